"""Two ways to drive SciPy's LSODA: many steps at a time, which is fast, or one step at a time."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import LSODA, ode

from anime.dynamics.equations.living import Equations
from anime.dynamics.settings import DynamicsSettings
from anime.dynamics.solver.step_monitor import (
    CEILING,
    StepMonitor,
    accept_steps,
    monitored_derivative,
    pack,
    would_differ,
)
from anime.jit import direct

# Factoring the whole Jacobian is cheap if the cube of its size is at most this many times the
# number of links and state variables.
CHEAP_FACTORING = 3000
NEVER_DENSE = 4000  # With more state variables than this, LSODA only ever gets the diagonal.
# A stride aims at this many steps, or in a large web at this many visits to a link or a node.
STRIDE_STEPS, STRIDE_WORK = 300, 500_000
LONGEST_STRIDE = 20  # A stride is given up at this many times its aim, so Ctrl-C gets through.
CAUTION = 0.8  # A stride covers at most this share of the time to the next foreseen extinction.
FAILURES = {
    -1: "its steps became too short to move the clock",
    -2: "rtol and atol ask for more digits than the machine has",
    -4: "no step was short enough to meet rtol and atol",
    -5: "its iteration did not converge",
}


class StepFailure(Exception):
    """LSODA could not take a step, for the reason that the message gives."""


class Stepper(ABC):
    """One LSODA solver, which starts from `state` and runs for the time `span` at most.

    Its clock starts at 0, so that tiny first steps are not lost in rounding. The last step ran from
    `start` to `end`, and led to `state`. `peaks` holds the highest biomass at the ends of the steps
    before it.

    In a large, sparse system LSODA gets only the Jacobian's diagonal, unless `dense` is true. The
    steps may then be shorter, but they still meet the tolerances, and the cost of each is in
    proportion to the number of links.
    """

    at: Callable[[float], np.ndarray]  # gives the state at a time within the last step

    def __init__(
        self,
        equations: Equations,
        state: np.ndarray,
        span: float,
        settings: DynamicsSettings,
        dense: bool,
    ) -> None:
        self.equations, self.span, self.state = equations, span, state
        self.start = self.end = 0.0
        self.steps = 0
        self.floors = equations.nodes["floor"][equations.members]
        self.peaks = np.zeros(len(state))
        self._work = len(equations.system.links) + len(state)  # in one call of the derivative
        self._dense = dense or len(state) ** 3 <= CHEAP_FACTORING * self._work
        self._tolerances = rtol, atol = settings.rtol, settings.atol
        speed = (np.abs(equations.derivative(0.0, state)) / (atol + rtol * state)).max()
        first_step = min(math.sqrt(rtol) * span, 1 / (math.sqrt(rtol) * speed))
        options: dict[str, Any] = {"rtol": rtol, "atol": atol, "first_step": first_step}
        if not self._dense:
            options |= {"lband": 0, "uband": 0}
        if equations.extra and equations.extra.longest_step:
            longest = equations.extra.longest_step
            options |= {"max_step": longest, "first_step": min(first_step, longest)}
        self._start(equations.jacobian if self._dense else equations.diagonal, options)

    @abstractmethod
    def _start(self, jacobian: Callable[..., np.ndarray], options: dict[str, Any]) -> None:
        """Set up SciPy's solver."""

    @abstractmethod
    def step(self) -> bool:
        """Take one step. Return False if the step does not count, and a new solver is needed."""

    @abstractmethod
    def close(self) -> None:
        """Free the solver's memory."""

    @property
    @abstractmethod
    def is_alarmed(self) -> bool:
        """Whether `state` has a species at the extinction threshold, or a value out of bounds."""

    def would_differ(self, state: np.ndarray, before: np.ndarray, time: float) -> bool:
        """Return whether the latest rates and those `before` would give another state in `time`."""
        arguments = self.floors, state, before, self.equations.change, time, *self._tolerances
        return direct(would_differ, *arguments)(*arguments)

    @property
    def needs_dense(self) -> bool:
        """Whether the diagonal keeps failing, and has cost about as much as factoring would.

        LSODA asks for the Jacobian every 20 steps, and whenever its iteration fails to converge.
        """
        if self._dense:
            return False
        size, requests = len(self.equations.members), self.equations.jacobians
        return size <= NEVER_DENSE and requests > max(self.steps / 4, (size / 50) ** 3)


class SingleStepper(Stepper):
    """Takes one step at a time, and relies only on what SciPy documents."""

    def _start(self, jacobian: Callable[..., np.ndarray], options: dict[str, Any]) -> None:
        derivative = self.equations.derivative
        self._solver = LSODA(derivative, 0.0, self.state.copy(), self.span, jac=jacobian, **options)
        self.at = self._interpolate

    def _interpolate(self, time: float) -> np.ndarray:
        return self._solver.dense_output()(time)

    def step(self) -> bool:
        if message := self._solver.step():
            raise StepFailure(f'LSODA failed, and said "{message.rstrip(".")}"')
        np.maximum(self.peaks, self.state, out=self.peaks)
        self.start, self.end, self.state = self.end, self._solver.t, self._solver.y.copy()
        self.steps += 1
        return True

    def close(self) -> None:
        free_work_arrays(getattr(self._solver, "_lsoda_solver", None))

    @property
    def is_alarmed(self) -> bool:
        return not ((self.floors < self.state) & (self.state < CEILING)).all()


class StridingStepper(Stepper):
    """Can also take a *stride*, which is many steps with no Python in between.

    When LSODA is asked for a time after its last step, it steps on until it has passed that time.
    When it is asked for a time within the last step, it interpolates. The times that it is asked
    for never change its steps.

    The steps are seen only through a `StepMonitor`. If the monitor's account ever contradicts what
    LSODA does, `is_reliable` becomes false for the rest of the process.
    """

    is_reliable = True

    def _start(self, jacobian: Callable[..., np.ndarray], options: dict[str, Any]) -> None:
        state, change = self.state, self.equations.change
        self._monitor = monitor = StepMonitor.starting(state, self.floors)
        self._steps_per_stride = min(STRIDE_STEPS, 1 + STRIDE_WORK // self._work)
        self._accept_steps = direct(accept_steps, monitor, state, change, self.peaks)
        self._time_to_alarm = 0.0
        packed_arguments = pack((self.equations.system, monitor))
        compiled = direct(monitored_derivative, 0.0, state, change, packed_arguments)
        add_extra = self.equations.add_extra

        def with_extra(time: float, state: np.ndarray, change: Any, packed: Any) -> np.ndarray:
            compiled(time, state, change, packed)
            add_extra(time)
            return change

        solver = ode(
            with_extra if self.equations.extra else compiled,
            # SciPy 1.17 passes the derivative's further arguments to the Jacobian too.
            lambda time, state, *_: jacobian(time, state),
        )
        solver.set_f_params(change, packed_arguments)
        solver.set_integrator("lsoda", nsteps=LONGEST_STRIDE * self._steps_per_stride, **options)
        self._solver = solver.set_initial_value(state.copy(), 0.0)
        self.at = solver.integrate

    @property
    def is_alarmed(self) -> bool:
        return self._time_to_alarm < 0

    @property
    def safe_until(self) -> float:
        """The time at which the next stride should end: soon, and well before any extinction."""
        usual_length = self._steps_per_stride * (self.end - self.start)
        return min(self.end + min(usual_length, CAUTION * self._time_to_alarm), self.span)

    def step(self) -> bool:
        just_after = math.nextafter(self.end, math.inf) if self.end else 1e-300
        self.at(just_after)
        if not self._solver.successful():
            code = self._solver.get_return_code()
            raise StepFailure(FAILURES.get(code, f"LSODA failed with code {code}"))
        return self._accept(just_after)

    def stride(self, times: list[float], goal: float) -> list[np.ndarray] | None:
        """Step on until `goal` is passed, and return the states at the `times` on the way.

        Return None if LSODA fails, or if a step before the last one raised an alarm. The stride
        then does not count, and a new solver is needed.
        """
        at, is_successful, states = self.at, self._solver.successful, []
        for time in (*times, goal):
            states.append(at(time).copy())
            if not is_successful():
                return None
        *_, missed_alarm = self._monitor.progress.item()
        if missed_alarm or not self._accept(goal):
            return None
        return states[:-1]

    def _accept(self, goal: float) -> bool:
        """Take over the monitor's account of the steps to `goal`, if it agrees with LSODA."""
        progress = self._monitor.progress.item()
        start, end, steps, _ = progress
        # LSODA stops in the step that passes the goal, and interpolates there without a new call.
        state = self.at(min(end, self.span)).copy() if start <= goal <= end else None
        if state is None or self._monitor.progress.item() != progress:
            StridingStepper.is_reliable = False
            logging.getLogger("anime").warning(
                "This version of SciPy's LSODA works differently from those that we know, so the "
                "dynamics take one step at a time. They are slower, and just as accurate."
            )
            return False
        self.start, self.end, self.steps, self.state = start, end, steps, state
        change = self.equations.change
        self._time_to_alarm = self._accept_steps(self._monitor, state, change, self.peaks)
        return True

    def close(self) -> None:
        free_work_arrays(self._solver)


def free_work_arrays(solver: ode | None) -> None:
    """Free the arrays of a finished LSODA, to which SciPy 1.17 leaks a reference at every call."""
    for name in ("rwork", "iwork"):
        work = getattr(getattr(solver, "_integrator", None), name, None)
        if isinstance(work, np.ndarray) and work.flags.owndata:
            work.resize(0, refcheck=False)
