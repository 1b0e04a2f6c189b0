"""A web as an interaction matrix, and to and from networkx."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from anime.errors import InputError
from anime.web.arrays import BASAL
from anime.web.checks import check_dense
from anime.web.kinds import IGNORES, INTERACTIONS, LINK_KINDS

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from anime.web.web import Web

_NODE_KEYS = ("kind", "pool_diet", "pool_needs", "pool_weight", "pool_avoids")


def to_matrix(web: Web) -> pd.DataFrame:
    import pandas as pd

    check_dense(len(web.names), "An interaction matrix")
    matrices = {kind: links.matrix() for kind, links in web.arrays.links.items()}
    matrices["needs"] += matrices["makes"].T  # An object needs its makers.
    # A cell's code has one bit for each kind of link, and `letters` spells every code.
    codes: Any = sum(2**bit * matrix for bit, matrix in enumerate(matrices.values()))
    codes = codes.astype(np.uint8)
    spellings = [""]
    for kind in LINK_KINDS:
        spellings += [spelling + kind.letter for spelling in spellings]
    letters = np.array([IGNORES, *spellings[1:]], dtype=object)
    return pd.DataFrame(letters[codes.toarray()], list(web.names), list(web.names))


def to_networkx(web: Web) -> nx.MultiDiGraph:
    import networkx as nx

    graph = nx.MultiDiGraph(**({"mass_unit": web.mass_unit} if web.mass_unit else {}))
    graph.add_node(BASAL, kind=BASAL)
    graph.add_nodes_from(web.species, kind="species")
    graph.add_nodes_from(web.objects, kind="object")
    for trait, values in web.traits.items():
        key = f"trait:{trait}" if trait.removeprefix("trait:") in _NODE_KEYS else trait
        nx.set_node_attributes(graph, values.dropna().to_dict(), key)
    for name, (diet, needs) in web.pool_counts.items():
        graph.nodes[name].update(pool_diet=diet, pool_needs=needs)
    for kind in INTERACTIONS:
        graph.add_edges_from((a, b, kind, {"interaction": kind}) for a, b in web.pairs(kind))
    for (a, b), weight in web.weights.items():
        graph.edges[a, b, "assimilates"]["weight"] = weight
    nx.set_node_attributes(graph, web.pool_weights, "pool_weight")
    nx.set_node_attributes(graph, web.pool_avoids, "pool_avoids")
    return graph


def from_networkx(graph: nx.DiGraph) -> dict[str, Any]:
    """The arguments of `Web` that a graph stands for."""
    if not graph.is_directed():
        raise InputError("The graph is undirected, so it does not say who acts. Use a DiGraph.")
    pairs: dict[str, list[tuple[str, str]]] = {kind: [] for kind in INTERACTIONS}
    for a, b, kind in graph.edges(data="interaction", default="assimilates"):
        if kind not in pairs:
            remedy = f"Use one of {', '.join(INTERACTIONS)}"
            raise InputError(f'The edge {a} -> {b} has the interaction "{kind}". {remedy}.')
        pairs[kind].append((str(a), str(b)))
    is_unmarked = any(kind is None for *_, kind in graph.edges(data="interaction"))
    made = {b for _, b in pairs["makes"]}
    species: list[str] = []
    objects: list[str] = []
    traits: dict[str, dict[str, Any]] = {}
    counts, wholes, avoided = {}, {}, {}
    weights = _weights(graph)
    for node, data in graph.nodes(data=True):
        name, data = str(node), dict(data)
        kind = data.pop("kind") if data.get("kind") in (BASAL, "species", "object") else None
        (objects if kind == "object" or name in made else species).append(name)
        if "pool_diet" in data and "pool_needs" in data:
            counts[name] = data.pop("pool_diet"), data.pop("pool_needs")
        if "pool_avoids" in data:
            avoided[name] = data.pop("pool_avoids")
        if weights and "pool_weight" in data:  # In a web with none, it is a trait.
            wholes[name] = data.pop("pool_weight")
        for key, value in data.items():
            traits.setdefault(str(key).removeprefix("trait:"), {})[name] = value
    return pairs | {
        "species": species,
        "objects": objects,
        "traits": traits,
        "mass_unit": graph.graph.get("mass_unit"),
        "pool_counts": counts,
        "weights": weights,
        "pool_weights": wholes,
        "pool_avoids": avoided,
        "notes": ["Direction: an edge's source eats its target."] if is_unmarked else [],
    }


def _weights(graph: nx.DiGraph) -> dict[tuple[str, str], float]:
    """The positive weights of feeding links. Those of repeated links add up."""
    weights: dict[tuple[str, str], float] = {}
    for a, b, data in graph.edges(data=True):
        weight, is_feeding = data.get("weight"), data.get("interaction") in (None, "assimilates")
        if is_feeding and isinstance(weight, int | float | np.number) and 0 < float(weight) < 1e300:
            weights[str(a), str(b)] = weights.get((str(a), str(b)), 0.0) + float(weight)
    return weights
