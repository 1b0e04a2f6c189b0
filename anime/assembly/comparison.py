"""What a scenario did, measured against its control."""

from typing import Any

import numpy as np

from anime.assembly.run import Run
from anime.errors import InputError

TOLL = ("removed", "immediate_cascade", "objects_lost")
OUTCOMES = (
    "removed",
    "immediate_cascade",
    "dynamic_cascade",
    "objects_lost",
    "mean_deficit",
    "final_deficit",
    "recovered",
    "recovery_time",
)


def compare(run: Run, control: Run) -> dict[str, Any]:
    """The outcomes of a run with a scenario, against the run with the same seed and none.

    The deficit is the control's richness less the scenario's, from the first intervention on.
    The run has recovered when, after falling behind, its richness is back at the control's, and
    at the control's mean since the intervention: a passing crash in the control is no recovery.
    """
    if not (isinstance(run, Run) and isinstance(control, Run) and run._scenario):
        raise InputError("compare takes two runs. Give the one with a scenario, then its control.")
    first, shared = max(run._scenario.at, 1) - 1, run._scenario.at - 1
    is_alike = (
        vars(run._settings) == vars(control._settings) and run.pool.names == control.pool.names
    )
    if not (is_alike and np.array_equal(run._log_until(shared), control._log_until(shared))):
        raise InputError("The runs share no history. Give both the same pool, settings and seed.")
    ours, theirs = run.richness[first:], control.richness[first:]
    deficit, usual = theirs - ours, np.cumsum(theirs) / np.arange(1, len(theirs) + 1)
    has_fallen = np.logical_or.accumulate(deficit > 0)
    back = np.flatnonzero(has_fallen & (deficit <= 0) & (ours >= usual))
    recovery = back[0] if len(back) else None if has_fallen[-1] else 0
    clock = np.arange(run.steps) if run.time is None else run.time
    return run._toll | {
        "mean_deficit": float(deficit.mean()),
        "final_deficit": int(deficit[-1]),
        "recovered": recovery is not None,
        "recovery_time": np.nan
        if recovery is None
        else float(clock[first + recovery] - clock[first]),
    }
