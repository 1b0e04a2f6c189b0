"""Trophic levels, and who has a path to the basal resource."""

import numpy as np

from anime.web.links import Links


def reached(diet: Links, makes: Links) -> np.ndarray:
    """The nodes with a path to the basal resource, in rising order."""
    from scipy.sparse.csgraph import breadth_first_order

    ends = np.append(diet.target, makes.source), np.append(diet.source, makes.target)
    feeds = Links.between(*ends, len(diet.start) - 1).matrix()
    return np.sort(breadth_first_order(feeds, 0, return_predecessors=False))


def trophic_levels(
    diet: Links, makes: Links, species_count: int, weights: np.ndarray | None = None
) -> np.ndarray:
    """The level of every node: 0 for the basal resource, and NaN for those it does not reach.

    A producer whose only other food is itself is at level 1.
    """
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import lgmres, spsolve

    nodes = reached(diet, makes)
    eater, is_loop = diet.source, diet.source == diet.target
    # A self-link counts only for a species that also eats something besides the basal resource.
    counts = ~is_loop | np.isin(eater, eater[~is_loop & (diet.target != 0)])
    # Each level, less the mean of the levels that it rests on, is 1 for a species and else 0.
    # That is a linear system over the nodes that are reached, which `place` numbers.
    place = np.full(len(diet.start) - 1, -1)
    place[nodes] = own = np.arange(len(nodes))
    row = place[np.append(eater[counts], makes.target)]
    column = place[np.append(diet.target[counts], makes.source)]
    size = np.ones(len(row))
    size[: counts.sum()] = 1 if weights is None else weights[counts]
    row, column, size = (each[(row >= 0) & (column >= 0)] for each in (row, column, size))
    shares = 1 / np.bincount(row, size)[row] * size
    cells = np.append(own, row), np.append(own, column)
    system = csc_array((np.append(np.ones(len(own)), -shares), cells), (len(own), len(own)))
    rise = ((nodes > 0) & (nodes <= species_count)).astype(float)
    # A direct solver needs too much memory for a large random web, but iteration is quick there.
    solution, failed = None, True
    if len(nodes) > 1000:
        solution, failed = lgmres(system, rise, rtol=1e-13, maxiter=100)
    levels = np.full(len(diet.start) - 1, np.nan)
    levels[nodes] = spsolve(system, rise) if failed else solution
    levels[0] = 0.0
    return levels
