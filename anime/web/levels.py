"""Trophic levels, and who has a path to the basal resource."""

import numpy as np

from anime.web.links import Links


def reached(diet: Links, makes: Links) -> np.ndarray:
    """The nodes with a path to the basal resource, in rising order."""
    from scipy.sparse.csgraph import breadth_first_order

    feeds = diet.matrix().T + makes.matrix()
    return np.sort(breadth_first_order(feeds, 0, return_predecessors=False))


def trophic_levels(
    diet: Links, makes: Links, species_count: int, weights: np.ndarray | None = None
) -> np.ndarray:
    """The level of every node: 0 for the basal resource, and NaN for those it does not reach.

    A producer whose only other food is itself is at level 1.
    """
    from scipy.sparse import diags_array, eye_array
    from scipy.sparse.linalg import lgmres, spsolve

    nodes = reached(diet, makes)
    eater, is_loop = diet.source, diet.source == diet.target
    counts = ~is_loop | np.isin(eater, eater[~is_loop & (diet.target != 0)])
    eats = diet.select(counts).matrix(None if weights is None else weights[counts])
    sources = (eats + makes.matrix().T).tocsr()[nodes][:, nodes]
    totals = sources.sum(axis=1)
    shares = diags_array(1 / np.where(totals > 0, totals, 1)) @ sources
    system = (eye_array(len(nodes)) - shares).tocsc()
    rise = ((nodes > 0) & (nodes <= species_count)).astype(float)
    # Factors of a large random web fill in, while iteration converges quickly on it.
    solution, failed = None, True
    if len(nodes) > 1000:
        solution, failed = lgmres(system, rise, rtol=1e-13, maxiter=100)
    levels = np.full(len(diet.start) - 1, np.nan)
    levels[nodes] = spsolve(system, rise) if failed else solution
    levels[0] = 0.0
    return levels
