"""Whether and when a community comes back, judged by the mean deficit over replicates."""

import itertools
import math

import numpy as np
import pandas as pd

from anime.errors import InputError
from anime.inference.comparisons import cautions, deficits
from anime.inference.intervals import Estimate
from anime.inference.selection import Selection, warned

RESAMPLES = 400
MOST_RESAMPLED_STEPS = 5000  # Of a longer run, every so many steps are resampled.
UNRECORDED = 'the peak and the time take record = "series" or "events"'
COLUMNS = [
    *("peak_deficit", "lasting_deficit", "lasting_low", "lasting_high"),
    *("recovery_time", "recovery_low", "recovery_high", "n", "warning"),
]


def recovery(selection: Selection, within: float) -> pd.DataFrame:
    if isinstance(within, bool) or not (isinstance(within, int | float) and 0 <= within < 1):
        raise InputError(f"within is {within!r}. Give a share from 0 up to 1, such as 0.05.")
    selection.check_fixed("assembly.steps", "scenario.at")
    runs, rows = selection.treated, []
    for key, group in runs.groupby(selection.by, sort=False):
        lasting = Estimate.of(group.get("lasting_deficit", []))
        row = dict(zip(selection.by, key, strict=True)) | recovery_of(selection, group, within)
        ends = {"lasting_low": lasting.low, "lasting_high": lasting.high}
        rows.append({"lasting_deficit": lasting.mean, **ends, **lasting._asdict()} | row)
    table = pd.DataFrame(rows, columns=[*selection.by, *COLUMNS])
    flags = cautions(selection, runs)
    return warned(
        table, flags | {UNRECORDED: np.full(len(table), not selection.contents.has("series"))}
    )


def recovery_of(selection: Selection, runs: pd.DataFrame, within: float) -> dict[str, float]:
    """The mean deficit's peak, the recovery time with its interval, and its `band` in species."""
    runs = runs[runs.mean_richness.notna() & selection.partners(runs).mean_richness.notna()]
    if runs.empty or not selection.contents.has("series"):
        return {}
    at = selection.design.scenario_of(runs.run.iloc[0]).at
    first, count = max(at, 1) - 1, len(runs)
    # Drawn with a fixed seed, so that an archive always gives the same interval.
    rng = np.random.Generator(np.random.PCG64(0))
    weights = (
        rng.multinomial(count, np.full(count, 1 / count), RESAMPLES).astype(np.float32) / count
    )
    series = (
        (deficit[first:], control[first:].mean()) for deficit, control in deficits(selection, runs)
    )
    mean, resampled, usual = np.zeros(1), np.zeros((RESAMPLES, 1)), np.empty(count)
    for start in range(0, count, 64):
        block, usual[start : start + 64] = zip(*itertools.islice(series, 64), strict=True)
        stride = math.ceil(len(block[0]) / MOST_RESAMPLED_STEPS)
        mean = mean + np.sum(block, axis=0) / count
        resampled = resampled + weights[:, start : start + 64] @ np.array(block)[:, ::stride]

    offset = first + 1 - at  # 1 for an intervention before the first step, which has no record
    time = _back_at(mean[None], within * usual.mean(keepdims=True))[0]
    times = _back_at(resampled, within * (weights @ usual)) * stride
    ends = np.quantile(times, [0.025, 0.975], method="inverted_cdf") if count > 1 else [np.nan] * 2
    time, low, high = (each + offset * (each > 0) for each in (time, *ends))
    return {
        "peak_deficit": mean.max(),
        "recovery_time": time if np.isfinite(time) else np.nan,
        "recovery_low": np.minimum(low, time),
        "recovery_high": np.maximum(high, time),
        "n": count,
        "band": within * usual.mean(),
    }


def _back_at(curves: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Where each row enters its band for good. Infinite unless it is in for its last tenth."""
    steps = curves.shape[1]
    is_out = np.abs(curves) > bands[:, None] * (1 + 1e-6)
    back = np.where(is_out.any(axis=1), steps - is_out[:, ::-1].argmax(axis=1), 0)
    return np.where(back <= 0.9 * steps, back, np.inf)
