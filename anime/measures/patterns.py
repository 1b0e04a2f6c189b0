"""The costly measures, which compare nodes with each other.

All but `nestedness_with_basal` leave the basal resource out.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from anime.measures import triads
from anime.measures.products import BLOCK_CELLS, overlaps, triangles
from anime.measures.settings import MOTIFS
from anime.web import Web, check_dense, check_web

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LOUVAIN_STARTS = 5


def resource_overlap(web: Web) -> float:
    """The mean Jaccard similarity of diets, over all pairs of species that have one."""
    diets = web.assimilates[:, 1:]
    return _mean_jaccard(diets[diets.sum(axis=1) > 0])


def similarity(communities: Iterable[Web]) -> float:
    """Return how alike some communities are in their species.

    Parameters
    ----------
    communities : iterable of Web
        Species are matched by name. Two empty communities count as alike.

    Returns
    -------
    float
        The mean Jaccard similarity over all pairs of communities, or NaN if there is no pair.

    Examples
    --------
    >>> anime.similarity([anime.Web(species=["alga", "reed"]), anime.Web(species=["reed"])])
    0.5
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

    Avoid links are left out, since they keep species apart and do not join them in a module.
    Nodes are taken in the order of their names, so that their order in the web does not matter.
    """
    import networkx as nx

    check_dense(len(web.names), "The modularity")
    rank = {name: i for i, name in enumerate(sorted(web.names, key=lambda n: (n.casefold(), n)))}
    place = [rank[name] for name in web.names]
    edges = {
        (min(place[a], place[b]), max(place[a], place[b]))
        for links in (web.arrays.diet, web.arrays.needs, web.arrays.makes)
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


def max_similarity(web: Web) -> float:
    """The mean of each species' highest Jaccard similarity to another, in foods and consumers."""
    from scipy.sparse import hstack

    if (count := web.arrays.species_count) < 2:
        return np.nan
    eats, species = web.arrays.diet.matrix(), slice(1, 1 + count)
    partners = hstack([eats[species, 1:], eats.T.tocsr()[species]], format="csr")
    sizes, highest = partners.sum(axis=1), np.zeros(count)
    for i, j, shared in overlaps(partners):
        np.maximum.at(highest, i, (i != j) * shared / (sizes[i] + sizes[j] - shared))
    return float(highest.mean())


def clustering(web: Web) -> float:
    """The mean share of a species' pairs of neighbours that are linked, or 0 if it has no pair."""
    linked = _neighbours(web)
    degree = linked.sum(axis=1)
    shares = triangles(linked, linked, linked) / np.maximum(degree * (degree - 1), 1)
    return float(shares.mean()) if len(shares) else np.nan


def path_length(web: Web) -> float:
    """The mean of the fewest links, taken either way, between two species that are connected."""
    from scipy.sparse.csgraph import dijkstra

    check_dense(count := web.arrays.species_count, "The path_length")
    linked, total, pairs = _neighbours(web), 0.0, -count
    height = BLOCK_CELLS // max(count, 1)
    for first in range(0, count, height):
        lengths = dijkstra(linked, indices=np.arange(first, min(first + height, count)))
        lengths = lengths[np.isfinite(lengths)]
        total, pairs = total + lengths.sum(), pairs + len(lengths)
    return float(total / pairs) if pairs else np.nan


def motifs(web: Web) -> dict[str, int]:
    """How many triples of species are linked in each of the 13 possible ways."""
    found = triads.census(_predation(web))
    return {name: found[code] for name, code in MOTIFS.items()}


def _predation(web: Web) -> csr_array:
    """Which species eats which other species."""
    species = slice(1, 1 + web.arrays.species_count)
    return web.arrays.diet.without_loops().matrix()[species, species]


def _neighbours(web: Web) -> csr_array:
    eats = _predation(web)
    return eats.maximum(eats.T).tocsr()


def _dependencies(web: Web) -> csr_array:
    """Who assimilates or needs whom, where objects need their makers."""
    return ((web.assimilates + web.needs + web.makes.T) > 0).astype(float)


def _unodf(acts: csr_array) -> float:
    from scipy.sparse import diags_array

    acts = (acts - diags_array(acts.diagonal(), shape=acts.shape)) if acts.nnz else acts
    return (_row_nestedness(acts.tocsr()) + _row_nestedness(acts.T.tocsr())) / 2


def _row_nestedness(acts: csr_array) -> float:
    sums, total = acts.sum(axis=1), 0.0
    for i, j, shared in overlaps(acts):
        i, j, shared = (values[sums[i] < sums[j]] for values in (i, j, shared))
        if len(i):  # With a partner shared, the divisor is at least 1.
            total += (shared / (sums[i] - acts[i, j])).sum()
    pairs = (len(sums) - 1) * np.count_nonzero(sums)
    return float(2 * total / pairs) if pairs else np.nan


def _mean_jaccard(sets: csr_array) -> float:
    sizes, total = sets.sum(axis=1), 0.0
    for i, j, shared in overlaps(sets):
        total += (shared / (sizes[i] + sizes[j] - shared))[i != j].sum()
    return float(total / (len(sizes) * (len(sizes) - 1))) if len(sizes) > 1 else np.nan
