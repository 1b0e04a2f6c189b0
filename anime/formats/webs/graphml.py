"""GraphML, by way of networkx."""

import io
import re
import warnings
from typing import Any

from anime.errors import InputError, at, listing
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.webs.graphs import read_graph
from anime.web import BASAL, Web

_TYPES = ("boolean", "int", "integer", "long", "float", "double", "string")
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read_graphml(text: str, place: str, choices: Choices) -> Draft:
    with at(place):
        graph, left_out = _parsed(text)
    draft = read_graph(graph, place, choices)
    if left_out:
        draft.note([f"Attributes left out: {listing(left_out)}."])
    return draft


def _parsed(text: str) -> tuple[Any, list[str]]:
    """The graph, and the attributes that were dropped for having types that GraphML lacks."""
    from xml.etree import ElementTree

    import networkx as nx

    if "<!ENTITY" in text:
        raise InputError("it defines XML entities, which can unpack without limit. Remove them.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged ({error}). Get a new copy.") from None
    if len(graphs := root.findall(".//{*}graph")) != 1:
        raise InputError(f"it holds {len(graphs)} graphs. Save one graph, with no groups.")
    known = [node.get("id") for node in root.iterfind(".//{*}node")]
    ends = {edge.get(end) for edge in root.iterfind(".//{*}edge") for end in ("source", "target")}
    if unknown := ends - set(known):
        raise InputError(f'an edge ends at "{min(map(str, unknown))}", which is no node. Add it.')
    if len(set(known) - {None}) < len(known):
        raise InputError("two nodes have the same id, or one has none. Give each its own.")
    odd = [k for k in root.findall("{*}key") if k.get("attr.type", "string") not in _TYPES]
    dropped = {key.get("id") for key in odd}
    for parent in [root, *root.iterfind(".//{*}data/..")]:
        parent[:] = [child for child in parent if child not in odd]
        parent[:] = [child for child in parent if child.get("key", "") not in dropped]
    for key in root.findall("{*}key"):
        key[:] = [default for default in key if (default.text or "").strip()]
    for element in root.iter():  # networkx needs the namespace, which some programs leave out.
        if "}" not in element.tag:
            element.tag = f"{{{nx.GraphMLReader.NS_GRAPHML}}}{element.tag}"
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
    except (
        nx.NetworkXError,
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(f"it is not sound GraphML ({error}). Export it again.") from None
    for part, items in (("node", graph.nodes), ("edge", graph.edges)):
        for *_, data in items.data():
            data |= graph.graph.get(f"{part}_default", {}) | data
    return graph, [key.get("attr.name", "") for key in odd]


def write_graphml(web: Web) -> tuple[str, list[str]]:
    """The graph of `Web.to_networkx`, and what the file leaves out."""
    import networkx as nx

    graph = web.to_networkx()
    edges = list(graph.edges.data())
    graph.clear_edges()
    graph.add_edges_from((a, b, f"e{i}", data) for i, (a, b, data) in enumerate(edges))
    # Other programs renumber ids, and some drop the attributes of the graph itself.
    graph.nodes[BASAL].update(graph.graph)
    for name, data in graph.nodes.data():
        data["name"] = name
        for text in (name, *data, *data.values()):
            if isinstance(text, str) and _NOT_XML.search(text):
                raise InputError(f"GraphML cannot hold the text {text!r}. Change it, or use csv.")
    file = io.BytesIO()
    nx.write_graphml_xml(graph, file)
    empty = [trait for trait, values in web.traits.items() if values.isna().all()]
    omissions = [f"the traits that have no values ({listing(empty)})"] if empty else []
    return file.getvalue().decode(), omissions
