"""Integration with SciPy's LSODA, step by step, with extinctions as events."""

import copy
import math
import threading
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from anime.dynamics.equations.derivative import CEILING, System
from anime.dynamics.equations.drifting import node_at
from anime.dynamics.equations.living import Equations
from anime.dynamics.settings import DynamicsSettings
from anime.dynamics.solver.lsoda import Stepper
from anime.dynamics.solver.peaks import Peaks
from anime.errors import SolverError

# The solver starts afresh once this share of its state belongs to extinct species.
MOST_FADING = 0.3
# It does so too if one of them would fade by more than this many e-folds in a step.
FASTEST_FADING = 10
_SOLVING = threading.Lock()  # Before SciPy 1.17, a process can hold only one LSODA at a time.


class Extinction(NamedTuple):
    node: int
    time: float
    cause: str


class Course:
    """A system on its way through time. It fills `biomass` with a row for each of `times`.

    The `absent` species take no part until they are introduced.
    """

    def __init__(
        self,
        system: System,
        names: Sequence[str],
        state: np.ndarray,
        settings: DynamicsSettings,
        absent: Sequence[int] = (),
    ) -> None:
        self.system, self.names, self.settings = system, names, settings
        self.time, self.state, self.steps = 0.0, state.copy(), 0
        self.alive, self.dense = np.ones(len(state), bool), False
        self.alive[list(absent)], self.state[list(absent)] = False, 0.0
        self.took_part = self.alive.copy()
        self.extinctions: list[Extinction] = []
        self._returns: dict[int, float] = {}  # when each extinction was undone, by its number
        self.times, self.biomass, self.recorded = np.zeros(0), np.zeros((0, len(state))), 0
        self.peaks, self.goal = Peaks(math.inf, math.inf, len(state)), 0.0
        self.remove(np.flatnonzero(state <= system.nodes["floor"]).tolist(), "started below")

    def branch(self) -> Self:
        """A course that goes on from here by itself, with the record so far and no more to fill."""
        past = copy.copy(self)
        past.times, past.biomass = self.times[: self.recorded], self.biomass[: self.recorded]
        shared = self.system, self.names, self.settings
        return copy.deepcopy(past, {id(part): part for part in shared})

    def expect(self, times: np.ndarray) -> None:
        """Record these times too, as far as they lie ahead."""
        ahead = np.union1d(self.times[self.recorded :], times[times >= self.time])
        self.times = np.append(self.times[: self.recorded], ahead)
        rows = np.zeros((len(ahead), len(self.state)))
        self.biomass = np.concatenate([self.biomass[: self.recorded], rows])

    def at(self, times: np.ndarray) -> np.ndarray:
        """The rows of the record for some of its times."""
        return self.biomass[self.times.searchsorted(times)]

    def watch(self, since: float, end: float) -> None:
        """Judge who declines by the time from `since` to `end`. At most half of it has passed."""
        self.peaks = Peaks(since, end, len(self.state))

    @property
    def declining(self) -> np.ndarray:
        return self.peaks.are_falling & self.alive & (self.system.nodes["floor"] > 0)

    def remove(self, nodes: Iterable[int], cause: str) -> None:
        for node in nodes:
            if self.alive[node]:
                self._bury(Extinction(node, self.time, cause))

    def introduce(self, species: int, biomass: float) -> None:
        """Add to a species, whether it is alive, extinct or new."""
        for number, extinction in enumerate(self.extinctions):
            if extinction.node == species:
                self._returns.setdefault(number, self.time)
        self.state[species] += biomass
        self.alive[species] = self.took_part[species] = True

    @property
    def lost(self) -> list[Extinction]:
        """The extinctions that no introduction has undone."""
        return [each for number, each in enumerate(self.extinctions) if number not in self._returns]

    def advance(self, end: float) -> None:
        """Go on to the time `end`, and record the times before it."""
        self.goal = end
        with _SOLVING, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda", UserWarning)  # It becomes a SolverError.
            while self.time < end and self.alive.any():
                self._solve(end)
        done = int(self.times.searchsorted(end))
        self.biomass[self.recorded : done] = self.state
        self.time, self.recorded = end, done

    def finish(self, end: float) -> None:
        """Go on to `end` and complete the record. A stock under `atol` is noise, and reads 0."""
        self.advance(end)
        least = np.where(self.system.nodes["floor"] > 0, 0.0, self.settings.atol)
        self.state[self.state < least] = 0.0
        self.biomass[self.recorded :] = self.state
        self.biomass[self.biomass < least] = 0.0
        for number, (node, time, _) in enumerate(self.extinctions):
            first, last = self.times.searchsorted((time, self._returns.get(number, math.inf)))
            self.biomass[first:last, node] = 0.0

    def _solve(self, end: float) -> None:
        """Run one solver until `end`, or until extinctions call for a new one."""
        equations = Equations(self.system, self.alive, self.time)
        members, span = equations.members, end - self.time
        state = self.state[members]
        if not np.isfinite(equations.derivative(0.0, state)).all():
            raise self._failure(equations, 0.0, "a rate is not finite")
        with closing(Stepper(equations, state, span, self.settings, self.dense)) as stepper:
            stop, rows = self._run(stepper, state, span)
            state = stepper.at(stop) if stop else state
        if rows:
            self.biomass[self.recorded : self.recorded + len(rows), members] = rows
            self.recorded += len(rows)
        self.state[members] = np.maximum(state, 0) * self.alive[members]
        self.time = end if stop == span else self.time + stop

    def _run(
        self, stepper: Stepper, state: np.ndarray, span: float
    ) -> tuple[float, list[np.ndarray]]:
        """Step on from `state`. Returns where that ended, and the states at the times passed."""
        equations, most = stepper.equations, self.settings.max_steps
        due, stop, rows = 0.0, None, list[np.ndarray]()
        watched_from, evaluated = self.peaks.edges[0] - self.time, equations.nodes["biomass"]

        def state_at(time: float) -> np.ndarray:
            whole, since = np.zeros(len(self.state)), max(time - self.time, stepper.start)
            whole[equations.members] = stepper.at(min(since, stepper.end)) if since > 0 else state
            return whole

        while stop is None:
            self.steps += 1
            if self.steps > most:
                cause = f"it had taken max_steps ({most:,}) steps"
                raise self._failure(equations, stepper.end, cause)
            if failure := stepper.step():
                raise self._failure(equations, stepper.end, failure)
            if equations.alarm or stepper.end >= due or not self.steps % 100:
                reached = min(stepper.end, span)
                stop = self._handle_extinctions(stepper, reached)
                if stop is None and (reached == span or stepper.needs_dense):
                    stop, self.dense = reached, self.dense or stepper.needs_dense
                reached = reached if stop is None else stop
                while (due := min(self._next_time(self.recorded + len(rows)), span)) < reached:
                    rows.append(stepper.at(due).copy() if due > 0 else state)
            if stop is None and stepper.end >= watched_from:
                self.peaks.note_step(self.time + stepper.end, evaluated, state_at)
        if stop >= watched_from:
            self.peaks.note_step(self.time + stop, state_at(self.time + stop), state_at)
        return stop, rows

    def _handle_extinctions(self, stepper: Stepper, end: float) -> float | None:
        """Deal with the last step's extinctions. If they call for a new solver, return its start.

        A species at the threshold seldom matters to the others. If the rest of the step would have
        come out the same without it, to within the tolerances, the step stands. The species is
        then dead to all others, while its place in the solver's state fades smoothly away.
        """
        equations, state = stepper.equations, stepper.at(end)
        members, nodes = equations.members, equations.nodes
        if not equations.is_alarming(nodes, state):
            return None
        if not (np.abs(state) < CEILING).all():
            cause = f"a biomass passed {CEILING:g}" if state.max() > 0 else "a rate is not finite"
            raise self._failure(equations, stepper.start, cause)
        floors = nodes["floor"][members]
        places = np.flatnonzero((state <= floors) & self.alive[members]).tolist()
        crossings = [(_crossing(stepper, place, floors[place], end), place) for place in places]
        for time, place in sorted(crossings):
            node, state = int(members[place]), stepper.at(time)
            before = equations.derivative(time, state).copy()
            self._bury(Extinction(node, self.time + time, self._cause(equations, node)))
            nodes["alive"][node] = False
            nodes["fading"][node] = rate = max(-before[place] / floors[place], 0.0)
            if rate * (stepper.end - stepper.start) > FASTEST_FADING:
                return time
            error = np.abs(equations.derivative(time, state) - before) * (end - time)
            allowed = self.settings.atol + self.settings.rtol * np.abs(state)
            if (error > allowed)[self.alive[members]].any():
                return time
        return end if np.count_nonzero(self.alive) <= (1 - MOST_FADING) * len(members) else None

    def _cause(self, equations: Equations, species: int) -> str:
        """Why a species was in decline, in the state that the equations saw last."""
        node = equations.nodes[species]
        unshifted = node_at(self.system, species, self.time + equations.last_time)
        income = node["gain"] - node["received"]
        shortfall = unshifted["mortality"] * node["biomass"] - income
        deficit = node["loss"] + node["mortality"] * node["biomass"] - node["gain"]
        if node["harvest"] * node["biomass"] > max(deficit, 0):
            return "harvested"
        if node["loss"] > max(shortfall, node["mortality"] * node["biomass"] - node["gain"], 0):
            return "eaten"
        if node["provision"] < 0.5:
            return "unmet needs"
        if shortfall <= 0:
            return "needs or effects"
        if unshifted["growth"] > 0:
            return "too little growth"
        return "too little food" if income > 0 else "no food"

    def _bury(self, extinction: Extinction) -> None:
        self.alive[extinction.node], self.state[extinction.node] = False, 0.0
        self.extinctions.append(extinction)

    def _next_time(self, row: int) -> float:
        """The time of a row of the record, on the clock of a solver that starts now."""
        return self.times.item(row) - self.time if row < len(self.times) else math.inf

    def _failure(self, equations: Equations, time: float, cause: str) -> SolverError:
        names = [self.names[node] for node in equations.members.tolist()]
        state = equations.nodes["biomass"][equations.members]
        if not np.isfinite(state).all() or state.max() > 1e50:
            name = names[int(np.argmax(state))]
            hint = f'"{name}" grew without bound. Check its effects and what limits its growth'
        else:
            speed = np.abs(equations.diagonal(time, state)[0]) * self.alive[equations.members]
            fastest = int(np.argmax(speed))
            hint = (
                f'The fastest rate was that of "{names[fastest]}": {speed[fastest]:.3g} per unit '
                f"of time, at a biomass of {state[fastest]:.3g}. Check its mass and parameters, or "
                "change rtol, atol, until or max_steps"
            )
        when = f"{self.time + time:.6g} of {self.goal:g}"
        return SolverError(f"The solver stopped at time {when}: {cause}. {hint}.")


def _crossing(stepper: Stepper, place: int, floor: float, end: float) -> float:
    """When, in the last step up to `end`, a biomass fell to `floor`."""

    def height(time: float) -> float:
        return stepper.at(time).item(place) - floor

    start = stepper.start
    return start if height(start) <= 0 else brentq(height, start, end, xtol=1e-8 * (end - start))
