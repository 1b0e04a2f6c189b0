"""The shape of a matrix in a table: where its labels are, and which cells hold links."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from anime.errors import InputError, counted
from anime.formats.tables import numerals
from anime.formats.tables.cells import plain
from anime.formats.tables.table import Table

RESOURCE_ROWS = "rows are resources"  # In the corner of the matrices that we write for ATNr.

_LETTERS = re.compile(r"i|[anm]|an|am|nm|anm", re.IGNORECASE)
_WORDS = {"true": True, "yes": True, "x": True, "false": False, "no": False}
_TOTALS = ("total", "totals", "sum", "grandtotal")


@dataclass
class Grid:
    """A matrix. `table` has just its values, and `ids` goes with `rows` if there are any."""

    table: Table
    rows: list[str]
    columns: list[str]
    ids: list[str] | None = None
    corner: str = ""
    labelled: bool = True

    def has_letters(self) -> bool:
        return any(map(_LETTERS.fullmatch, self.table.words[self.table.used(self.table.codes)]))

    def cells_with(self, letter: str) -> np.ndarray:
        """The (row, column) of each cell of an a/n/i/m matrix that has `letter`."""
        table = self.table
        words = table.words.tolist()
        self._refuse([not _LETTERS.fullmatch(w) for w in words], "Use a, n, i or m")
        return np.argwhere(np.array([letter in w.lower() for w in words])[table.codes])

    def links(self) -> np.ndarray:
        """The (row, column) of each cell of a numeric matrix that is a link."""
        table = self.table
        value = np.full(len(table.words), -1.0)
        for code in table.used(table.codes):
            value[code] = _value(table.words[code])
        self._refuse(value < 0, "Use 0 for no link, and 1 or a positive weight for a link")
        gaps = np.isnan(value)[table.codes]
        if gaps.any() and ((value == 0).any() or not self.labelled):
            # Among zeros, a gap is an unknown link or a row that has slipped.
            gaps &= np.array(self.rows, object)[:, None] != np.array(self.columns, object)
            self._refuse_cells(gaps, "Use 0 for no link, as other cells do")
        if np.isnan(value).any():
            table.note("Empty and NA cells were read as no link.")
        if ((value > 0) & (value != 1)).any():
            table.note("Each positive value was read as a link, and its weight left out.")
        return np.argwhere((value > 0)[table.codes])

    def _refuse(self, wrong_words: Any, remedy: str) -> None:
        self._refuse_cells(np.asarray(wrong_words)[self.table.codes], remedy)

    def _refuse_cells(self, wrong: np.ndarray, remedy: str) -> None:
        if wrong.any():
            i, j = np.unravel_index(wrong.argmax(), wrong.shape)
            word = self.table.words[self.table.codes[i, j]]
            shown = f'"{word}"' if word else "empty"
            raise self.table.error(i, f'the cell under "{self.columns[j]}" is {shown}. {remedy}.')


def _value(word: str) -> float:
    """A cell's weight: NaN if it is missing, and negative if it is no weight."""
    if word.lower() in _WORDS:
        return float(_WORDS[word.lower()])
    value = numerals.parse(word, ".")
    value = numerals.parse(word, ",") if value is None else value
    return np.nan if numerals.is_sentinel(value) else -1.0 if value is None else value


def _is_value(word: str) -> bool:
    if numerals.is_missing(word) or numerals.is_number(word):
        return True
    return word.lower() in _WORDS or _LETTERS.fullmatch(word) is not None


def is_labelled_matrix(table: Table) -> bool:
    """Whether a table is plainly a matrix, even if its species are called "prey" and "predator"."""
    if not all(map(_is_value, table.words[table.used(table.codes[:20, 1:])])):
        return False
    return not set(table.header[1:]).isdisjoint(table.column(0))


def as_grid(table: Table) -> Grid | None:
    """The matrix in a table, or None if most of its cells are not a matrix's values."""
    whole = table.without_header()
    is_value = np.array([_is_value(word) for word in table.words.tolist()])
    (height, width), header = whole.codes.shape, list(table.header)
    text_columns = (~is_value[table.codes[:, :2]]).sum(axis=0) > len(table) / 2
    labels = 2 if width > 2 and text_columns[1] else 1
    body = whole.codes[1:201, labels:]
    if body.size and is_value[body].mean() < 0.7:
        return None
    first = whole.column(0)
    numbered = [str(i + 1) for i in range(height)]
    if header[0] and is_value[whole.codes[0, 1:]].all() and not _are_labels(header, first):
        if height == width and is_value[whole.codes[:, 0]].all():
            return Grid(whole, numbered, numbered, labelled=False)
        if height == width - 1 and len(set(first)) == height:
            return Grid(replace(whole, codes=whole.codes[:, 1:]), first, first)
        if len(set(header)) < width and is_value[whole.codes[0, 0]]:
            raise InputError(
                f"{table.place}: the matrix has {counted(height, 'row')} and "
                f"{counted(width, 'column')}. Make it square, or label its rows and columns."
            )
    if all(header) and len(table) == width and _has_only_values(table, is_value):
        return Grid(table, header, header)
    if not body.size and header != [RESOURCE_ROWS]:
        return None
    grid = Grid(replace(table, codes=table.codes[:, labels:]), table.column(0), header[labels:])
    grid.corner = header[0]
    if labels == 2:
        _add_second_labels(grid, table.column(1))
    return _checked(_without_totals(grid))


def _add_second_labels(grid: Grid, second: list[str]) -> None:
    """Two columns of labels are ids and names, or else names and some grouping."""
    if not all(map(numerals.is_number, grid.rows)) and len(set(second)) < len(second):
        grid.table.note("The second column was left out.")
        return
    grid.ids, grid.rows = grid.rows, second
    name_of = dict(zip(grid.ids, second, strict=True))
    if len(name_of.keys() & grid.columns) > len(set(second) & set(grid.columns)):
        grid.columns = [name_of.get(label, label) for label in grid.columns]


def _are_labels(header: list[str], first: list[str]) -> bool:
    """Whether a first row and column of numbers are the same ids, and so not values."""
    ids = set(header[1:])
    return len(ids) == len(header) - 1 > 2 and ids == set(first[1:])


def _has_only_values(table: Table, is_value: np.ndarray) -> bool:
    """Whether the first column holds values too, rather than names or ids."""
    first = table.column(0)
    ids = len(set(first)) == len(first) and all(map(str.isdigit, first)) and len(first) > 2
    return bool(is_value[table.codes[:, 0]].all()) and not ids


def _without_totals(grid: Grid) -> Grid:
    if grid.has_letters() or grid.corner == RESOURCE_ROWS:
        return grid
    if len(grid.rows) > 1 and plain(grid.rows[-1]) in _TOTALS:
        grid.table.note(f'The row "{grid.rows.pop()}" was left out.')
        grid.table = grid.table.select(np.arange(len(grid.rows)))
        grid.ids = grid.ids and grid.ids[:-1]
    if len(grid.columns) > 1 and plain(grid.columns[-1]) in _TOTALS:
        grid.table.note(f'The column "{grid.columns.pop()}" was left out.')
        grid.table = replace(grid.table, codes=grid.table.codes[:, :-1])
    return grid


def _checked(grid: Grid) -> Grid:
    table = grid.table
    if "" in grid.columns:
        row = np.argmax(table.codes[:, grid.columns.index("")] > 0)
        raise table.error(row, "it has a cell in a column with no label. Label it, or remove it.")
    for labels, side in ((grid.rows, "row"), (grid.ids or [], "row"), (grid.columns, "column")):
        seen = set()
        for i, label in enumerate(labels):
            if not label or label in seen:
                problem = f'two {side}s are labelled "{label}"' if label else "the label is empty"
                raise table.error(i if side == "row" else None, f"{problem}. Give each its own.")
            seen.add(label)
    grid.columns = _as_rows_spell_them(grid.columns, grid.rows, table)
    return grid


def _as_rows_spell_them(columns: list[str], rows: list[str], table: Table) -> list[str]:
    """Undo what R does to column names: Salmo.trutta, X12 and V12."""
    spare = {plain(row): row for row in sorted(set(rows) - set(columns)) if plain(row)}
    known, spelled = set(rows), []
    for label in columns:
        key = plain(label)
        key = key if key in spare else re.sub(r"^[xv](?=\d)", "", key)
        spelled.append(label if label in known else spare.pop(key, label))
    for label, row in zip(columns, spelled, strict=True):
        if label != row:
            table.note(f'Columns were matched to rows spelled otherwise: "{label}" to "{row}".')
            break
    return spelled
