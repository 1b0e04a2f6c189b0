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

from anime.plots.layout import (
    axes,
    data_width,
    finished,
    nothing_to_draw,
    type_size,
    width_of,
)
from anime.plots.names import AROUND, Spot, matrix_inches, name_matrix
from anime.plots.placement import MOST_NAMED
from anime.plots.style import BLUE, INK, VERMILION, check_subject, log_scale, plainly, styled
from anime.plots.webs import arcs, draw_nodes, finished_diagram, node_size
from anime.web import Web

if TYPE_CHECKING:
    from anime.measures.stability import Stability

BESIDE = [Spot(1.3, 0), Spot(-1.3, 0), *AROUND]  # Above and below, names would hide arrowheads.


@styled
def return_times(result: Stability, ax: Axes | None = None) -> Axes:
    """Draw a histogram of the return times of the stable draws.

    Parameters
    ----------
    result : Stability
        The result of `anime.stability`.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = anime.stability(anime.Web([("hare", "grass")]), draws=50, seed=1)
    >>> ax = anime.plots.return_times(result)
    """
    check_subject(result, "Stability")
    ax, times = axes(ax), result.return_times[result.stable]
    ax.set(xlabel="Return time", ylabel="Draws")
    ax.set_title(f"Stable in {len(times):,} of {result.draws:,} draws")
    if not len(times):
        return nothing_to_draw(ax, "No draw is stable")
    ax.hist(times, np.geomspace(times.min() / 1.1, times.max() * 1.1, 31).tolist(), color=BLUE)
    median = float(np.median(times))
    line = ax.axvline(median, color=INK, linestyle="dashed", linewidth=1)
    log_scale(ax, "x")
    ax.locator_params("y", integer=True)
    return finished(ax, {f"median {median:.3g}": line})


@styled
def community_matrix(result: Stability, ax: Axes | None = None, *, draw: int | None = None) -> Axes:
    """Draw the effect of each column's species on each row's.

    Parameters
    ----------
    result : Stability
        The result of `anime.stability`.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.
    draw : int, optional
        The number of one draw to show. By default it is the mean of all draws.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = anime.stability(anime.Web([("hare", "grass")]), draws=50, seed=1)
    >>> ax = anime.plots.community_matrix(result)
    """
    check_subject(result, "Stability")
    ax, matrix = axes(ax, matrix_inches(result.species)), result.matrix(draw).to_numpy()
    ax.set(xlabel="Effect of", ylabel="Effect on")
    if not matrix.any():
        return nothing_to_draw(ax, "No effects")
    sizes = np.abs(matrix[matrix != 0])
    scale = SymLogNorm(max(sizes.min(), sizes.max() / 1e4) / 3, vmin=-sizes.max(), vmax=sizes.max())
    colours = LinearSegmentedColormap.from_list("signs", [VERMILION, "white", BLUE])
    image = ax.imshow(matrix, cmap=colours, norm=scale, aspect="auto")
    label = "Mean effect" if draw is None else "Effect"
    bar = ax.figure.colorbar(image, ax=ax, label=label, format=FuncFormatter(plainly))
    powers = 10.0 ** np.arange(np.floor(np.log10(sizes.max())), np.log10(scale.linthresh) + 0.5, -1)
    ticks = powers[:: 1 + (len(powers) > 2)].tolist() or [float(f"{sizes.max() * 0.7:.1g}")]
    bar.set_ticks([0, *ticks, *np.negative(ticks)])
    ax.spines[:].set_visible(True)
    height, size = name_matrix(ax, result.species, result.species), type_size("small")
    cell = min(height, data_width(ax)) / len(matrix)
    fits = cell > 2 * size and all(width_of(f"{v:.2g}", size) < cell - 2 for v in matrix.flat)
    if fits:
        for row, column in np.argwhere(matrix):
            value = matrix[row, column]
            colour = "white" if abs(scale(value) - 0.5) > 0.4 else INK
            ax.text(column, row, f"{value:.2g}", color=colour, ha="center", va="center", size=size)
    return finished(ax, height=height)


@styled
def signed_diagram(result: Stability, ax: Axes | None = None) -> Axes:
    """Draw who helps and who harms whom, by trophic level.

    A ring marks a species that limits itself.

    Parameters
    ----------
    result : Stability
        The result of `anime.stability`.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> result = anime.stability(anime.Web([("hare", "grass")]), draws=50, seed=1)
    >>> ax = anime.plots.signed_diagram(result)
    """
    check_subject(result, "Stability")
    ax, signs = axes(ax), np.sign(result.matrix().to_numpy())
    # The space is not drawn. It lets a table call one of its species "basal".
    names = [f" {name}" for name in result.species]
    eats = [(names[i], names[j]) for i, j in np.argwhere((signs > 0) & (signs.T < 0))]
    web = Web(eats, species=names)
    at, entries = draw_nodes(ax, web, around=BESIDE)
    size, is_small = node_size(ax, web), len(names) <= MOST_NAMED
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.15", "lw": 0.8}
    arrow |= {"mutation_scale": size**0.5 + 2, "shrinkA": size**0.5, "shrinkB": size**0.5}
    looks: Any = (1, "helps", BLUE, "-"), (-1, "harms", VERMILION, "--")
    for sign, label, colour, dashes in looks:
        on, of = np.nonzero((signs == sign) & ~np.eye(len(names), dtype=bool))
        if is_small:
            for start, end in zip(of + 1, on + 1, strict=True):
                ends = (at.x[start], at.y[start]), (at.x[end], at.y[end])
                ax.add_patch(FancyArrowPatch(*ends, color=colour, linestyle=dashes, **arrow))
        else:
            ax.add_collection(
                LineCollection(arcs(at, of + 1, on + 1), color=colour, lw=0.3, alpha=0.3)
            )
        entries[label] = Line2D([], [], color=colour, linestyle=dashes)
    if len(limited := np.flatnonzero(signs.diagonal() < 0) + 1):
        ring = ax.scatter(at.x[limited], at.y[limited], 3 * size, fc="none", ec=VERMILION, lw=0.8)
        entries["limits itself"] = ring
    return finished_diagram(ax, web, entries)
