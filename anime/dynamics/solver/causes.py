"""Why a species died out."""

from typing import Any

import numpy as np


def cause_of_decline(evaluated: np.void, unshifted: np.void) -> str:
    """From a node's record as the derivative left it, and as it is before any effect acts."""
    node, usual = _fields(evaluated), _fields(unshifted)
    income = node["income"] * node["provision"]
    shortfall = usual["mortality"] * node["biomass"] - income
    hunger = node["mortality"] * node["biomass"] - node["gain"]
    if node["harvest"] * node["biomass"] > max(node["loss"] + hunger, 0):
        return "harvested"
    if node["loss"] > max(shortfall, hunger, 0):
        return "eaten"
    if node["provision"] < 0.5:
        return "unmet needs"
    if shortfall <= 0:
        return "needs or effects"
    if usual["growth"] > 0:
        return "too little growth"
    return "too little food" if income > 0 else "no food"


def _fields(record: np.void) -> dict[str, Any]:
    """Reading them all at once is faster than reading a few."""
    return dict(zip(record.dtype.names or (), record.item(), strict=True))
