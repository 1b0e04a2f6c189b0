"""Carrying out a scenario's interventions on a run under way."""

import numpy as np

from anime.assembly import targets
from anime.assembly.engine import Engine
from anime.assembly.events import SECONDARY
from anime.assembly.history import Blow
from anime.assembly.matching import matched
from anime.assembly.scenario import (
    NOTHING_TAKEN,
    SOME_ABSENT,
    TOO_FEW,
    UNMATCHED,
    Intervention,
    Scenario,
)
from anime.assembly.state import State
from anime.jit import Stream
from anime.settings import Row


def follow(scenario: Scenario, engine: Engine) -> tuple[Blow, ...]:
    """Run as far as the scenario's last intervention."""
    steward = _Steward(engine)
    for intervention in scenario.interventions:
        steward.run_to(intervention.at)
        steward.apply(intervention)
    steward.run_to(min(engine.step + 1, engine.settings.steps))
    return tuple(steward.blows)


def toll_of(blows: tuple[Blow, ...], species: int) -> Row:
    """What the removals took at once, by its names in the runs table."""
    return {
        "removed": sum(int(np.sum(blow.removed <= species)) for blow in blows),
        "immediate_cascade": sum(len(blow.cascade) for blow in blows),
        "cascade_without_objects": sum(blow.cascade_without_objects for blow in blows),
        "objects_lost": sum(len(blow.objects_lost) for blow in blows),
        "nothing_removed": not any(len(blow.removed) for blow in blows),
    }


class _Steward:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.state = engine, engine.state
        # A stream apart, so that choosing whom to remove does not disturb the run itself.
        origin = engine.rng.bit_generator
        twin = np.random.Generator(type(origin)(0))
        twin.bit_generator.state = origin.state
        self.rng = np.random.Generator(np.random.PCG64(twin.integers(1 << 32, size=4)))
        self.outsiders = engine.kept_out  # who come in only by name
        self.blows: list[Blow] = []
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
            everyone = np.setdiff1d(np.flatnonzero(self._held()), self.outsiders)
            nodes = everyone if names == "removed" else targets.numbers(self.state, names)
            self.outsiders = np.setdiff1d(self.outsiders, nodes)
            self._let_back(nodes)
        if names := intervention.reintroduce or ():
            removed = [node for blow in self.blows for node in blow.removed]
            nodes = np.unique(removed) if names == "removed" else targets.numbers(self.state, names)
            self.state.introduce(nodes[nodes <= self.state.pool.species])
        self.engine.settle()

    def _remove(self, intervention: Intervention) -> None:
        state = self.state
        chosen = nodes = targets.choose(intervention, state, self.rng)
        matches = None
        if intervention.instead == "matched":
            matches = matched(chosen, state, self.rng, intervention.match_on == "cascade")
            nodes = np.sort(matches.taken)
        stays_out = intervention.stay_out | (nodes > state.pool.species)
        if intervention.stay_out:
            self.due = [np.setdiff1d(earlier, nodes) for earlier in self.due]
        else:
            waits = stays_out | (intervention.instead == "objects")
            self.due.append(nodes[waits & ~self._held()[nodes]])
        before = state.present
        removed = struck = nodes[before[nodes]]
        plain = 0 if intervention.instead == "objects" else self._cascade_without_objects(struck)

        def deal(state: State) -> None:
            nonlocal removed
            if intervention.instead == "objects":
                removed = state.idle(nodes)
            else:
                state.remove(nodes)
                state.bar(nodes[stays_out])

        events = self.engine.strike(deal)
        lost = events["node"]
        cascade, objects = lost[events["event"] == SECONDARY], lost[lost > state.pool.species]
        is_named = isinstance(intervention.remove, tuple)
        shortfalls = {
            UNMATCHED: len(nodes) < len(chosen),
            TOO_FEW: len(chosen) < (intervention.count or 0),
            SOME_ABSENT: is_named and 0 < before[chosen].sum() < len(chosen),
            NOTHING_TAKEN: not len(removed),
        }
        notes = tuple(words for words, applies in shortfalls.items() if applies)
        self.blows.append(
            Blow(intervention, before, struck, removed, cascade, plain, objects, matches, notes)
        )

    def _cascade_without_objects(self, nodes: np.ndarray) -> int:
        species, aside = nodes[nodes <= self.state.pool.species], self.rng.spawn(1)[0]
        return self.state.cascade_without_objects(species, self.engine.vanishing, Stream.of(aside))

    def _held(self) -> np.ndarray:
        nodes = self.state.community.nodes
        return nodes["barred"] | nodes["idle"]

    def _let_back(self, nodes: np.ndarray) -> None:
        self.state.bar(nodes, False)
        if len(idle := nodes[self.state.community.nodes["idle"][nodes]]):
            self.state.idle(idle, False)
