"""Pictures of a web."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from anime.plots.placement import MOST_NAMED, NO_LEVEL, Places, label, places
from anime.plots.style import (
    GREY,
    LINK_COLOURS,
    NODE_COLOURS,
    axes,
    legend,
    name_ticks,
    nothing_to_draw,
    short,
    styled,
)
from anime.web import Web, check_dense, check_web

MARKERS = {"producer": "^", "consumer": "o", "engineer": "D", "object": "s"}
DASHES: dict[str, Any] = {"assimilates": "solid", "needs": "dashed", "makes": "solid"}


@styled
def diagram(web: Web, ax: Axes | None = None) -> Axes:
    """The web by trophic level, with its objects and its three kinds of link."""
    check_web(web)
    check_dense(len(web.names), "A diagram")
    ax, at = axes(ax, (8.5, 5.5)), places(web)
    entries: dict[str, Any] = draw_nodes(ax, web, at)
    crowding = max(1, sum(len(links.target) for links in web.arrays.links.values()) / 80) ** 0.5
    for kind, links in web.arrays.links.items():
        drawn = (links.target != 0) & (links.source != links.target)
        look = {"color": LINK_COLOURS[kind], "linestyle": DASHES[kind]}
        if drawn.any():
            width = (2.4 if kind == "makes" else 1.0) / crowding**0.5
            lines = arcs(at, links.source[drawn], links.target[drawn])
            alpha = min(1, (0.6 if kind == "assimilates" else 0.95) / crowding**0.7)
            ax.add_collection(LineCollection(lines, linewidth=width, alpha=alpha, **look))
            entries[kind] = Line2D([], [], linewidth=2.4 if kind == "makes" else 1, **look)
    legend(ax, entries)
    return ax


@styled
def interaction_matrix(web: Web, ax: Axes | None = None) -> Axes:
    """What each row does to each column, as in the ANIME paper's Fig. 1. Objects are shaded."""
    check_web(web)
    check_dense(len(web.names), "An interaction matrix")
    ax, count = axes(ax, (9, 7)), len(web.names)
    first_object, edge = len(web.species) + 0.5, count - 0.5
    for span in (ax.axhspan, ax.axvspan) if web.objects else ():
        span(first_object, edge, color=GREY, alpha=0.13, linewidth=0)
    eats, needs = web.assimilates, web.needs + web.makes.T
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * max(0.46, count / 500)
    both = eats * needs
    layers = [("assimilates", eats, square), ("needs", needs - both, square)]
    layers += [("makes", web.makes, square), ("needs", both, square[:3])]
    for kind, cells, shape in layers:
        corners = np.column_stack(cells.nonzero()[::-1])[:, None] + shape
        ax.add_collection(PolyCollection(corners, facecolor=LINK_COLOURS[kind], linewidth=0))
    margin = 0.5 + count / 200
    ax.set(xlim=(-margin, edge), ylim=(edge, -margin), aspect="equal")
    ax.set(xlabel="Acted on", ylabel="Acting")
    ax.spines[:].set_visible(True)
    name_ticks(ax.xaxis, web.names, rotation=90)
    name_ticks(ax.yaxis, web.names)
    entries = {kind: Patch(color=colour) for kind, colour in LINK_COLOURS.items()}
    entries["ignores"] = Patch(facecolor="white", edgecolor=GREY)
    legend(ax, entries | ({"objects": Patch(color=GREY, alpha=0.2)} if web.objects else {}))
    return ax


def draw_nodes(ax: Axes, web: Web, at: Places) -> dict[str, Any]:
    """Draw the nodes with their axes and, if they are few, their names. Return legend entries."""
    count, entries = len(web.names) - 1, {}
    size = 70 if count <= MOST_NAMED else max(6, 4000 / count)
    for role, marker in MARKERS.items():
        if (members := at.role == role).any():
            look: dict[str, Any] = {"marker": marker, "color": NODE_COLOURS[role]}
            ax.scatter(
                at.x[members], at.y[members], size, edgecolor="white", lw=0.4, zorder=3, **look
            )
            entries[role] = Line2D([], [], linestyle="", **look)
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for node in range(1, count + 1) if count <= MOST_NAMED else ():
        crowded, place = at.is_crowded[node], (at.x[node], at.y[node])
        name = (short if crowded else label)(web.names[node])
        look = {"rotation": 90, "ha": "center"} if crowded else {"ha": "center"}
        ax.annotate(
            name,
            place,
            (0, -7),
            textcoords="offset points",
            va="top",
            fontsize=8,
            path_effects=halo,
            zorder=4,
            **look,
        )
    top, adrift = max(at.y.max(), 2), bool((at.y == NO_LEVEL).any())
    levels = list(range(1, int(top) + 1, int(top // 12) + 1))
    ax.set_yticks([*levels, *[NO_LEVEL] * adrift], [*map(str, levels), *["none"] * adrift])
    hanging = 0.45 if (at.is_crowded & (at.y <= 1)).any() else 0.11  # Room for upright names.
    bottom = (NO_LEVEL if adrift else 1) - hanging * (top - 1 + 0.5)
    ax.set(xlim=(-0.04, 1.04), ylim=(bottom, top * 1.04), xticks=[], ylabel="Trophic level")
    ax.spines["bottom"].set_visible(False)
    if not count:
        nothing_to_draw(ax, "No species")
    return entries


def arcs(at: Places, source: np.ndarray, target: np.ndarray) -> Any:
    """Slightly bent lines, so that they stay apart. Those along one level arch over its nodes."""
    scale = np.array([1, max(at.y.max(), 2)])
    start, end = (np.column_stack([at.x[nodes], at.y[nodes]]) / scale for nodes in (source, target))
    bend = (end - start)[:, ::-1] * (0.2, -0.2)
    bend[:, 1] = np.where(start[:, 1] == end[:, 1], 2.5 * np.abs(bend[:, 1]), bend[:, 1])
    t = np.linspace(0, 1, 13)[None, :, None]
    return (start[:, None] * (1 - t) + end[:, None] * t + bend[:, None] * t * (1 - t)) * scale
