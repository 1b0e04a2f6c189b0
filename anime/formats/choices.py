"""The settings of one reading, as the readers consult them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from pydantic import PrivateAttr

from anime.errors import InputError, closest, counted, listing, unknown_name
from anime.formats.settings import ReadSettings
from anime.formats.tables import numerals
from anime.formats.tables.cells import tidy
from anime.formats.tables.table import Table

_PURPOSES = {
    "interactions": "nothing in it says what kind each link is",
    "codes": "there is no matrix, no column of weights and no table of traits",
    "labels": "there is no matrix and no table of traits",
}


class Choices(ReadSettings):
    """The settings of one reading, with a record of which of them were used.

    `check_used` refuses the others, so that no setting is accepted and then ignored.
    """

    _used: set[tuple[str, str]] = PrivateAttr(default_factory=set)
    _titles: list[str] = PrivateAttr(default_factory=list)

    @cached_property
    def _ignored(self) -> set[str]:
        return set(map(_folded, self.ignore or ()))

    def use(self, *names: str) -> None:
        """Record that these settings apply to the files."""
        self._used.update((name, "") for name in names)

    def ignores(self, label: str) -> bool:
        """Whether the user asked to leave this label out."""
        if not self.ignore or _folded(label) not in self._ignored:
            return False
        self._used.add(("ignore", _folded(label)))
        return True

    def keeps(self, label: str) -> bool:
        """Whether the user asked to keep this label, whatever it looks like."""
        return self.keep is not None and _folded(label) in map(_folded, self.keep)

    def with_codes(self, table: Table) -> Table:
        """The table with the user's `codes` as its legend."""
        self.use("codes")
        legend = {
            numerals.key(tidy(code)): math.nan if value == "NA" else float(value)
            for code, value in (self.codes or {}).items()
        }
        return replace(table, legend=legend)

    def sift(self, table: Table) -> Table:
        """A table of records with only the rows selected, and without the columns ignored."""
        self._titles += table.header
        if self.select and self.ignore:  # A label in the rows that go is no mistake.
            self._used |= {("ignore", word.casefold()) for word in table.words.tolist()}
        for title, wanted in (self.select or {}).items():
            if (column := table.find(title)) is not None:
                self._used.add(("select", title))
                whole, table = table, _selected(table, column, wanted)
                table.note(
                    f'Selected by "{title}": {len(table):,} of {counted(len(whole), "row")}.'
                )
        return table.keeping([j for j, t in enumerate(table.header) if not self.ignores(t)])

    def without_ignored(self, table: Table, columns: Iterable[int]) -> Table:
        """The rows that have no ignored label in any of `columns`."""
        codes = table.codes[:, list(columns)]
        unwanted = [code for code in table.used(codes) if self.ignores(table.words[code])]
        return table.select(np.flatnonzero(~np.isin(codes, unwanted).any(axis=1)))

    def check_used(self, place: str, names: list[str]) -> None:
        """Refuse each setting that changed nothing. `names` are the labels that were read."""
        for title in self.select or ():
            if ("select", title) not in self._used:
                if not self._titles:
                    raise InputError(f"{place}: select applies only to lists. Leave it out.")
                raise InputError(
                    f"{place}: select: {unknown_name(title, self._titles, 'a header')}"
                )
        known = set(map(_folded, names))
        absent = [("keep", label) for label in self.keep or () if _folded(label) not in known]
        absent += [
            ("ignore", x) for x in self.ignore or () if ("ignore", _folded(x)) not in self._used
        ]
        for name, label in absent:
            near = closest(label, [*names, *self._titles])
            remedy = f'Did you mean "{near}"?' if near else "Leave it out."
            raise InputError(f'{place}: {name} has "{label}", which is no label here. {remedy}')
        for name, reason in _PURPOSES.items():
            if getattr(self, name) is not None and (name, "") not in self._used:
                raise InputError(f"{place}: {name} does not apply, since {reason}. Leave it out.")


def _folded(label: str) -> str:
    """A label as settings match it, in any case and spacing."""
    return tidy(label).casefold()


def _selected(table: Table, column: int, wanted: tuple[str, ...]) -> Table:
    """The rows with one of the `wanted` values, and with none that follows "not"."""
    cells, title = table.codes[:, column], table.header[column]
    found = {code: table.words[code] for code in table.used(cells)}

    def having(value: str) -> list[int]:
        same = [code for code, word in found.items() if word == tidy(value)]
        key = numerals.key(tidy(value))
        return same or [code for code, word in found.items() if numerals.key(word) == key]

    chosen, barred = [], []
    for value in wanted:
        if codes := having(value):
            chosen += codes
        elif value.startswith("not ") and (codes := having(value.removeprefix("not "))):
            barred += codes
        elif found:
            raise table.error(None, unknown_name(value, found.values(), f'the column "{title}"'))
    rows = np.isin(cells, chosen or list(found)) & ~np.isin(cells, barred)
    if found and not rows.any():
        raise table.error(None, f'no row has {listing(wanted)} under "{title}". Select others.')
    return table.select(rows)
