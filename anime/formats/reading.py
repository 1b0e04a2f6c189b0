"""Reading a web: telling which kind of file it is, and adding its needs and traits."""

import os
import re
from pathlib import Path
from typing import Any

from anime.errors import InputError, at, listing
from anime.files import PathLike
from anime.formats.draft import Draft
from anime.formats.layers import LAYER_TITLES, add_needs
from anime.formats.settings import ReadSettings
from anime.formats.tables.grid import RESOURCE_ROWS, as_grid, is_labelled_matrix
from anime.formats.tables.table import Table, parse_table, read_table
from anime.formats.tables.text import decode, read_bytes
from anime.formats.tables.workbook import is_workbook
from anime.formats.traits import NAME_TITLES, TRAIT_TITLES, add_traits
from anime.formats.webs import cheddar, edges, graphml, mangal, pajek, scor, sentences
from anime.formats.webs.matrix import read_matrix
from anime.settings import takes
from anime.web import NUMERIC_TRAITS, Web

_FOR_LISTS = ("sheet", "foodweb", "consumer_column")


@takes(ReadSettings)
def read(path: PathLike, **settings: Any) -> Web:
    """Read a web from a file or a folder. The kind of file is told from what is in it.

    The web's `notes` say what was found, in which direction, and all that was dropped, merged
    or assumed. Masses stay in the file's unit.
    """
    how = ReadSettings.parse(settings)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a path. Give the name of a file or a folder.")
    draft = _read_web(Path(path).expanduser(), how)
    draft.infer_producers()
    spelling: dict[str, Any] = {"encoding": how.encoding, "decimal": how.decimal}
    if how.needs is not None:
        table = read_table(how.needs, expect=LAYER_TITLES, sheet=how.needs_sheet, **spelling)
        add_needs(draft, table, how.needs_rows)
    if how.traits is not None:
        titles = [*TRAIT_TITLES, how.name_column or "", how.mass_column or ""]
        table = read_table(how.traits, expect=titles, sheet=how.traits_sheet, **spelling)
        add_traits(draft, table, how.name_column, how.mass_column)
    return draft.finish()


def _read_web(path: Path, how: ReadSettings) -> Draft:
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
    titles = [*sentences.HEADER, *edges.EDGE_TITLES, RESOURCE_ROWS]
    titles += [t for t in (how.consumer_column, how.resource_column) if t and not t.isdecimal()]
    draft = _read_table(parse_table(data, place, titles, how.sheet, how.encoding, how.decimal), how)
    if path.name == cheddar.LINKS and path.with_name(cheddar.NODES).exists():
        draft.note([f"{cheddar.NODES} was not read. Give the folder to read all of it."])
    return draft


def _read_folder(folder: Path, how: ReadSettings) -> Draft:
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


def _read_graph(text: str, path: Path, how: ReadSettings) -> Draft | None:
    """The web in a text that is not a table, or else None."""
    place, start = str(path), text[:10_000].lstrip()
    if re.match(r"<(\?xml|!--|!doctype|graphml|html)", start, re.IGNORECASE):
        if "<graphml" not in text:
            raise InputError(f"{place}: it is a web page or XML, but not GraphML. Give the data.")
        how.refuse(place, "GraphML", but=("rows",))
        return graphml.read_graphml(text, place, how.rows)
    if re.match(r'\[\s*[{\]]|\{\s*"', start):
        if path not in (mangal.find_file(path.parent, stem) for stem in mangal.STEMS):
            raise InputError(
                f"{place}: JSON is read only as Mangal gives it. Save its answers as node.json "
                "and interaction.json in one folder."
            )
        how.refuse(place, "a Mangal network", but=("rows",))
        return mangal.read_mangal(path.parent, how)
    if pajek.is_pajek(text):
        how.refuse(place, "a Pajek file", but=("rows",))
        return pajek.read_pajek(text, place, how)
    if ".scor" in map(str.lower, path.suffixes) or scor.is_scor(text):
        how.refuse(place, "a SCOR file")
        return scor.read_scor(text, place)
    return None


def _read_table(table: Table, how: ReadSettings) -> Draft:
    if how.consumer_column is not None and how.resource_column is not None:
        how.refuse(table.place, "columns that are named by hand", but=_FOR_LISTS)
        titles = how.consumer_column, how.resource_column
        return edges.read_edges(*edges.columns_by_hand(table, titles), how)
    if not is_labelled_matrix(table) and (draft := _read_list(table, how)):
        return draft
    if grid := as_grid(table):
        how.refuse(table.place, "a matrix", but=("sheet", "rows"))
        return read_matrix(grid, how.rows)
    raise table.error(
        None,
        f"this is no matrix, and its columns ({listing(table.header)}) do not say who eats whom. "
        'Call two of them "consumer" and "resource", or give consumer_column and resource_column.',
    )


def _read_list(table: Table, how: ReadSettings) -> Draft | None:
    """The web in a table whose header is that of a list of links, or else None."""
    if sentences.holds_sentences(table):
        how.refuse(table.place, "sentences, which say who acts", but=("sheet",))
        return sentences.read_sentences(table)
    if columns := edges.named_columns(table):
        how.refuse(table.place, "a list whose header says who eats whom", but=_FOR_LISTS)
        return edges.read_edges(table, columns, how)
    if columns := edges.arrow_columns(table):
        return edges.read_edges(table, columns, how, directed=False)
    if (
        table.find(*NUMERIC_TRAITS, "body mass") is not None
        and table.find(*NAME_TITLES) is not None
    ):
        raise table.error(None, "this is a table of traits, with no links. Give it as traits.")
    return None
