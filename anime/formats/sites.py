"""Which species were found at which sites."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from anime.errors import InputError, counted, listing
from anime.formats.draft import Draft
from anime.formats.labels import is_total, may_be_bookkeeping
from anime.formats.tables.cells import is_numbered, misspelling
from anime.formats.tables.grid import cell_value
from anime.formats.tables.table import Table, read_table
from anime.formats.tables.text import tell
from anime.formats.traits import NAME_TITLES, match
from anime.web import Web, check_web

if TYPE_CHECKING:
    import pandas as pd

_PLACES = ("site", "plot", "lake", "island", "station", "location", "locality", "sample", "pond")
SITE_TITLES = tuple(place + end for place in _PLACES for end in ("", "s", " id", " name"))
VALUE_TITLES = (
    *("present", "presence", "occurrence", "abundance", "count", "n", "value", "cover"),
    *("biomass", "density", "freq"),
)
_AS_RECORDS = 'If each row is a record, call the columns "site" and "species".'
_WORDS = {"present": 1.0, "p": 1.0, "y": 1.0, "+": 1.0, "absent": 0.0, "n": 0.0, "-": 0.0}


def read_sites(
    path: Any,
    pool: Web,
    *,
    rows: Literal["sites", "species"] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Whether each species of `pool` was found at each site, from a file or a DataFrame.

    The table is sites by species either way round, or has a row for each record under the titles
    "site" and "species". Any amount above 0 is a presence. `rows` is needed only if both the rows
    and the columns could be the pool's species. The result has a row for each site, and its
    `attrs["notes"]` say what was left out or assumed.
    """
    import pandas as pd

    check_web(pool)
    if rows not in (None, "sites", "species"):
        raise InputError(f'rows is {rows!r}. It should be "sites" or "species".')
    if isinstance(path, pd.DataFrame) and _is_tidy(path, pool) and rows != "species":
        found = path.rename_axis(index="site", columns="species")
        notes = list(path.attrs.get("left_out", ()))
    else:
        titles = (*SITE_TITLES, *NAME_TITLES)
        table = read_table(
            path, expect=titles, sheet=sheet, encoding=encoding, decimal=decimal, called="the sites"
        )
        draft = Draft.of(pool, table.place)
        records = _long(table) if _is_long(table) else _wide(table, draft, rows)
        found, notes = _in_pool(table, draft, pool, *records)
        tell(f"{table.place}: {note}" for note in table.notes + draft.spelling_notes() + notes)
    unfed = _unfed(found, pool)
    tell(unfed if "notes" not in getattr(path, "attrs", {}) else ())
    found.attrs = {"left_out": notes, "notes": notes + unfed}
    return found


def _is_tidy(frame: pd.DataFrame, pool: Web) -> bool:
    is_whole = tuple(frame.columns) == pool.species and frame.index.is_unique
    return is_whole and frame.index.nlevels == 1 and len(frame) > 0 and all(frame.dtypes == "bool")


def _is_long(table: Table) -> bool:
    return table.find(*SITE_TITLES) is not None and table.find(*NAME_TITLES) is not None


def _long(table: Table) -> tuple[list[str], list[str], np.ndarray]:
    """The sites, the names, and the amount of each name at each site."""
    table.check_records()
    keys = [j for j in (table.find(*SITE_TITLES), table.find(*NAME_TITLES)) if j is not None]
    for row, side in np.argwhere(table.codes[:, keys] == 0)[:1]:
        raise table.error(row, f"the {table.header[keys[side]]} is empty. Fill it in.")
    amounts, column = np.ones(len(table)), table.find(*VALUE_TITLES)
    if column is not None:
        amounts = _amounts(table.keeping([column]), blank=np.nan)[:, 0]
        table.note(f'A species is present where "{table.header[column]}" is above 0.')
    taken = keys if column is None else [*keys, column]
    for j in set(range(len(table.header))) - set(taken):
        if column is None and table.header[j] and 0 in map(_amount, set(table.column(j))):
            raise table.error(
                None,
                f'"{table.header[j]}" has zeros, which could be absences. If so, call it '
                '"present". If not, delete the column.',
            )
    table.note_left_out(taken)
    sites, names = (
        {word: i for i, word in enumerate(dict.fromkeys(table.column(j)))} for j in keys
    )
    cells = [sites[s] for s in table.column(keys[0])], [names[n] for n in table.column(keys[1])]
    grid = np.zeros((len(sites), len(names)))
    grid[cells] = np.nan
    np.fmax.at(grid, cells, amounts)
    return list(sites), list(names), grid


def _wide(table: Table, draft: Draft, rows: str | None) -> tuple[list[str], list[str], np.ndarray]:
    table.check_records()
    key = table.find(*SITE_TITLES, *NAME_TITLES)
    if key is None and (not table.header[0] or any(_amount(w) < 0 for w in table.column(0))):
        key = 0
    labels = [str(row + 1) for row in range(len(table))] if key is None else table.column(key)
    table = table.keeping([j for j, title in enumerate(table.header) if j != key and title])
    titles = list(table.header)
    known = [_nodes(draft, side) for side in (labels, titles)]
    draft.respelled.clear()
    if key is not None and not rows and len(set(labels)) < len(labels) and len(titles) < 3:
        raise table.error(None, f"the first column has repeats. {_AS_RECORDS}")
    if (rows or _rows_by_names(table, known, len(draft.names) - 1, key)) == "species":
        return titles, labels, _amounts(table).T
    numeric = [
        j for j, node in enumerate(known[1]) if node or min(map(_amount, set(table.column(j)))) >= 0
    ]
    table.note_left_out(numeric)
    table = table.keeping(numeric)
    return labels, list(table.header), _amounts(table)


def _rows_by_names(table: Table, known: list[list[int | None]], size: int, key: int | None) -> str:
    """Numbered sites can match numbered species, but seldom the whole pool."""
    counts = [len(set(nodes) - {None}) for nodes in known]
    counts[0] *= key is not None
    if not any(counts):
        raise table.error(
            None,
            f"no row or column is named after a species of the pool. The columns are "
            f"{listing(table.header, 4)}. {_AS_RECORDS}",
        )
    fewer, more = sorted(counts)
    if fewer == 0 or more == size > fewer or fewer < 0.5 * len(known[counts.index(fewer)]):
        return "species" if counts[0] > counts[1] else "sites"
    raise table.error(
        None,
        "both its rows and its columns could be the pool's species. "
        'Give rows="sites" or rows="species" (--site-rows).',
    )


def _nodes(draft: Draft, names: list[str]) -> list[int | None]:
    """R calls the column of species 1 "V1" or "X1"."""
    bare = match(draft, [re.sub(r"^[VX]", "", n) if is_numbered(n) else n for n in names])
    nodes = [node or other for node, other in zip(match(draft, names), bare, strict=True)]
    return [node if node and node not in draft.objects else None for node in nodes]


def _amount(word: str) -> float:
    return _WORDS.get(word.lower(), cell_value(word))


def _amounts(table: Table, blank: float = 0.0) -> np.ndarray:
    values = np.array([_amount(word) if word else blank for word in table.words])[table.codes]
    for row, j in np.argwhere(values < 0)[:1]:
        raise table.error(
            row,
            f'the cell under "{table.header[j]}" is "{table.words[table.codes[row, j]]}". '
            "Give 1 or an amount for a presence, and 0 for an absence.",
        )
    return values


def _in_pool(
    table: Table, draft: Draft, pool: Web, sites: list[str], names: list[str], amounts: np.ndarray
) -> tuple[pd.DataFrame, list[str]]:
    import pandas as pd

    notes, nodes = [], _nodes(draft, names)
    if not any(nodes):
        raise InputError(
            f"{table.place}: it names {listing(names, 4)}, but the pool has "
            f"{listing(pool.species, 4)}. Check that the two belong together."
        )
    if totals := [site for site in sites if is_total(site) or may_be_bookkeeping(site)]:
        table.note(f"Left out, as not sites: {listing(totals)}.")
        amounts, sites = amounts[~np.isin(sites, totals)], [s for s in sites if s not in totals]
    index = pd.Index(sites, name="site")
    if "" in sites or not sites or index.has_duplicates:
        twice = index[index.duplicated()]
        problem = f'"{twice[0]}" is there twice' if any(twice) else "a site's name is missing"
        raise InputError(f"{table.place}: {problem}. Give each site once, with a name.")
    present = np.zeros((len(sites), len(pool.names)), bool)
    for node, column in zip(nodes, amounts.T, strict=True):
        present[:, node or 0] |= column > 0
    if gaps := int(np.isnan(amounts[:, np.array(nodes, bool)]).sum()):
        notes.append(f"{counted(gaps, 'missing value')} counted as absent.")
    unseen = [name for node, name in enumerate(pool.species, 1) if node not in set(nodes)]
    if others := [n for n, node in zip(names, nodes, strict=True) if not node and not is_total(n)]:
        near = {name: misspelling(name, unseen) for name in others[:20]}
        others = [f'{n} (or "{near[n]}"?)' if near.get(n) else n for n in others]
        notes.append(f"Left out, as not species of the pool: {listing(others)}.")
    columns = pd.Index(pool.species, name="species")
    return pd.DataFrame(present[:, 1 : 1 + len(columns)], index, columns), notes


def _unfed(found: pd.DataFrame, pool: Web) -> list[str]:
    """A note on consumers that were recorded with none of their food."""
    diets, makes = pool.arrays.diet, pool.arrays.makes
    others = diets.source != diets.target
    counts = np.zeros(len(pool.species), int)
    for row in found.to_numpy():
        here, fed = np.pad(row, (1, len(pool.objects))), np.zeros(len(pool.names), bool)
        here[0] = here[makes.target[here[makes.source]]] = True
        fed[diets.source[others & here[diets.target]]] = True
        counts += row & ~fed[1 : 1 + len(row)]
    if not counts.any():
        return []
    worst = [j for j in np.argsort(-counts, kind="stable") if counts[j]]
    names = listing(f"{pool.species[j]} ({counted(counts[j], 'site')})" for j in worst)
    return [f"Recorded with none of their food, which assembly never gives: {names}."]
