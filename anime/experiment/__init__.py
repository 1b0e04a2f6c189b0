"""Experiments: their settings, how they are run, and their archives."""
