"""Webs and tables, to and from files."""

from anime.formats.layers import read_links
from anime.formats.reading import read
from anime.formats.settings import FURTHER_FILES, ReadSettings
from anime.formats.sites import read_sites
from anime.formats.tables.cells import write_csv
from anime.formats.tables.table import Table, read_table
from anime.formats.tables.text import read_text
from anime.formats.traits import read_traits
from anime.formats.writing import FORMATS, to_text, write

__all__ = [
    "FORMATS",
    "FURTHER_FILES",
    "ReadSettings",
    "Table",
    "read",
    "read_links",
    "read_sites",
    "read_table",
    "read_text",
    "read_traits",
    "to_text",
    "write",
    "write_csv",
]
