"""What a species must have present to be satisfied."""

import numpy as np

from anime.assembly.settings import CascadeSettings
from anime.web import Web


def required(web: Web, settings: CascadeSettings) -> tuple[np.ndarray, np.ndarray]:
    """How many foods and how many needs each node must have present."""
    diet, needs = web.arrays.counts_in_pool().T
    # The margin keeps rounding from asking for 8 of 25 at a threshold of 0.28.
    foods = np.ceil(settings.assimilate_threshold * diet - 1e-9)
    return np.maximum(foods, 1), np.ceil(settings.need_threshold * needs - 1e-9)
