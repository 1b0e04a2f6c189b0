"""Where species stand in the food web, in time that grows with the number of links.

Objects count as food, but are no species. Links to the basal resource only start chains.
"""

from __future__ import annotations

import numpy as np

from anime.web import Arrays


def shares(arrays: Arrays) -> dict[str, float]:
    """The shares of species by their place. Eating itself makes a species only a cannibal."""
    nodes, species = len(arrays.names), slice(1, 1 + arrays.species_count)
    eater, food = arrays.diet.source, arrays.diet.target
    is_other = (food != 0) & (food != eater)
    eats, is_eaten = (
        np.bincount(end[is_other], minlength=nodes)[species] > 0 for end in (eater, food)
    )
    members = {
        "basal_fraction": ~eats,
        "intermediate_fraction": eats & is_eaten,
        "top_fraction": eats & ~is_eaten,
        "isolated_fraction": ~eats & ~is_eaten,
        "cannibal_fraction": food == eater,
        "loop_fraction": _is_in_loop(arrays),
    }
    count = arrays.species_count or np.nan
    return {name: int(np.count_nonzero(each)) / count for name, each in members.items()}


def degrees(arrays: Arrays) -> dict[str, float]:
    """Links per species, and how unevenly the species have foods and consumers."""
    nodes, species = len(arrays.names), slice(1, 1 + arrays.species_count)
    eats = arrays.diet.select(arrays.diet.target != 0)
    return {
        "link_density": len(eats.target) / (arrays.species_count or np.nan),
        "generality_sd": _relative_sd(eats.degree[species]),
        "vulnerability_sd": _relative_sd(np.bincount(eats.target, minlength=nodes)[species]),
    }


def chains(arrays: Arrays) -> dict[str, float]:
    """The fewest feeding links from a species down to a producer, for those that reach one."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    diet, makes, nodes = arrays.diet, arrays.makes, len(arrays.names)
    # The step from a maker to its object is a stored 0, which csgraph takes as a free link.
    lengths = np.repeat([1.0, 0.0], [len(diet.target), len(makes.target)])
    lower = np.concatenate([diet.target, makes.source], dtype=np.int32)
    upper = np.concatenate([diet.source, makes.target], dtype=np.int32)
    from_basal = dijkstra(csr_array((lengths, (lower, upper)), (nodes, nodes)), indices=0)
    links = from_basal[1 : 1 + arrays.species_count] - 1
    links = links[np.isfinite(links)]
    return {
        "mean_shortest_chain": float(links.mean()) if len(links) else np.nan,
        "max_shortest_chain": float(links.max()) if len(links) else np.nan,
    }


def _is_in_loop(arrays: Arrays) -> np.ndarray:
    """Objects and the basal resource eat nothing, so a loop holds only species."""
    from scipy.sparse.csgraph import connected_components

    _, group = connected_components(arrays.diet.matrix(), connection="strong")
    return np.bincount(group)[group] > 1


def _relative_sd(counts: np.ndarray) -> float:
    return float(counts.std() / counts.mean()) if counts.any() else np.nan
