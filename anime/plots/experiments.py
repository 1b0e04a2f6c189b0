"""Pictures of runs and experiments. Bands and bars are 95% confidence intervals of the mean."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from anime.assembly.run import Run
from anime.errors import InputError, unknown_name
from anime.experiment.statistics import means
from anime.experiment.summary import OUTCOME_LABELS
from anime.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    axes,
    check_subject,
    legend,
    name_ticks,
    short,
    styled,
)

if TYPE_CHECKING:
    from anime.experiment.archive import Archive

MOST_LINES = 24
MOST_POINTS = 2000  # along one line
# What a figure shows unless it is told, and for sweeps over which section.
USUAL_VALUES = {
    "mean_richness": "assembly",
    "dynamic_persistence": "dynamics",
    "stable_fraction": "stability",
    "pool_species": "no section",
    "run": "no section",
}
CASCADES = ("removed", "immediate_cascade", "dynamic_cascade", "objects_lost")


@styled
def richness(source: Run | Archive, ax: Axes | None = None) -> Axes:
    """Richness at each step: of one run with its objects, or the means of an archive."""
    check_subject(source, "Run", "Archive")
    ax = axes(ax, (7.5, 4))
    if isinstance(source, Run):
        steps = np.arange(1, source.steps + 1)
        lines = {"species": ax.plot(steps, source.richness, color=BLUE, linewidth=1)[0]}
        if source.pool.objects:
            lines["objects"] = ax.plot(steps, source.objects, color=ORANGE, linewidth=1)[0]
        legend(ax, lines)
    else:
        _bands(ax, source, source.mean_series("richness"), "step")
    ax.set(xlabel="Step", ylabel="Number present" if isinstance(source, Run) else "Species")
    ax.set_ylim(bottom=0)
    return ax


@styled
def removal(archive: Archive, ax: Axes | None = None) -> Axes:
    """How far each scenario's richness is below its control's, paired by replicate."""
    check_subject(archive, "Archive")
    deficits = archive.mean_series("deficit")
    ax = axes(ax, (7.5, 4))
    ax.axhline(0, color=INK, linewidth=0.8)
    first = min(s.at for point in archive._experiment.points for s in point.scenario)
    _bands(
        ax,
        archive,
        deficits[deficits.step >= first - (deficits.step.max() - first) / 5],
        "step",
        True,
    )
    ax.set(xlabel="Step", ylabel="Species fewer than in the control")
    return ax


@styled
def outcomes(archive: Archive, ax: Axes | None = None) -> Axes:
    """What each scenario's removal took at once."""
    check_subject(archive, "Archive")
    table = archive.compare()
    table = table[table.outcome.isin(CASCADES)]
    kinds = list(table.outcome.unique())
    ax, groups = axes(ax, (7.5, 4)), _groups(archive, table)
    height, entries = 0.8 / len(groups), {}
    for number, (label, colour, rows) in enumerate(groups):
        y = rows.outcome.map(kinds.index) - 0.4 + height * (number + 0.5)
        margin = (rows.high - rows["mean"]).fillna(0)
        entries[label] = ax.barh(
            y, rows["mean"], height * 0.9, xerr=margin, color=colour, ecolor=INK
        )
    name_ticks(ax.yaxis, [OUTCOME_LABELS[kind] for kind in kinds])
    ax.set(xlabel="Number", ylim=(len(kinds) - 0.5, -0.5))
    legend(ax, entries)
    return ax


@styled
def sweep(
    archive: Archive,
    ax: Axes | None = None,
    *,
    value: str | None = None,
    scenario: str | None = None,
) -> Axes:
    """A column of the runs table across the sweep: lines over one setting, or a heat map over two.

    A heat map shows one scenario, by default the control, averaged over any further settings.
    """
    check_subject(archive, "Archive")
    runs, swept = archive.runs, archive.settings["sweep"]
    keys = sorted((key for key in swept if len(swept[key]) > 1), key=lambda key: -len(swept[key]))
    if not keys:
        raise InputError(f"{archive.path} sweeps nothing. Add a [sweep], or draw another figure.")
    numeric = [
        name
        for name in runs.select_dtypes(["number", "bool", "boolean"])
        if runs[name].notna().any()
    ]
    usual = [name for name, section in USUAL_VALUES.items() if keys[0].startswith(section)]
    value = value or next(name for name in (*usual, *USUAL_VALUES) if name in numeric)
    if value not in numeric:
        raise unknown_name(value, numeric, "the numbers of the runs table")
    is_map = len(keys) > 1 and len(swept[keys[1]]) > 2
    if scenario is not None or is_map:
        if (scenario := scenario or "control") not in set(runs.scenario):
            raise unknown_name(scenario, runs.scenario.unique(), "the scenarios")
        runs = runs[runs.scenario == scenario]
    ax, label = axes(ax, (7, 4.5)), value.replace("_", " ").capitalize()
    if is_map:
        grid = runs.astype({value: float}).pivot_table(value, keys[1], keys[0], dropna=False)
        heat_map(ax, grid, label)
        ax.set_title(f"Averaged over {', '.join(keys[2:])}" if keys[2:] else "")
    else:
        _bands(ax, archive, means(runs, [*keys, "scenario"], value), keys[0], "deficit" in value)
        ax.set(xlabel=keys[0], ylabel=label)
    return ax


def heat_map(ax: Axes, grid: pd.DataFrame, label: str) -> None:
    """A cell for each row and column of `grid`, whatever their spacing."""
    image = ax.imshow(grid.to_numpy(float), origin="lower", aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=label)
    for axis, values in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
        places = range(
            0, len(values), max(1, round((len(values) - 1) / 5)) if len(values) > 9 else 1
        )
        axis.set_ticks(places, [_value(values[place]) for place in places])
        axis.set_label_text(str(values.name))


def _value(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else short(value)


def _groups(archive: Archive, table: pd.DataFrame, along: str = "") -> list[tuple[str, str, Any]]:
    """A label, a colour and the rows of each line. A scenario keeps its colour in every figure."""
    from matplotlib import colormaps

    swept = [k for k in archive._swept if k != along and k in table and table[k].nunique() > 1]
    scenarios = list(archive._runs.scenario.unique())
    groups = list(table.groupby([*swept, "scenario"], sort=False))
    if len(groups) > MOST_LINES:
        raise InputError(
            f"{archive.path} would need {len(groups):,} lines, and {MOST_LINES} are the most that "
            "can be told apart. Draw its sweep, or one run."
        )
    found = []
    for number, ((*values, scenario), rows) in enumerate(groups):
        words = [
            f"{key.split('.', 1)[1]} = {_value(v)}" for key, v in zip(swept, values, strict=True)
        ]
        label = "\n".join([*words, *[short(scenario, 40)] * (len(scenarios) > 1)])
        colours: tuple[str, ...] = PALETTE
        if not swept and 1 < len(scenarios) <= 7:
            colours, number = (GREY, *PALETTE[1::-1], *PALETTE[2:]), scenarios.index(scenario)
        elif len(groups) > 7:
            colours = tuple(map(to_hex, colormaps["viridis"](np.linspace(0, 0.95, len(groups)))))
        found.append((label, colours[number], rows))
    return found


def _bands(
    ax: Axes, archive: Archive, table: pd.DataFrame, along: str, is_difference: bool = False
) -> None:
    entries = {}
    if (table["mean"].dropna() >= 0).all() and not is_difference:  # A count cannot be negative.
        table = table.assign(low=table.low.clip(0))
    for label, colour, rows in _groups(archive, table, along):
        if pd.api.types.is_numeric_dtype(rows[along]) and rows[along].dtype != bool:
            rows = rows.sort_values(along)[:: len(rows) // MOST_POINTS + 1]
            ax.fill_between(rows[along], rows.low, rows.high, color=colour, alpha=0.25, linewidth=0)
            marker = "o" if len(rows) < 25 else ""
            entries[label] = ax.plot(
                rows[along], rows["mean"], color=colour, lw=1.4, marker=marker, ms=4
            )[0]
        else:
            places, margin = range(len(rows)), (rows.high - rows["mean"]).fillna(0)
            entries[label] = ax.errorbar(places, rows["mean"], margin, fmt="o", color=colour)[0]
            name_ticks(ax.xaxis, [_value(value) for value in rows[along]])
            ax.set_xlim(-0.5, len(rows) - 0.5)
    if "control" in entries:  # The shared history is the control's.
        entries["control"].set_zorder(3)
    legend(ax, {label: line for label, line in entries.items() if label})


def spread(archive: Archive, ax: Axes) -> None:
    """All that can be drawn of bare summaries: a histogram over the runs."""
    runs = archive.runs
    value = next(name for name in USUAL_VALUES if name in runs and runs[name].notna().any())
    ax.hist(runs[value].dropna().astype(float), 20, color=BLUE)
    ax.set(xlabel=value.replace("_", " ").capitalize(), ylabel="Runs")
