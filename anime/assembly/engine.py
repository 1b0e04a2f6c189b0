"""Driving the compiled rules, in slices short enough for Ctrl-C to get through."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from anime.assembly.community import COLONIZERS
from anime.assembly.interventions.names import numbers
from anime.assembly.settings import AssemblySettings
from anime.assembly.state import State
from anime.jit import Stream
from anime.web import Web


class Engine(ABC):
    """A run under way."""

    time: np.ndarray | None = None
    ended = False
    vanishing = 1.0  # the chance that an object goes in the same cascade as its last maker

    def __init__(self, pool: Web, settings: AssemblySettings, rng: np.random.Generator) -> None:
        self.settings, self.rng, self.stream = settings, rng, Stream.of(rng)
        self.state = State(pool, settings, expected_events=min(4 * settings.steps, 1 << 20))
        self.colonizers = np.empty(settings.steps, np.int32)
        self.colonization = True
        self.kept_out = numbers(pool, settings.keep_out or ())
        self.state.bar(self.kept_out)

    @property
    def step(self) -> int:
        return int(self.state.community.tally["step"][0])

    def run_to(self, step: int) -> None:
        """Where the slices end has no bearing on the result."""
        length = 4096
        while self.step < step:
            self.state.make_room()
            start = time.perf_counter()
            self._advance(min(step, self.step + length))
            length = min(2 * length, 1 << 18) if time.perf_counter() - start < 0.05 else 256

    def settle(self) -> None:
        """Take account of an intervention at the end of the current step."""
        self._settle()
        if self.step:
            self.colonizers[self.step - 1] = self.state.community.size[COLONIZERS]

    def strike(self, removal: Callable[[State], None]) -> np.ndarray:
        """Make a removal. Return its events and those of its immediate cascade."""
        first = len(self.state.log)
        removal(self.state)
        self.settle()
        return self.state.log[first:]

    @abstractmethod
    def _advance(self, until: int) -> None: ...

    def _settle(self) -> None:
        self.state.cascade(self.vanishing, self.stream)
