"""SciPy's LSODA, driven one step at a time with as little Python as possible."""

import math

import numpy as np
from scipy.integrate import ode

from anime.dynamics.equations import Equations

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

    Unless `dense`, it gets only the Jacobian's diagonal. That can make steps shorter, but no less
    exact, and their cost then follows the number of links.
    """

    def __init__(
        self,
        equations: Equations,
        state: np.ndarray,
        span: float,
        rtol: float,
        atol: float,
        dense: bool,
    ) -> None:
        self.equations, self.dense = equations, dense
        self.start = self.end = 0.0
        speed = np.max(np.abs(equations.derivative(0.0, state)) / (atol + rtol * state))
        first_step = 1 / math.hypot(1 / (math.sqrt(rtol) * span), math.sqrt(rtol) * speed)
        solver = ode(equations.derivative, equations.jacobian if dense else equations.diagonal)
        bands = {} if dense else {"lband": 0, "uband": 0}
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
        return None
