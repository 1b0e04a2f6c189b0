"""The archive: its format, and how it is written and read."""
