"""GraphML, by way of networkx."""

import io
import re
import warnings
from typing import Any

from anime.errors import InputError, at, counted, listing
from anime.formats.draft import Draft
from anime.formats.tables import numerals
from anime.formats.tables.cells import tidy
from anime.formats.traits import trait_of
from anime.web import BASAL, NUMERIC_TRAITS, Web

_TYPES = ("boolean", "int", "integer", "long", "float", "double", "string")
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def read_graphml(text: str, place: str, rows: str | None) -> Draft:
    with at(place):
        graph, left_out = _parsed(text)
        if not graph.is_directed():
            raise InputError("the graph is undirected, so it does not say who eats whom.")
        if graph.nodes.get(BASAL, {}).get("kind") == BASAL:
            if rows is not None:
                raise InputError("its edges say who acts, so rows does not apply. Leave it out.")
            return Draft.of(Web.from_networkx(graph), place, "an edge's source acts on its target")
    draft = Draft(place)
    key = next((k for k in ("name", "label") if any(k in d for _, d in graph.nodes.data())), None)
    nodes = draft.declare_ids({node: data.get(key, node) for node, data in graph.nodes.data()})
    edges = graph.edges(data="weight")
    pairs = [(nodes[a], nodes[b]) for a, b, weight in edges if not numerals.is_zero(str(weight))]
    if weightless := len(edges) - len(pairs):
        draft.note([f"Read as no link: {counted(weightless, 'edge')} of weight 0."])
    draft.orient_by_custom(pairs, rows, "resources", "the sources of edges")
    _add_traits(draft, {nodes[node]: data for node, data in graph.nodes.data()}, key)
    left_out += sorted({name for *_, data in graph.edges.data() for name in data} - {"id"})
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
    for element in root.iter():  # networkx needs the namespace, which some programs leave out.
        if "}" not in element.tag:
            element.tag = f"{{{nx.GraphMLReader.NS_GRAPHML}}}{element.tag}"
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
    except (nx.NetworkXError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"it is not sound GraphML ({error}). Export it again.") from None
    for _, data in graph.nodes.data():
        data |= graph.graph.get("node_default", {}) | data
    return graph, [key.get("attr.name", "") for key in odd]


def _add_traits(draft: Draft, nodes: dict[int, dict[str, Any]], name_key: str | None) -> None:
    for title in dict.fromkeys(key for data in nodes.values() for key in data if key != name_key):
        trait, unit = trait_of(title)
        texts = {node: tidy(str(data.get(title, ""))) for node, data in nodes.items()}
        texts = {node: text for node, text in texts.items() if not numerals.is_missing(text)}
        values = {
            node: numerals.parse(t, ".") if "," not in t else None for node, t in texts.items()
        }
        is_text = any(isinstance(data.get(title), str | bool) for data in nodes.values())
        if trait in draft.traits or not trait.strip():
            draft.note([f'The attribute "{title}" was left out, as its name is taken.'])
        elif None in values.values() or (is_text and trait not in NUMERIC_TRAITS):
            draft.traits[trait] = texts
            draft.text_traits.add(trait)
        else:
            draft.traits[trait] = {n: v for n, v in values.items() if not numerals.is_sentinel(v)}
            if len(draft.traits[trait]) < len(values):
                draft.note([f'In "{title}", -999 and -9999 were read as missing values.'])
            draft.mass_unit = unit or draft.mass_unit


def write_graphml(web: Web) -> tuple[str, list[str]]:
    """The graph of `Web.to_networkx`, and what the file leaves out."""
    import networkx as nx

    graph = web.to_networkx()
    edges = list(graph.edges.data())
    graph.clear_edges()
    graph.add_edges_from((a, b, f"e{i}", data) for i, (a, b, data) in enumerate(edges))
    for name, data in graph.nodes.data():
        for text in (name, *data, *data.values()):
            if isinstance(text, str) and _NOT_XML.search(text):
                raise InputError(f"GraphML cannot hold the text {text!r}. Change it, or use csv.")
    file = io.BytesIO()
    nx.write_graphml_xml(graph, file)
    empty = [trait for trait, values in web.traits.items() if values.isna().all()]
    losses = [f"the traits that have no values ({listing(empty)})"] if empty else []
    return file.getvalue().decode(), losses
