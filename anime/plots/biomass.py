"""Biomass through time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from anime.errors import InputError
from anime.plots.style import GREY, INK, NODE_COLOURS, PALETTE, axes, log_scale, styled

if TYPE_CHECKING:
    from anime.dynamics import Simulation

LONGEST_LABEL = 30


@styled
def biomass(table: Simulation | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each node's biomass on a log scale, from a simulation or its table of time by node.

    A cross marks the last record of a node that died out. Up to eight nodes are named. Past that,
    a simulation's nodes are coloured by their role.
    """
    simulation = None if isinstance(table, pd.DataFrame) else table
    frame = table if simulation is None else getattr(simulation, "biomass", None)
    if not isinstance(frame, pd.DataFrame) or frame.select_dtypes(exclude="number").shape[1]:
        raise InputError("Give a simulation, or a table with a row per time and a column per node.")
    ax = axes(ax)
    times, values = frame.index.to_numpy(float), frame.to_numpy(float)
    colours, legend = _colours([str(name) for name in frame.columns], simulation)
    few = len(colours) <= len(PALETTE)
    look: dict[str, Any] = {"linewidth": 1.5} if few else {"linewidth": 0.8, "alpha": 0.7}
    for column, colour in zip(values.T, colours, strict=True):
        present = np.flatnonzero(column > 0)
        marker = "." if len(present) == 1 else ""
        ax.plot(times, np.where(column > 0, column, np.nan), color=colour, marker=marker, **look)
        if len(present) and present[-1] < len(times) - 1:
            ax.plot(times[present[-1]], column[present[-1]], "x", color=colour, markersize=5)
    for removal in simulation.settings["removals"] if simulation else ():
        ax.axvline(removal["at"], color=INK, linestyle=":", linewidth=1)
    if (values > 0).any():
        log_scale(ax, "y")
    in_seconds = simulation is not None and simulation.settings["model"] == "unscaled"
    ax.set(xlabel="Time (s)" if in_seconds else "Time", ylabel="Biomass")
    if legend:
        handles = [Line2D([], [], color=colour) for _, colour in legend]
        ax.legend(handles, [label for label, _ in legend], loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _colours(
    names: list[str], simulation: Simulation | None
) -> tuple[list[str], list[tuple[str, str]]]:
    """A colour for each node, and the legend's entries."""
    if len(names) <= len(PALETTE):
        labels = [n if len(n) <= LONGEST_LABEL else f"{n[: LONGEST_LABEL - 1]}…" for n in names]
        return list(PALETTE[: len(names)]), list(zip(labels, PALETTE, strict=False))
    if simulation is None:
        return [PALETTE[place % len(PALETTE)] for place in range(len(names))], []
    web = simulation.web
    role = dict.fromkeys(web.species, "consumer") | dict.fromkeys(web.producers, "producer")
    role |= dict.fromkeys(web.objects, "object")
    roles = [role.get(name, "nutrient") for name in names]
    colour = NODE_COLOURS | {"nutrient": GREY}
    return [colour[r] for r in roles], [(f"{r}s", colour[r]) for r in colour if r in roles]
