"""Choosing whom an intervention removes. All counts are those of the present community."""

from collections.abc import Iterable

import numpy as np

from anime.assembly.scenario import Intervention
from anime.assembly.state import State


def choose(intervention: Intervention, state: State, rng: np.random.Generator) -> np.ndarray:
    """The nodes that the intervention names, or its pick from a group."""
    if not isinstance(intervention.remove, str):
        return numbers(state, intervention.remove or ())
    is_partial = intervention.count is not None or intervention.share is not None
    eligible = members(intervention.remove, state)
    if not intervention.includes_absent:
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


def numbers(state: State, names: Iterable[str]) -> np.ndarray:
    return np.array([state.web.index(name) for name in dict.fromkeys(names)], int)


def members(group: str, state: State) -> np.ndarray:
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
