"""Lists of links, one to a row."""

import re

import numpy as np

from anime.errors import counted, listing, unknown_name
from anime.formats import labels, link_words
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.meanings import add_links
from anime.formats.tables import numerals
from anime.formats.tables.advice import flags
from anime.formats.tables.cells import is_error, plain
from anime.formats.tables.table import Table
from anime.formats.webs.columns import PREFIXES, Columns, ending, id_title, source_among
from anime.formats.webs.row_traits import add_row_traits
from anime.formats.weights import weights_at

_WEIGHTS = (
    *("link", "weight", "value", "flow", "flux", "strength", "interaction strength", "interaction"),
    *("presence", "present", "observed", "eats", "eaten", "frequency", "freq", "count", "n"),
    *("proportion", "share", "percent", "diet", "diet proportion", "diet share"),
)
_DITTO = ("", '"', "''", "〃", "ditto")
_PLACES = re.compile(
    r"(study)?(site|locality|location|plot|lake|habitat|year|season|(food)?web|network)"
    r"(name|id|code|no|number)?"
)
_COUNTER = re.compile(r"(edge|link|row)?(id|index|key)|")


def read_edges(table: Table, columns: Columns, choices: Choices, directed: bool = True) -> Draft:
    """Read a list whose `columns` are the consumers and the resources.

    If it is not `directed`, they are only sources and targets, and `rows` may be needed.
    """
    table.check_records()
    table, columns = sifted(table, columns, choices)
    table = _one_web(table, choices)
    if not len(table):
        raise table.error(None, "there is a header and no link. Check that all was saved.")
    draft = Draft(table.place)
    draft.id_title = id_title(table.header[columns[0]])
    table, ends, unwanted, taken = add_listed_links(draft, table, columns, choices, directed)
    if directed:
        has_traits = any(ending(title) for j, title in enumerate(table.header) if j not in columns)
        taken |= add_row_traits(
            draft, choices.with_codes(table) if has_traits else table, columns, ends
        )
    table.note_left_out(taken)
    draft.note(table.notes)
    draft.remove(unwanted)
    if alone := draft.unlinked():
        remedy = flags("ignore", *alone) if len(alone) <= 6 else "select, for the rows of links"
        draft.note(
            [f"In no link, and so producers: {listing(alone)}. To drop them, give {remedy}."]
        )
    draft.note_misspellings()
    return draft


def sifted(table: Table, columns: Columns, choices: Choices) -> tuple[Table, Columns]:
    """The rows and columns that are wanted, and where the ends of the links then are."""
    titles = [table.header[j] for j in columns]
    table = choices.sift(table)
    if gone := [title for title in titles if title not in table.header]:
        raise table.error(None, f'ignore has "{gone[0]}", which holds the links. Leave it out.')
    return table, (table.header.index(titles[0]), table.header.index(titles[1]))


def add_listed_links(
    draft: Draft, table: Table, columns: Columns, choices: Choices, directed: bool = True
) -> tuple[Table, np.ndarray, list[str], set[int]]:
    """Add a list's links.

    Returns the rows with two names, their nodes, the names that are only in links of a kind that
    was left out, and the columns used.
    """
    table, ends = _named_rows(draft, table, columns, choices)
    real = are_links(table, columns, choices)
    beside = [j for j, t in enumerate(table.header) if j not in columns and not ending(t)]
    found = link_words.kinds_in(table.select(real), beside, choices)
    source = source_among(table, columns)
    first, second = (table.header[j] for j in columns)
    rows = ("resources" if source else "consumers") if directed else choices.rows
    pairs = ends[real][:, ::-1] if source else ends[real]
    sources = f'the species under "{first}"'
    taken = {*columns, *([table.header.index(found.title)] if found else [])}
    weights = _weights(table, taken, real, choices)
    meanings = add_links(
        draft, pairs, found, choices, sources, rows, arrows=source is not None, weights=weights
    )
    kept = meanings != "none"
    if directed:
        draft.direction = f'the column "{first}" eats the column "{second}"'
    unwanted = np.zeros(len(draft.names), bool)
    unwanted[pairs[~kept]] = True
    unwanted[pairs[kept]] = unwanted[ends[~real]] = unwanted[0] = False
    return table, ends, [draft.names[node] for node in np.flatnonzero(unwanted)], taken


def _weights(
    table: Table, taken: set[int], real: np.ndarray, choices: Choices
) -> np.ndarray | None:
    """The first column of weights in the `real` rows, if there is one. It joins those `taken`."""
    titles = list(map(plain, table.header))
    for j in (titles.index(title) for title in map(plain, _WEIGHTS) if title in titles):
        if j not in taken:
            weights = weights_at(choices.with_codes(table), np.flatnonzero(real), j)
            if weights is not None:
                taken.add(j)
                return weights
    return None


def _named_rows(
    draft: Draft, table: Table, columns: Columns, choices: Choices
) -> tuple[Table, np.ndarray]:
    """The rows that have two names, and their nodes. Other rows are skipped, or refused."""
    codes = table.codes[:, columns]
    used = table.used(codes)
    words = dict(zip(used.tolist(), table.words[used].tolist(), strict=True))
    ignored = [code for code, word in words.items() if choices.ignores(word)]
    words = {c: word for c, word in words.items() if c not in ignored and not choices.keeps(word)}
    for code, word in words.items():
        if is_error(word) and draft.find(word) is None:
            row, side = np.argwhere(codes == code)[0]
            raise table.error(row, f'under "{table.header[columns[side]]}", {labels.doubt([word])}')
    blank = [
        code
        for code, word in words.items()
        if (numerals.is_missing(word) or word in ("-999", *_DITTO)) and draft.find(word) is None
    ]
    gaps = np.isin(codes, blank)
    whole = table.select(~(gaps[:, 0] | gaps[:, 1]))
    ends = draft.nodes(whole, whole.codes[:, columns])
    halves = np.flatnonzero(gaps.any(axis=1))
    for row in halves[~np.isin(codes[halves], ignored).any(axis=1)]:
        names = table.words[codes[row][~gaps[row]]].tolist()
        consumer, resource = table.words[codes[row]]
        ditto = _may_be_ditto(consumer, resource, resource_first=columns[1] < columns[0])
        if ditto or not names or draft.find(names[0]) is None:
            side = int(gaps[row].argmax())
            gap = (
                f"{table.header[columns[side]]}=not {(consumer, resource)[side] or numerals.BLANK}"
            )
            raise table.error(
                row,
                f'a link needs two names, and has "{consumer}" and "{resource}". Write both out, '
                f"even in merged cells, or skip such rows with {flags('select', gap)}.",
            )
    if halves.size:
        marks = listing(f'"{word}"' if word else "an empty cell" for word in table.words[blank])
        table.note(
            f"Skipped, since {marks} stands for no species: line {listing(table.lines[halves])}."
        )
    return whole, ends


def _may_be_ditto(consumer: str, resource: str, resource_first: bool) -> bool:
    """Whether an empty cell may mean "the same as above", and not "eats nothing"."""
    return consumer in _DITTO or (resource in _DITTO and (resource_first or resource != ""))


def _one_web(table: Table, choices: Choices) -> Table:
    """Select the web that `foodweb` names.

    A list of several webs is refused. One of several sites or years is pooled, with a note.
    """
    column, wanted = (
        table.find("foodweb name", "foodweb", "web", "network", "network name"),
        choices.foodweb,
    )
    selected = set(map(plain, choices.select or ()))
    for j, title in enumerate(table.header):
        if plain(title) in selected or not (j == column or _PLACES.fullmatch(plain(title))):
            continue
        found = table.words[table.used(table.codes[:, j])].tolist()
        if len(found) > 1 and wanted is None:
            advice = flags("select", f"{title}={found[0] or numerals.BLANK}")
            if j == column:
                raise table.error(
                    None,
                    f"it holds {len(found):,} webs: {listing(found)}. Choose one with foodweb, "
                    f"or as in {advice}.",
                )
            table.note(f'Pooled under "{title}": {listing(found)}. For one alone, give {advice}.')
    if wanted is None:
        return table
    if column is None:
        holders = [title for j, title in enumerate(table.header) if wanted in table.column(j)]
        advice = flags("select", f"{holders[0] if holders else 'COLUMN'}={wanted}")
        raise table.error(None, f"no column is called foodweb. Name the column, with {advice}.")
    webs = table.words[table.used(table.codes[:, column])].tolist()
    if wanted not in webs:
        raise unknown_name(wanted, webs, table.place)
    return table.select(table.words[table.codes[:, column]] == wanted)


def are_links(table: Table, columns: Columns, choices: Choices) -> np.ndarray:
    """Which rows are links: in the long form of a matrix, those of weight 0 are not."""
    weights = table.find(*_WEIGHTS)
    real = np.ones(len(table), bool)
    for j, title in enumerate(table.header):
        is_trait = any(prefix.fullmatch(title) for prefix in PREFIXES)
        if j in columns or (j != weights and (is_trait or _COUNTER.fullmatch(plain(title)))):
            continue
        used = table.used(table.codes[:, j])
        if j == weights:
            coded = choices.with_codes(table)
            noes = [code for code in used if _has_no_weight(coded, j, code)]
        else:
            noes = [code for code in used if numerals.is_zero(table.words[code])]
        if not noes:
            continue
        absent = np.isin(table.codes[:, j], noes)
        rows = f'{counted(int(absent.sum()), "row")} with 0 or no under "{title}"'
        if j == weights:
            real = ~absent
            table.note(f"Read as no link: {rows}.")
        elif not absent.all():
            advice = flags("select", *(f"{title}=not {word}" for word in table.words[noes]))
            table.note(f"Read as links: {rows}. If they are not, give {advice}.")
    return real


def _has_no_weight(table: Table, column: int, code: int) -> bool:
    """Whether a cell in the column of weights says that there is no link."""
    word = table.words[code]
    if (coded := table.coded(word)) is not None:
        return coded == 0
    if is_error(word):
        none, link = (flags("codes", f"{word}={weight}") for weight in (0, 1))
        raise table.error(
            np.argmax(table.codes[:, column] == code),
            f'the cell under "{table.header[column]}" is "{word}", a spreadsheet\'s error. Give '
            f"{none} if that means no link, or {link} if it means a link.",
        )
    return numerals.is_zero(word)
