"""Biomass through time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from anime.errors import InputError, listing
from anime.plots.style import (
    GREY,
    INK,
    NODE_COLOURS,
    PALETTE,
    YELLOW,
    axes,
    log_scale,
    short,
    styled,
)

if TYPE_CHECKING:
    from anime.dynamics import Simulation
    from anime.dynamics.solver.schedule import Event

MOST_LOST_NAMED = 6
MOST_CHANGES_NAMED = 8

Look = dict[str, Any]


@styled
def biomass(table: Simulation | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each node's biomass on a log scale, from a simulation or its table of time by node.

    A cross marks the last record of a node that died out or faded away. Up to 14 nodes are named.
    Past that, a simulation's nodes are coloured by their role, and the lost are named if few.
    Dotted lines mark a simulation's removals and changes, and a band the time that one takes.
    """
    simulation = None if isinstance(table, pd.DataFrame) else table
    frame = table if simulation is None else getattr(simulation, "biomass", None)
    if not isinstance(frame, pd.DataFrame) or frame.select_dtypes(exclude="number").shape[1]:
        raise InputError("Give a simulation, or a table with a row per time and a column per node.")
    ax = axes(ax)
    settings = simulation.settings if simulation else {}
    times, values = frame.index.to_numpy(float), frame.to_numpy(float)
    shown = values > settings.get("extinction_threshold", 0) / 2
    looks, legend = _looks([str(name) for name in frame.columns], simulation)
    names_the_lost = len(legend) < len(looks) and np.sum(~shown[-1:]) <= MOST_LOST_NAMED
    events = simulation.history.events if simulation else []
    introduced = {name for *_, change in events if change for name in change.introduce or ()}
    for name, column, is_shown, look in zip(frame.columns, values.T, shown.T, looks, strict=True):
        present = np.flatnonzero(is_shown)
        marker = "." if len(present) == 1 else ""
        ax.plot(times, np.where(is_shown, column, np.nan), marker=marker, **look)
        for last in _ends(is_shown, can_return=name in introduced):
            ax.plot(times[last], column[last], "x", color=look["color"], markersize=5)
            if names_the_lost:
                end = times[last], column[last]
                ax.annotate(short(name), end, (4, 2), textcoords="offset points", size=8)
    _mark(ax, events)
    if shown.any():
        log_scale(ax, "y")
    ax.set(xlabel="Time (s)" if settings.get("model") == "unscaled" else "Time", ylabel="Biomass")
    if legend:
        handles = [Line2D([], [], **look) for _, look in legend]
        ax.legend(handles, [label for label, _ in legend], loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _ends(is_shown: np.ndarray, can_return: bool) -> np.ndarray:
    """The last records before a node vanished: for good, or each time if it was introduced."""
    ends = np.flatnonzero(is_shown[:-1] & ~is_shown[1:])
    return ends if can_return else ends[:0] if is_shown[-1:].any() else ends[-1:]


def _mark(ax: Axes, events: list[Event]) -> None:
    labels: dict[float, list[str]] = {}
    for time, kind, _, change in events:
        ax.axvline(time, color=INK, linestyle=":", linewidth=1)
        if change:
            names = listing(map(short, getattr(change, kind)), 2)
            labels.setdefault(time, []).append(f"{kind} {names}")
        if change and change.over:
            ax.axvspan(time, time + change.over, color=GREY, alpha=0.15, linewidth=0)
    for time, lines in labels.items() if len(labels) <= MOST_CHANGES_NAMED else ():
        ax.annotate(
            "\n".join(lines),
            (time, 0),
            (3, 4),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            rotation=90,
            va="bottom",
            size=8,
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1},
        )


def _looks(
    names: list[str], simulation: Simulation | None
) -> tuple[list[Look], list[tuple[str, Look]]]:
    """The look of each node's line, and the legend's entries."""
    colours = [colour for colour in PALETTE if colour != YELLOW]
    distinct: list[Look] = [{"color": c, "linestyle": s} for s in ("-", "--") for c in colours]
    if len(names) <= len(distinct):
        labels = [short(name) for name in names]
        return distinct[: len(names)], list(zip(labels, distinct, strict=False))
    thin = {"linewidth": 0.8, "alpha": 0.7}
    if simulation is None:
        return [{"color": colours[i % len(colours)], **thin} for i in range(len(names))], []
    web = simulation.web
    role = dict.fromkeys(web.species, "consumer") | dict.fromkeys(web.producers, "producer")
    role |= dict.fromkeys(web.objects, "object")
    roles = [role.get(name, "nutrient") for name in names]
    colour = NODE_COLOURS | {"nutrient": GREY}
    legend: list[tuple[str, Look]] = [(f"{r}s", {"color": colour[r]}) for r in colour if r in roles]
    return [{"color": colour[r], **thin} for r in roles], legend
