"""The community folders of the R package cheddar."""

import re
from pathlib import Path

import numpy as np

from anime.errors import InputError, listing, unknown_name
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.masses import UNITS, is_unit_title, note_unread_masses
from anime.formats.tables.cells import csv_text, exact, number, plain
from anime.formats.tables.table import Table, read_table
from anime.formats.traits import trait_columns, trait_of, unique_names
from anime.formats.webs.edges import add_listed_links, sifted
from anime.formats.webs.omissions import feeding_omissions, trait_omissions
from anime.web import NUMERIC_TRAITS, Web

NODES, LINKS, PROPERTIES = FILES = ("nodes.csv", "trophic.links.csv", "properties.csv")
_RESERVED = ("node", "m", "title", "nunits", "resource", "consumer")


def read_cheddar(folder: Path, choices: Choices) -> Draft:
    def table_of(name: str, *expect: str) -> Table:
        table = read_table(
            folder / name, expect=expect, encoding=choices.encoding, decimal=choices.decimal
        )
        table.check_records()
        return table

    draft = Draft(folder, 'the column "consumer" eats the column "resource"')
    draft.lists_its_nodes = True
    table = choices.with_codes(table_of(NODES, "node", "M", "N", "category"))
    key = table.index("node")
    nodes = [draft.declare(name) for name in unique_names(table, key)]
    columns, draft.mass_unit = trait_columns(table, {key}, table.find("M"))
    draft.set_traits(nodes, columns)
    if "mass" not in columns:
        note_unread_masses(table, list(columns), "call it M")
    draft.note(table.notes, NODES)

    if (folder / LINKS).exists():
        _add_links(draft, table_of(LINKS, "resource", "consumer"), choices)
    else:
        draft.note([f"There is no {LINKS}, so there are no links."])
    if alone := draft.unlinked():
        draft.note([f"In {NODES} but in no link: {listing(alone)}."])

    if (folder / PROPERTIES).exists():
        table = table_of(PROPERTIES, "title", "M.units", "N.units")
        if (column := table.find("M.units")) is not None and len(table) and not draft.mass_unit:
            unit = table.column(column)[0]
            draft.mass_unit = UNITS.get(plain(unit))
            known = "" if draft.mass_unit else ", which is not a unit that is known here"
            draft.note([f'Masses are in "{unit}"{known}.'], PROPERTIES)
    return draft


def _add_links(draft: Draft, table: Table, choices: Choices) -> None:
    table, columns = sifted(table, (table.index("consumer"), table.index("resource")), choices)
    for j in columns:
        for row, name in enumerate(table.column(j)):
            if name and draft.find(name) is None and not choices.ignores(name):
                raise table.error(row, unknown_name(name, draft.names[1:], NODES))
    *_, taken = add_listed_links(draft, table, columns, choices)
    table.note_left_out(taken)
    draft.note(table.notes, LINKS)


def write_cheddar(web: Web, title: str) -> tuple[dict[str, str], list[str]]:
    """The text of each of the folder's files, and what they leave out."""
    _check_names(web.species)
    columns, left_out = _node_columns(web)
    properties = {"title": exact(title)}
    if "M" in columns or web.mass_unit:
        properties["M.units"] = web.mass_unit or "unknown"
    if "N" in columns:
        properties["N.units"] = "unknown"
    species, producers = set(web.species), set(web.producers)
    links = [(a, b) for a, b in web.pairs("assimilates") if b in species]

    omissions = feeding_omissions(web) + trait_omissions(web, traits=False, weights=False)
    if left_out:
        omissions.append(
            f"the traits whose names or values it does not allow ({listing(left_out)})"
        )
    if both := dict.fromkeys(a for a, b in links if a != b and a in producers):
        omissions.append(f"the fact that these consumers are producers too: {listing(both)}")
    rows: list[tuple[str, ...]] = [
        ("resource", "consumer"),
        *((exact(b), exact(a)) for a, b in links),
    ]
    if weights := web.weights:
        column = ["weight", *(number(weights.get(pair, np.nan)) or "NA" for pair in links)]
        rows = [(*row, cell) for row, cell in zip(rows, column, strict=True)]
    files = {
        NODES: csv_text([map(exact, columns), *zip(*columns.values(), strict=True)]),
        LINKS: csv_text(rows) if links else "",
        PROPERTIES: csv_text([properties, properties.values()]),
    }
    return files, omissions


def _check_names(names: tuple[str, ...]) -> None:
    first: dict[str, str] = {}
    for name in names:
        if name.strip().isdecimal():
            raise InputError(f'cheddar does not allow a number as a name. Rename "{name}".')
        if (twin := first.setdefault(name.strip().lower(), name)) != name:
            raise InputError(f'cheddar cannot tell "{name}" from "{twin}". Rename one of them.')


def _node_columns(web: Web) -> tuple[dict[str, list[str]], list[str]]:
    """The cells of each column of nodes.csv, and the traits that cannot be among them."""
    columns, left_out = {"node": [exact(name) for name in web.species]}, []
    for trait, column in web.arrays.traits.items():
        values = column[1 : 1 + len(web.species)]
        if not _is_allowed(trait, values):
            left_out.append(trait)
        elif values.dtype == object:
            columns[trait] = [exact(value or "") for value in values]
        else:
            columns["M" if trait == "mass" else trait] = [number(v) or "NA" for v in values]
    return columns, left_out


def _is_allowed(trait: str, values: np.ndarray) -> bool:
    """Whether cheddar takes a trait, and we would read it back under the same name."""
    reserved = plain(trait) in _RESERVED or re.search(r"(resource|consumer)\.", trait)
    if reserved or is_unit_title(trait) or trait_of(trait)[0] != trait:
        return False
    if values.dtype == object:
        return trait != "N"
    known = values[~np.isnan(values)]
    if trait in ("mass", "N"):
        return len(known) > 0 and bool(((known > 0) & np.isfinite(known)).all())
    return trait not in NUMERIC_TRAITS or bool(((known >= 0) & np.isfinite(known)).all())
