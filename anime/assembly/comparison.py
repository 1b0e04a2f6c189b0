"""What a scenario did, measured against its control."""

import numpy as np

from anime.assembly.run import Run
from anime.assembly.scenario import Scenario
from anime.errors import InputError
from anime.settings import Row

IMMEDIATE_LOSSES = (
    "removed",
    "immediate_cascade",
    "cascade_without_objects",
    "objects_lost",
    "nothing_removed",
)
RECOVERED_WITHIN = 0.1  # of the control's richness
SHORTEST_TRIAL = 0.1  # of a run, that must follow an introduction for it to count as established


def compare(run: Run, control: Run) -> Row:
    """The outcomes of a run with a scenario, against the run with the same seed and none.

    The deficit is the control's richness less the scenario's, from the first intervention on.
    The two runs' draws part there, so one pair says little about recovery: see `Archive.recovery`.
    """
    if not (isinstance(run, Run) and isinstance(control, Run) and run.history.scenario):
        raise InputError("compare takes two runs. Give the one with a scenario, then its control.")
    ours, theirs, scenario = run.history, control.history, run.history.scenario
    is_alike = vars(ours.settings) == vars(theirs.settings) and ours.pool.names == theirs.pool.names
    shared = scenario.at - 1
    if not (is_alike and np.array_equal(ours.until(shared), theirs.until(shared))):
        raise InputError("The runs share no history. Give both the same pool, settings and seed.")
    nothing_removed = bool(ours.losses["nothing_removed"])
    late, lasting = scenario.late(run.steps), None
    if (ours.is_sampled_by_time or theirs.is_sampled_by_time) and late < run.steps:
        lasting = theirs.mean_after("richness", late) - ours.mean_after("richness", late)
    deficits = aftermath(
        scenario, run.richness, control.richness, run.time, nothing_removed, lasting, control.time
    )
    outcomes = ours.losses | deficits | {"stalled_before": theirs.stalled_at(scenario.at)}
    if len(invaders := ours.invaders):
        here, there = (each.occupancy_after(late) for each in (ours, theirs))
        residents = np.setdiff1d(np.arange(1, 1 + ours.pool.arrays.species_count), invaders)
        outcomes["invader_occupancy"] = float(here[invaders].mean())
        # Whoever arrives just before the end has had no time to fail.
        is_judged = run.steps - scenario.last(run.steps) >= SHORTEST_TRIAL * run.steps
        outcomes["established"] = bool(here[invaders].mean() >= 0.5) if is_judged else None
        outcomes["resident_deficit"] = float((there - here)[residents].sum())
    return outcomes


def aftermath(
    scenario: Scenario,
    richness: np.ndarray,
    in_control: np.ndarray,
    time: np.ndarray | None,
    nothing_removed: bool,
    lasting: float | None = None,
    time_in_control: np.ndarray | None = None,
) -> Row:
    """The deficits of one run, and whether and when it recovered. `lasting` replaces that by steps.

    It has recovered if its lasting deficit is small and, after falling behind, its richness came
    back to the control's, and to the control's mean so far: a crash in the control is no recovery.
    """
    first, last, steps = max(scenario.at, 1) - 1, scenario.last(len(richness)), len(richness)
    ours, theirs = richness[first:], in_control[first:]
    deficit = theirs - ours
    late = slice(scenario.late(steps), None)
    if lasting is None:
        lasting = float(np.mean(in_control[late] - richness[late])) if last < steps else np.nan
    outcomes: Row = {
        "mean_deficit": float(deficit.mean()),
        "final_deficit": int(deficit[-1]),
        "lasting_deficit": lasting,
        "recovered": None,
        "recovery_time": np.nan,
    }
    if nothing_removed or last == steps:
        return outcomes
    if time is not None and time_in_control is not None:
        # Equal counts of events are not equal times, so take the control at this run's times.
        steps_then = np.searchsorted(time_in_control, time[first:], side="right")
        theirs = in_control[np.maximum(steps_then - 1, 0)]
        deficit = theirs - ours
    usual = np.cumsum(theirs) / np.arange(1, len(theirs) + 1)
    has_fallen = np.logical_or.accumulate(deficit > 0)
    back = np.flatnonzero(has_fallen & (deficit <= 0) & (ours >= usual)) if has_fallen[-1] else [0]
    if not len(back) or abs(lasting) > RECOVERED_WITHIN * in_control[late].mean():
        return outcomes | {"recovered": False}
    delay = back[0] if time is None else time[first + back[0]] - time[first]
    return outcomes | {"recovered": True, "recovery_time": float(delay)}
