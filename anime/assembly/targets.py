"""Choosing whom an intervention removes. All counts are those of the present community."""

from collections.abc import Iterable

import numpy as np

from anime.assembly.scenario import Intervention
from anime.assembly.state import State
from anime.web import Links


def choose(intervention: Intervention, state: State, rng: np.random.Generator) -> np.ndarray:
    """The nodes that the intervention names, or its pick from a group."""
    if not isinstance(intervention.remove, str):
        return numbers(state, intervention.remove or ())
    is_partial = intervention.count is not None or intervention.share is not None
    eligible = _members(intervention.remove, state)
    if (intervention.among or ("community" if is_partial else "pool")) == "community":
        eligible &= state.present
    candidates = np.flatnonzero(eligible)
    if not is_partial:
        return candidates
    count = intervention.count
    if intervention.share is not None:
        count = int(intervention.share * len(candidates) + 0.5 + 1e-9)
    candidates = rng.permutation(candidates)
    scores = _scores(intervention.rank, state, candidates)
    return np.sort(candidates[np.argsort(-scores, kind="stable")][:count])


def matched(chosen: np.ndarray, state: State, rng: np.random.Generator) -> np.ndarray:
    """A non-engineer for each chosen species, as far as they go, and present if that one is.

    The pairing minimizes the summed distances in log(1 + consumers) and
    log(1 + species that need it). Links through objects are left out: they are what is tested.
    """
    from scipy.optimize import linear_sum_assignment

    present, pool = state.present, state.pool
    profile = np.log1p([_present_among(links, present) for links in (pool.consumers, pool.needers)])
    spare = _members("non-engineers", state)
    spare[chosen] = False
    partners = []
    for status in (True, False):
        originals = chosen[present[chosen] == status]
        candidates = rng.permutation(np.flatnonzero(spare & (present == status)))
        # Most species have an exact double, and pairing those first keeps the assignment small.
        doubles: dict[tuple[float, ...], list[int]] = {}
        for candidate in candidates:
            doubles.setdefault(tuple(profile[:, candidate]), []).append(candidate)
        rest = []
        for original in originals:
            if double := doubles.get(tuple(profile[:, original])):
                partners.append(double.pop())
            else:
                rest.append(original)
        left = np.array([node for double in doubles.values() for node in double], int)
        gaps = profile[:, rest, None] - profile[:, None, left]
        partners += list(left[linear_sum_assignment(np.hypot(*gaps))[1]])
    return np.sort(np.array(partners, int))


def numbers(state: State, names: Iterable[str]) -> np.ndarray:
    return np.array([state.web.index(name) for name in dict.fromkeys(names)], int)


def _members(group: str, state: State) -> np.ndarray:
    number = np.arange(len(state.web.names))
    is_species, makes = (number > 0) & (number <= state.pool.species), state.pool.products.degree
    return {
        "engineers": makes > 0,
        "non-engineers": is_species & (makes == 0),
        "species": is_species,
        "objects": number > state.pool.species,
    }[group]


def _scores(rank: str, state: State, candidates: np.ndarray) -> np.ndarray:
    present, pool = state.present, state.pool
    if rank == "objects":
        return pool.products.degree[candidates]
    if rank == "sole_objects":
        makers, works = state.community.nodes["makers"], present & ~state.community.nodes["idle"]
        sole = [np.sum(makers[pool.products.of(node)] == works[node]) for node in candidates]
        return np.array(sole, int)
    if rank == "dependants":
        return np.array([len(_dependants(state, present, node)) for node in candidates], int)
    if rank == "cascade":
        return state.losses_after_each(candidates)[:, 0]
    return np.zeros(len(candidates))


def _dependants(state: State, present: np.ndarray, node: int) -> set[int]:
    """The other present species that eat or need a node, or an object that it makes."""
    pool = state.pool
    used = [node, *pool.products.of(node)]
    users = np.concatenate([links.of(n) for n in used for links in (pool.consumers, pool.needers)])
    return set(users[present[users]].tolist()) - {node}


def _present_among(links: Links, present: np.ndarray) -> np.ndarray:
    return np.bincount(links.source, present[links.target], len(present))
