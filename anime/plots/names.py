"""Names along an axis and beside points, which never run into each other."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from anime.plots.layout import INCH, LINE, data_width, is_ours, room, type_size, width_of, wrapped
from anime.plots.style import INK, short

SMALLEST = 0.625  # Names may shrink to this share of the type size, so that all are shown.
PITCH = 1.12  # Such names are at least this many times their size apart.
NAME_SHARE = 0.36  # The names beside an axis may take this share of the width.


class Spot(NamedTuple):
    """A place for a name: its offset from its point, in units of the type size."""

    x: float
    y: float
    is_upright: bool = False


AROUND = [Spot(x, y) for x, y in ((0, -0.7), (0, 0.7), (0.7, 0), (-0.7, 0))]
AROUND += [Spot(x, y) for y in (-0.5, 0.5) for x in (0.4, -0.4)]
UPRIGHT = [Spot(0, -0.7, True), Spot(0, 0.7, True)]
AFAR = [Spot(x, y * far) for far in (2, 3.5, 5, 7, 9) for y in (-1, 1) for x in (0, 1.5, -1.5)]


class Names(Artist):
    """Names inside the axes, which find their places each time that the figure is drawn.

    In turn, each takes the first of its spots that is free. One that finds none is left out.
    """

    zorder = -1  # It must act before the names are drawn.

    def __init__(self, ax: Axes, avoid: Iterable[Sequence[float]] = ()) -> None:
        super().__init__()
        self.ax, self.avoid = ax, np.reshape(list(avoid), (-1, 2))
        self.candidates: list[tuple[Annotation, Sequence[Spot]]] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, name: str, point: Any, spots: Sequence[Spot], **look: Any) -> None:
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
        look |= {"size": "small", "bbox": backing, "zorder": 5, "annotation_clip": False}
        leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}
        look["arrowprops"] = leader if AFAR[0] in spots else None
        text = self.ax.annotate(name, point, (0, 0), textcoords="offset fontsize", **look)
        text.set_in_layout(False)
        self.candidates.append((text, spots))

    def draw(self, renderer: RendererBase) -> None:
        point = self.ax.figure.dpi / INCH
        dot = 0.3 * point * type_size(self.ax.yaxis.label.get_fontsize())
        taken = [Bbox([xy - dot, xy + dot]) for xy in self.ax.transData.transform(self.avoid)]
        inside = self.ax.bbox.padded(point)
        for text, spots in self.candidates:
            text.set_visible(True)
            for spot in spots:
                box = _moved(text, spot, renderer)
                if inside.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                    taken.append(box.padded(dot, 0.1 * dot))
                    break
            else:
                text.set_visible(False)


def _moved(text: Annotation, spot: Spot, renderer: RendererBase) -> Bbox:
    text.xyann = spot.x, spot.y
    text.set(
        ha=("center", "left", "right")[int(np.sign(spot.x))],
        va=("center", "bottom", "top")[int(np.sign(spot.y))],
        rotation=90 if spot.is_upright else 0,
    )
    text.update_positions(renderer)
    return Text.get_window_extent(text, renderer)


def name_rows(ax: Axes, names: Sequence[str], most_letters: int = 40) -> float:
    """Name a few rows of bars from the top down, and return the height that they need."""
    size = type_size(mpl.rcParams["ytick.labelsize"])
    labels = [wrapped(short(name, most_letters), NAME_SHARE * room(ax)[0], size) for name in names]
    ax.set_yticks(range(len(names)), labels)
    ax.set_ylim(len(names) - 0.5, -0.5)
    lines = max(label.count("\n") for label in labels) + 1.3
    return max(len(names) * lines * LINE, 11) * size


def name_columns(ax: Axes, names: Sequence[str]) -> None:
    """Name the places 0, 1, 2, ... along x: level if they fit so, and otherwise upright."""
    size, slot = type_size(mpl.rcParams["xtick.labelsize"]), data_width(ax) / max(len(names), 1)
    labels = [wrapped(name, slot - size, size) for name in names]
    ax.set_xlim(-0.5, len(names) - 0.5)
    if all(width_of(label, size) <= slot - size for label in labels):
        ax.set_xticks(range(len(names)), labels)
    else:
        _name_all_or_chosen(ax, "x", names, (), data_width(ax))


def matrix_inches(names: Sequence[str]) -> float:
    """The width at which all can be named, unless that would be a poster."""
    return 2.6 + len(names) * 7.5 / INCH if len(names) <= 160 else 0


def name_matrix(
    ax: Axes, rows: Sequence[str], columns: Sequence[str], chosen: Sequence[str] = ()
) -> float:
    """Name the rows and columns, and return the height that the matrix gets.

    In our own figure it is square, or somewhat taller if that lets every row be named.
    """
    ax.set_yticks([])
    width = data_width(ax) - _reach(ax, rows, chosen)
    height = room(ax)[1] - _reach(ax, columns, chosen) - 6 * type_size()
    if is_ours(ax):
        needed = len(rows) * PITCH * SMALLEST * type_size(mpl.rcParams["ytick.labelsize"]) + 1
        height = needed if width < needed <= 1.65 * width and not chosen else width
    _name_all_or_chosen(ax, "y", rows, chosen, height)
    _name_all_or_chosen(ax, "x", columns, chosen, width)
    return max(data_width(ax), height) if is_ours(ax) else height


def _reach(ax: Axes, names: Sequence[str], chosen: Sequence[str]) -> float:
    """How far the names may reach out from the axes."""
    size = type_size(mpl.rcParams["ytick.labelsize"])
    longest = sorted(map(short, names), key=len)[-40:] + list(chosen)
    across, down = room(ax)
    most = NAME_SHARE * (across if is_ours(ax) else min(across, down))
    return min(max(width_of(name, size) for name in longest), most)


def _name_all_or_chosen(
    ax: Axes, which: str, names: Sequence[str], chosen: Sequence[str], length: float
) -> None:
    """Name every place if there is room, or else only the `chosen`: a sample would mislead."""
    axis, turn = (ax.xaxis, 90) if which == "x" else (ax.yaxis, 0)
    usual = type_size(mpl.rcParams["ytick.labelsize"])
    pitch, reach = max(length, 1) / len(names), _reach(ax, names, chosen)
    if (size := min(usual, pitch / PITCH)) >= SMALLEST * usual:
        labels = [_cut(name, reach, size) for name in names]
        axis.set_ticks(range(len(names)), labels, fontsize=size, rotation=turn)
        for name, label in zip(names, axis.get_majorticklabels(), strict=True):
            label.set_fontweight("bold" if name in chosen else "normal")
        return
    axis.set_label_text(f"{axis.get_label_text()} (all {len(names):,})")
    places, size = sorted(map(list(names).index, chosen)), type_size("small")
    labels = [wrapped(short(names[place]), min(reach, 8 * size), size) for place in places]
    gap = (max((label.count("\n") for label in labels), default=0) + 1.2) * LINE * size / pitch
    if gap * len(places) > len(names):
        labels, gap = [_cut(names[place], reach, size) for place in places], LINE * size / pitch
    if gap * len(places) > len(names):
        places, labels = [], []
    axis.set_ticks(_spread(places, gap, len(names)), labels, fontsize=size, rotation=turn)
    axis.set_tick_params(length=0)


def _spread(places: list[int], gap: float, count: int) -> np.ndarray:
    """Move neighbours apart until they are `gap` from each other, and keep them on the axis."""
    steps = gap * np.arange(len(places))
    wishes = places - steps
    even = (np.maximum.accumulate(wishes) + np.minimum.accumulate(wishes[::-1])[::-1]) / 2
    return np.clip(even, 0, count - 1 - steps.max(initial=0)) + steps


def _cut(name: str, width: float, size: float) -> str:
    cuts = (short(name, most) for most in range(26, 3, -1))
    return next((cut for cut in cuts if width_of(cut, size) <= width), short(name, 3))
