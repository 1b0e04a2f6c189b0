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
    choices = Choices.parse(settings | {name: name for name in in_memory})
    spelling: dict[str, Any] = {"encoding": choices.encoding, "decimal": choices.decimal}

    def further_table(name: str, titles: Collection[str]) -> Table:
        source, sheet = (
            in_memory.get(name, getattr(choices, name)),
            getattr(choices, f"{name}_sheet"),
        )
        return read_table(source, expect=titles, sheet=sheet, called=name, **spelling)

    if isinstance(path, Web):
        choices.refuse("the web", "a Web")
        draft = Draft.of(path, "the web", "as given")
        draft.lists_its_nodes = True
    elif isinstance(path, str | os.PathLike):
        draft = _read_web(Path(path).expanduser(), choices)
    else:
        draft = _read_table(
            read_table(path, expect=_titles(choices), sheet=choices.sheet, **spelling), choices
        )
    labels.screen(draft, choices)
    draft.infer_producers()
    # In our own files, every link is meant, whatever the traits say.
    settled_traits = list(draft.traits) if draft.lists_its_nodes else []
    for layer in LAYERS:
        if getattr(choices, layer.kind) is not None:
            add_layer(draft, further_table(layer.kind, LAYER_TITLES), choices, layer)
    if choices.traits is not None:
        titles = [*TRAIT_TITLES, choices.name_column or "", choices.mass_column or ""]
        add_traits(draft, further_table("traits", titles), choices)
    use_alive_trait(draft, skip=settled_traits)
    choices.check_used(draft.place, draft.names)
    web = draft.finish()
    if choices.needs_as_objects:
        with at(draft.place):
            arrays, note = needs_as_objects(web.arrays)
        return Web.from_arrays(arrays, [*web.notes, note])
    return web


def _titles(choices: Choices) -> list[str]:
    """What the header of a web's table may hold."""
    by_hand = [
        t for t in (choices.consumer_column, choices.resource_column) if t and not t.isdecimal()
    ]
    return [*sentences.HEADER, *columns.EDGE_TITLES, RESOURCE_ROWS, *by_hand]


def _read_web(path: Path, choices: Choices) -> Draft:
    """Read a file or a folder of any kind."""
    if path.is_dir():
        return _read_folder(path, choices)
    place = str(path)
    with at(place):
        data = read_bytes(path)
        text, notes = ("", []) if is_workbook(data) else decode(data, choices.encoding)
    if draft := _read_graph(text, path, choices):
        draft.note(notes)
        return draft
    del text
    table = parse_table(
        data, place, _titles(choices), choices.sheet, choices.encoding, choices.decimal
    )
    draft = _read_table(table, choices)
    if path.name == cheddar.LINKS and path.with_name(cheddar.NODES).exists():
        draft.note([f"{cheddar.NODES} was not read. Give the folder to read all of it."])
    return draft


def _read_folder(folder: Path, choices: Choices) -> Draft:
    """Read a folder from cheddar or from Mangal."""
    if (folder / cheddar.NODES).exists():
        choices.refuse(folder, "a cheddar folder")
        return cheddar.read_cheddar(folder, choices)
    if mangal.find_file(folder, "node"):
        choices.refuse(folder, "a Mangal network", but=("rows",))
        return mangal.read_mangal(folder, choices)
    raise InputError(
        f"{folder}: the folder has no {cheddar.NODES} (cheddar) and no node.json (Mangal). Give "
        f"one of its files: {listing(sorted(path.name for path in folder.iterdir()))}."
    )


def _read_graph(text: str, path: Path, choices: Choices) -> Draft | None:
    """The web in a text that is not a table, or else None."""
    place, start = str(path), text[:10_000].lstrip()
    if re.match(r"<(\?xml|!--|!doctype|graphml|html)", start, re.IGNORECASE):
        if "<graphml" not in text:
            raise InputError(f"{place}: it is a web page or XML, but not GraphML. Give the data.")
        choices.refuse(place, "GraphML", but=("rows",))
        return graphml.read_graphml(text, place, choices)
    if re.match(r'\[\s*[{\]]|\{\s*"', start):
        if path not in (mangal.find_file(path.parent, stem) for stem in mangal.STEMS):
            raise InputError(
                f"{place}: JSON is read only as Mangal gives it. Save its answers as node.json "
                "and interaction.json in one folder."
            )
        choices.refuse(place, "a Mangal network", but=("rows",))
        return mangal.read_mangal(path.parent, choices)
    if gml.is_gml(text):
        choices.refuse(place, "GML", but=("rows",))
        return gml.read_gml(text, place, choices)
    if pajek.is_pajek(text):
        choices.refuse(place, "a Pajek file", but=("rows",))
        return pajek.read_pajek(text, place, choices)
    if ".scor" in map(str.lower, path.suffixes) or scor.is_scor(text):
        choices.refuse(place, "a SCOR file")
        return scor.read_scor(text, place)
    return None


def _read_table(table: Table, choices: Choices) -> Draft:
    """Read a table as a list of links, or else as a matrix."""
    if choices.consumer_column is not None and choices.resource_column is not None:
        choices.refuse(table.place, "columns that are named by hand", but=_FOR_LISTS)
        titles = choices.consumer_column, choices.resource_column
        return read_edges(*columns.columns_by_hand(table, titles), choices)
    if not is_labelled_matrix(table) and (draft := _read_list(table, choices)):
        return draft
    if grid := as_grid(choices.with_codes(table), choices.labels, choices.ignores):
        choices.refuse(table.place, "a matrix", but=("sheet", "rows"))
        choices.use("labels")
        return read_matrix(grid, choices)
    raise columns.no_columns(table)


def _read_list(table: Table, choices: Choices) -> Draft | None:
    """The web in a table whose header is that of a list of links, or else None."""
    if sentences.holds_sentences(table):
        choices.refuse(table.place, "sentences, which say who acts", but=("sheet",))
        return sentences.read_sentences(table)
    if ends := columns.named_columns(table):
        choices.refuse(table.place, "a list whose header says who eats whom", but=_FOR_LISTS)
        return read_edges(table, ends, choices)
    if ends := columns.arrow_columns(table):
        return read_edges(table, ends, choices, directed=False)
    if (
        table.find(*NUMERIC_TRAITS, "body mass") is not None
        and table.find(*NAME_TITLES) is not None
    ):
        raise table.error(None, "this is a table of traits, with no links. Give it as traits.")
    return None
