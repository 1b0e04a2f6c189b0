"""Who is declining, judged by each biomass's peaks in the last two quarters of a period."""

import math

import numpy as np

HOLDING = 0.97  # A later peak of at least this share of the earlier one is no decline.


class Peaks:
    """The highest biomass of each node in the `earlier` and the `later` of those two quarters.

    It is told of every step of the solver, since evenly spaced samples miss the peaks of a cycle.
    """

    def __init__(self, start: float, end: float, nodes: int) -> None:
        self.start = start
        self._quarter_starts = [start + share * (end - start) for share in (0.5, 0.75)]
        self._quarters_begun = 0
        self._highest = np.zeros((2, nodes))

    @property
    def earlier(self) -> np.ndarray:
        return self._highest[0]

    @property
    def later(self) -> np.ndarray:
        return self._highest[1]

    @property
    def are_falling(self) -> np.ndarray:
        return self.later < HOLDING * self.earlier

    @property
    def next_quarter(self) -> float:
        """When the next of the two quarters begins, or infinity if both have begun."""
        return self._quarter_starts[self._quarters_begun] if self._quarters_begun < 2 else math.inf

    def note(self, nodes: np.ndarray, biomass: np.ndarray) -> None:
        """Take account of biomasses that were reached in the present quarter."""
        if self._quarters_begun:
            highest = self._highest[self._quarters_begun - 1]
            highest[nodes] = np.maximum(highest[nodes], biomass)

    def begin_next_quarter(self, nodes: np.ndarray, biomass: np.ndarray) -> None:
        """Begin the next quarter. The biomasses at that moment count for both quarters."""
        self.note(nodes, biomass)
        self._quarters_begun += 1
        self.note(nodes, biomass)
