"""The community folders of the R package cheddar."""

from pathlib import Path

from anime.errors import listing, unknown_name
from anime.formats.cells import csv_text, exact, number, plain
from anime.formats.draft import Draft
from anime.formats.edges import feeding_pairs
from anime.formats.losses import feeding_losses, trait_losses
from anime.formats.settings import ReadSettings
from anime.formats.table import Table, read_table
from anime.formats.traits import UNITS, trait_columns, unique_names
from anime.web import BASAL, Web

NODES, LINKS, PROPERTIES = FILES = ("nodes.csv", "trophic.links.csv", "properties.csv")


def read_cheddar(folder: Path, settings: ReadSettings) -> Draft:
    def table_of(name: str, *expect: str) -> Table:
        table = read_table(
            folder / name, expect=expect, encoding=settings.encoding, decimal=settings.decimal
        )
        table.check_records()
        return table

    draft = Draft(folder, 'the column "consumer" eats the column "resource"')
    table = table_of(NODES, "node", "M", "N", "category")
    key = table.index("node")
    nodes = [draft.declare(name) for name in unique_names(table, key)]
    mass = table.header.index("M") if "M" in table.header else table.find("M")
    columns, draft.mass_unit = trait_columns(table, {key}, mass)
    draft.set_traits(nodes, columns)
    draft.note(table.notes, NODES)

    if (folder / LINKS).exists():
        _add_links(draft, table_of(LINKS, "resource", "consumer"))
    else:
        draft.note([f"There is no {LINKS}, so there are no links."])
    linked = set(draft.links["assimilates"].ravel().tolist())
    if alone := [draft.names[node] for node in nodes if node not in linked]:
        draft.note([f"In {NODES} but in no link: {listing(alone)}."])

    if (folder / PROPERTIES).exists():
        table = table_of(PROPERTIES, "title", "M.units", "N.units")
        if (column := table.find("M.units")) is not None and len(table):
            unit = table.column(column)[0]
            draft.mass_unit = UNITS.get(plain(unit))
            known = "" if draft.mass_unit else ", which is not a unit that is known here"
            draft.note([f'Masses are in "{unit}"{known}.'], PROPERTIES)
    return draft


def _add_links(draft: Draft, table: Table) -> None:
    columns = table.index("consumer"), table.index("resource")
    for j in columns:
        for row, name in enumerate(table.column(j)):
            if name and draft.find(name) is None:
                raise table.error(row, unknown_name(name, draft.names[1:], NODES))
    draft.link("assimilates", *feeding_pairs(draft, table, columns)[2].T)
    table.note_left_out(columns)
    draft.note(table.notes, LINKS)


def write_cheddar(web: Web, title: str) -> tuple[dict[str, str], list[str]]:
    """The text of each of the folder's files, and what they leave out."""
    species = slice(1, 1 + len(web.species))
    losses = feeding_losses(web) + trait_losses(web, traits=False)
    columns = {"node": [exact(name) for name in web.species]}
    for trait, values in web._traits.items():
        if trait in ("node", "M", "title"):
            losses.append(f'the trait "{trait}", whose name cheddar keeps for itself')
        elif values.dtype == object:
            columns[trait] = [exact(value or "") for value in values[species]]
        else:
            columns["M" if trait == "mass" else trait] = [
                number(v) or "NA" for v in values[species]
            ]
    properties = {"title": exact(title)}
    if "M" in columns or web.mass_unit:
        properties["M.units"] = web.mass_unit or "unknown"
    if "N" in columns:
        properties["N.units"] = "unknown"

    outside = {BASAL, *web.objects}
    links = [(exact(b), exact(a)) for a, b in web.pairs("assimilates") if b not in outside]
    if eaters := sorted(
        {a for a, b in web.pairs("assimilates") if b not in outside and a != b} & set(web.producers)
    ):
        losses.append(f"the fact that these consumers are producers too: {listing(eaters)}")
    files = {
        NODES: csv_text([map(exact, columns), *zip(*columns.values(), strict=True)]),
        LINKS: csv_text([("resource", "consumer"), *links]) if links else "",
        PROPERTIES: csv_text([properties, properties.values()]),
    }
    return files, losses
