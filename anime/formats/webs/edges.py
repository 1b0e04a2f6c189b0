"""Lists of feeding links, one to a row, perhaps with the traits of both species beside them."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from anime.errors import InputError, counted, listing, unknown_name
from anime.formats import masses
from anime.formats.draft import Draft
from anime.formats.settings import ReadSettings
from anime.formats.tables import numerals
from anime.formats.tables.cells import plain
from anime.formats.tables.table import Table
from anime.formats.traits import column_values, trait_of
from anime.web import NUMERIC_TRAITS

_ROLES = (("consumer", "predator", "pred", "con"), ("resource", "prey", "res"))
_ENDINGS = ("", "s", " name", " taxonomy", " species", " taxon", " id", " species id")
_TITLES = [[word + ending for ending in _ENDINGS for word in role] for role in _ROLES]
_PREFIXES = [
    re.compile(rf"(?:{'|'.join(role)}|{role[0][0]})[\W_]+(.+)|(?:{'|'.join(role[:2])})(.+)", re.I)
    for role in _ROLES
]
_ARROWS = (("source", "target"), ("from", "to"))
_WEIGHTS = (
    *("link", "weight", "value", "flow", "flux", "strength", "interaction strength", "interaction"),
    *("presence", "present", "observed", "eats", "eaten", "frequency", "freq", "count", "n"),
    *("proportion", "share", "percent", "diet", "diet proportion", "diet share"),
)
_DITTO = ("", '"', "''", "〃", "ditto")
_NOT_FEEDING = re.compile(r"compet|facilit|mutual|pollin|commensal|amensal|non.?troph|needs|makes")

EDGE_TITLES = (*_TITLES[0], *_TITLES[1], *_ARROWS[0], *_ARROWS[1])


def named_columns(table: Table) -> tuple[int, int] | None:
    """The columns of consumers and of resources, if the header names them in a usual way."""
    consumers, resources = (table.find(*titles) for titles in _TITLES)
    return None if consumers is None or resources is None else (consumers, resources)


def arrow_columns(table: Table) -> tuple[int, int] | None:
    """The columns of sources and of targets, which do not say who eats whom."""
    for titles in _ARROWS:
        sources, targets = map(table.find, titles)
        if sources is not None and targets is not None:
            return sources, targets
    return None


def columns_by_hand(table: Table, titles: tuple[str, str]) -> tuple[Table, tuple[int, int]]:
    if all(map(str.isdecimal, titles)):
        table.note(f"Line {table.header_line} was read as a link, since columns are numbered.")
        table = table.without_header()
    consumers, resources = map(table.index, titles)
    if consumers == resources:
        raise InputError("consumer_column and resource_column are the same. Name two columns.")
    return table, (consumers, resources)


def read_edges(
    table: Table, columns: tuple[int, int], settings: ReadSettings, directed: bool = True
) -> Draft:
    """If not `directed`, the columns are sources and targets, and `settings.rows` must tell."""
    table.check_records()
    table = _one_web(table, settings.foodweb)
    if not len(table):
        raise table.error(None, "there is a header and no link. Check that all was saved.")
    first, second = (table.header[j] for j in columns)
    draft = Draft(table.place, f'the column "{first}" eats the column "{second}"')
    table, ends, pairs = feeding_pairs(draft, table, columns)
    if directed:
        draft.link("assimilates", *pairs.T)
        taken = _add_row_traits(draft, table, columns, ends)
    else:
        draft.orient(pairs, settings.rows, f'the species under "{first}"')
        taken = set(columns)
    table.note_left_out(taken)
    draft.note(table.notes)
    draft.note_slips()
    return draft


def feeding_pairs(
    draft: Draft, table: Table, columns: tuple[int, int]
) -> tuple[Table, np.ndarray, np.ndarray]:
    """The rows with two names, their nodes, and those of the pairs that are links."""
    codes = table.codes[:, columns]
    used = table.used(codes)
    blank = [
        code
        for code, word in zip(used, table.words[used], strict=True)
        if (numerals.is_missing(word) or word in ("-999", *_DITTO)) and draft.find(word) is None
    ]
    gaps = np.isin(codes, blank)
    whole = table.select(~(gaps[:, 0] | gaps[:, 1]))
    ends = draft.nodes(whole, whole.codes[:, columns])
    halves = np.flatnonzero(gaps.any(axis=1))
    for row in halves:
        names = table.words[codes[row][~gaps[row]]].tolist()
        consumer, resource = table.words[codes[row]]
        ditto = _may_be_ditto(consumer, resource, resource_first=columns[1] < columns[0])
        if ditto or not names or draft.find(names[0]) is None:
            raise table.error(
                row,
                f'a link needs two names, and has "{consumer}" and "{resource}". Write both out, '
                "even in merged cells, or delete the row.",
            )
    if halves.size:
        marks = listing(f'"{word}"' if word else "an empty cell" for word in table.words[blank])
        table.note(
            f"Skipped, since {marks} stands for no species: line {listing(table.lines[halves])}."
        )
    _check_feeding(whole, columns)
    return whole, ends, ends[are_links(whole, columns)]


def _may_be_ditto(consumer: str, resource: str, resource_first: bool) -> bool:
    """Whether a gap may stand for the name above, as against a producer's lack of food."""
    return consumer in _DITTO or (resource in _DITTO and (resource_first or resource != ""))


def _one_web(table: Table, wanted: str | None) -> Table:
    column = table.find("foodweb name", "foodweb", "web", "network", "network name")
    if column is None:
        if wanted is not None:
            raise table.error(None, "foodweb does not apply: no column names webs. Leave it out.")
        return table
    webs = table.words[table.used(table.codes[:, column])].tolist()
    if wanted is None:
        if len(webs) > 1:
            problem = f"it holds {len(webs):,} webs: {listing(webs)}. Choose one with foodweb."
            raise table.error(None, problem)
        return table
    if wanted not in webs:
        raise unknown_name(wanted, webs, table.place)
    return table.select(table.words[table.codes[:, column]] == wanted)


def _check_feeding(table: Table, columns: tuple[int, int]) -> None:
    for j, title in enumerate(table.header):
        if j not in columns and plain(title) in ("type", "interaction", "interactiontype"):
            for code in table.used(table.codes[:, j]):
                if _NOT_FEEDING.match(table.words[code].casefold()):
                    raise table.error(
                        np.argmax(table.codes[:, j] == code),
                        f'"{table.words[code]}" is not a kind of feeding. Move such rows to a '
                        "file of needs, or delete them.",
                    )


def are_links(table: Table, columns: tuple[int, int]) -> np.ndarray:
    """Which rows are links: in the long form of a matrix, those of weight 0 are not."""
    beside = table.used(np.delete(table.codes, columns, axis=1))
    noes = [code for code in beside if numerals.is_zero(table.words[code])]
    absent = np.isin(table.codes, noes)
    absent[:, columns] = False
    weights = table.find(*_WEIGHTS)
    for j in np.flatnonzero(absent.any(axis=0)):
        rows = f'{counted(int(absent[:, j].sum()), "row")} with 0 or no under "{table.header[j]}"'
        if j == weights:
            table.note(f"Read as no link: {rows}.")
        elif not any(prefix.fullmatch(table.header[j]) for prefix in _PREFIXES):
            table.note(f'Read as links: {rows}. If they are not, call that column "link".')
    return np.ones(len(table), bool) if weights is None else ~absent[:, weights]


def _add_row_traits(
    draft: Draft, table: Table, columns: tuple[int, int], ends: np.ndarray
) -> set[int]:
    """Gather columns such as con.mass and res.mass by species. Returns the columns used."""
    sources: dict[str, list[tuple[int, int]]] = defaultdict(list)
    units: set[str | None] = set()
    for j, title in enumerate(table.header):
        for side, prefix in enumerate(_PREFIXES):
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
    """Give each species one value of a trait. False if it proves to be the link's, not theirs."""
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
