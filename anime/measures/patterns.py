"""The costly measures, which compare nodes with each other.

All but `nestedness_with_basal` leave the basal resource out.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.web import Web, check_dense, check_web

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LOUVAIN_STARTS = 5


def resource_overlap(web: Web) -> float:
    """The mean Jaccard similarity of diets, over all pairs of species that have one."""
    diets = web.assimilates[:, 1:]
    return _mean_jaccard(diets[diets.sum(axis=1) > 0])


def similarity(communities: Iterable[Web]) -> float:
    """The mean Jaccard similarity of the species lists, over all pairs of communities.

    Two empty communities are alike. With fewer than two communities, it is NaN.
    """
    from scipy.sparse import csr_array

    number: dict[str, int] = {}
    starts, species = [0], []
    for web in communities:
        check_web(web)
        species.append([number.setdefault(name, len(number)) for name in web.species or ("",)])
        starts.append(starts[-1] + len(species[-1]))
    if len(species) < 2:
        return np.nan
    return _mean_jaccard(csr_array((np.ones(starts[-1]), np.concatenate(species), starts)))


def nestedness(web: Web) -> float:
    """UNODF (Cantor et al. 2017) of who assimilates or needs whom: the mean of rows and columns."""
    return _unodf(_dependencies(web)[1:, 1:])


def nestedness_with_basal(web: Web) -> float:
    """`nestedness` with the basal resource as one more node, as the ENIgMa paper measures it."""
    return _unodf(_dependencies(web))


def modularity(web: Web) -> float:
    """Newman's Q of the best modules that the Louvain method finds, with all links undirected.

    Nodes are taken in the order of their names, so that their order in the web does not matter.
    """
    import networkx as nx

    check_dense(len(web.names), "The modularity")
    rank = {name: i for i, name in enumerate(sorted(web.names, key=lambda n: (n.casefold(), n)))}
    place = [rank[name] for name in web.names]
    edges = {
        (min(place[a], place[b]), max(place[a], place[b]))
        for links in web.arrays.links.values()
        for a, b in zip(links.source.tolist(), links.target.tolist(), strict=True)
        if b not in (0, a)
    }
    if not edges:
        return np.nan
    graph = nx.Graph(sorted(edges))
    return max(
        nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=start))
        for start in range(LOUVAIN_STARTS)
    )


def _dependencies(web: Web) -> csr_array:
    """Who assimilates or needs whom, where objects need their makers."""
    return ((web.assimilates + web.needs + web.makes.T) > 0).astype(float)


def _unodf(acts: csr_array) -> float:
    from scipy.sparse import diags_array

    acts = (acts - diags_array(acts.diagonal(), shape=acts.shape)) if acts.nnz else acts
    return (_row_nestedness(acts.tocsr()) + _row_nestedness(acts.T.tocsr())) / 2


def _row_nestedness(acts: csr_array) -> float:
    sums, total = acts.sum(axis=1), 0.0
    for i, j, shared in _overlaps(acts):
        i, j, shared = (values[sums[i] < sums[j]] for values in (i, j, shared))
        if len(i):  # With a partner shared, the divisor is at least 1.
            total += (shared / (sums[i] - acts[i, j])).sum()
    pairs = (len(sums) - 1) * np.count_nonzero(sums)
    return float(2 * total / pairs) if pairs else np.nan


def _mean_jaccard(sets: csr_array) -> float:
    sizes, total = sets.sum(axis=1), 0.0
    for i, j, shared in _overlaps(sets):
        total += (shared / (sizes[i] + sizes[j] - shared))[i != j].sum()
    return float(total / (len(sizes) * (len(sizes) - 1))) if len(sizes) > 1 else np.nan


def _overlaps(rows: csr_array) -> Iterator[tuple[Any, Any, Any]]:
    """The pairs of rows that share columns, and how many, in blocks of bounded size."""
    count, columns = rows.shape[0], rows.T.tocsr()
    height = max(1, 4_000_000 // max(count, 1))
    for first in range(0, count, height):
        block = (rows[first : first + height] @ columns).tocoo()
        yield block.row + first, block.col, block.data
