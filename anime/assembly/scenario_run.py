"""Carrying out a scenario on a run under way."""

import numpy as np

from anime.assembly.engine import Engine
from anime.assembly.interventions.remove import RemovalRecord
from anime.assembly.scenario import Scenario
from anime.jit import Stream


class ScenarioRun:
    """An engine, and what the actions of a scenario must remember between them."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.pool = engine, engine.state.web
        # A stream apart, so that choosing whom to remove does not disturb the run itself.
        origin = engine.rng.bit_generator
        twin = np.random.Generator(type(origin)(0))
        twin.bit_generator.state = origin.state
        self.rng = np.random.Generator(np.random.PCG64(twin.integers(1 << 32, size=4)))
        self.outsiders = engine.kept_out  # They come in only by name.
        self.removals: list[RemovalRecord] = []
        self.returning: list[np.ndarray] = []  # They are let back after the next step.

    @property
    def now(self) -> int:
        return self.engine.step

    def follow(self, scenario: Scenario) -> tuple[RemovalRecord, ...]:
        """Run to the end, with the scenario's interventions on the way."""
        for step, intervention in scenario.schedule(self.engine.settings.steps):
            self._run_to(step)
            for action in intervention.actions:
                action.in_assembly(self)
            self.engine.settle()
        self._run_to(self.engine.settings.steps)
        return tuple(self.removals)

    def let_back(self, nodes: np.ndarray | None) -> None:
        """Let these nodes return, or else all that were removed."""
        if nodes is None:
            nodes = np.setdiff1d(np.flatnonzero(self._held()), self.outsiders)
        self.outsiders = np.setdiff1d(self.outsiders, nodes)
        self._release(nodes)

    def return_after_a_step(self, nodes: np.ndarray) -> None:
        self.returning.append(nodes[~self._held()[nodes]])

    def cancel_return(self, nodes: np.ndarray) -> None:
        self.returning = [np.setdiff1d(earlier, nodes) for earlier in self.returning]

    def cascade_without_objects(self, nodes: np.ndarray) -> int:
        state, aside = self.engine.state, self.rng.spawn(1)[0]
        species = nodes[nodes <= state.pool.species]
        return state.cascade_without_objects(species, self.engine.vanishing, Stream.of(aside))

    def _run_to(self, step: int) -> None:
        if self.returning and step > self.engine.step:
            self.engine.run_to(self.engine.step + 1)
            self._release(np.concatenate(self.returning))
            self.returning = []
            self.engine.settle()
        self.engine.run_to(step)

    def _held(self) -> np.ndarray:
        nodes = self.engine.state.community.nodes
        return nodes["barred"] | nodes["idle"]

    def _release(self, nodes: np.ndarray) -> None:
        state = self.engine.state
        state.bar(nodes, False)
        if len(idle := nodes[state.community.nodes["idle"][nodes]]):
            state.idle(idle, False)
