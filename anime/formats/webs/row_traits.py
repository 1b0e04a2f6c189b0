"""The traits that a list of links gives beside each species, such as con.mass and res.mass."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from anime.errors import listing
from anime.formats import masses
from anime.formats.draft import Draft
from anime.formats.tables.table import Table
from anime.formats.traits import column_values, trait_of
from anime.formats.webs.columns import PREFIXES
from anime.web import NUMERIC_TRAITS


def add_row_traits(
    draft: Draft, table: Table, columns: tuple[int, int], ends: np.ndarray
) -> set[int]:
    """Gather columns such as con.mass and res.mass by species. Returns the columns used."""
    sources: dict[str, list[tuple[int, int]]] = defaultdict(list)
    units: set[str | None] = set()
    for j, title in enumerate(table.header):
        for side, prefix in enumerate(PREFIXES):
            if j not in columns and (found := prefix.fullmatch(title)):
                trait, unit = trait_of(found[1] or found[2])
                units |= {unit} - {None}
                sources[trait].append((side, j))
    if "mass" in sources:
        units |= _units_in_columns(table)
    else:
        titles = [table.header[j] for places in sources.values() for _, j in places]
        masses.note_unread_masses(table, titles, 'use titles such as "consumer mass (g)"')
    if len(units) > 1:
        raise table.error(None, f"masses are in {listing(sorted(map(str, units)))}. Use one unit.")
    draft.mass_unit = next(iter(units), None)
    taken = set(columns)
    for trait, places in sources.items():
        seen: dict[int, dict[Any, None]] = defaultdict(dict)
        for side, j in places:
            _, rows = np.unique(ends[:, side] * len(table.words) + table.codes[:, j], True)
            values = column_values(table, j, trait)[rows].tolist()
            for node, value in zip(ends[rows, side].tolist(), values, strict=True):
                if value is not None and value == value:
                    seen[node][value] = None
        if _settle(draft, table, trait, {node: list(values) for node, values in seen.items()}):
            taken |= {j for _, j in places}
    return taken


def _units_in_columns(table: Table) -> set[str]:
    """The units of mass under titles such as "unit" and "con.mass.unit"."""
    return {
        unit
        for j, title in enumerate(table.header)
        if masses.is_unit_title(re.sub(r"^[^\W_]+[\W_]", "", title))
        for unit in masses.units_by_row(table, j) or ()
        if unit
    }


def _settle(draft: Draft, table: Table, trait: str, seen: dict[int, list[Any]]) -> bool:
    """Give each species one value of a trait.

    Return False if the values differ so that the column must be about the links.
    """
    several = [node for node, values in seen.items() if len(values) > 1]
    kinds = {type(values[0]) for values in seen.values()}
    if not seen or len(kinds) > 1 or (several and trait not in NUMERIC_TRAITS):
        return False
    if several:
        names = (f"{draft.names[n]} ({min(seen[n]):g} to {max(seen[n]):g})" for n in several)
        table.note(f"The geometric mean was taken where the {trait} varies: {listing(names, 4)}.")
    for node in several:
        seen[node] = [float(np.exp(np.log(seen[node]).mean())) if min(seen[node]) else 0.0]
    draft.traits[trait] = {node: values[0] for node, values in seen.items()}
    if kinds == {str}:
        draft.text_traits.add(trait)
    return True
