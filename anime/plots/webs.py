"""Pictures of a web."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from anime.plots.layout import axes, finished, nothing_to_draw, room, type_size
from anime.plots.names import AFAR, AROUND, UPRIGHT, Names, Spot, matrix_inches, name_matrix
from anime.plots.placement import MOST_NAMED, NO_LEVEL, Places, label, places
from anime.plots.style import (
    GREY,
    INK,
    LINK_COLOURS,
    MUTED,
    NODE_COLOURS,
    YELLOW,
    Highlight,
    highlighted,
    short,
    styled,
)
from anime.web import Web, check_dense, check_web

MARKERS = {"producer": "^", "consumer": "o", "engineer": "D", "object": "s"}
DASHES: dict[str, Any] = {"needs": "dashed", "avoids": "dotted"}  # Other links are solid.


@styled
def diagram(web: Web, ax: Axes | None = None, *, highlight: Highlight = None) -> Axes:
    """Draw a web by trophic level, with its objects and each kind of link.

    Up to 45 nodes are named, as far as there is room.

    Parameters
    ----------
    web : Web
        A pool or a community.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.
    highlight : str or list of str, optional
        The nodes to name. They and their links keep their colours, and the rest is grey.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> pond = anime.read("pools/beaver-pond.csv")
    >>> ax = anime.plots.diagram(pond, highlight=["beaver", "pond"])
    """
    check_web(web)
    check_dense(len(web.names), "A diagram")
    chosen = [web.index(name) for name in highlighted(highlight, web.names[1:], "the web")]
    ax = axes(ax, 8.5)
    at, entries = draw_nodes(ax, web, chosen)
    is_bright = np.isin(np.arange(len(web.names)), chosen) if chosen else np.ones(len(at.x), bool)
    bright, muted = {}, []
    for kind, links in web.arrays.links.items():
        drawn = (links.target != 0) & (links.source != links.target)
        source, target = links.source[drawn], links.target[drawn]
        lines, touches = arcs(at, source, target), is_bright[source] | is_bright[target]
        bright[kind] = lines[touches]
        muted += list(lines[~touches])
    ax.add_collection(LineCollection(muted, color=MUTED, linewidth=0.3, alpha=0.5, zorder=1))
    crowding = max(1, sum(map(len, bright.values())) / 80 * 450 / room(ax)[0]) ** 0.5
    for kind, lines in bright.items():
        if len(lines):
            look = {"color": LINK_COLOURS[kind], "linestyle": DASHES.get(kind, "solid")}
            width = {"makes": 2.0, "avoids": 1.3}.get(kind, 0.9)
            alpha = min(1, (0.6 if kind == "assimilates" else 0.95) / crowding**0.7)
            ax.add_collection(LineCollection(lines, lw=width / crowding**0.5, alpha=alpha, **look))
            entries[kind] = Line2D([], [], linewidth=width, **look)
    return finished_diagram(ax, web, entries)


@styled
def interaction_matrix(web: Web, ax: Axes | None = None, *, highlight: Highlight = None) -> Axes:
    """Draw what each row does to each column, as in the ANIME paper's Fig. 1.

    Objects are shaded. Every row is named if there is room, and otherwise only the highlighted
    ones.

    Parameters
    ----------
    web : Web
        A pool or a community.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.
    highlight : str or list of str, optional
        The nodes whose rows and columns are marked. The rest is paler.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = anime.plots.interaction_matrix(anime.Web([("fox", "hare"), ("hare", "grass")]))
    """
    check_web(web)
    check_dense(len(web.names), "An interaction matrix")
    names = highlighted(highlight, web.names, "the web")
    chosen, count = [web.index(name) for name in names], len(web.names)
    ax = axes(ax, matrix_inches(web.names))
    first_object, edge, half = len(web.species) + 0.5, count - 0.5, max(0.46, count / 500)
    for span in (ax.axhspan, ax.axvspan):
        if web.objects:
            span(first_object, edge, color=GREY, alpha=0.13, linewidth=0)
        for node in chosen:
            span(node - half, node + half, color=YELLOW, alpha=0.45, linewidth=0)
    eats, needs = web.assimilates, web.needs + web.makes.T
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * half
    both = eats * needs
    layers = [("assimilates", eats, square), ("needs", needs - both, square)]
    layers += [("makes", web.makes, square), ("needs", both, square[:3])]
    if web.avoids.nnz:  # A pair may have another link too, which then shows around this mark.
        layers.append(("avoids", web.avoids, np.array([(0, -1), (1, 0), (0, 1), (-1, 0)]) * half))
    for kind, cells, shape in layers:
        centres = np.column_stack(cells.nonzero()[::-1])
        colours = np.tile(to_rgba(LINK_COLOURS[kind]), (len(centres), 1))
        colours[~np.isin(centres, chosen).any(axis=1), 3] = 0.22 if chosen else 1
        ax.add_collection(PolyCollection(centres[:, None] + shape, facecolor=colours, linewidth=0))
    ax.set(xlabel="Acted on", ylabel="Acting")
    ax.spines[:].set_visible(True)
    height, margin = name_matrix(ax, web.names, web.names, names), 0.5 + count / 200
    ax.set(xlim=(-margin, edge), ylim=(edge, -margin))
    entries: dict[str, Any] = {kind: Patch(color=LINK_COLOURS[kind]) for kind in LINK_COLOURS}
    entries["avoids"] = Line2D([], [], color=LINK_COLOURS["avoids"], marker="D", linestyle="")
    if not web.avoids.nnz:
        del entries["avoids"]
    entries["ignores"] = Patch(facecolor="white", edgecolor=GREY)
    if web.objects:
        entries["objects"] = Patch(color=GREY, alpha=0.2)
    return finished(ax, entries, height)


def draw_nodes(
    ax: Axes, web: Web, chosen: Sequence[int] = (), around: Sequence[Spot] = AROUND
) -> tuple[Places, dict[str, Any]]:
    """Draw the nodes, and name the `chosen` or all of few. Return places and legend entries."""
    count, entries, small = len(web.names) - 1, {}, type_size("small")
    at, size = places(web, small / (room(ax)[0] - 3 * small)), node_size(ax, web)
    is_chosen = np.isin(np.arange(count + 1), chosen)
    for role, marker in MARKERS.items():
        look: dict[str, Any] = {"marker": marker, "color": NODE_COLOURS[role]}
        if (members := at.role == role).any():
            entries[role] = Line2D([], [], linestyle="", **look)
            rest, picked = members & ~is_chosen, members & is_chosen
            plain = look | ({"color": MUTED, "zorder": 1.5} if chosen else {"zorder": 3})
            ax.scatter(at.x[rest], at.y[rest], size, ec="white", lw=0.4, **plain)
            ax.scatter(at.x[picked], at.y[picked], 0.8 * small**2, ec=INK, zorder=4, **look)
    named = chosen or range(1, count + 1 if count <= MOST_NAMED else 1)
    names = Names(ax, [(at.x[node], at.y[node]) for node in named])
    for node in named:
        name, point = web.names[node], (at.x[node], at.y[node])
        if chosen:
            names.add(label(name), point, [*AROUND, *AFAR], weight="bold")
        elif at.is_crowded[node]:
            names.add(short(name), point, [*UPRIGHT, *AROUND])
        else:
            names.add(label(name), point, [*around, *UPRIGHT])
    top, some_lack_a_level = max(at.y.max(), 2), bool((at.y == NO_LEVEL).any())
    levels = list(range(1, int(top) + 1, int(top // 8) + 1))
    if some_lack_a_level and top > 8:  # The tick "none" would touch that of level 1.
        levels = levels[1:]
    ticks: dict[float, str] = {level: str(level) for level in levels}
    if some_lack_a_level:
        ticks[NO_LEVEL] = "none"
    ax.set_yticks(list(ticks), list(ticks.values()))
    hanging = 0.4 if not chosen and (at.is_crowded & (at.y <= 1)).any() else 0.15  # for names
    low = NO_LEVEL if some_lack_a_level else 1
    ax.set(ylim=(low - hanging * (top - low + 0.3), top + 0.1 * (top - low)))
    ax.set(xlim=(-0.04, 1.04), xticks=[], ylabel="Trophic level")
    ax.spines["bottom"].set_visible(False)
    return at, entries


def node_size(ax: Axes, web: Web) -> float:
    """The area of a node's marker."""
    return float(np.clip(8 * room(ax)[0] / len(web.names), 5, 0.65 * type_size() ** 2))


def finished_diagram(ax: Axes, web: Web, entries: dict[str, Any]) -> Axes:
    if len(web.names) == 1:
        return nothing_to_draw(ax, "No species")
    rows = 12 + min(len(web.names), 32) / 2
    return finished(ax, entries, max(0.6 * room(ax)[0], rows * type_size()))


def arcs(at: Places, source: np.ndarray, target: np.ndarray) -> Any:
    """Slightly bent lines, so that they stay apart. Those along one level arch over its nodes."""
    scale = np.array([1, max(at.y.max(), 2)])
    start, end = (np.column_stack([at.x[nodes], at.y[nodes]]) / scale for nodes in (source, target))
    bend = (end - start)[:, ::-1] * (0.2, -0.2)
    bend[:, 1] = np.where(start[:, 1] == end[:, 1], 2.5 * np.abs(bend[:, 1]), bend[:, 1])
    t = np.linspace(0, 1, 13)[None, :, None]
    return (start[:, None] * (1 - t) + end[:, None] * t + bend[:, None] * t * (1 - t)) * scale
