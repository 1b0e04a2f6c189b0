"""Reading a web: telling which kind of file it is, and adding the files that go with it."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from anime.errors import InputError, at, listing
from anime.formats import labels
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.layers import LAYER_TITLES, LAYERS, add_layer
from anime.formats.settings import FURTHER_FILES, ReadSettings
from anime.formats.tables.frames import is_in_memory
from anime.formats.tables.grid import RESOURCE_ROWS
from anime.formats.tables.layout import as_grid, is_labelled_matrix
from anime.formats.tables.table import Table, parse_table, read_table
from anime.formats.tables.text import decode, read_bytes
from anime.formats.tables.workbook import is_workbook
from anime.formats.traits import NAME_TITLES, TRAIT_TITLES, add_traits
from anime.formats.webs import cheddar, columns, gml, graphml, mangal, pajek, scor, sentences
from anime.formats.webs.compartments import use_alive_trait
from anime.formats.webs.edges import read_edges
from anime.formats.webs.matrix import read_matrix
from anime.settings import takes
from anime.web import NUMERIC_TRAITS, Web
from anime.web.habitats import needs_as_objects

_FOR_LISTS = ("sheet", "foodweb", "consumer_column")


@takes(ReadSettings)
def read(path: Any, **settings: Any) -> Web:
    """Read a web from a file, a folder, a DataFrame or an array.

    The kind of file is told from its contents. Masses stay in the file's unit.

    Parameters
    ----------
    path : str, Path, DataFrame, array or Web
        The web. Give a `Web` to add needs, avoid links or traits to it. The settings `needs`,
        `avoids` and `traits` can be data frames or arrays too.

    Returns
    -------
    Web
        Its `notes` say what was found, in which direction, and all that was dropped, merged or
        assumed.

    Examples
    --------
    >>> links = pd.DataFrame({"consumer": ["limpet", "whelk"], "resource": ["alga", "mussel"]})
    >>> needs = pd.DataFrame({"species": ["limpet"], "needs": ["mussel"]})
    >>> anime.read(links, needs=needs).producers
    ('alga', 'mussel')
    >>> anime.read(links, needs=needs, needs_as_objects=True).pairs("makes")
    [('mussel', 'mussel habitat')]
    """
    in_memory = {name: settings[name] for name in FURTHER_FILES if is_in_memory(settings.get(name))}
    how = Choices.parse(settings | {name: name for name in in_memory})
    spelling: dict[str, Any] = {"encoding": how.encoding, "decimal": how.decimal}

    def further_table(name: str, titles: Collection[str]) -> Table:
        source, sheet = in_memory.get(name, getattr(how, name)), getattr(how, f"{name}_sheet")
        return read_table(source, expect=titles, sheet=sheet, called=name, **spelling)

    if isinstance(path, Web):
        how.refuse("the web", "a Web")
        draft = Draft.of(path, "the web", "as given")
        draft.lists_its_nodes = True
    elif isinstance(path, str | os.PathLike):
        draft = _read_web(Path(path).expanduser(), how)
    else:
        draft = _read_table(read_table(path, expect=_titles(how), sheet=how.sheet, **spelling), how)
    labels.screen(draft, how)
    draft.infer_producers()
    # In our own files, every link is meant, whatever the traits say.
    settled_traits = list(draft.traits) if draft.lists_its_nodes else []
    for layer in LAYERS:
        if getattr(how, layer.kind) is not None:
            add_layer(draft, further_table(layer.kind, LAYER_TITLES), how, layer)
    if how.traits is not None:
        titles = [*TRAIT_TITLES, how.name_column or "", how.mass_column or ""]
        add_traits(draft, further_table("traits", titles), how)
    use_alive_trait(draft, skip=settled_traits)
    how.check_used(draft.place, draft.names)
    web = draft.finish()
    if how.needs_as_objects:
        with at(draft.place):
            arrays, note = needs_as_objects(web.arrays)
        return Web.from_arrays(arrays, [*web.notes, note])
    return web


def _titles(how: Choices) -> list[str]:
    """What the header of a web's table may hold."""
    by_hand = [t for t in (how.consumer_column, how.resource_column) if t and not t.isdecimal()]
    return [*sentences.HEADER, *columns.EDGE_TITLES, RESOURCE_ROWS, *by_hand]


def _read_web(path: Path, how: Choices) -> Draft:
    if path.is_dir():
        return _read_folder(path, how)
    place = str(path)
    with at(place):
        data = read_bytes(path)
        text, notes = ("", []) if is_workbook(data) else decode(data, how.encoding)
    if draft := _read_graph(text, path, how):
        draft.note(notes)
        return draft
    del text
    table = parse_table(data, place, _titles(how), how.sheet, how.encoding, how.decimal)
    draft = _read_table(table, how)
    if path.name == cheddar.LINKS and path.with_name(cheddar.NODES).exists():
        draft.note([f"{cheddar.NODES} was not read. Give the folder to read all of it."])
    return draft


def _read_folder(folder: Path, how: Choices) -> Draft:
    if (folder / cheddar.NODES).exists():
        how.refuse(folder, "a cheddar folder")
        return cheddar.read_cheddar(folder, how)
    if mangal.find_file(folder, "node"):
        how.refuse(folder, "a Mangal network", but=("rows",))
        return mangal.read_mangal(folder, how)
    raise InputError(
        f"{folder}: the folder has no {cheddar.NODES} (cheddar) and no node.json (Mangal). Give "
        f"one of its files: {listing(sorted(path.name for path in folder.iterdir()))}."
    )


def _read_graph(text: str, path: Path, how: Choices) -> Draft | None:
    """The web in a text that is not a table, or else None."""
    place, start = str(path), text[:10_000].lstrip()
    if re.match(r"<(\?xml|!--|!doctype|graphml|html)", start, re.IGNORECASE):
        if "<graphml" not in text:
            raise InputError(f"{place}: it is a web page or XML, but not GraphML. Give the data.")
        how.refuse(place, "GraphML", but=("rows",))
        return graphml.read_graphml(text, place, how)
    if re.match(r'\[\s*[{\]]|\{\s*"', start):
        if path not in (mangal.find_file(path.parent, stem) for stem in mangal.STEMS):
            raise InputError(
                f"{place}: JSON is read only as Mangal gives it. Save its answers as node.json "
                "and interaction.json in one folder."
            )
        how.refuse(place, "a Mangal network", but=("rows",))
        return mangal.read_mangal(path.parent, how)
    if gml.is_gml(text):
        how.refuse(place, "GML", but=("rows",))
        return gml.read_gml(text, place, how)
    if pajek.is_pajek(text):
        how.refuse(place, "a Pajek file", but=("rows",))
        return pajek.read_pajek(text, place, how)
    if ".scor" in map(str.lower, path.suffixes) or scor.is_scor(text):
        how.refuse(place, "a SCOR file")
        return scor.read_scor(text, place)
    return None


def _read_table(table: Table, how: Choices) -> Draft:
    if how.consumer_column is not None and how.resource_column is not None:
        how.refuse(table.place, "columns that are named by hand", but=_FOR_LISTS)
        titles = how.consumer_column, how.resource_column
        return read_edges(*columns.columns_by_hand(table, titles), how)
    if not is_labelled_matrix(table) and (draft := _read_list(table, how)):
        return draft
    if grid := as_grid(how.with_codes(table), how.labels, how.ignores):
        how.refuse(table.place, "a matrix", but=("sheet", "rows"))
        how.use("labels")
        return read_matrix(grid, how)
    raise columns.no_columns(table)


def _read_list(table: Table, how: Choices) -> Draft | None:
    """The web in a table whose header is that of a list of links, or else None."""
    if sentences.holds_sentences(table):
        how.refuse(table.place, "sentences, which say who acts", but=("sheet",))
        return sentences.read_sentences(table)
    if ends := columns.named_columns(table):
        how.refuse(table.place, "a list whose header says who eats whom", but=_FOR_LISTS)
        return read_edges(table, ends, how)
    if ends := columns.arrow_columns(table):
        return read_edges(table, ends, how, directed=False)
    if (
        table.find(*NUMERIC_TRAITS, "body mass") is not None
        and table.find(*NAME_TITLES) is not None
    ):
        raise table.error(None, "this is a table of traits, with no links. Give it as traits.")
    return None
