"""Why a species died out."""

import numpy as np

from anime.jit import direct, kernel

CAUSES = (
    *("harvested", "extra term", "eaten", "excluded", "unmet needs", "needs or effects"),
    *("too little growth", "too little food", "no food"),
)
HARVESTED, EXTRA, EATEN, EXCLUDED, UNMET, SHIFTED, TOO_SLOW, UNDERFED, UNFED = range(len(CAUSES))


def cause_of_decline(evaluated: np.ndarray, unshifted: np.ndarray, extra: float) -> str:
    """Return the main reason why a species is losing biomass.

    `evaluated` is its row of the nodes as the derivative left it, and `unshifted` is that row
    before any effect acts. `extra` is what the user's own term adds to its dB/dt.
    """
    return CAUSES[direct(_cause, evaluated, unshifted, extra)(evaluated, unshifted, extra)]


@kernel
def _cause(evaluated: np.ndarray, unshifted: np.ndarray, extra: float) -> int:
    node, usual = evaluated[0], unshifted[0]
    income, harvest = node.income * node.provision, node.harvest * node.biomass
    # By how much its income falls short of its metabolism, without and with the effects.
    shortfall = usual.mortality * node.biomass - income
    shifted_shortfall = node.mortality * node.biomass - node.gain
    if max(harvest, -extra) > max(node.loss + shifted_shortfall, 0.0):
        return HARVESTED if harvest >= -extra else EXTRA
    if node.loss > max(shortfall, shifted_shortfall, 0.0):
        return EATEN
    if min(node.needs_met, node.unhindered) < 0.5:
        return EXCLUDED if node.unhindered < node.needs_met else UNMET
    if shortfall <= 0:
        return SHIFTED
    if usual.growth > 0:
        return TOO_SLOW
    return UNDERFED if income > 0 else UNFED
