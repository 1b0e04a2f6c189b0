"""Who is in decline: the peaks of each biomass in the last two quarters of a stretch of time."""

import math

import numpy as np

HOLDING = 0.97  # A later peak of at least this share of the earlier one is no decline.


class Peaks:
    """It looks at every step of the solver, since evenly spaced samples miss a cycle's peaks."""

    def __init__(self, start: float, end: float, nodes: int) -> None:
        self.edges = [start + share * (end - start) for share in (0.5, 0.75)]
        self._passed = 0  # edges
        self._highest = np.zeros((2, nodes))

    @property
    def next_edge(self) -> float:
        """When the next quarter begins."""
        return self.edges[self._passed] if self._passed < 2 else math.inf

    def note(self, nodes: np.ndarray, biomass: np.ndarray) -> None:
        """Take account of biomasses that were reached in the present quarter."""
        if self._passed:
            quarter = self._highest[self._passed - 1]
            quarter[nodes] = np.maximum(quarter[nodes], biomass)

    def pass_edge(self, nodes: np.ndarray, biomass: np.ndarray) -> None:
        """Begin the next quarter, with biomasses that count on both sides of the edge."""
        self.note(nodes, biomass)
        self._passed += 1
        self.note(nodes, biomass)

    @property
    def are_falling(self) -> np.ndarray:
        return self._highest[1] < HOLDING * self._highest[0]
