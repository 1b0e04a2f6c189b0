"""Whether an outcome changes across a sweep. Its points share their replicates' draws."""

import pandas as pd
from scipy.special import fdtrc

from anime.inference.intervals import Bounds, Estimate


def pooled(values: pd.Series, runs: pd.DataFrame, bounds: Bounds = Bounds()) -> Estimate:  # noqa: B008
    """The mean over all points, in which each replicate counts once."""
    by_replicate = values.astype(float).groupby(runs.replicate).mean()
    return Estimate.of(by_replicate, bounds._replace(is_yes_or_no=False))


def varies(values: pd.Series, runs: pd.DataFrame, keys: list[str]) -> bool:
    """Whether the points differ by more than chance: an F test at 5%, with replicates as blocks."""
    points, replicates = runs.groupby(keys).ngroup(), runs.replicate
    rest = values.astype(float)
    within_replicates = ((rest - rest.groupby(replicates).transform("mean")) ** 2).sum()
    for _ in range(20):  # Once is exact unless runs are missing.
        for factor in (replicates, points):
            rest = rest - rest.groupby(factor).transform("mean")
    unexplained, between = (rest**2).sum(), points.nunique() - 1
    freedom = len(values) - replicates.nunique() - between
    if not between or within_replicates <= 1e-20 * (values.astype(float) ** 2).sum():
        return freedom < 1 < values.nunique() and between > 0
    if freedom < 1 or not unexplained:
        return True
    ratio = (within_replicates - unexplained) / between / (unexplained / freedom)
    return bool(fdtrc(between, freedom, ratio) < 0.05)
