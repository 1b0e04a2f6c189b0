"""Integration with SciPy's LSODA, stride by stride, with extinctions as events."""

import copy
import math
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from anime.dynamics.equations.derivative import System
from anime.dynamics.equations.drifting import node_at
from anime.dynamics.equations.living import Equations
from anime.dynamics.settings import DynamicsSettings
from anime.dynamics.solver.causes import cause_of_decline
from anime.dynamics.solver.lsoda import Stepper
from anime.dynamics.solver.peaks import Peaks
from anime.dynamics.solver.threads import one_thread
from anime.dynamics.solver.trail import CEILING, DEAD
from anime.errors import SolverError

# The solver starts afresh once this share of its state belongs to extinct species.
MOST_FADING = 0.3
# It does so too if one of them would fade by more than this many e-folds in a step.
FASTEST_FADING = 10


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
        self._wary_until = 0.0  # Up to then, the solver takes one step at a time.
        self.remove(np.flatnonzero(state <= system.nodes["floor"]).tolist(), "started below")

    def twin(self) -> Self:
        """A course that goes on from here by itself."""
        shared = self.system, self.names, self.settings
        return copy.deepcopy(self, {id(part): part for part in shared})

    def branch(self) -> Self:
        """A twin with the record so far, and no more to fill."""
        past = copy.copy(self)
        past.times, past.biomass = self.times[: self.recorded], self.biomass[: self.recorded]
        return past.twin()

    def expect(self, times: np.ndarray) -> None:
        """Record these times too, as far as they lie ahead."""
        ahead = np.union1d(self.times[self.recorded :], times[times >= self.time])
        self.times = np.concatenate([self.times[: self.recorded], ahead])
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
        if self.time < end:
            with one_thread(), warnings.catch_warnings():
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
            stop, state, rows = self._run(stepper)
        self.peaks.note(members, np.maximum(stepper.peaks, state))
        if rows:
            self.biomass[self.recorded : self.recorded + len(rows), members] = rows
            self.recorded += len(rows)
        self.state[members] = np.maximum(state, 0) * self.alive[members]
        self.time = end if stop == span else self.time + stop

    def _run(self, stepper: Stepper) -> tuple[float, np.ndarray, list[np.ndarray]]:
        """Returns when the solver stopped, its state then, and those at the times passed."""
        due, initial = self.times[self.recorded :] - self.time, stepper.state
        rows = [initial] * int(due.searchsorted(0.0, "right"))
        stop, before, most = None, self.steps, self.settings.max_steps
        while stop is None:
            if not self._move(stepper, due, rows):
                return stepper.end, stepper.state, rows[: due.searchsorted(stepper.end)]
            self.steps = before + stepper.steps
            if self.steps > most:
                cause = f"it had taken max_steps ({most:,}) steps"
                raise self._failure(stepper.equations, stepper.end, cause)
            reached, state = min(stepper.end, stepper.span), stepper.state
            if stepper.is_alarmed and (stop := self._handle_extinctions(stepper)) is not None:
                reached, state = stop, stepper.at(stop).copy() if stop else initial
            elif reached == stepper.span or stepper.needs_dense:
                stop, self.dense = reached, self.dense or stepper.needs_dense
            while len(rows) < len(due) and (time := due.item(len(rows))) < reached:
                rows.append(stepper.at(time).copy())
            while (edge := self.peaks.next_edge - self.time) <= reached:
                there = stepper.at(max(edge, stepper.start)) if edge > 0 else initial
                self.peaks.note(stepper.equations.members, stepper.peaks)
                self.peaks.pass_edge(stepper.equations.members, there)
                stepper.peaks.fill(0.0)
        return stop, state, rows[: due.searchsorted(stop)]

    def _move(self, stepper: Stepper, due: np.ndarray, rows: list[np.ndarray]) -> bool:
        """Take a stride, and add the times passed to `rows`. Near an extinction, take one step.

        Returns False if the stride met something unforeseen. It then counts for nothing, and a new
        solver must go over the same ground step by step.
        """
        goal = min(stepper.safe_until, self.peaks.next_edge - self.time)
        if goal <= stepper.end or self.time + stepper.end < self._wary_until:
            if failure := stepper.step():
                raise self._failure(stepper.equations, stepper.end, failure)
            return True
        passed = stepper.stride(due[len(rows) : due.searchsorted(goal)].tolist(), goal)
        if passed is None:
            self._wary_until = math.nextafter(self.time + goal, math.inf)
            return False
        rows += passed
        return True

    def _handle_extinctions(self, stepper: Stepper) -> float | None:
        """Deal with the last step's extinctions. If they call for a new solver, return its start.

        A species at the threshold seldom matters to the others. If the rest of the step would have
        come out the same without it, to within the tolerances, the step stands. The species is
        then dead to all others, while its place in the solver's state fades smoothly away.
        """
        equations, state, floors = stepper.equations, stepper.state, stepper.trail.floors
        members, nodes, end = equations.members, equations.nodes, min(stepper.end, stepper.span)
        self._wary_until = 0.0
        if not np.abs(state).max() < CEILING:
            cause = f"a biomass passed {CEILING:g}" if state.max() > 0 else "a rate is not finite"
            raise self._failure(equations, stepper.start, cause)
        places = (state <= floors).nonzero()[0].tolist()
        crossings = [(_crossing(stepper, place, end), place) for place in places]
        for time, place in sorted(crossings):
            node, state = int(members[place]), stepper.at(time)
            before = equations.derivative(time, state).copy()
            usual = node_at(self.system, node, self.time + time)
            cause = cause_of_decline(nodes[node : node + 1], usual)
            self._bury(Extinction(node, self.time + time, cause))
            rate = max(-before.item(place) / floors.item(place), 0.0)
            nodes["alive"][node], nodes["fading"][node] = False, rate
            floors[place] = DEAD
            if rate * (stepper.end - stepper.start) > FASTEST_FADING:
                return time
            equations.derivative(time, state)
            if stepper.would_differ(state, before, end - time):
                return time
        return end if np.count_nonzero(self.alive) <= (1 - MOST_FADING) * len(members) else None

    def _bury(self, extinction: Extinction) -> None:
        self.alive[extinction.node], self.state[extinction.node] = False, 0.0
        self.extinctions.append(extinction)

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


def _crossing(stepper: Stepper, place: int, end: float) -> float:
    """When, in the last step up to `end`, a biomass fell to its floor."""
    floor = stepper.trail.floors.item(place)

    def height(time: float) -> float:
        return stepper.at(time).item(place) - floor

    start = stepper.start
    return start if height(start) <= 0 else brentq(height, start, end, xtol=1e-8 * (end - start))
