"""SciPy's LSODA, driven one step at a time with as little Python as possible."""

import math

import numpy as np
from scipy.integrate import ode

from anime.dynamics.equations.living import Equations
from anime.dynamics.settings import DynamicsSettings

ALWAYS_DENSE, NEVER_DENSE = 250, 4000
FAILURES = {
    -1: "its steps became too short to move the clock",
    -2: "rtol and atol ask for more digits than the machine has",
    -4: "no step was short enough to meet rtol and atol",
    -5: "its iteration did not converge",
}


class Stepper:
    """Steps from `state`, and interpolates within the last step, which runs from `start` to `end`.

    Asked for a time just past its last step, LSODA takes one more. Asked for a time within that
    step, it interpolates. Its clock starts at 0, so that tiny first steps are not lost in rounding.

    A large system gives LSODA only the Jacobian's diagonal, unless `dense`. That can shorten the
    steps, which still meet the tolerances, and the cost of each then follows the number of links.
    """

    def __init__(
        self,
        equations: Equations,
        state: np.ndarray,
        span: float,
        settings: DynamicsSettings,
        dense: bool,
    ) -> None:
        self.equations = equations
        self.start = self.end = 0.0
        self.steps = 0
        self._dense = dense or len(state) <= ALWAYS_DENSE
        rtol, atol = settings.rtol, settings.atol
        speed = np.max(np.abs(equations.derivative(0.0, state)) / (atol + rtol * state))
        first_step = min(math.sqrt(rtol) * span, 1 / (math.sqrt(rtol) * speed))
        solver = ode(
            equations.derivative, equations.jacobian if self._dense else equations.diagonal
        )
        bands = {} if self._dense else {"lband": 0, "uband": 0}
        solver.set_integrator("lsoda", rtol=rtol, atol=atol, first_step=first_step, **bands)
        self._solver = solver.set_initial_value(state.copy(), 0.0)
        self.at = solver.integrate

    def step(self) -> str | None:
        """Take a step, or return why that failed."""
        self.at(math.nextafter(self.end, math.inf) if self.end else 1e-300)
        if not self._solver.successful():
            code = self._solver.get_return_code()
            return FAILURES.get(code, f"LSODA failed with code {code}")
        self.start, self.end = self.end, self.equations.last_time
        self.steps += 1
        return None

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
