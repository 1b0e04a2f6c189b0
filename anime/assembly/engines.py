"""Driving the compiled rules, in slices short enough for Ctrl-C to get through."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from anime.assembly import anime_rules, enigma_rules
from anime.assembly.community import COLONIZERS
from anime.assembly.settings import AssemblySettings
from anime.assembly.state import State
from anime.jit import Stream
from anime.web import Web


def extinction_risk(settings: AssemblySettings, predators: int) -> float:
    """The chance, in one step, of primary extinction under so many predators."""
    pressure = settings.epsilon * predators
    if settings.curve == "saturating":
        return (settings.background + pressure) / (1 + pressure)
    return math.erfc((1 - pressure) / (settings.sigma * math.sqrt(2))) / 2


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

    @abstractmethod
    def strike(self, blow: Callable[[State], None]) -> np.ndarray:
        """Deal a blow to the community. Return its events and those of its immediate cascade."""

    @abstractmethod
    def _advance(self, until: int) -> None: ...

    @abstractmethod
    def _settle(self) -> None: ...


class AnimeEngine(Engine):
    def __init__(self, pool: Web, settings: AssemblySettings, rng: np.random.Generator) -> None:
        super().__init__(pool, settings, rng)
        most = self.state.pool.consumers.degree[1:].max(initial=0)
        self.risk = np.array([extinction_risk(settings, q) for q in range(most + 1)])
        with np.errstate(divide="ignore", over="ignore"):
            self.spacing = np.abs(1 / np.log1p(-self.risk))
        self.vanishing = 1 / (1 + settings.object_lifetime)

    def strike(self, blow: Callable[[State], None]) -> np.ndarray:
        first = len(self.state.log)
        blow(self.state)
        self.settle()
        return self.state.log[first:]

    def _advance(self, until: int) -> None:
        state = self.state
        rules = anime_rules.AnimeRules(
            self.risk, self.spacing, self.vanishing, state.grounded, self.colonization
        )
        anime_rules.advance(state.pool, state.community, rules, self.stream, until, self.colonizers)

    def _settle(self) -> None:
        self.state.cascade(self.vanishing, self.stream)


class EnigmaEngine(Engine):
    def __init__(self, pool: Web, settings: AssemblySettings, rng: np.random.Generator) -> None:
        super().__init__(pool, settings, rng)
        self.time = self._time = np.empty(settings.steps)
        diet, needs = pool._counts_in_pool().T
        weights = settings.need_benefit, settings.diet_cost, settings.predator_cost
        benefit, cost, self.predator_cost = (round(weight * 1e9) for weight in weights)
        self.strength = benefit * needs - cost * diet
        links = len(self.state.pool.consumers.target)
        self.contests = enigma_rules.Contests(np.zeros(links, bool), np.zeros(links, bool))

    def strike(self, blow: Callable[[State], None]) -> np.ndarray:
        """The cascade is worked out on a copy, since the run itself goes on event by event."""
        trial = self.state.trial_copy()
        blow(trial)
        trial.cascade()
        blow(self.state)
        self.settle()
        return trial.log

    def _advance(self, until: int) -> None:
        state, settings = self.state, self.settings
        rules = enigma_rules.EnigmaRules(
            float(settings.colonization_rate * self.colonization),
            settings.primary_rate,
            settings.secondary_rate,
            settings.decay_rate,
            self.strength,
            self.predator_cost,
        )
        outputs = self.colonizers, self._time
        self.ended = not enigma_rules.advance(
            state.pool, state.community, rules, self.contests, self.stream, until, *outputs
        )

    def _settle(self) -> None:
        self._advance(self.step)


ENGINES: dict[str, type[Engine]] = {"anime": AnimeEngine, "enigma": EnigmaEngine}
