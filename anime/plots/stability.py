"""Pictures of local stability."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, SymLogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import FuncFormatter

from anime.plots.placement import MOST_NAMED, places
from anime.plots.style import (
    BLUE,
    INK,
    VERMILION,
    axes,
    check_subject,
    legend,
    log_scale,
    name_ticks,
    nothing_to_draw,
    styled,
)
from anime.plots.webs import arcs, draw_nodes
from anime.web import Web

if TYPE_CHECKING:
    from anime.measures.stability import Stability


@styled
def return_times(result: Stability, ax: Axes | None = None) -> Axes:
    """A histogram of the stable draws' return times."""
    check_subject(result, "Stability")
    ax, times = axes(ax), result.return_times[result.stable]
    ax.set(xlabel="Return time", ylabel="Draws")
    ax.set_title(f"Stable in {len(times):,} of {result.draws:,} draws")
    if not len(times):
        return nothing_to_draw(ax, "No draw is stable")
    ax.hist(times, np.geomspace(times.min() / 1.1, times.max() * 1.1, 31).tolist(), color=BLUE)
    median = float(np.median(times))
    line = ax.axvline(median, color=INK, linestyle="dashed", linewidth=1)
    legend(ax, {f"median {median:.3g}": line}, loc="upper right")
    log_scale(ax, "x")
    return ax


@styled
def community_matrix(result: Stability, ax: Axes | None = None, *, draw: int | None = None) -> Axes:
    """The effect of each column on each row: the mean, or that of one draw."""
    check_subject(result, "Stability")
    ax, matrix = axes(ax, (6.5, 5.5)), result.matrix(draw).to_numpy()
    ax.set(xlabel="Effect of", ylabel="Effect on")
    if not matrix.any():
        return nothing_to_draw(ax, "No effects")
    sizes = np.abs(matrix[matrix != 0])
    scale = SymLogNorm(max(sizes.min(), sizes.max() / 1e4) / 3, vmin=-sizes.max(), vmax=sizes.max())
    colours = LinearSegmentedColormap.from_list("signs", [VERMILION, "white", BLUE])
    image = ax.imshow(matrix, cmap=colours, norm=scale)
    plainly = FuncFormatter(lambda value, _: f"{value:g}")
    ax.figure.colorbar(
        image, ax=ax, label="Mean effect" if draw is None else "Effect", format=plainly, shrink=0.8
    )
    for row, column in np.argwhere(matrix) if len(matrix) <= 8 else ():
        ax.text(column, row, f"{matrix[row, column]:.2g}", ha="center", va="center", size=8)
    ax.spines[:].set_visible(True)
    name_ticks(ax.xaxis, result.species, rotation=90)
    name_ticks(ax.yaxis, result.species)
    return ax


@styled
def signed_diagram(result: Stability, ax: Axes | None = None) -> Axes:
    """Who helps and who harms whom, by trophic level. A ring marks self-limitation."""
    check_subject(result, "Stability")
    ax, signs = axes(ax, (7, 5.5)), np.sign(result.matrix().to_numpy())
    # The space is not drawn. It lets a table call one of its species "basal".
    names = [f" {name}" for name in result.species]
    eats = [(names[i], names[j]) for i, j in np.argwhere((signs > 0) & (signs.T < 0))]
    web = Web(eats, species=names)
    at = places(web)
    entries, is_small = draw_nodes(ax, web, at), len(names) <= MOST_NAMED
    looks: Any = (1, "helps", BLUE, "-"), (-1, "harms", VERMILION, "--")
    for sign, label, colour, dashes in looks:
        on, of = np.nonzero((signs == sign) & ~np.eye(len(names), dtype=bool))
        for start, end in zip(of + 1, on + 1, strict=True) if is_small else ():
            ends = (at.x[start], at.y[start]), (at.x[end], at.y[end])
            ax.add_patch(
                FancyArrowPatch(
                    *ends, arrowstyle="-|>", connectionstyle="arc3,rad=0.15", mutation_scale=11,
                    shrinkA=9, shrinkB=9, color=colour, linestyle=dashes, linewidth=1,
                )
            )  # fmt: skip
        if not is_small:
            ax.add_collection(
                LineCollection(arcs(at, of + 1, on + 1), color=colour, lw=0.3, alpha=0.3)
            )
        entries[label] = Line2D([], [], color=colour, linestyle=dashes)
    if len(limited := np.flatnonzero(signs.diagonal() < 0) + 1):
        size = 220 if is_small else 30
        ring = ax.scatter(at.x[limited], at.y[limited], size, facecolor="none", edgecolor=VERMILION)
        entries["limits itself"] = ring
    legend(ax, entries)
    return ax
