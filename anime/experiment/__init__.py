"""Experiments: from a document to a plan, and through its stages to an archive."""
