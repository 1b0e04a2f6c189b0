"""A matrix, and which of its cells hold links."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from anime.errors import listing
from anime.formats.tables import numerals
from anime.formats.tables.advice import flags
from anime.formats.tables.cells import is_error
from anime.formats.tables.table import Table
from anime.web.kinds import IGNORES, LINK_KINDS

RESOURCE_ROWS = "rows are resources"  # In the corner of the matrices that we write for ATNr.

# A cell of an interaction matrix: "i", or the letters of one or more kinds of link, in order.
_LETTERS = re.compile(
    f"{IGNORES}|(?=.)" + "".join(f"{kind.letter}?" for kind in LINK_KINDS), re.IGNORECASE
)
_WORDS = {"true": True, "yes": True, "x": True, "false": False, "no": False}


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
        """Whether it is an interaction matrix. A "v" alone does not show that: it may be a tick."""
        return any(
            _LETTERS.fullmatch(word) and word.lower() != "v" and self.table.coded(word) is None
            for word in self.table.words[self.table.used(self.table.codes)]
        )

    def is_ours(self) -> bool:
        """Whether it is a kind of matrix that we write. Then every label is a node."""
        return self.corner == RESOURCE_ROWS or self.has_letters()

    def without(self, labels: set[str]) -> "Grid":
        """The matrix without the rows and columns that have these labels."""
        rows = [i for i, label in enumerate(self.rows) if label not in labels]
        columns = [j for j, label in enumerate(self.columns) if label not in labels]
        table = self.table.select(np.array(rows, int))
        return replace(
            self,
            table=replace(table, codes=table.codes[:, columns]),
            rows=[self.rows[i] for i in rows],
            columns=[self.columns[j] for j in columns],
            ids=self.ids and [self.ids[i] for i in rows],
        )

    def cells_with(self, letter: str) -> np.ndarray:
        """The (row, column) of each cell of an a/n/i/m matrix that has `letter`."""
        words = self.table.words.tolist()
        odd = [not _LETTERS.fullmatch(w) and self.table.coded(w) != 0 for w in words]
        self._refuse(np.array(odd)[self.table.codes], "Use a, n, i, m or v", may_link=False)
        has = [bool(_LETTERS.fullmatch(w)) and letter in w.lower() for w in words]
        return np.argwhere(np.array(has)[self.table.codes])

    def links(self) -> np.ndarray:
        """The (row, column) of each cell of a numeric matrix that is a link."""
        table = self.table
        value = np.full(len(table.words), -1.0)
        for code in table.used(table.codes):
            coded = table.coded(table.words[code])
            value[code] = cell_value(table.words[code]) if coded is None else coded
        self._refuse((value < 0)[table.codes], "A link is 1 or a positive weight")
        gaps = np.isnan(value)[table.codes]
        if gaps.any() and ((value == 0).any() or not self.labelled):
            # Among zeros, a gap is an unknown link or a row that has slipped.
            gaps &= np.array(self.rows, object)[:, None] != np.array(self.columns, object)
            self._refuse(gaps, "Other cells have 0 for no link")
        if np.isnan(value).any():
            table.note("Empty and NA cells were read as no link.")
        return np.argwhere((value > 0)[table.codes])

    def _refuse(self, wrong: np.ndarray, rule: str, may_link: bool = True) -> None:
        """Refuse the first cell that is `wrong`, and advise the `codes` that would settle it."""
        if not wrong.any():
            return
        table = self.table
        i, j = np.unravel_index(wrong.argmax(), wrong.shape)
        word = table.words[table.codes[i, j]]
        code, shown = (word, f'"{word}"') if word else (numerals.BLANK, "empty")
        remedy = f"Give {flags('codes', f'{code}=0')} if that means no link"
        remedy += f", or {flags('codes', f'{code}=1')} if it means a link." if may_link else "."
        words: Any = table.words[table.used(table.codes[wrong])]
        if others := [other or numerals.BLANK for other in words if other != word]:
            remedy += f" Do likewise for {listing(others)}."
        if wrong[:, j].all() or wrong[i].all():
            label = self.columns[j] if wrong[:, j].all() else self.rows[i]
            remedy += f' If "{label}" is no species, give {flags("ignore", label)} instead.'
        raise table.error(i, f'the cell under "{self.columns[j]}" is {shown}. {rule}. {remedy}')


def cell_value(word: str) -> float:
    """A cell's weight: NaN if it is missing, and negative if it is no weight."""
    if word.lower() in _WORDS:
        return float(_WORDS[word.lower()])
    value = numerals.parse(word, ".")
    value = numerals.parse(word, ",") if value is None else value
    if value is None or is_error(word):
        return -1.0
    return np.nan if numerals.is_sentinel(value) else value


def is_value(table: Table, word: str) -> bool:
    """Whether a word could be in the cell of a matrix."""
    if numerals.is_missing(word) or numerals.is_number(word) or is_error(word):
        return True
    return word.lower() in _WORDS or bool(_LETTERS.fullmatch(word)) or table.coded(word) is not None
