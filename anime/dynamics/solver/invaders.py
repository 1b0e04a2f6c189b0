"""Whether an introduced species has established, or whether it is too early to say."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from anime.dynamics.solver.trajectory import Trajectory

# A species can be judged after this many turnover times. One turnover time is the time in which its
# metabolism uses up as much biomass as it has.
TURNOVERS = 5
# The solver's steps miss the very top of a cycle, by up to about this share of the cycle's range.
PEAK_ERROR = 0.002


def undecided_invaders(trajectory: Trajectory, window: np.ndarray) -> list[int]:
    """Return the living introduced species that cannot yet be said to have established.

    `window` holds the recorded times at the end of the run.
    """
    living = [node for node in trajectory.introductions if trajectory.alive[node]]
    return [node for node in living if not _has_established(trajectory, node, window)]


def _has_established(trajectory: Trajectory, node: int, window: np.ndarray) -> bool:
    introduction, peaks = trajectory.introductions[node], trajectory.peaks
    rates, settings = trajectory.system.nodes[node], trajectory.settings
    turnover_rate = rates["mortality"] or rates["growth"]

    def is_long_ago(time: float) -> bool:
        return (trajectory.time - time) * turnover_rate >= TURNOVERS

    if not is_long_ago(introduction.time) or peaks.are_falling[node]:
        return False
    biomass = trajectory.state[node]
    solver_error = 10 * (settings.rtol * biomass + settings.atol)
    if biomass > introduction.biomass + solver_error:
        return True
    # It is not above its introduced biomass, so it must have stopped falling altogether.
    in_window = np.append(trajectory.at(window[window < trajectory.time])[:, node], biomass)
    fall = peaks.earlier[node] - peaks.later[node]
    return is_long_ago(peaks.start) and fall <= solver_error + PEAK_ERROR * np.ptp(in_window)
