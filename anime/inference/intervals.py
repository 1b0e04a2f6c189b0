"""Means with 95% confidence intervals, and whether those can be trusted.

Every table and figure takes its intervals from here.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from anime.archive.outcomes import outcome
from anime.measures.stability import share_interval

FEWEST = 10  # replicates, under which the shape of their spread cannot be judged
FEW = "few replicates"
DOUBTS = FEW, "too little spread", "skewed"
COLUMNS = ["mean", "low", "high", "n", "warning"]


class Bounds(NamedTuple):
    """What a quantity can be. A yes-or-no one gets an exact interval."""

    low: float = -math.inf
    high: float = math.inf
    is_yes_or_no: bool = False

    @classmethod
    def of(cls, name: str, runs: pd.DataFrame) -> Self:
        declared = outcome(name)
        low, high = declared.low, declared.high
        if isinstance(high, str):  # A sum over several removals can pass its bound.
            sizes = runs.reindex(columns=[high, name]).astype(float).abs()
            high = float(np.nan_to_num(sizes.max(axis=None), nan=math.inf))
        is_flag = name in runs and pd.api.types.is_bool_dtype(runs[name])
        return cls(max(low, -high), high, is_flag)

    def of_differences(self) -> "Bounds":
        return Bounds(self.low - self.high, self.high - self.low)


class Moments(NamedTuple):
    """Of each of several samples: its size, its mean, and its next three central moments."""

    n: Any
    mean: Any
    second: Any
    third: Any
    fourth: Any

    @classmethod
    def of_sums(cls, n: Any, origin: Any, sums: Any) -> Self:
        """From the sums of the first four powers of the values less `origin`, one of them."""
        with np.errstate(invalid="ignore", divide="ignore"):
            a, b, c, d = (np.asarray(total, float) / n for total in sums)
        third, fourth = c - 3 * a * b + 2 * a**3, d - 4 * a * c + 6 * a**2 * b - 3 * a**4
        return cls(n, origin + a, np.maximum(b - a**2, 0), third, fourth)


def moments_of(series: Iterable[np.ndarray | None]) -> Moments | None:
    """Place by place over arrays, one at a time, so that memory does not grow with their number."""
    known = (values.astype(float) for values in series if values is not None)
    if (origin := next(known, None)) is None:
        return None
    n, sums = 1, np.zeros((4, len(origin)))
    for values in known:
        shifted = values - origin
        squares = shifted * shifted
        n += 1
        sums += shifted, squares, squares * shifted, squares * squares
    return Moments.of_sums(n, origin, sums)


def intervals(moments: Moments, bounds: Bounds, together: int = 1) -> dict[str, np.ndarray]:
    """Student's interval within `bounds`, or Clopper and Pearson's, under the names of `COLUMNS`.

    Student's covers too seldom if there are fewer values than 25 times the squared skewness
    (Cochran's rule), or if under three values account for the spread (n over the kurtosis).
    It is widened so that as many as `together` all hold at once (Bonferroni).
    """
    n, mean, second, third, fourth = np.broadcast_arrays(*moments)
    with np.errstate(invalid="ignore", divide="ignore"):
        margin = stdtrit(n - 1, 1 - 0.025 / max(together, 1)) * np.sqrt(second / (n - 1))
    low, high = np.maximum(mean - margin, bounds.low), np.minimum(mean + margin, bounds.high)
    causes = [n < FEWEST, n * second**2 <= 3 * fourth, n * second**3 < 25 * third**2]
    warning = np.where(n > 0, np.select(causes, DOUBTS, ""), "").astype(object)
    for row in np.flatnonzero(n > 1) if bounds.is_yes_or_no else ():
        low[row], high[row] = share_interval(round(mean[row] * n[row]), n[row])
        warning[row] = ""
    return dict(zip(COLUMNS, (mean, low, high, n, warning), strict=True))


def means(values: pd.Series, by: pd.DataFrame, bounds: Bounds) -> pd.DataFrame:
    """The mean of `values` for each distinct row of `by`, in the order that they first occur."""
    groups = by.groupby(list(by), sort=False).ngroup()
    values = values.astype(float)
    origins = values.groupby(groups).first()
    shifted = values - origins.to_numpy()[groups]
    sums = [(shifted**power).groupby(groups).sum() for power in range(1, 5)]
    moments = Moments.of_sums(values.groupby(groups).count().to_numpy(), origins.to_numpy(), sums)
    return by[~groups.duplicated()].reset_index(drop=True).assign(**intervals(moments, bounds))


class Estimate(NamedTuple):
    """One mean, with its interval."""

    mean: float
    low: float
    high: float
    n: int
    warning: str

    @classmethod
    def of(cls, values: Any, bounds: Bounds = Bounds()) -> Self:  # noqa: B008
        known = pd.Series(values).astype(float).dropna().to_numpy()
        origin = known[:1] if len(known) else np.full(1, np.nan)
        sums = [np.sum((known - origin) ** power) for power in range(1, 5)]
        found = intervals(Moments.of_sums(len(known), origin, sums), bounds)
        return cls(*(column.tolist()[0] for column in found.values()))

    @property
    def is_clear(self) -> bool:
        """Whether the interval leaves out 0."""
        return self.low > 0 or self.high < 0

    def __neg__(self) -> Self:
        return self._replace(mean=-self.mean, low=-self.high, high=-self.low)

    def __str__(self) -> str:
        """With a dagger if the interval cannot be trusted. One of no width is not shown."""
        if not self.high - self.low > 1e-6 * abs(self.mean):  # The solver's error is no spread.
            return number(self.mean) + "†" * (self.n > 1)
        for digits in range(3, 18):  # as many as it takes to tell the ends apart
            ends = [number(end, digits) for end in (self.mean, self.low, self.high)]
            if ends[1] != ends[2]:
                break
        return "{} [{}, {}]".format(*ends) + "†" * any(cause in self.warning for cause in DOUBTS)


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, and no exponent for ordinary counts."""
    if np.isnan(value):
        return "-"
    is_whole = 10**digits <= abs(value) + 0.5 < 1e9
    return f"{value:,.0f}" if is_whole else f"{value + 0.0:.{digits}g}"
