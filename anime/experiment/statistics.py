"""Means over replicates, with Student's 95% confidence intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from anime.assembly.comparison import OUTCOMES
from anime.measures.stability import share_interval

# Of a scenario's run as of the control's. The outcomes are differences from the control already.
FOLLOW_UPS = ("dynamic_persistence", "dynamic_total_biomass", "stable_fraction")
SIGNED = ("mean_deficit", "final_deficit")


def interval(mean: Any, variance: Any, n: Any) -> dict[str, Any]:
    """With one replicate the interval is NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        margin = stdtrit(n - 1, 0.975) * np.sqrt(variance / n)
    return {"mean": mean, "low": mean - margin, "high": mean + margin, "n": n}


def means(table: pd.DataFrame, by: list[str], column: str) -> pd.DataFrame:
    groups = table[column].astype(float).groupby([table[key] for key in by], sort=False)
    return pd.DataFrame(interval(groups.mean(), groups.var(), groups.count())).reset_index()


def paired_differences(runs: pd.DataFrame, swept: list[str], baseline: str) -> pd.DataFrame:
    names = [name for name in (*OUTCOMES, *FOLLOW_UPS) if name in runs]
    values, is_baseline = runs[names].astype(float), runs.scenario == baseline
    if baseline == "control":
        values.loc[is_baseline, [name for name in names if name in OUTCOMES]] = 0.0
    values -= np.repeat(values[is_baseline].to_numpy(), runs.scenario.nunique(), axis=0)
    by = [*swept, "scenario"]
    kept = pd.concat([runs[by], values], axis=1)[~is_baseline & (runs.scenario != "control")]
    table = means(kept.melt(by, var_name="outcome"), [*by, "outcome"], "value")
    if baseline == "control":  # Counts, times and shares, whose intervals must stay in range.
        table.loc[table.outcome.isin(OUTCOMES) & ~table.outcome.isin(SIGNED), "low"] = (
            table.low.clip(0)
        )
        shares = table[(table.outcome == "recovered") & (table.n > 1)]
        for row, share, n in zip(shares.index, shares["mean"], shares.n, strict=True):
            table.loc[row, ["low", "high"]] = share_interval(round(share * n), n)
    order = table.groupby(by, sort=False).ngroup().argsort(kind="stable")
    return table.iloc[order].reset_index(drop=True)


def mean_series(
    runs: pd.DataFrame, swept: list[str], values_of: Callable[[int], np.ndarray | None]
) -> pd.DataFrame:
    """One run at a time, so that memory does not grow with the replicates."""
    by, tables = [*swept, "scenario"], []
    for key, group in runs.groupby(by, sort=False):
        n, total, squares = 0, np.zeros(()), np.zeros(())
        for values in map(values_of, group.run):
            if values is not None:
                n, total, squares = n + 1, total + values, squares + np.square(values, dtype=float)
        if n:
            variance = np.maximum(squares - total**2 / n, 0) / (n - 1 or np.nan)
            place = dict(zip(by, key, strict=True)) | {"step": np.arange(1, len(total) + 1)}
            tables.append(pd.DataFrame(place | interval(total / n, variance, n)))
    if not tables:
        return pd.DataFrame(columns=[*by, "step", "mean", "low", "high", "n"])
    return pd.concat(tables, ignore_index=True)
