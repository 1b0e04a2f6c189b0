"""Carrying out a scenario's interventions on a run under way."""

from typing import NamedTuple

import numpy as np

from anime.assembly import targets
from anime.assembly.engines import Engine
from anime.assembly.events import SECONDARY
from anime.assembly.scenario import NOTHING_TAKEN, TOO_FEW, UNMATCHED, Intervention, Scenario
from anime.assembly.state import State


class Removal(NamedTuple):
    """What one removal did at once, in node numbers."""

    intervention: Intervention
    before: np.ndarray  # whether each node was present
    removed: np.ndarray
    cascade: np.ndarray  # species
    objects_lost: np.ndarray
    shortfalls: tuple[str, ...]


def follow(scenario: Scenario, engine: Engine) -> tuple[Removal, ...]:
    """Run as far as the scenario's last intervention."""
    steward = _Steward(engine)
    for intervention in scenario.interventions:
        steward.run_to(intervention.at)
        steward.apply(intervention)
    steward.run_to(min(engine.step + 1, engine.settings.steps))
    return tuple(steward.removals)


class _Steward:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.state = engine, engine.state
        # A stream apart, so that choosing whom to remove does not disturb the run itself.
        origin = engine.rng.bit_generator
        twin = np.random.Generator(type(origin)(0))
        twin.bit_generator.state = origin.state
        self.rng = np.random.Generator(np.random.PCG64(twin.integers(1 << 32, size=4)))
        self.removals: list[Removal] = []
        # Objects that may return at once are made again in the next step.
        self.due: list[np.ndarray] = []

    def run_to(self, step: int) -> None:
        if self.due and step > self.engine.step:
            self.engine.run_to(self.engine.step + 1)
            self._let_back(np.concatenate(self.due))
            self.due = []
            self.engine.settle()
        self.engine.run_to(step)

    def apply(self, intervention: Intervention) -> None:
        if intervention.colonization is not None:
            self.engine.colonization = intervention.colonization
        if intervention.remove is not None:
            self._remove(intervention)
        for names in filter(None, (intervention.let_back, intervention.reintroduce)):
            everyone = np.flatnonzero(self._held())
            self._let_back(everyone if names == "removed" else targets.numbers(self.state, names))
        if names := intervention.reintroduce or ():
            removed = [node for removal in self.removals for node in removal.removed]
            nodes = np.unique(removed) if names == "removed" else targets.numbers(self.state, names)
            self.state.introduce(nodes[nodes <= self.state.pool.species])
        self.engine.settle()

    def _remove(self, intervention: Intervention) -> None:
        state = self.state
        chosen = nodes = targets.choose(intervention, state, self.rng)
        if intervention.instead == "matched":
            nodes = targets.matched(nodes, state, self.rng)
        stays_out = intervention.stay_out | (nodes > state.pool.species)
        if intervention.stay_out:
            self.due = [np.setdiff1d(earlier, nodes) for earlier in self.due]
        else:
            waits = stays_out | (intervention.instead == "objects")
            self.due.append(nodes[waits & ~self._held()[nodes]])
        before = state.present
        removed = nodes[before[nodes]]

        def blow(state: State) -> None:
            nonlocal removed
            if intervention.instead == "objects":
                removed = state.idle(nodes)
            else:
                state.remove(nodes)
                state.bar(nodes[stays_out])

        events = self.engine.strike(blow)
        lost = events["node"]
        cascade, objects = lost[events["event"] == SECONDARY], lost[lost > state.pool.species]
        shortfalls = {
            UNMATCHED: len(nodes) < len(chosen),
            TOO_FEW: len(chosen) < (intervention.count or 0),
            NOTHING_TAKEN: not len(removed),
        }
        notes = tuple(words for words, applies in shortfalls.items() if applies)
        self.removals.append(Removal(intervention, before, removed, cascade, objects, notes))

    def _held(self) -> np.ndarray:
        nodes = self.state.community.nodes
        return nodes["barred"] | nodes["idle"]

    def _let_back(self, nodes: np.ndarray) -> None:
        self.state.bar(nodes, False)
        if len(idle := nodes[self.state.community.nodes["idle"][nodes]]):
            self.state.idle(idle, False)
