"""Files that add one kind of link, such as needs, to a web that is already known."""

from typing import NamedTuple

import numpy as np

from anime.errors import counted, listing, unknown_name
from anime.files import PathLike
from anime.formats import labels, link_words
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.meanings import add_other_links, meanings_in_layer
from anime.formats.tables import numerals
from anime.formats.tables.advice import flags
from anime.formats.tables.grid import Grid
from anime.formats.tables.layout import as_grid, is_labelled_matrix
from anime.formats.tables.table import Table, read_table
from anime.formats.tables.text import tell
from anime.formats.traits import match, match_ids, nodes_by_id
from anime.formats.webs.columns import Columns, arrow_columns
from anime.formats.webs.edges import are_links, sifted
from anime.formats.webs.sentences import HEADER, holds_sentences, read_sentences
from anime.web import LINK_KINDS, Web


class Layer(NamedTuple):
    """A kind of link that can come in a file of its own, under the setting of the same name."""

    kind: str
    sign: int  # of the target's effect on the species
    rows: tuple[str, str]  # the values of the setting KIND_rows: the usual one, then its reverse
    species_titles: tuple[str, ...]  # titles of the column of species that need or avoid
    target_titles: tuple[str, ...]  # titles of the column of nodes that are needed or avoided


NEEDS = Layer(
    "needs",
    1,
    ("beneficiaries", "providers"),
    ("beneficiary", "facilitated", "dependent", "recipient", "species", "consumer"),
    ("provider", "facilitator", "benefactor", "needs", "need", "needed", "resource"),
)
AVOIDS = Layer(
    "avoids",
    -1,
    ("avoiders", "avoided"),
    ("avoider", "excluded", "inhibited", "recipient", "species"),
    ("avoids", "avoid", "avoided", "excluder", "excluded by", "inhibitor"),
)
LAYERS = (NEEDS, AVOIDS)
LAYER_TITLES = (
    *(title for layer in LAYERS for title in (*layer.species_titles, *layer.target_titles)),
    *(*HEADER, "source", "from", "to"),
)
_LINK_KINDS = {kind.name: kind for kind in LINK_KINDS}


def read_links(
    path: PathLike,
    web: Web,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[tuple[str, str]]:
    """Return the (row, column) names of each link in a matrix or a list, as `web` spells them."""
    table = read_table(path, expect=LAYER_TITLES, sheet=sheet, encoding=encoding, decimal=decimal)
    known, choices = Draft.of(web, path), Choices.parse({})
    if holds_sentences(table):
        table.check_records()
        pairs = _listed_pairs(known, table, (table.index("species"), table.index("target")))
    elif found := _as_list(known, table, choices):
        table, columns = found
        table.note_left_out(columns)
        pairs = _listed_pairs(known, table, columns)[are_links(table, columns, choices)]
    else:
        pairs = _matrix_pairs(known, table, choices, NEEDS)
    tell(f"{path}: {note}" for note in table.notes + known.spelling_notes())
    return list(dict.fromkeys((web.names[a], web.names[b]) for a, b in pairs.tolist()))


def add_layer(draft: Draft, table: Table, choices: Choices, layer: Layer) -> None:
    """Add the links in the file of needs, or in that of avoid links, and say what was read."""
    rows = getattr(choices, f"{layer.kind}_rows")
    states_direction = holds_sentences(table) or _role_columns(table) is not None
    if states_direction and rows is not None and not is_labelled_matrix(table):
        problem = f"the header says who {layer.kind} whom. Leave {layer.kind}_rows out."
        raise table.error(None, problem)
    if holds_sentences(table):
        draft.note([_add_sentences(draft, table, choices), *table.notes], table.place)
        return

    if found := _as_list(draft, table, choices):
        table, columns = found
        ends = [f'the column "{table.header[j]}"' for j in columns]
        real = are_links(table, columns, choices)
        pairs = _listed_pairs(draft, table, columns)[real]
        meanings = _meanings(table.select(real), columns, choices, layer, rows)
    else:
        ends = ["the row", "the column"]
        pairs = _matrix_pairs(draft, table, choices, layer)
        meanings = np.full(len(pairs), layer.kind)
    if rows == layer.rows[1]:
        pairs, ends = pairs[:, ::-1], ends[::-1]
    added = add_other_links(draft, pairs, meanings)
    counts = [
        counted(count, _LINK_KINDS[kind].noun)
        for kind, count in added.items()
        if count or kind == layer.kind
    ]
    account = f"{listing(counts)}. Direction: {ends[0]} {layer.kind} {ends[1]}."
    draft.note([account, *table.notes], table.place)


def _add_sentences(draft: Draft, table: Table, choices: Choices) -> str:
    """Sentences can also bring in objects, with those who make them and eat them."""
    added = read_sentences(table)
    added.remove(filter(choices.ignores, added.names[1:]))
    if added.traits or added.pool_totals or added.mass_unit:
        table.note("Only its links were read. Give traits in a table of their own.")
    nodes = match(draft, added.names)
    for node, name in enumerate(added.names):
        if nodes[node] is None and node not in added.objects:
            row = np.argwhere(table.cells == name)[0, 0]
            known = draft.names[1:] + [added.names[made] for made in added.objects]
            raise table.error(row, unknown_name(name, known, "the web"))
    for node in added.objects:
        if nodes[node] is None:
            nodes[node] = draft.declare(added.names[node])
            draft.objects[draft.declare(added.names[node])] = None
    for interaction, pairs in added.links.items():
        draft.link(interaction, *np.array(nodes)[pairs].T, weights=added.weights)
    found = [f"{len(pairs):,} {verb}" for verb, pairs in added.links.items() if len(pairs)]
    return f"Sentences added: {listing(found)}."


def _role_columns(table: Table, layers: tuple[Layer, ...] = LAYERS) -> Columns | None:
    """The columns of species and of their targets, if the header names them as a layer does."""
    for layer in layers:
        species, targets = table.find(*layer.species_titles), table.find(*layer.target_titles)
        if species is not None and targets is not None:
            return species, targets
    return None


def _as_list(draft: Draft, table: Table, choices: Choices) -> tuple[Table, Columns] | None:
    """The wanted rows of a list of links and the columns of their ends, or None for a matrix."""
    columns = None if is_labelled_matrix(table) else _role_columns(table) or arrow_columns(table)
    if columns is None and _is_two_columns_of_names(draft, table):
        columns = (0, 1)
        header_is_link = any(node is not None for node in _nodes(draft, list(table.header)))
        if header_is_link and not table.titled:
            table = table.without_header()
    if columns is None:
        return None
    table.check_records()
    table, columns = sifted(table, columns, choices)
    return choices.without_ignored(table, columns), columns


def _is_two_columns_of_names(draft: Draft, table: Table) -> bool:
    """Whether it is a list of pairs, and not a small matrix whose cells are 0 and 1."""
    if len(table.header) != 2 or not all(table.header):
        return False
    digits = list({"0", "1"}.intersection(table.words[table.used(table.codes)]))
    return None not in _nodes(draft, digits)


def _listed_pairs(draft: Draft, table: Table, columns: Columns) -> np.ndarray:
    """The two nodes in each row of a list."""
    codes = table.codes[:, columns]
    if (has_gap := (codes == 0).any(axis=1)).any():
        raise table.error(
            has_gap.argmax(), "a link needs two names. Fill the row in, or delete it."
        )
    used = table.used(codes)
    by_code = np.zeros(len(table.words), np.int64)
    for code, node in zip(used, _nodes(draft, table.words[used].tolist()), strict=True):
        if node is None:
            row = np.argwhere(codes == code)[0, 0]
            raise table.error(row, unknown_name(table.words[code], draft.names[1:], "the web"))
        by_code[code] = node
    return by_code[codes]


def _meanings(
    table: Table, columns: Columns, choices: Choices, layer: Layer, rows: str | None
) -> np.ndarray:
    """What each row of a list means. It is a link of the layer, unless its kind or sign differs."""
    beside = [j for j in range(len(table.header)) if j not in columns]
    signs = link_words.signs_in(table, beside, choices)
    if signs is None and _role_columns(table) and not _role_columns(table, (layer,)):
        other = next(each for each in LAYERS if _role_columns(table, (each,)))
        raise table.error(
            None,
            f"the columns {listing(table.header[j] for j in columns)} say who {other.kind} whom. "
            f'Give the file as {other.kind}, or call them "species" and "{layer.kind}".',
        )
    if signs and "-1" in signs.words and rows is None and columns == arrow_columns(table):
        source, target = (table.header[j] for j in columns)
        usual, reverse = (flags(f"{layer.kind}_rows", value) for value in layer.rows)
        raise table.error(
            None,
            f'the list does not say on whom its signs act. If they are effects of "{source}" on '
            f'"{target}", give {reverse}. If they are effects on "{source}", give {usual}.',
        )
    signed = [table.header.index(signs.title)] if signs else []
    words = link_words.kinds_in(table, [j for j in beside if j not in signed], choices)
    table.note_left_out([*columns, *signed, *([table.header.index(words.title)] if words else [])])
    return meanings_in_layer(table, words, signs, choices, layer.kind, layer.sign)


def _nodes(draft: Draft, labels: list[str]) -> list[int | None]:
    """The node of each label. The labels are all names, or else all ids."""
    named, by_id = match(draft, labels), list(map(nodes_by_id(draft).get, labels))
    return by_id if by_id.count(None) < named.count(None) else named


def _matrix_pairs(draft: Draft, table: Table, choices: Choices, layer: Layer) -> np.ndarray:
    """The nodes of the row and the column of each link in a matrix."""
    grid = _matrix(draft, table, choices, layer)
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
        letter = _LINK_KINDS[layer.kind].letter
        grid.table.note(f'Only the cells with "{letter}" were read.')
        cells = grid.cells_with(letter)
    else:
        cells = grid.links()
    return np.column_stack([np.array(rows)[cells[:, 0]], np.array(columns)[cells[:, 1]]])


def _matrix(draft: Draft, table: Table, choices: Choices, layer: Layer) -> Grid:
    """The matrix in a table, without the rows and columns that are no species."""
    choices.use("labels")
    spelling = (
        choices.labels if choices.labels == "as_spelled" else None
    )  # The others are the web's.
    if (grid := as_grid(choices.with_codes(table), spelling, choices.ignores)) is None:
        raise table.error(
            None,
            f"the columns are {listing(table.header)}. Give a matrix, or a list with the "
            f'columns "species" and "{layer.kind}".',
        )
    unwanted = {
        name
        for name in grid.rows + grid.columns
        if choices.ignores(name)
        or (labels.is_bookkeeping(name, choices) and draft.find(name) is None)
    }
    if unwanted:
        table.note(f"Left out, as not species: {listing(sorted(unwanted))}.")
    grid = grid.without(unwanted)
    # Negative cells are expected only by a user who has asked for avoid links.
    if choices.avoids is not None:
        _keep_one_sign(grid.table, layer.sign)
    return grid


def _keep_one_sign(table: Table, sign: int) -> None:
    """If a matrix has negative cells, let only the cells of one sign count as links."""
    words = [word for word in table.words[table.used(table.codes)] if table.coded(word) is None]
    signs = {word: numerals.sign(word) for word in words if numerals.is_number(word)}
    if -1 in signs.values():
        by_sign = {numerals.key(w): float(s == sign) for w, s in signs.items() if s is not None}
        table.legend = {**by_sign, **(table.legend or {})}
        table.note(f"Only the {'positive' if sign > 0 else 'negative'} cells were read.")
