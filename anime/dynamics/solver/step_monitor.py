"""The function that LSODA calls. It also watches the steps, so that Python need not see each one.

LSODA evaluates the derivative at the end of each step that it tries. A call at a later time than
the previous call therefore means that the previous step was accepted. A call at an earlier time
means that it was rejected, and that a shorter step is being tried. SciPy does not promise this
order, so `lsoda.StridingStepper` checks it as it goes.
"""

import math
from typing import NamedTuple

import numpy as np

from anime.dynamics.equations.derivative import EMPTY, derivative, record
from anime.jit import inlined, kernel, packing, quick_kernel

CEILING = 1e100  # A biomass above this is growing without bound.
# The floor of a species that has died, but still has a place in the solver's state.
DEAD = -CEILING

# The last step runs from `start` to `end`. `missed_alarm` says that an earlier step ended with a
# species at its floor, or a value out of bounds, and that the solver went on nevertheless.
PROGRESS = record("start end", "steps", "missed_alarm")


class StepMonitor(NamedTuple):
    """What is known of the steps. Each array but `progress` has a value for each state variable."""

    progress: np.ndarray  # one record of PROGRESS
    floors: np.ndarray  # the extinction thresholds, and −∞ for what cannot die
    latest: np.ndarray  # the state in the latest call
    highest: np.ndarray  # the highest biomass at the end of any step before the last

    @classmethod
    def starting(cls, state: np.ndarray, floors: np.ndarray) -> "StepMonitor":
        return cls(np.zeros(1, PROGRESS), floors, state.copy(), np.zeros(len(state)))


pack, _unpack = packing((EMPTY, StepMonitor.starting(np.zeros(0), np.zeros(0))))


@quick_kernel
def monitored_derivative(
    time: float, state: np.ndarray, change: np.ndarray, packed_arguments: np.ndarray
) -> np.ndarray:
    """Update the monitor, fill `change` with dB/dt, and return it, as SciPy expects."""
    system, monitor = _unpack(packed_arguments)
    progress, latest, highest = monitor.progress[0], monitor.latest, monitor.highest
    if time > progress.end:  # The previous step was accepted, and `latest` is its result.
        progress.start = progress.end
        progress.steps += 1
        progress.missed_alarm |= is_alarming(monitor.floors, latest)
        for i in range(len(latest)):
            highest[i] = latest[i] if latest[i] > highest[i] else highest[i]
    progress.end = time
    for i in range(len(latest)):
        latest[i] = state[i]
    derivative(system, time, state, change)
    return change


@kernel
def accept_steps(
    monitor: StepMonitor, state: np.ndarray, change: np.ndarray, peaks: np.ndarray
) -> float:
    """Add the steps that led to `state` to `peaks`, reset the monitor, and give `time_to_alarm`."""
    for i in range(len(state)):
        peaks[i] = max(peaks[i], monitor.highest[i])
        monitor.highest[i], monitor.latest[i] = 0.0, state[i]
    monitor.progress[0].missed_alarm = False
    return time_to_alarm(monitor.floors, state, change)


@kernel
def would_differ(
    floors: np.ndarray,
    state: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    time: float,
    rtol: float,
    atol: float,
) -> bool:
    """Return whether two sets of rates would, in `time`, differ by more than the tolerances.

    Species that have died are not compared.
    """
    for i in range(len(state)):
        if abs(after[i] - before[i]) * time > atol + rtol * abs(state[i]) and floors[i] != DEAD:
            return True
    return False


@inlined
def time_to_alarm(floors: np.ndarray, state: np.ndarray, change: np.ndarray) -> float:
    """Return how soon a species would reach its floor, or −1 if the state is alarming already.

    Each species is assumed to keep its present rate of change per unit of biomass.
    """
    if is_alarming(floors, state):
        return -1.0
    soonest = math.inf
    for i in range(len(state)):
        # A linear decline is faster than an exponential one. If even that is too slow to be the
        # soonest, as it is for most species, we need not take a logarithm.
        if floors[i] > 0 and state[i] - floors[i] < -change[i] * soonest:
            soonest = min(soonest, math.log(floors[i] / state[i]) * state[i] / change[i])
    return soonest


@inlined
def is_alarming(floors: np.ndarray, state: np.ndarray) -> bool:
    """Return whether a species has reached its floor, or a value is too large or NaN."""
    within_bounds = 0
    for i in range(len(state)):
        within_bounds += (floors[i] < state[i]) & (state[i] < CEILING)
    return within_bounds < len(state)
