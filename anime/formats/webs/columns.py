"""Which two columns of a list hold the ends of its links."""

import re

import numpy as np

from anime.errors import InputError, listing
from anime.formats.tables.advice import column_flags
from anime.formats.tables.cells import plain
from anime.formats.tables.table import Table

_ROLES = (("consumer", "predator", "pred", "con"), ("resource", "prey", "res"))
_ENDINGS = ("", "s", " name", " taxonomy", " species", " taxon", " id", " species id")
_TITLES = [[word + ending for ending in _ENDINGS for word in role] for role in _ROLES]
_ARROWS = (("source", "target"), ("from", "to"))
_ARROW_PREFIXES = [re.compile(rf"{words}[\W_]*(.+)", re.I) for words in ("source", "target")]
_IDENTITY = re.compile(
    r"(spp?|species|node|taxon|group|common|scientific|latin|name|id|code|no|num(ber)?)+"
)
_NUMBERED = re.compile(r".*(id|code|no|num|number)")

PREFIXES = [
    re.compile(rf"(?:{'|'.join(role)}|{role[0][0]})[\W_]+(.+)|(?:{'|'.join(role[:2])})(.+)", re.I)
    for role in _ROLES
]
EDGE_TITLES = (*_TITLES[0], *_TITLES[1], *_ARROWS[0], *_ARROWS[1])

Columns = tuple[int, int]


def named_columns(table: Table) -> Columns | None:
    """The columns of consumers and of resources, if the header names them.

    Names are preferred to ids. If two pairs of columns divide the nodes differently, as life
    stages and species do, the user must choose.
    """
    consumers, resources = (table.find(*titles) for titles in _TITLES)
    pairs = _paired(table, PREFIXES)
    if consumers is not None and resources is not None:
        if not id_title(table.header[consumers]):
            return consumers, resources
        pairs = list(dict.fromkeys([(consumers, resources), *pairs]))
        pairs = [pair for pair in pairs if id_title(table.header[pair[0]])]
    if not all(_are_same_nodes(table, pairs[0], other) for other in pairs[1:]):
        ways = [
            f"  {_flags(table, pair)} gives {len(table.used(table.codes[:, pair])):,} species"
            for pair in sorted(pairs)
        ]
        raise table.error(
            None, "\n".join(["the links are named in several ways. Choose one:", *ways])
        )
    return pairs[0] if pairs else None


def arrow_columns(table: Table) -> Columns | None:
    """The columns of sources and of targets, which do not say who eats whom."""
    for titles in _ARROWS:
        sources, targets = map(table.find, titles)
        if sources is not None and targets is not None:
            return sources, targets
    return None


def source_among(table: Table, columns: Columns) -> int | None:
    """Which of two columns, 0 or 1, is the source of an arrow, if their titles say."""
    for side, j in enumerate(columns):
        title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.header[j]).casefold()
        words = set(re.findall(r"[^\W_]+", title))
        if words & {"source", "from", "subject"}:
            return side
        if words & {"target", "to", "object"}:
            return 1 - side
    return None


def columns_by_hand(table: Table, titles: tuple[str, str]) -> tuple[Table, Columns]:
    """The table and its two columns, as `consumer_column` and `resource_column` give them."""
    chosen = list(titles)
    if table.titled and all(map(str.isdecimal, titles)):
        by_number = dict(enumerate(filter(None, table.header), 1))
        chosen = [by_number.get(int(title), f"column {title}") for title in titles]
    elif all(map(str.isdecimal, titles)):
        table.note(f"Line {table.header_line} was read as a link, since columns are numbered.")
        table = table.without_header()
    consumers, resources = map(table.index, chosen)
    if consumers == resources:
        raise InputError("consumer_column and resource_column are the same. Name two columns.")
    return table, (consumers, resources)


def no_columns(table: Table) -> InputError:
    """The error for a table that is no matrix, and whose header does not name a list's ends."""
    remedy = "give consumer_column and resource_column"
    if pairs := _paired(table, _ARROW_PREFIXES):
        pair = max(pairs, key=lambda pair: np.count_nonzero(table.codes[:, pair]))
        remedy += f": {_flags(table, pair)}, if the sources are those that act"
    else:
        remedy += ", as numbers from 1 if there is no header"
    return table.error(
        None,
        f"this is no matrix, and its columns ({listing(table.header)}) do not say who eats whom. "
        f'Call two of them "consumer" and "resource", or {remedy}.',
    )


def ending(title: str, prefixes: list[re.Pattern[str]] = PREFIXES) -> str:
    """What follows the role in a title: "nodeid" for ConsumerNodeID."""
    found = next(filter(None, (prefix.fullmatch(title) for prefix in prefixes)), None)
    return plain(found[found.lastindex or 0]) if found else ""


def id_title(title: str) -> str:
    """The `ending` of the title if its column holds ids, and else ""."""
    return ending(title) if _NUMBERED.fullmatch(ending(title)) else ""


def _paired(table: Table, prefixes: list[re.Pattern[str]]) -> list[Columns]:
    """The pairs of columns whose titles differ only in the role, and say who a species is."""
    firsts, seconds = (
        {ending(title, [prefix]): j for j, title in enumerate(table.header)} for prefix in prefixes
    )
    return [
        (j, seconds[end])
        for end, j in firsts.items()
        if end in seconds and _IDENTITY.fullmatch(end)
    ]


def _are_same_nodes(table: Table, one: Columns, other: Columns) -> bool:
    """Whether two pairs of columns are just two ways to name the same nodes."""
    a, b = (table.codes[:, pair].ravel().astype(np.int64) for pair in (one, other))
    return len(np.unique(a * len(table.words) + b)) == len(np.unique(a)) == len(np.unique(b))


def _flags(table: Table, pair: Columns) -> str:
    return column_flags(table.header[pair[0]], table.header[pair[1]])
