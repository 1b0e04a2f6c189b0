"""Classic food-web models, with body masses, ready for biomass dynamics."""

from typing import Any

import numpy as np


def ricker(mass_ratio: np.ndarray, optimum: Any, exponent: Any, cutoff: Any) -> np.ndarray:
    """L, the chance that an attack succeeds, which is 1 at the optimal consumer-prey mass ratio."""
    relative = mass_ratio / optimum
    success = (relative * np.exp(1 - relative)) ** exponent
    return np.where(success > cutoff, success, 0.0)
