"""Webs in networkx graphs, as GraphML and GML give them: our own, and other programs'."""

import re
from typing import Any

from anime.errors import InputError, at, counted, listing
from anime.formats import link_words
from anime.formats.choices import Choices
from anime.formats.draft import Draft
from anime.formats.meanings import add_links
from anime.formats.tables import numerals
from anime.formats.tables.cells import cell_text, tidy
from anime.formats.traits import trait_of
from anime.formats.webs.compartments import NONLIVING
from anime.formats.weights import weights_of_edges
from anime.web import BASAL, INTERACTIONS, NUMERIC_TRAITS, Web

_KINDS = (BASAL, "species", "object")
_CYTOSCAPE = ("SUID", "shared name", "selected")


def read_graph(graph: Any, place: str, choices: Choices) -> Draft:
    """Read a graph that we wrote, or else one from another program."""
    with at(place):
        if not graph.is_directed():
            raise InputError(
                "the graph is undirected, so it does not say who eats whom. Export it as directed."
            )
        if _is_ours(graph):
            if choices.rows is not None:
                raise InputError("its edges say who acts, so rows does not apply. Leave it out.")
            return _read_ours(graph, place)
    draft = Draft(place)
    key = _name_key(graph, ["name", "label"])
    nodes = draft.declare_ids({node: data.get(key, node) for node, data in graph.nodes.data()})
    edges = [e for e in graph.edges.data() if not numerals.is_zero(str(e[2].get("weight")))]
    if weightless := len(graph.edges) - len(edges):
        draft.note([f"Read as no link: {counted(weightless, 'edge')} of weight 0."])
    titles = sorted({title for *_, data in graph.edges.data() for title in data} - {"id"})
    found = link_words.kinds_among(
        (link_words.Kinds.of(t, (cell_text(data.get(t)) for *_, data in edges)) for t in titles),
        choices,
    )
    pairs = [(nodes[a], nodes[b]) for a, b, _ in edges]
    weights = weights_of_edges([data.get("weight") for *_, data in edges], draft)
    add_links(
        draft,
        pairs,
        found,
        choices,
        "the sources of edges",
        choices.rows,
        "resources",
        weights=weights,
    )
    stores = [nodes[node] for node, eco in graph.nodes(data="ECO") if eco == NONLIVING]
    draft.drop_flows_into([draft.names[node] for node in stores])
    _add_traits(draft, {nodes[node]: data for node, data in graph.nodes.data()}, key)
    if left_out := [title for title in titles if title not in ("weight", found and found.title)]:
        draft.note([f"Attributes left out: {listing(left_out)}."])
    return draft


def _is_ours(graph: Any) -> bool:
    """Whether we wrote the graph.

    Only its attributes can tell, since other programs renumber ids, and users delete nodes.
    """
    found = {node: str(kind) for node, kind in graph.nodes(data="kind")}
    if found.get(BASAL) == BASAL:
        return True
    verbs = {str(verb) for *_, verb in graph.edges(data="interaction")}
    if verbs.isdisjoint(INTERACTIONS):
        return not verbs and BASAL in found.values()
    return not set(found.values()).isdisjoint(_KINDS)


def _name_key(graph: Any, keys: list[str]) -> str | None:
    """The attribute that holds names. igraph counts its ids from n0, and keeps the old as "id"."""
    ids = [value for _, value in graph.nodes(data="id")]
    is_renumbered = all(re.fullmatch(r"n\d+", str(node)) for node in graph)
    if is_renumbered and len(set(ids)) == len(ids) and all(isinstance(i, str) for i in ids):
        keys = keys if all(map(numerals.is_number, ids)) else [*keys, "id"]
    return next((key for key in keys if any(key in data for _, data in graph.nodes.data())), None)


def _read_ours(graph: Any, place: str) -> Draft:
    """Read a graph that we wrote, and that another program may have saved again.

    We give the basal resource no traits. So any attribute that it has was added by that program,
    and is left out for all nodes.
    """
    import networkx as nx

    basal = next((node for node, kind in graph.nodes(data="kind") if kind == BASAL), None)
    carried = dict(graph.nodes[basal]) if basal is not None else {}
    key = next((k for k in ("name", "id", "label") if carried.get(k) == BASAL), None)
    key = _name_key(graph, ["name"]) if basal is None else key
    names = {node: str(data.get(key) or node) for node, data in graph.nodes.data()}
    names |= {} if basal is None else {basal: BASAL}
    if len(set(names.values())) < len(names):
        raise InputError(f"two nodes have the same {key or 'name'}. Give each its own.")
    added = {k for k, value in carried.items() if value != "" and value == value}
    added -= {"kind", "mass_unit"}
    added |= {key, "name", *(_CYTOSCAPE if basal != BASAL else ())}
    is_padded = basal != BASAL or "" in carried.values()
    for node, data in graph.nodes.data():
        for title, value in list(data.items()):
            if title in added or (is_padded and (value == "" or value != value)):
                del data[title]
            elif title in ("pool_diet", "pool_needs", "pool_avoids") and isinstance(value, float):
                data[title] = int(value) if value.is_integer() else value
        if names[node] == BASAL:
            data.clear()
    unit = carried.get("mass_unit") or graph.graph.get("mass_unit")
    graph = nx.relabel_nodes(graph, names)
    graph.graph["mass_unit"] = unit or None
    web = Web.from_networkx(graph)
    draft = Draft.of(web, place, "an edge's source acts on its target")
    draft.names_basal, draft.lists_its_nodes = basal is not None, True
    if basal not in (None, BASAL) and not key:
        draft.note(["The nodes have lost their names, and are called by their ids."])
    if left_out := sorted(added & carried.keys() - {key, "name"}):
        draft.note([f"Attributes left out: {listing(left_out)}."])
    return draft


def _add_traits(draft: Draft, nodes: dict[int, dict[str, Any]], name_key: str | None) -> None:
    """Turn the attributes of the nodes into traits."""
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
