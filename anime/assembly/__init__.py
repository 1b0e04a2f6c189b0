"""Colonization and cascading extinction over a source pool."""
