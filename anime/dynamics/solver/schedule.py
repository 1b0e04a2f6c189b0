"""A simulation's way through time: its removals and changes, its control, and when it ends."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from anime.assembly.interventions.matching import matched, matching_notes
from anime.assembly.interventions.names import spelled_out
from anime.assembly.state import State
from anime.dynamics.changes import in_order, newcomers, time_of
from anime.dynamics.entries import Change, Removal
from anime.dynamics.equations.extra import ExtraTerm
from anime.dynamics.parameters.models import Model
from anime.dynamics.settings import DECIDED, DOUBLINGS
from anime.dynamics.solver.conditions import Conditions
from anime.dynamics.solver.integration import advance
from anime.dynamics.solver.invaders import undecided_invaders
from anime.dynamics.solver.trajectory import Trajectory
from anime.errors import InputError, listing
from anime.web import Web

WINDOW_SAMPLES = 50
MAX_RECORDED = 100_000_000


class Event(NamedTuple):
    """A removal or a change as it happened. Idle engineers stay, but stop making their objects."""

    time: float
    kind: Literal["remove", "idle", "introduce", "harvest", "set"]
    nodes: np.ndarray  # as the web numbers them
    change: Change | None = None


class LeadUp(NamedTuple):
    """How things stood just before the first removal."""

    trajectory: Trajectory
    times: np.ndarray


class Schedule:
    """`trajectory` has the removals and changes. A `control` goes on without any."""

    def __init__(
        self, web: Web, model: Model, rng: np.random.Generator, pool: Web | None = None
    ) -> None:
        self.web, self.model, self.settings, self.rng = web, model, model.settings, rng
        names, state = (*model.adapted.names, *model.nutrients.names), model["initial_biomass"]
        if model.nutrients.size:
            state = np.concatenate([state, model["initial_nutrients"]])
        self._check_size(len(names))
        self.conditions = Conditions(web, model)
        self.system = self.conditions.undisturbed
        self.absent = [web.index(name) - 1 for name in newcomers(web, self.settings)]  # at first
        extra = None
        if function := self.settings.extra:
            outsiders = [name for name in (pool or web).names[1:] if name not in web.arrays.numbers]
            extra = ExtraTerm(function, names, model.species.size, outsiders, self.settings)
        self.trajectory = Trajectory(
            self.system, names, self._at_first(state), self.settings, self.absent, extra
        )
        if extra:  # A faulty function is refused before any solving.
            extra.rates(0.0, self.trajectory.state)
        self.control: Trajectory | None = None
        self.times = self.window = np.zeros(0)  # those to report, and those to judge the end by
        self.events: list[Event] = []
        self.matches: dict[str, str] = {}
        self.notes = self._on_introductions()

    def run(self, lead_up: list[LeadUp] | None = None) -> None:
        """Runs that differ only in what they remove can share a `lead_up`. The first fills it."""
        if self.settings.until == DECIDED:
            self._run_until_decided(lead_up)
        else:
            self._run_until(self.settings.horizon, lead_up)
        for trajectory in self._trajectories():
            advance(trajectory, self.trajectory.time)
            trajectory.finish()

    def _run_until(self, end: float, lead_up: list[LeadUp] | None) -> None:
        settings = self.settings
        self._report(np.array(settings.times or np.linspace(0, end, settings.samples or 0)))
        self.window = np.linspace(end * (1 - settings.window), end, WINDOW_SAMPLES)
        self.trajectory.expect(self.window)
        for entry in in_order(settings):
            self._lead_to(partial(self._advance, time_of(entry, settings)), lead_up)
            self._carry_out(entry)
        self._advance(min(self._steady_from, end))
        self._judge(since=self.trajectory.time, end=end)

    def _run_until_decided(self, lead_up: list[LeadUp] | None) -> None:
        """What has a time comes first. Each of the others waits until the web is decided."""
        for entry in in_order(self.settings):
            solve = self._decide if entry.at is None else partial(self._record_until, entry.at)
            self._lead_to(solve, lead_up)
            self._carry_out(entry)
        self._decide()

    def _lead_to(self, solve: Callable[[], None], lead_up: list[LeadUp] | None) -> None:
        """Go on to the next entry. Only the way to the first is shared."""
        if lead_up is None or self.events:
            solve()
        elif lead_up:
            self.trajectory, self.times = lead_up[0].trajectory.copy(), lead_up[0].times
        else:
            solve()
            lead_up.append(LeadUp(self.trajectory.copy(), self.times))

    def _record_until(self, time: float) -> None:
        self._report(np.linspace(self.trajectory.time, time, self.settings.samples or 0))
        self._advance(time)

    def _advance(self, time: float) -> None:
        """Go on to `time`, and follow any gradual changes on the way."""
        has_ramped = False
        for system in self.conditions.ramps(self.trajectory.time, time):
            self.trajectory.system, has_ramped = system, True
            for trajectory in self._in_step():
                advance(trajectory, system.ramp_end)
        if has_ramped:
            self.trajectory.system = self.conditions.at(self.trajectory.time)
        for trajectory in self._in_step():
            advance(trajectory, time)

    @property
    def _steady_from(self) -> float:
        return max(self.trajectory.time, self.conditions.steady_from)

    def _decide(self) -> None:
        if self._steady_from > self.trajectory.time:
            self._record_until(self._steady_from)
        since, settings = self.trajectory.time, self.settings
        for doublings in range(DOUBLINGS + 1):
            span, now, steps = settings.horizon * 2**doublings, self.trajectory.time, self._steps()
            end, samples = since + span, settings.samples or 0
            self._report(np.linspace(now, end, samples // 2 + 1 if doublings else samples))
            self.window = np.linspace(max(end - settings.window * span, now), end, WINDOW_SAMPLES)
            self._judge(since, end)
            is_affordable = self._steps() + 2.5 * (self._steps() - steps) < settings.max_steps
            if not is_affordable or self._is_decided():
                return

    def _is_decided(self) -> bool:
        if any(trajectory.declining.any() for trajectory in self._trajectories()):
            return False
        return not undecided_invaders(self.trajectory, self.window)

    def _judge(self, since: float, end: float) -> None:
        """Go on to `end`, and note what it takes to say how things stand there."""
        for trajectory in self._trajectories():
            trajectory.expect(self.window)
            trajectory.watch(since, end)
            advance(trajectory, end)

    def _carry_out(self, entry: Removal | Change) -> None:
        if self.control is None:
            self.control = self.trajectory.branch()
            for trajectory in self._in_step():
                trajectory.expect(self.trajectory.times)
        self.events.append(self._strike(entry) if isinstance(entry, Removal) else self._make(entry))
        self.trajectory.system = self.conditions.at(self.trajectory.time)

    def _make(self, change: Change) -> Event:
        time, given = self.trajectory.time, change.introduce or change.harvest or {}
        amounts = {self.web.index(name) - 1: amount for name, amount in given.items()}
        nodes = np.array([node + 1 for node in amounts if amounts[node]], int)
        if change.introduce:
            for node in (nodes - 1).tolist():
                self.trajectory.introduce(node, amounts[node])
            return Event(time, "introduce", nodes, change)
        if change.harvest:
            self.conditions.harvests |= amounts
            return Event(time, "harvest", nodes, change)
        self.conditions.begin(change, time)
        return Event(time, "set", nodes, change)

    def _strike(self, removal: Removal) -> Event:
        web, trajectory = self.web, self.trajectory
        nodes = np.array([web.index(name) for name in spelled_out(web, removal.remove)], int)
        if removal.instead == "matched":
            living = np.flatnonzero(trajectory.alive[: web.arrays.species_count]) + 1
            state = State.of(web, self.settings.cascades, living)
            matches = matched(nodes, state, self.rng)
            self.matches |= matches.by_name(web)
            self.notes += matching_notes(state, nodes, matches)
            nodes = matches.taken
        if removal.instead == "objects":
            self.conditions.idle += (nodes - 1).tolist()
            return Event(trajectory.time, "idle", nodes)
        trajectory.remove((nodes - 1).tolist(), "removed")
        return Event(trajectory.time, "remove", nodes)

    def _at_first(self, state: np.ndarray) -> np.ndarray:
        """An object that only newcomers make starts at 0, unless it is given a biomass by name."""
        if not self.absent:
            return state
        state, (maker, made) = state.copy(), self.model.adapted.makes
        given = self.settings.initial_biomass
        for node in np.setdiff1d(made, made[~np.isin(maker, self.absent)]).tolist():
            if not (isinstance(given, dict) and self.model.adapted.names[node] in given):
                state[node] = 0.0
        return state

    def _on_introductions(self) -> list[str]:
        absent = [self.trajectory.names[node] for node in self.absent]
        named = (name for change in self.settings.changes or () for name in change.introduce or ())
        groups = {
            "Absent until introduced, and from the control": absent,
            "There from the start, and in the control, though introduced later": [
                name for name in dict.fromkeys(named) if name not in absent
            ],
        }
        return [f"{what}: {listing(names)}." for what, names in groups.items() if names]

    def _report(self, times: np.ndarray) -> None:
        self.times = np.union1d(self.times, times)
        for trajectory in self._in_step():
            trajectory.expect(times)

    def _in_step(self) -> Iterator[Trajectory]:
        """The trajectories that stop and record together.

        Beside changes the control does, so that a change of nothing gives the same digits, even
        in a chaotic web.
        """
        return self._trajectories() if self.settings.changes else iter([self.trajectory])

    def _trajectories(self) -> Iterator[Trajectory]:
        return filter(None, (self.trajectory, self.control))

    def _steps(self) -> int:
        return max(trajectory.steps for trajectory in self._trajectories())

    def _check_size(self, nodes: int) -> None:
        settings = self.settings
        times = len(settings.times) if settings.times else settings.samples or 0
        if settings.until == DECIDED:
            times *= (1 + len(in_order(settings))) * (2 + DOUBLINGS // 2)
        if times * nodes > MAX_RECORDED:
            raise InputError(
                f"{times:,} times for {nodes:,} nodes is past the limit of "
                f"{MAX_RECORDED:,} recorded values. Ask for fewer samples."
            )
