"""Why a species died out."""

import numpy as np

from anime.jit import direct, kernel

CAUSES = (
    *("harvested", "eaten", "unmet needs", "needs or effects"),
    *("too little growth", "too little food", "no food"),
)
HARVESTED, EATEN, UNMET, SHIFTED, TOO_SLOW, UNDERFED, UNFED = range(len(CAUSES))


def cause_of_decline(evaluated: np.ndarray, unshifted: np.ndarray) -> str:
    """From a node's row as the derivative left it, and as it is before any effect acts."""
    return CAUSES[direct(_cause, evaluated, unshifted)(evaluated, unshifted)]


@kernel
def _cause(evaluated: np.ndarray, unshifted: np.ndarray) -> int:
    node, usual = evaluated[0], unshifted[0]
    income = node.income * node.provision
    shortfall = usual.mortality * node.biomass - income
    hunger = node.mortality * node.biomass - node.gain
    if node.harvest * node.biomass > max(node.loss + hunger, 0.0):
        return HARVESTED
    if node.loss > max(shortfall, hunger, 0.0):
        return EATEN
    if node.provision < 0.5:
        return UNMET
    if shortfall <= 0:
        return SHIFTED
    if usual.growth > 0:
        return TOO_SLOW
    return UNDERFED if income > 0 else UNFED
