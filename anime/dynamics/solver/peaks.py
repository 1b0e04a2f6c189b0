"""Who is in decline: the peaks of each biomass in the last two quarters of a stretch of time."""

from collections.abc import Callable

import numpy as np

HOLDING = 0.97  # A later peak of at least this share of the earlier one is no decline.


class Peaks:
    """It looks at every step of the solver, since evenly spaced samples miss a cycle's peaks."""

    def __init__(self, start: float, end: float, nodes: int) -> None:
        self.edges = [start + share * (end - start) for share in (0.5, 0.75)]
        self._passed = 0  # edges
        self._highest = np.zeros((2, nodes))

    def note_step(self, end: float, biomass: np.ndarray, at: Callable[[float], np.ndarray]) -> None:
        """Take account of a step that reaches `biomass` at `end`, and passes through `at(time)`."""
        while self._passed < 2 and self.edges[self._passed] <= end:
            self._passed += 1
            quarters = self._highest[: self._passed]
            np.maximum(quarters, at(self.edges[self._passed - 1]), out=quarters)
        if self._passed:
            quarter = self._highest[self._passed - 1]
            np.maximum(quarter, biomass, out=quarter)

    @property
    def are_falling(self) -> np.ndarray:
        return self._highest[1] < HOLDING * self._highest[0]
