"""The function that the solver calls. It keeps watch while many steps pass without Python.

A solver evaluates each step at its end. So a call at a later time than the last means that a step
was accepted, and one at an earlier time means that a shorter one is being tried.
"""

import math
from typing import NamedTuple

import numpy as np

from anime.dynamics.equations.derivative import EMPTY, derivative, record
from anime.jit import inlined, kernel, packing, quick_kernel

CEILING = 1e100  # A biomass past this is on its way to overflow.
DEAD = -CEILING  # the floor of a species that has died, and is fading from the state

# The last step runs from `start` to `end`. The solver has `overrun` if it went on from an alarm.
CLOCK = record("start end", "steps", "overrun")


class Trail(NamedTuple):
    """Each array but the clock has a place for each of the solver's state variables."""

    clock: np.ndarray
    floors: np.ndarray  # −∞ for what cannot die
    latest: np.ndarray  # the state of the last call
    highest: np.ndarray  # at the ends of the steps, but for the last

    @classmethod
    def starting(cls, state: np.ndarray, floors: np.ndarray) -> "Trail":
        return cls(np.zeros(1, CLOCK), floors, state.copy(), np.zeros(len(state)))


pack, _unpack = packing((EMPTY, Trail.starting(np.zeros(0), np.zeros(0))))


@quick_kernel
def watched_derivative(
    time: float, state: np.ndarray, change: np.ndarray, parcel: np.ndarray
) -> np.ndarray:
    """Fill `change` with dB/dt, and hand it back as SciPy expects."""
    system, trail = _unpack(parcel)
    clock, latest, highest = trail.clock[0], trail.latest, trail.highest
    if time > clock.end:
        clock.start = clock.end
        clock.steps += 1
        clock.overrun |= is_alarming(trail.floors, latest)
        for i in range(len(latest)):
            highest[i] = latest[i] if latest[i] > highest[i] else highest[i]
    clock.end = time
    for i in range(len(latest)):
        latest[i] = state[i]
    derivative(system, time, state, change)
    return change


@kernel
def arrive(trail: Trail, state: np.ndarray, change: np.ndarray, peaks: np.ndarray) -> float:
    """Accept the steps that led to `state`: raise `peaks` by them, and return the time to alarm."""
    for i in range(len(state)):
        peaks[i] = max(peaks[i], trail.highest[i])
        trail.highest[i], trail.latest[i] = 0.0, state[i]
    trail.clock[0].overrun = False
    return time_to_alarm(trail.floors, state, change)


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
    """Whether two rates of change would lead, in `time`, further apart than the tolerances."""
    for i in range(len(state)):
        if abs(after[i] - before[i]) * time > atol + rtol * abs(state[i]) and floors[i] != DEAD:
            return True
    return False


@inlined
def time_to_alarm(floors: np.ndarray, state: np.ndarray, change: np.ndarray) -> float:
    """How soon a species would reach its floor at its present rate per head. −1 if it is there."""
    if is_alarming(floors, state):
        return -1.0
    soonest = math.inf
    for i in range(len(state)):
        # A straight line gets there sooner, and rules most species out without a logarithm.
        if floors[i] > 0 and state[i] - floors[i] < -change[i] * soonest:
            soonest = min(soonest, math.log(floors[i] / state[i]) * state[i] / change[i])
    return soonest


@inlined
def is_alarming(floors: np.ndarray, state: np.ndarray) -> bool:
    """Whether a species has reached the extinction threshold, or a value is out of bounds."""
    sound = 0
    for i in range(len(state)):
        sound += (floors[i] < state[i]) & (state[i] < CEILING)
    return sound < len(state)
