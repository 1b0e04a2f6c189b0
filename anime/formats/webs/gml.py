"""GML, by way of networkx."""

import re

from anime.errors import InputError
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.tables.cells import plain
from anime.formats.webs.graphs import read_graph

# Our own attributes. igraph saves them without their underscores.
_OURS = ("mass_unit", "pool_diet", "pool_needs", "pool_weight", "pool_avoids")
_START = re.compile(r'(?:\s*+(?:#.*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++)))*+\s*+graph\s*+\[')


def is_gml(text: str) -> bool:
    return _START.match(text[:100_000]) is not None


def read_gml(text: str, place: str, choices: Choices) -> Draft:
    import networkx as nx

    if not re.search(r"\bmultigraph\s+1\b", text):  # Others repeat edges without saying so.
        text = _START.sub(lambda start: f"{start[0]} multigraph 1 ", text, count=1)
    # networkx would read 1e-05 as 1, and then an attribute "e".
    text = re.sub(r'"[^"]*"|(?<![\w.])\d+(?=[eE][-+]?\d)', _with_point, text)
    try:
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    except (
        nx.NetworkXError,
        AttributeError,
        IndexError,
        TypeError,
        ValueError,
        RecursionError,
    ) as error:
        raise InputError(f"{place}: it is not sound GML ({error}). Export it again.") from None
    for *_, data in [*graph.nodes.data(), *graph.edges.data()]:
        for title in [title for title, value in data.items() if isinstance(value, dict | list)]:
            del data[title]  # How to draw it.
    for data in (graph.graph, *graph.nodes.values()):
        data |= {title: data.pop(plain(title)) for title in _OURS if plain(title) in data}
    for *_, data in graph.edges.data():
        if "value" in data:
            data.setdefault("weight", data.pop("value"))
    return read_graph(graph, place, choices)


def _with_point(found: re.Match[str]) -> str:
    return f"{found[0]}.0" if found[0].isdecimal() else found[0]
