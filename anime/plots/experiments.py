"""Pictures of runs and experiments. Bands and bars are 95% confidence intervals of the mean.

`where` is a pandas query that picks the runs. Stalled communities, and runs in which nothing was
removed, are drawn apart from the others.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from anime.archive.outcomes import outcome
from anime.assembly.run import Run
from anime.errors import InputError, unknown_name
from anime.inference import comparisons
from anime.inference.selection import GROUPS, LIVING, Selection
from anime.plots import bands
from anime.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    axes,
    check_subject,
    legend,
    name_ticks,
    nothing_to_draw,
    styled,
)

if TYPE_CHECKING:
    from anime.inference.archive import Archive

# What a figure shows unless it is told, and for sweeps over which section.
USUAL_VALUES = {
    "mean_richness": "assembly",
    "dynamic_persistence": "dynamics",
    "stable_fraction": "stability",
    "pool_species": "no section",
    "run": "no section",
}
CASCADES = ("removed", "objects_lost", "immediate_cascade", "dynamic_cascade", "added_by_dynamics")
GROUPINGS = ("stalled", "stalled_before", "nothing_removed")  # Their means are over all groups.


def check_where(source: Run | Archive, where: str | None) -> None:
    check_subject(source, "Run", "Archive")
    if isinstance(source, Run) and where is not None:
        raise InputError("where applies to an archive, and this is one run. Leave it out.")


@styled
def richness(source: Run | Archive, ax: Axes | None = None, *, where: str | None = None) -> Axes:
    """Richness at each step: of one run with its objects, or the means of an archive."""
    check_where(source, where)
    ax = axes(ax, (7.5, 4))
    if isinstance(source, Run):
        steps = np.arange(1, source.steps + 1)
        lines = {"species": ax.plot(steps, source.richness, color=BLUE, linewidth=1)[0]}
        if source.pool.objects:
            lines["objects"] = ax.plot(steps, source.objects, color=ORANGE, linewidth=1)[0]
        legend(ax, lines)
    else:
        selection = Selection(source.contents, where, apart=True)
        bands.bands(ax, selection, comparisons.mean_series(selection, "richness"), "step")
    ax.set(xlabel="Step", ylabel="Number present" if isinstance(source, Run) else "Species")
    ax.set_ylim(bottom=0)
    return ax


@styled
def removal(archive: Archive, ax: Axes | None = None, *, where: str | None = None) -> Axes:
    """How far each scenario's richness is below its control's, paired by replicate."""
    check_subject(archive, "Archive")
    selection = Selection(archive.contents, where, apart=True)
    deficits = comparisons.mean_series(selection, "deficit")
    ax = axes(ax, (7.5, 4))
    ax.axhline(0, color=INK, linewidth=0.8)
    design = selection.design
    first = min(s.at for point in range(design.points) for s in design.scenarios_at(point))
    shown = deficits[deficits.step >= first - (deficits.step.max() - first) / 5]
    bands.bands(ax, selection, shown, "step")
    ax.set(xlabel="Step", ylabel="Species fewer than in the control")
    return ax


@styled
def outcomes(archive: Archive, ax: Axes | None = None, *, where: str | None = None) -> Axes:
    """What each scenario's removal took at once, and in the biomass dynamics."""
    check_subject(archive, "Archive")
    selection = Selection(archive.contents, where, apart=True)
    table = comparisons.compare(selection, "control")
    table = table[table.outcome.isin(CASCADES) & (table.n > 0)]
    kinds = [name for name in CASCADES if name in set(table.outcome)]
    ax = axes(ax, (7.5, 4))
    if not table["mean"].any():
        return nothing_to_draw(ax, "Nothing was removed")
    bars = [
        (line, group, rows)
        for line in bands.lines(selection, table)
        for group, rows in bands.by_group(line.rows)
    ]
    height, entries = 0.8 / len(bars), dict[str, Any]()
    hatches = dict(zip(GROUPS, ("", "xxxx", "...."), strict=True))
    for number, (line, group, rows) in enumerate(bars):
        y = rows.outcome.map(kinds.index) - 0.4 + height * (number + 0.5)
        ax.barh(y, rows["mean"], height * 0.9, fc=line.colour, hatch=hatches[group], ec="w", lw=0)
        ax.hlines(y, rows.low, rows.high, INK, bands.bar_dashes(rows), linewidth=1.2)
        entries[line.label] = Patch(color=line.colour)
    for group, _ in bands.by_group(table) if set(table.group) != {LIVING} else ():
        patch = Patch(facecolor=GREY, edgecolor="white", hatch=hatches[group])
        entries[bands.group_label(selection, group)] = patch
    if bands.is_unreliable(table).any():
        entries[bands.UNRELIABLE] = bands.dotted_bar()
    name_ticks(ax.yaxis, [outcome(kind).label for kind in kinds], width=40)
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
    where: str | None = None,
) -> Axes:
    """A column of the runs table across the sweep: lines over one setting, or a heat map over two.

    A heat map shows one scenario, by default the control, averaged over any further settings.
    """
    check_subject(archive, "Archive")
    selection = Selection(archive.contents, where, apart=True)
    runs, sizes = selection.runs, swept_sizes(selection)
    if not (keys := list(sizes)):
        raise InputError(f"{archive.path} sweeps nothing. Add a [sweep], or draw another figure.")
    numeric = runs.select_dtypes(["number", "bool", "boolean"]).dropna(axis=1, how="all").columns
    usual = [name for name, section in USUAL_VALUES.items() if keys[0].startswith(section)]
    value = value or next(name for name in (*usual, *USUAL_VALUES) if name in numeric)
    if value not in numeric:
        raise unknown_name(value, numeric, "the numbers of the runs table")
    is_map = len(keys) > 1 and sizes[keys[1]] > 2
    if scenario is not None or is_map:
        scenario = scenario or runs.scenario[runs[value].notna()].iloc[0]
        if scenario not in set(runs.scenario):
            raise unknown_name(scenario, runs.scenario.unique(), "the scenarios")
        runs = runs[runs.scenario == scenario]
    selection.runs = runs = runs.assign(group=LIVING) if value in GROUPINGS else runs
    ax, label = axes(ax, (7, 4.5)), outcome(value).label.capitalize()
    if is_map:
        _heat_map(ax, runs.astype({value: float}), value, keys, label)
        about = [scenario] * (len(selection.scenarios) > 1)
        about += [f"averaged over {', '.join(keys[2:])}"] * bool(keys[2:])
        ax.set_title(", ".join(map(str, about)))
    else:
        bands.bands(ax, selection, comparisons.column_means(selection, value), keys[0])
        ax.set(xlabel=keys[0], ylabel=label)
    return ax


def swept_sizes(selection: Selection) -> dict[str, int]:
    """The number of values of each setting that varies among the runs, the most first."""
    sizes = {key: selection.runs[key].nunique() for key in selection.swept}
    return {key: sizes[key] for key in sorted(sizes, key=lambda k: -sizes[k]) if sizes[key] > 1}


def _heat_map(ax: Axes, runs: pd.DataFrame, value: str, keys: list[str], label: str) -> None:
    """A cell has the colour of its living runs. A disc in it has that of the rest."""
    cells = [runs[keys[1]], runs[keys[0]]]
    is_living = runs.group == LIVING
    living, others, share = (
        values.groupby(cells).mean().unstack()
        for values in (runs[value].where(is_living), runs[value].mask(is_living), ~is_living)
    )
    both = pd.concat([living, others]).stack()
    scale = Normalize(both.min(), both.max())
    image = ax.imshow(living, norm=scale, origin="lower", aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=label)
    row, column = np.nonzero(others.notna().to_numpy())
    if len(row):
        from matplotlib.collections import EllipseCollection

        widths = np.sqrt(share.to_numpy(float)[row, column])
        place = {"offsets": np.column_stack([column, row]), "offset_transform": ax.transData}
        discs = EllipseCollection(widths, widths, 0, units="xy", norm=scale, **place)
        discs.set(array=others.to_numpy()[row, column], edgecolor="white", linewidth=0.2)
        ax.add_collection(discs, autolim=False)
        key = Line2D([], [], color=INK, marker="o", linestyle="")
        whose = " or ".join(group for group, _ in bands.by_group(runs[~is_living]))
        legend(ax, {f"{whose}: area is their share": key}, loc="lower right", bbox_to_anchor=(1, 1))
    for axis, values in ((ax.xaxis, living.columns), (ax.yaxis, living.index)):
        every = max(1, round((len(values) - 1) / 5)) if len(values) > 9 else 1
        places = range(0, len(values), every)
        axis.set_ticks(places, [bands.tick(values[place]) for place in places])
        axis.set_label_text(str(values.name))


def spread(archive: Archive, ax: Axes, *, where: str | None = None) -> None:
    """All that can be drawn of bare summaries: a histogram over the runs."""
    selection = Selection(archive.contents, where)
    runs = selection.runs
    value = next(name for name in USUAL_VALUES if name in runs and runs[name].notna().any())
    groups = {group: rows[value].dropna().astype(float) for group, rows in bands.by_group(runs)}
    colours = dict(zip(GROUPS, (BLUE, VERMILION, GREY), strict=True))
    ax.hist(list(groups.values()), 20, stacked=True, color=[colours[group] for group in groups])
    if set(groups) != {LIVING}:
        legend(ax, {bands.group_label(selection, g): Patch(color=colours[g]) for g in groups})
    ax.set(xlabel=outcome(value).label.capitalize(), ylabel="Runs")
