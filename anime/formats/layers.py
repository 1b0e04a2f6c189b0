"""A further layer of links over a web that is already known, such as its needs."""

import numpy as np

from anime.errors import counted, listing, unknown_name
from anime.files import PathLike
from anime.formats import kinds, labels
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.tables.grid import Grid
from anime.formats.tables.layout import as_grid, is_labelled_matrix
from anime.formats.tables.table import Table, read_table
from anime.formats.tables.text import tell
from anime.formats.traits import match, match_ids, nodes_by_id
from anime.formats.webs.columns import arrow_columns
from anime.formats.webs.edges import are_links, sifted
from anime.formats.webs.sentences import HEADER, holds_sentences, read_sentences
from anime.web import Web

_BENEFICIARIES = ("beneficiary", "facilitated", "dependent", "recipient", "species", "consumer")
_PROVIDERS = ("provider", "facilitator", "benefactor", "needs", "need", "needed", "resource")
LAYER_TITLES = (*_BENEFICIARIES, *_PROVIDERS, *HEADER, "source", "from", "to")


def read_links(
    path: PathLike,
    web: Web,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[tuple[str, str]]:
    """The (row, column) names of each link in a matrix or a list of pairs, as `web` spells them."""
    table = read_table(path, expect=LAYER_TITLES, sheet=sheet, encoding=encoding, decimal=decimal)
    known, how = Draft.of(web, path), Choices.parse({})
    if holds_sentences(table):
        table.check_records()
        pairs = _listed(known, table, (table.index("species"), table.index("target")), how)
    else:
        pairs, _ = _pairs(known, table, how)
    tell(f"{path}: {note}" for note in table.notes + known.spelling_notes())
    return list(dict.fromkeys((web.names[a], web.names[b]) for a, b in pairs.tolist()))


def add_needs(draft: Draft, table: Table, how: Choices) -> None:
    rows = how.needs_rows
    if holds_sentences(table):
        named, account = True, _add_sentences(draft, table, how)
    else:
        pairs, titles = _pairs(draft, table, how, of_needs=True)
        named = titles is not None and _role_columns(table) is not None
        needer, needed = titles or ("the row", "the column")
        if rows == "providers":
            pairs, needer, needed = pairs[:, ::-1], needed, needer
        draft.link("needs", *pairs.T)
        account = f"{counted(len(pairs), 'need')}. Direction: {needer} needs {needed}."
    if named and rows is not None:
        raise table.error(None, "the header says who needs whom. Leave needs_rows out.")
    draft.note([account, *table.notes], table.place)


def _add_sentences(draft: Draft, table: Table, how: Choices) -> str:
    """Sentences can also bring in objects, with those who make them and eat them."""
    layer = read_sentences(table)
    layer.remove(filter(how.ignores, layer.names[1:]))
    if layer.traits or layer.pool_totals or layer.mass_unit:
        table.note("Only its links were read. Give traits in a table of their own.")
    nodes = match(draft, layer.names)
    for node, name in enumerate(layer.names):
        if nodes[node] is None and node not in layer.objects:
            row = np.argwhere(table.cells == name)[0, 0]
            known = draft.names[1:] + [layer.names[made] for made in layer.objects]
            raise table.error(row, unknown_name(name, known, "the web"))
    for node in layer.objects:
        if nodes[node] is None:
            nodes[node] = draft.declare(layer.names[node])
            draft.objects[draft.declare(layer.names[node])] = None
    for interaction, pairs in layer.links.items():
        draft.link(interaction, *np.array(nodes)[pairs].T, weights=layer.weights)
    found = [f"{len(pairs):,} {verb}" for verb, pairs in layer.links.items() if len(pairs)]
    return f"Sentences added: {listing(found)}."


def _role_columns(table: Table) -> tuple[int, int] | None:
    needers, needed = table.find(*_BENEFICIARIES), table.find(*_PROVIDERS)
    return None if needers is None or needed is None else (needers, needed)


def _pairs(
    draft: Draft, table: Table, how: Choices, of_needs: bool = False
) -> tuple[np.ndarray, list[str] | None]:
    """The nodes of each link, and for a list the titles of its two columns."""
    columns = None if is_labelled_matrix(table) else _role_columns(table) or arrow_columns(table)
    if columns is None and _is_two_columns_of_names(draft, table):
        columns = (0, 1)
        is_link = any(node is not None for node in _nodes(draft, list(table.header)))
        if is_link and not table.titled:
            table = table.without_header()
    if columns is not None:
        table.check_records()
        table, columns = sifted(table, columns, how)
        table = how.without_ignored(table, columns)
        table.note_left_out(columns)
        titles = [f'the column "{table.header[j]}"' for j in columns]
        return _listed(draft, table, columns, how, of_needs), titles
    how.use("labels")
    spelling = how.labels if how.labels == "as_spelled" else None  # The others are the web's.
    if (grid := as_grid(how.with_codes(table), spelling, how.ignores)) is None:
        raise table.error(
            None,
            f"the columns are {listing(table.header)}. Give a matrix, or a list with the "
            'columns "species" and "needs".',
        )
    unwanted = {
        name
        for name in grid.rows + grid.columns
        if how.ignores(name) or (labels.is_bookkeeping(name, how) and draft.find(name) is None)
    }
    if unwanted:
        table.note(f"Left out, as not species: {listing(sorted(unwanted))}.")
    return _of_grid(draft, grid.without(unwanted)), None


def _is_two_columns_of_names(draft: Draft, table: Table) -> bool:
    """As against a small matrix, whose cells are 0 and 1."""
    if len(table.header) != 2 or not all(table.header):
        return False
    digits = list({"0", "1"}.intersection(table.words[table.used(table.codes)]))
    return None not in _nodes(draft, digits)


def _listed(
    draft: Draft, table: Table, columns: tuple[int, int], how: Choices, of_needs: bool = False
) -> np.ndarray:
    codes = table.codes[:, columns]
    for row in np.argwhere(codes == 0)[:, 0]:
        raise table.error(row, "a link needs two names. Fill the row in, or delete it.")
    used = table.used(codes)
    by_code = np.zeros(len(table.words), np.int64)
    for code, node in zip(used, _nodes(draft, table.words[used].tolist()), strict=True):
        if node is None:
            row = np.argwhere(codes == code)[0, 0]
            raise table.error(row, unknown_name(table.words[code], draft.names[1:], "the web"))
        by_code[code] = node
    real = are_links(table, columns, how)
    beside = [j for j in range(len(table.header)) if j not in columns]
    if of_needs and (found := kinds.kinds_in(table.select(real), beside, how)):
        return kinds.needs_among(by_code[codes][real], found, how, table.place)
    return by_code[codes][real]


def _nodes(draft: Draft, labels: list[str]) -> list[int | None]:
    """Labels are names, or else all are ids."""
    named, by_id = match(draft, labels), list(map(nodes_by_id(draft).get, labels))
    return by_id if by_id.count(None) < named.count(None) else named


def _of_grid(draft: Draft, grid: Grid) -> np.ndarray:
    if not grid.labelled and draft.names[1:] != grid.rows:
        raise grid.table.error(
            None, "the matrix has no labels, so it cannot be matched to this web. Label it."
        )
    rows = (grid.ids and match_ids(draft, grid.ids, grid.rows)) or _nodes(draft, grid.rows)
    of_row = dict(zip(grid.rows, rows, strict=True))
    columns = list(map(of_row.get, grid.columns, _nodes(draft, grid.columns)))
    for nodes, names in ((rows, grid.rows), (columns, grid.columns)):
        if None in nodes:
            i = nodes.index(None)
            error = unknown_name(names[i], draft.names[1:], "the web")
            raise grid.table.error(i if nodes is rows else None, error)
    if grid.has_letters():
        grid.table.note('Only the cells with "n" were read.')
    cells = grid.cells_with("n") if grid.has_letters() else grid.links()
    return np.column_stack([np.array(rows)[cells[:, 0]], np.array(columns)[cells[:, 1]]])
