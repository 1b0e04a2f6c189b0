"""Drawing the next event in continuous time. A species' rate is one for all, or its own."""

import numpy as np

from anime.assembly.community import Community, pick
from anime.assembly.settings import AssemblySettings
from anime.jit import inlined
from anime.web import Web


def rates_of(settings: AssemblySettings, name: str, pool: Web) -> np.ndarray:
    """A rate for each node, or a single one, which spares a pass over the group at each event."""
    rates = settings.by_node(name, pool)
    species = rates[1 : 1 + pool.arrays.species_count]
    return rates[-1:] if not len(species) else species[:1] if np.ptp(species) == 0 else rates


@inlined
def total_rate(community: Community, group: int, rates: np.ndarray) -> float:
    if len(rates) == 1:
        return rates[0] * community.size[group]
    total = 0.0
    for place in range(community.size[group]):
        total += rates[community.members[group, place]]
    return total


@inlined
def pick_by_rate(
    community: Community, group: int, rates: np.ndarray, share: float, total: float
) -> int:
    """The member that lies `share` of the way through its group's `total` rate."""
    chosen, left = pick(community, group, share), share * total
    for place in range(community.size[group] if len(rates) > 1 else 0):
        member = community.members[group, place]
        if left >= 0 and rates[member] > 0:
            chosen, left = member, left - rates[member]
    return chosen
