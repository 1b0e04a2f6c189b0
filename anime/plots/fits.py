"""Pictures of a fit to observed sites."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from anime.archive.outcomes import outcome
from anime.plots.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    legend,
    log_scale,
    name_ticks,
    nothing_to_draw,
)

if TYPE_CHECKING:
    from anime.inference.fit import Fit


def scores(fit: Fit, ax: Axes) -> Axes:
    table = fit.scores
    y = np.arange(len(table))
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(y, table.low, table.high, INK, linewidth=1.2)
    ax.plot(table.difference, y, "o", color=BLUE)
    name_ticks(ax.yaxis, list(table.model))
    ax.set(xlabel="Log score less that of assembly (higher is better)", ylim=(len(y) - 0.5, -0.5))
    return ax


def estimates(fit: Fit, setting: str, ax: Axes) -> Axes:
    table = fit.estimates[fit.estimates.setting == setting]
    richness = fit.richness[table.site]
    ax.vlines(richness, table.low, table.high, BLUE, linewidth=1, alpha=0.6)
    ax.plot(richness, table["median"], "o", color=BLUE, markersize=3)
    ax.set(xlabel="Species at the site", ylabel=f"{setting}: median and 90% interval")
    ax.locator_params("x", integer=True)
    if isinstance(span := fit.sample[setting], dict) and span["log"]:
        log_scale(ax, "y")
    return ax


def departures(fit: Fit, ax: Axes) -> Axes:
    table = fit.departures.dropna(subset="p")
    if table.empty:
        return nothing_to_draw(ax, "No measure varies")
    is_odd, is_above = table.p < 0.05, table.observed > (table.low + table.high) / 2
    above, below = (
        (is_odd & side).groupby(table.measure, sort=False).mean() for side in (is_above, ~is_above)
    )
    y = np.arange(len(above))
    entries = {
        "below the null": ax.barh(y, below, color=BLUE),
        "above it": ax.barh(y, above, left=below, color=VERMILION),
        "by chance": ax.axvline(0.05, color=INK, linestyle="dashed", linewidth=1),
    }
    name_ticks(ax.yaxis, [outcome(name).label for name in above.index])
    ax.set(xlabel="Sites that depart at the 5% level", ylim=(len(y) - 0.5, -0.5), xlim=(0, 1))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    legend(ax, entries)
    return ax


def occupancy(fit: Fit, ax: Axes) -> Axes:
    assert fit.sites is not None
    expected, observed = fit.occupancy.mean(), fit.sites.loc[fit.occupancy.index].mean()
    is_producer = expected.index.isin(fit.pool.producers)
    ax.plot([0, 1], [0, 1], color=GREY, linewidth=0.8)
    entries = {}
    for label, members, colour, marker in (
        ("producers", is_producer, BLUE, "^"),
        ("consumers", ~is_producer, VERMILION, "o"),
    ):
        entries[label] = ax.plot(
            expected[members], observed[members], marker, color=colour, ms=4, alpha=0.7
        )[0]
    ax.set(xlabel="Share of sites expected", ylabel="Share of sites observed")
    legend(ax, entries)
    return ax
