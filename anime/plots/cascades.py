"""Pictures of cascades."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from anime.assembly import events
from anime.assembly.run import Run
from anime.errors import InputError
from anime.inference.selection import LIVING, Selection
from anime.measures.robustness import Cascade, Robustness, mean_curve
from anime.plots.bands import by_group
from anime.plots.experiments import check_where
from anime.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    axes,
    check_subject,
    legend,
    log_scale,
    nothing_to_draw,
    short,
    styled,
)

if TYPE_CHECKING:
    from anime.inference.archive import Archive

MOST_RUNS = 200
LOSSES = {
    events.REMOVED: ("removed", VERMILION, "X"),
    events.PRIMARY: ("primary extinction", INK, "P"),
    events.LOST: ("object lost", ORANGE, "s"),
    events.SECONDARY: ("secondary extinction", BLUE, "o"),
}


@styled
def cascade(source: Cascade | Run, ax: Axes | None = None, *, step: int | None = None) -> Axes:
    """A cascade as a tree, in which each loss hangs from the one that caused it.

    Of a run, it shows what began at `step`: by default a removal, or else the largest cascade.
    """
    check_subject(source, "Cascade", "Run")
    log = source.history.log
    roots, parents = events.originating_events(log), events.causing_events(log)
    is_shown = events.CHANGE.take(log["event"]) < 0
    if isinstance(source, Run):
        step = _telling_step(log, roots) if step is None else source.history.checked(step)
        is_shown &= log["step"][roots] == step
    elif step is not None:
        raise InputError("step applies to a run, and this is a single cascade. Leave it out.")
    shown: Any = np.flatnonzero(is_shown)
    depth, row = _tree(shown, parents)
    rows = int(max(row.values(), default=0)) + 1
    ax = axes(ax, (7.5, min(2.2 + 0.2 * rows, 10)))
    is_named = rows <= 60
    elbows = [
        [
            (depth[parent], row[parent]),
            (depth[parent] + 0.8, row[parent]),
            (depth[child], row[child]),
        ]
        for child in shown
        if (parent := parents[child]) >= 0
    ]
    ax.add_collection(LineCollection(elbows, color=GREY, linewidth=0.8))
    entries: dict[str, Any] = {}
    for event, (label, colour, marker) in LOSSES.items():
        if len(members := shown[log["event"][shown] == event]):
            x, y = ([place[member] for member in members] for place in (depth, row))
            ax.scatter(x, y, 45 if is_named else 8, color=colour, marker=marker, zorder=3)
            entries[label] = Line2D([], [], linestyle="", color=colour, marker=marker)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
    # In a large tree, only the causes of the largest branches are named.
    for position in shown if is_named else _largest(shown, parents, row, rows):
        name, place = (
            short(source.pool.names[log["node"][position]]),
            (depth[position], row[position]),
        )
        ax.annotate(
            name, place, (7, 0), textcoords="offset points", va="center", size=8, bbox=backing
        )
    deepest = max(depth.values(), default=0)
    ax.set(xlim=(-0.2, deepest + 0.9), ylim=(rows - 0.3, -0.7), yticks=[])
    ax.set(xlabel="Depth in the chain of causes" + (f" (step {step})" if step is not None else ""))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.spines["left"].set_visible(False)
    legend(ax, entries)
    return ax if len(shown) else nothing_to_draw(ax, "Nothing was lost")


@styled
def cascade_sizes(
    source: Run | Archive, ax: Axes | None = None, *, where: str | None = None
) -> Axes:
    """How often a loss takes at least so many species with it.

    Of an archive, it shows the first 200 controls, or runs if `where` picks no control.
    """
    check_where(source, where)
    groups: dict[str, Iterable[Run]]
    if isinstance(source, Run):
        groups = {LIVING: [source]}
    else:
        runs = Selection(source.contents, where).runs.dropna(subset="mean_richness")
        runs = runs[runs.scenario == runs.scenario.iloc[0]] if len(runs) else runs
        groups = {group: map(source.run, rows.run) for group, rows in by_group(runs[:MOST_RUNS])}
    ax, lines = axes(ax), {}
    ax.set(
        xlabel="Secondary extinctions after one loss",
        ylabel="Share of losses with at least so many",
    )
    for group, some in groups.items():
        if len(counts := np.bincount(np.concatenate([run.cascade_sizes for run in some]))):
            at_least, sizes = counts[::-1].cumsum()[::-1] / counts.sum(), np.flatnonzero(counts)
            lines[group] = ax.plot(sizes, at_least[sizes], "o-", markersize=3, linewidth=1)[0]
    if not lines:
        return nothing_to_draw(ax, "Nothing was lost")
    legend(ax, lines if set(lines) != {LIVING} else {})
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    log_scale(ax, "y")
    return ax


@styled
def robustness(result: Robustness, ax: Axes | None = None) -> Axes:
    """The share of species that remain, against the share removed."""
    check_subject(result, "Robustness")
    ax, mean = axes(ax, (5.5, 4.5)), mean_curve(result)
    ax.set(xlabel="Share of species removed", ylabel="Share remaining", xlim=(0, 1), ylim=(0, 1.01))
    if not (richness := mean.iloc[0]):
        return nothing_to_draw(ax, "No species")
    some = result.curve[result.curve.replicate < 50]
    for _, one in some.groupby("replicate") if len(result.r50) > 1 else ():
        ax.step(
            one.removed / richness,
            one.remaining / richness,
            where="post",
            color=BLUE,
            alpha=0.12,
            lw=0.8,
        )
    label = "mean of the sequences" if len(result.r50) > 1 else "the sequence"
    ax.step(mean.index / richness, mean / richness, where="post", color=BLUE, label=label)
    ax.plot([0, 1], [1, 0], color=GREY, linestyle="dotted", label="without cascades")
    if not np.isnan(r50 := result.r50.mean()):
        ax.plot(r50, 0.5, "o", color=VERMILION, label=f"R50 = {r50:.3g}")
    ax.legend()
    return ax


def _telling_step(log: np.ndarray, roots: np.ndarray) -> int:
    if len(removals := log["step"][log["event"] == events.REMOVED]):
        return int(removals[0])
    lost = np.isin(log["event"], (events.PRIMARY, events.SECONDARY))
    return int(np.bincount(log["step"][roots[lost]], minlength=1).argmax())


def _largest(shown: np.ndarray, parents: np.ndarray, row: dict[int, float], rows: int) -> list[int]:
    """The losses that cause most others, as far as their names have room."""
    size = np.ones(len(parents) + 1)
    for position in shown[::-1]:
        size[parents[position]] += size[position]
    named: list[int] = []
    for position in sorted(shown, key=lambda position: -size[position])[:200]:
        if size[position] > 1 and all(abs(row[position] - row[n]) > rows / 55 for n in named):
            named.append(position)
    return named


def _tree(shown: np.ndarray, parents: np.ndarray) -> tuple[dict[int, int], dict[int, float]]:
    """Each loss's depth, and its row: leaves get one each, and a cause sits amid its effects."""
    depth: dict[int, int] = {}
    children: dict[int, list[int]] = {-1: []}
    for position in shown:  # A cause comes before its effects in the log.
        depth[position], children[position] = depth.get(parents[position], -1) + 1, []
        children[parents[position]].append(position)
    row: dict[int, float] = {}
    waiting = children[-1][::-1]
    while waiting:
        position = waiting.pop()
        waiting += children[position][::-1]
        if not children[position]:
            row[position] = len(row)
    for position in shown[::-1]:
        if own := children[position]:
            row[position] = (row[own[0]] + row[own[-1]]) / 2
    return depth, row
