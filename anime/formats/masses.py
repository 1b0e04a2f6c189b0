"""Columns of body masses, and the units that tables give for them."""

import re

import numpy as np

from anime.errors import listing
from anime.formats.tables.cells import plain
from anime.formats.tables.table import Table
from anime.web import GRAMS

UNITS = {unit: unit for unit in GRAMS} | {"μg": "ug", "gram": "g", "grams": "g", "tonnes": "t"}
_UNIT_TITLE = re.compile(r"((body)?(mass|weight)|m)?units?")
_ABOUT_MASS = re.compile(r"(?<!bio)mass|weight|body.?size", re.IGNORECASE)
_REMEDY = f"Use one of {', '.join(GRAMS)}"


def is_unit_title(title: str) -> bool:
    """Whether a column's title says that it holds units of mass."""
    return _UNIT_TITLE.fullmatch(plain(title)) is not None


def unit_in_title(table: Table, title: str) -> str | None:
    """The unit in a title such as "dry mass (mg C)" or "wet_kg"."""
    words = re.findall(r"[^\W_]+", title.casefold())[1:]
    if stated := [UNITS[word] for word in words if word in UNITS]:
        return stated[0]
    if re.search(r"[(\[]", title):
        table.note(f'"{title}" names none of the units {listing(GRAMS)}, so masses have no unit.')
    return None


def units_by_row(table: Table, column: int) -> list[str | None] | None:
    """Each row's unit of mass, or None if a column called just "unit" is about something else."""
    words = table.column(column)
    units = [UNITS.get(plain(word)) for word in words]
    if not any(units) and plain(table.header[column]) in ("unit", "units"):
        return None
    for row, (word, unit) in enumerate(zip(words, units, strict=True)):
        if unit is None and plain(word) not in ("", "na"):
            raise table.error(row, f'the unit of mass is "{word}". {_REMEDY}.')
    return units


def in_one_unit(
    table: Table, masses: np.ndarray, units: list[str | None], titled: str | None
) -> tuple[np.ndarray, str | None]:
    """Masses and their unit, from the unit of each row and the one in their column's title."""
    rows = np.flatnonzero(~np.isnan(masses))
    for row in rows:
        if titled and units[row] not in (None, titled):
            problem = f'the unit is "{units[row]}", but the header says {titled}. Keep one of them.'
            raise table.error(row, problem)
        if not titled and not units[row] and any(units):
            raise table.error(row, f"the mass has no unit, though others have. {_REMEDY}.")
    found = sorted({unit for row in rows if (unit := units[row])})
    if len(found) < 2:
        return masses, titled or next(iter(found), None)
    table.note(f"Masses in {listing(found)} were all converted to grams.")
    return masses * [GRAMS[unit or "g"] for unit in units], "g"


def note_unread_masses(table: Table, titles: list[str], remedy: str) -> None:
    """For a table that gave no masses, point to the columns that look as if they hold some."""
    if likely := [f'"{t}"' for t in titles if _ABOUT_MASS.search(t) and not is_unit_title(t)]:
        table.note(f"No column was read as mass. To use {listing(likely)}, {remedy}.")
