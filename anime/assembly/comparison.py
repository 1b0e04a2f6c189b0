"""What a scenario did, measured against its control."""

from typing import Any

import numpy as np

from anime.assembly.run import Run
from anime.assembly.scenario import Scenario
from anime.errors import InputError

TOLL = (
    "removed",
    "immediate_cascade",
    "cascade_without_objects",
    "objects_lost",
    "nothing_removed",
)
RECOVERED_WITHIN = 0.1  # of the control's richness


def compare(run: Run, control: Run) -> dict[str, Any]:
    """The outcomes of a run with a scenario, against the run with the same seed and none.

    The deficit is the control's richness less the scenario's, from the first intervention on.
    The two runs' draws part there, so one pair says little about recovery: see `Archive.recovery`.
    """
    if not (isinstance(run, Run) and isinstance(control, Run) and run._scenario):
        raise InputError("compare takes two runs. Give the one with a scenario, then its control.")
    scenario, shared = run._scenario, run._scenario.at - 1
    is_alike = (
        vars(run._settings) == vars(control._settings) and run.pool.names == control.pool.names
    )
    if not (is_alike and np.array_equal(run._log_until(shared), control._log_until(shared))):
        raise InputError("The runs share no history. Give both the same pool, settings and seed.")
    deficits = aftermath(
        scenario, run.richness, control.richness, run.time, bool(run._toll["nothing_removed"])
    )
    return run._toll | deficits | {"stalled_before": control._stalled_at(scenario.at)}


def aftermath(
    scenario: Scenario,
    richness: np.ndarray,
    in_control: np.ndarray,
    time: np.ndarray | None,
    nothing_removed: bool,
) -> dict[str, Any]:
    """The deficits of one run, and whether and when it recovered.

    It has recovered if its lasting deficit is small and, after falling behind, its richness came
    back to the control's, and to the control's mean so far: a crash in the control is no recovery.
    """
    first, last, steps = max(scenario.at, 1) - 1, scenario.interventions[-1].at, len(richness)
    ours, theirs = richness[first:], in_control[first:]
    deficit = theirs - ours
    late = slice((last + steps) // 2, None)
    lasting = float(np.mean(in_control[late] - richness[late])) if last < steps else np.nan
    outcomes = {
        "mean_deficit": float(deficit.mean()),
        "final_deficit": int(deficit[-1]),
        "lasting_deficit": lasting,
        "recovered": None,
        "recovery_time": np.nan,
    }
    if nothing_removed or last == steps:
        return outcomes
    usual = np.cumsum(theirs) / np.arange(1, len(theirs) + 1)
    has_fallen = np.logical_or.accumulate(deficit > 0)
    back = np.flatnonzero(has_fallen & (deficit <= 0) & (ours >= usual)) if has_fallen[-1] else [0]
    if not len(back) or abs(lasting) > RECOVERED_WITHIN * in_control[late].mean():
        return outcomes | {"recovered": False}
    delay = back[0] if time is None else time[first + back[0]] - time[first]
    return outcomes | {"recovered": True, "recovery_time": float(delay)}
