"""SciPy's LSODA, driven many steps at a time with no Python in between."""

import math

import numpy as np
from scipy.integrate import ode

from anime.dynamics.equations.living import Equations
from anime.dynamics.settings import DynamicsSettings
from anime.dynamics.solver.trail import Trail, arrive, pack, watched_derivative, would_differ
from anime.jit import direct

# Factoring a whole Jacobian is cheap if the cube of its size is within this many times the links.
CHEAP_FACTORING = 3000
NEVER_DENSE = 4000
# A stride aims at this many steps, or in a large web at this many visits to a link or a node.
STRIDE_STEPS, STRIDE_WORK = 300, 500_000
LONGEST_STRIDE = 20  # times that aim. Ctrl-C waits for no more.
CAUTION = 0.8  # the share of the time to the next foreseen extinction that a stride may cover
FAILURES = {
    -1: "its steps became too short to move the clock",
    -2: "rtol and atol ask for more digits than the machine has",
    -4: "no step was short enough to meet rtol and atol",
    -5: "its iteration did not converge",
}


class Stepper:
    """Strides from `state`, and interpolates within the last step, from `start` to `end`.

    Asked for a time past its last step, LSODA steps on until it has passed that time, and where it
    is stopped never changes its steps. Asked for a time within the last step, it interpolates.
    Its clock starts at 0, so that tiny first steps are not lost in rounding.

    A large, sparse system gives LSODA only the Jacobian's diagonal, unless `dense`. That can
    shorten the steps, which still meet the tolerances. The cost of each then follows the links.
    """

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
        self.trail = trail = Trail.starting(state, equations.nodes["floor"][equations.members])
        self.peaks = np.zeros(len(state))  # at the ends of the steps, but for the last
        system, change = equations.system, equations.change
        work = len(system.links) + len(state)
        self._dense = dense or len(state) ** 3 <= CHEAP_FACTORING * work
        self._aim = min(STRIDE_STEPS, 1 + STRIDE_WORK // work)
        self._accept, self._leeway = direct(arrive, trail, state, change, self.peaks), 0.0
        self._tolerances = rtol, atol = settings.rtol, settings.atol
        speed = (np.abs(equations.derivative(0.0, state)) / (atol + rtol * state)).max()
        first_step = min(math.sqrt(rtol) * span, 1 / (math.sqrt(rtol) * speed))
        slopes = equations.jacobian if self._dense else equations.diagonal
        parcel = pack((system, trail))
        solver = ode(
            direct(watched_derivative, 0.0, state, change, parcel),
            lambda time, state, *_: slopes(time, state),  # SciPy 1.17 adds the other's arguments.
        )
        solver.set_f_params(change, parcel).set_integrator(
            "lsoda",
            rtol=rtol,
            atol=atol,
            first_step=first_step,
            nsteps=LONGEST_STRIDE * self._aim,
            **({} if self._dense else {"lband": 0, "uband": 0}),
        )
        self._solver = solver.set_initial_value(state.copy(), 0.0)
        self.at = solver.integrate

    @property
    def is_alarmed(self) -> bool:
        """Whether `state` has a species at the extinction threshold, or a value out of bounds."""
        return self._leeway < 0

    @property
    def safe_until(self) -> float:
        """How far the next stride should go: not for long, and well short of any extinction."""
        length = min(self._aim * (self.end - self.start), CAUTION * self._leeway)
        return min(self.end + length, self.span)

    def step(self) -> str | None:
        """Take one step, or return why that failed."""
        self.at(math.nextafter(self.end, math.inf) if self.end else 1e-300)
        if not self._solver.successful():
            code = self._solver.get_return_code()
            return FAILURES.get(code, f"LSODA failed with code {code}")
        self._arrive()
        return None

    def stride(self, times: list[float], goal: float) -> list[np.ndarray] | None:
        """Step on until past `goal`, and return the states at the `times` on the way.

        If it fails, or passes an alarm before its last step, it returns None and can go no further.
        """
        at, is_sound, rows = self.at, self._solver.successful, []
        for time in (*times, goal):
            rows.append(at(time).copy())
            if not is_sound():
                return None
        if self.trail.clock.item()[-1]:
            return None
        self._arrive()
        return rows[:-1]

    def _arrive(self) -> None:
        """Take note of the last step, and of the `state` at its end or at that of the span."""
        self.start, self.end, self.steps, _ = self.trail.clock.item()
        self.state = self.at(min(self.end, self.span)).copy()
        self._leeway = self._accept(self.trail, self.state, self.equations.change, self.peaks)

    def would_differ(self, state: np.ndarray, before: np.ndarray, time: float) -> bool:
        """Whether the living would come out otherwise after `time` than at the rates `before`."""
        arguments = self.trail.floors, state, before, self.equations.change, time, *self._tolerances
        return direct(would_differ, *arguments)(*arguments)

    @property
    def needs_dense(self) -> bool:
        """Whether the diagonal keeps failing, and has cost about as much as factoring would.

        LSODA asks for the Jacobian every 20 steps, and whenever its iteration fails to converge.
        """
        if self._dense:
            return False
        size, asked = len(self.equations.members), self.equations.jacobians
        return size <= NEVER_DENSE and asked > max(self.steps / 4, (size / 50) ** 3)

    def close(self) -> None:
        free_work_arrays(self._solver)


def free_work_arrays(solver: ode | None) -> None:
    """Free the arrays of a finished LSODA, to which SciPy 1.17 leaks a reference at every call."""
    for name in ("rwork", "iwork"):
        work = getattr(getattr(solver, "_integrator", None), name, None)
        if isinstance(work, np.ndarray) and work.flags.owndata:
            work.resize(0, refcheck=False)
