"""Pictures of steady flows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from anime.plots.layout import axes, finished, nothing_to_draw
from anime.plots.names import matrix_inches, name_matrix
from anime.plots.style import check_subject, log_scale, plainly, styled
from anime.web import BASAL, check_dense

if TYPE_CHECKING:
    from anime.measures.flows import Flows


@styled
def rank_distribution(result: Flows, ax: Axes | None = None) -> Axes:
    """Draw each species' share of all content and of all individuals, from the largest down.

    Parameters
    ----------
    result : Flows
        The result of `anime.flows`.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> needs = {"requirement": {"alga": 1.0, "snail": 2.0, "fish": 5.0}}
    >>> result = anime.flows(needs, distinguishability=0.5)
    >>> ax = anime.plots.rank_distribution(result)
    """
    check_subject(result, "Flows")
    ax = axes(ax)
    ax.set(xlabel="Rank", ylabel="Share of the total")
    if not result.species.content.any():
        return nothing_to_draw(ax, "No flows")
    entries = {}
    for column, marker in (("content", "o"), ("abundance", "s")):
        values = np.sort(result.species[column][result.species[column] > 0])[::-1]
        ranks, shares = np.arange(1, len(values) + 1), values / values.sum()
        shown = marker if len(values) <= 60 else ""
        entries[column] = ax.plot(ranks, shares, marker=shown, markersize=4)[0]
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    log_scale(ax, "y")
    return finished(ax, entries)


@styled
def flow_diagram(result: Flows, ax: Axes | None = None) -> Axes:
    """Draw the flow from each row to each column, with the species in order of content.

    Parameters
    ----------
    result : Flows
        The result of `anime.flows`.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> needs = {"requirement": {"alga": 1.0, "snail": 2.0, "fish": 5.0}}
    >>> result = anime.flows(needs, distinguishability=0.5)
    >>> ax = anime.plots.flow_diagram(result)
    """
    check_subject(result, "Flows")
    ax, links = axes(ax, matrix_inches(result.species.index)), result.links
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
    extend = "min" if floor > matrix.min() else "neither"
    bar = ax.figure.colorbar(
        image, ax=ax, label="Flow", format=FuncFormatter(plainly), extend=extend
    )
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    names = list(result.species.index[order])
    return finished(ax, height=name_matrix(ax, [BASAL, *names], names))
