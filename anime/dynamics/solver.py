"""Integration with SciPy's LSODA, step by step, with extinctions as events."""

import copy
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from anime.dynamics.equations import Equations
from anime.dynamics.kernels import System
from anime.dynamics.settings import DynamicsSettings
from anime.errors import SolverError

DENSE_UP_TO = 600
# The solver starts afresh once this share of its state belongs to extinct species.
MOST_FADING = 0.3

Path = Callable[..., np.ndarray]


class Extinction(NamedTuple):
    node: int
    time: float
    cause: str


class Course:
    """A system on its way through time. It fills `biomass` with a row for each of `times`."""

    def __init__(
        self,
        system: System,
        names: Sequence[str],
        state: np.ndarray,
        times: np.ndarray,
        settings: DynamicsSettings,
    ) -> None:
        self.system, self.names, self.settings = system, names, settings
        self.time, self.state, self.steps = 0.0, state.copy(), 0
        self.alive = np.ones(len(state), bool)
        self.extinctions: list[Extinction] = []
        self.times, self.biomass, self.recorded = times, np.zeros((len(times), len(state))), 0
        self.remove(np.flatnonzero(state <= system.nodes["floor"]).tolist(), "started below")

    def branch(self) -> Self:
        """A course that goes on from here by itself, and records nothing."""
        other = copy.copy(self)
        other.state, other.alive, other.extinctions = self.state.copy(), self.alive.copy(), []
        other.times, other.biomass, other.recorded = self.times[:0], self.biomass[:0], 0
        return other

    def remove(self, nodes: Iterable[int], cause: str) -> None:
        for node in nodes:
            if self.alive[node]:
                self._bury(Extinction(node, self.time, cause))

    def advance(self, end: float) -> None:
        """Go on to the time `end`, and record the times before it."""
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "lsoda", UserWarning)
            while self.time < end and self.alive.any():
                self._solve(end)
        self.time, self.recorded = end, int(np.searchsorted(self.times, end))

    def finish(self, end: float) -> None:
        self.advance(end)
        self.biomass[self.recorded :] = self.state

    def _solve(self, end: float) -> None:
        """Run one solver until `end`, or until extinctions call for a new one."""
        equations, settings = Equations(self.system, self.alive), self.settings
        members, nodes, any_below_floor = (
            equations.members,
            equations.nodes,
            equations.any_below_floor,
        )
        state = self.state[members]
        if not np.isfinite(equations.derivative(self.time, state)).all():
            raise self._failure(equations, self.time, state, "a rate is not finite")
        if end - self.time <= 1e-14 * end:  # LSODA refuses a span that is lost in rounding.
            self._record(members, lambda times: state[:, None], end)
            self.time = end
            return
        jacobian = {"jac": equations.jacobian}
        if len(members) > DENSE_UP_TO:
            jacobian = {"jac": equations.diagonal, "lband": 0, "uband": 0}
        tolerances = {"rtol": settings.rtol, "atol": settings.atol}
        solver = LSODA(equations.derivative, self.time, state, end, **tolerances, **jacobian)
        due = self._record(members, lambda times: state[:, None], np.nextafter(self.time, end))
        while solver.status == "running":
            state, self.steps = solver.y, self.steps + 1
            if self.steps > settings.max_steps:
                cause = f"it had taken max_steps ({settings.max_steps:,}) steps"
                raise self._failure(equations, solver.t, state, cause)
            try:
                solver.step()
            except UserWarning as complaint:
                cause = f'LSODA reported "{str(complaint).removeprefix("lsoda: ").rstrip(".")}"'
                raise self._failure(equations, solver.t, state, cause) from None
            if any_below_floor(nodes, solver.y):
                if not np.isfinite(solver.y).all():
                    raise self._failure(equations, solver.t_old, state, "a biomass overflowed")
                if self._handle_extinctions(equations, solver):
                    return
            if solver.t > due:
                due = self._record(members, solver.dense_output(), solver.t)
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            raise self._failure(equations, solver.t, state, "a biomass overflowed")
        self._move_to(end, members, solver.y)

    def _handle_extinctions(self, equations: Equations, solver: LSODA) -> bool:
        """Deal with the extinctions of the last step. Returns whether a new solver is needed.

        A species at the threshold seldom matters to the others. If the rest of the step would have
        come out the same without it, to within the tolerances, the step stands. The species is
        then dead to all others, while its place in the solver's state fades smoothly away.
        """
        path, members, nodes = solver.dense_output(), equations.members, equations.nodes
        floors = nodes["floor"][members]
        places = np.flatnonzero((solver.y <= floors) & self.alive[members]).tolist()
        crossings = [(_crossing(path, place, floors[place], solver), place) for place in places]
        for time, place in sorted(crossings):
            node, state = int(members[place]), path(time)
            self._record(members, path, time)
            before = equations.derivative(time, state).copy()
            self._bury(Extinction(node, time, self._cause(equations, node)))
            nodes["alive"][node] = False
            nodes["fading"][node] = max(-before[place] / floors[place], 0.0)
            error = np.abs(equations.derivative(time, state) - before) * (solver.t - time)
            allowed = self.settings.atol + self.settings.rtol * np.abs(state)
            if (error > allowed)[self.alive[members]].any():
                self._move_to(time, members, state)
                return True
        if self.alive.sum() > (1 - MOST_FADING) * len(members):
            return False
        self._record(members, path, solver.t)
        self._move_to(solver.t, members, solver.y)
        return True

    def _cause(self, equations: Equations, species: int) -> str:
        """Why a species was in decline, in the state that the equations saw last."""
        node, system = equations.nodes[species], equations.system
        transfers = system.transfers[system.transfers["to"] == species]
        pushed = float(transfers["rate"] @ equations.nodes["biomass"][transfers["by"]])
        income, unshifted = node["gain"] - pushed, self.system.nodes[species]
        if income < unshifted["mortality"] * node["biomass"]:
            if unshifted["growth"] > 0:
                return "too little growth"
            return "too little food" if income > 0 else "no food"
        return "needs or effects" if node["gain"] < node["mortality"] * node["biomass"] else "eaten"

    def _bury(self, extinction: Extinction) -> None:
        self.alive[extinction.node], self.state[extinction.node] = False, 0.0
        self.extinctions.append(extinction)

    def _move_to(self, time: float, members: np.ndarray, state: np.ndarray) -> None:
        self.time = time
        self.state[members] = np.maximum(state, 0.0) * self.alive[members]

    def _record(self, members: np.ndarray, path: Path, before: float) -> float:
        """Record the times that come `before` a time, and return the next one that is due."""
        first, end = self.recorded, int(self.times.searchsorted(before))
        if end > first:
            rows = np.maximum(path(self.times[first:end]).T, 0.0)
            self.biomass[first:end, members] = rows * self.alive[members]
            self.recorded = end
        return float(self.times[self.recorded]) if self.recorded < len(self.times) else np.inf

    def _failure(
        self, equations: Equations, time: float, state: np.ndarray, cause: str
    ) -> SolverError:
        with np.errstate(all="ignore"):
            speed = np.abs(equations.diagonal(time, state)[0]) * self.alive[equations.members]
        fastest, largest = int(np.argmax(speed)), int(np.argmax(state))
        if state[largest] > 1e50:
            name = self.names[equations.members[largest]]
            hint = f'"{name}" grew without bound. Check its effects and what limits its growth'
        else:
            name = self.names[equations.members[fastest]]
            hint = (
                f'The fastest rate was that of "{name}": {speed[fastest]:.3g} per unit of time, '
                f"at a biomass of {state[fastest]:.3g}. Check its mass and parameters, or change "
                "rtol, atol, until or max_steps"
            )
        end = self.settings.until
        return SolverError(f"The solver stopped at time {time:.6g} of {end:g}: {cause}. {hint}.")


def _crossing(path: Path, place: int, floor: float, solver: LSODA) -> float:
    """When, in the solver's last step, a biomass fell to `floor`."""

    def height(time: float) -> float:
        return path(time)[place] - floor

    if height(solver.t_old) <= 0:
        return solver.t_old
    if height(solver.t) >= 0:
        return solver.t
    return brentq(height, solver.t_old, solver.t, xtol=1e-10 * (solver.t - solver.t_old))
