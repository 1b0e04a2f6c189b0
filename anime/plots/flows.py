"""Pictures of steady flows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from anime.plots.style import axes, check_subject, log_scale, name_ticks, nothing_to_draw, styled
from anime.web import BASAL, check_dense

if TYPE_CHECKING:
    from anime.measures.flows import Flows


@styled
def rank_distribution(result: Flows, ax: Axes | None = None) -> Axes:
    """Each species' share of all content and of all individuals, from the largest down."""
    check_subject(result, "Flows")
    ax = axes(ax)
    ax.set(xlabel="Rank", ylabel="Share of the total")
    if not result.species.content.any():
        return nothing_to_draw(ax, "No flows")
    for column, marker in (("content", "o"), ("abundance", "s")):
        values = np.sort(result.species[column][result.species[column] > 0])[::-1]
        look = {"marker": marker if len(values) <= 60 else "", "markersize": 4, "label": column}
        ax.plot(np.arange(1, len(values) + 1), values / values.sum(), **look)  # type: ignore[arg-type]
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    log_scale(ax, "y")
    ax.legend()
    return ax


@styled
def flow_diagram(result: Flows, ax: Axes | None = None) -> Axes:
    """The flow from each row to each column, with the species in order of content."""
    check_subject(result, "Flows")
    ax, links = axes(ax, (6.5, 5.5)), result.links
    check_dense(len(result.species), "A flow diagram")
    ax.set(xlabel="To", ylabel="From")
    if not links.flow.any():
        return nothing_to_draw(ax, "No flows")
    order = np.argsort(-result.species.content.to_numpy(), kind="stable")
    matrix = np.zeros((len(order) + 1,) * 2)
    matrix[links.resource.cat.codes, links.consumer.cat.codes] = links.flow
    matrix = np.ma.masked_equal(matrix[np.ix_(np.append(0, order + 1), order + 1)], 0)
    floor = max(matrix.min(), matrix.max() * 1e-12)
    image = ax.imshow(matrix, norm=LogNorm(floor, matrix.max()), aspect="auto")
    plainly = FuncFormatter(lambda value, _: f"{value:g}")
    extend = "min" if floor > matrix.min() else "neither"
    bar = ax.figure.colorbar(image, ax=ax, label="Flow", format=plainly, extend=extend)
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    names = list(result.species.index[order])
    name_ticks(ax.xaxis, names, rotation=90)
    name_ticks(ax.yaxis, [BASAL, *names])
    return ax
