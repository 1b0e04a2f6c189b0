"""Fitting a plot to the room that it has. Lengths are in points."""

import textwrap
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import LogLocator, MaxNLocator
from matplotlib.transforms import offset_copy

from anime.errors import InputError
from anime.plots.style import GREY, TEXT_IN_FILES, is_default

INCH = 72
LINE = 1.25  # the height of a line of text, over its type size
WIDEST = 20 * INCH


class Sheet(Figure):
    """A figure of our own making: it is as tall as its panels need, and saves text as text."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.set_layout_engine("constrained", w_pad=4.5 / INCH, h_pad=4.5 / INCH)
        self.heights: dict[int, float] = {}  # by row of panels

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with mpl.rc_context(TEXT_IN_FILES):
            super().savefig(*args, **kwargs)

    def allow(self, ax: Axes, height: float) -> None:
        """Make the row of panels that `ax` is in at least so tall."""
        panel: Any = ax.figure
        row = 0 if panel is self else self.subfigs.index(panel) // self.grid.ncols
        self.heights[row] = max(height, self.heights.get(row, 0))
        if panel is not self and len(self.heights) == self.grid.nrows:
            self.grid.set_height_ratios(list(self.heights.values()))
        self.set_figheight(sum(self.heights.values()) / INCH)

    def panels(self, count: int) -> list[Any]:
        """Room for so many plots: two abreast if the type allows. An odd one gets a whole row."""
        columns = 2 if count > 1 and self.get_figwidth() * INCH >= 46 * type_size() else 1
        self.grid = self.add_gridspec(-(-count // columns), columns)
        cells = [self.grid[number] for number in range(count - 1)]
        cells.append(self.grid[-1, (count - 1) % columns :])
        return [self.add_subfigure(cell) for cell in cells]


def sheet(inches: float = 6.4) -> Sheet:
    """A new figure, as wide as the user's figure.figsize says, or else for so many inches."""
    from matplotlib import pyplot

    size = (inches * type_size() / 10, 4.8) if is_default("figure.figsize") else None
    made = pyplot.figure(figsize=size, FigureClass=Sheet)
    assert isinstance(made, Sheet)
    return made


def axes(ax: Axes | None, inches: float = 6.4) -> Axes:
    """The user's axes, or those of a new figure."""
    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, or leave it out.")
    return sheet(min(max(inches, 6.4), WIDEST / INCH)).add_subplot()


def type_size(size: str | float = "medium") -> float:
    return FontProperties(size=size).get_size_in_points()


def width_of(text: str, size: float) -> float:
    font = FontProperties(size=10)
    return max(_line_width(line, font) for line in text.split("\n")) * size / 10


@lru_cache(4096)
def _line_width(line: str, font: FontProperties) -> float:
    return text_to_path.get_text_width_height_descent(line, font, False)[0] if line else 0


def wrapped(text: str, width: float, size: float) -> str:
    """The text broken between words, into as few and as even lines as fit the width."""
    if "\n" in text:
        return "\n".join(wrapped(line, width, size) for line in text.split("\n"))
    lines = text
    for count in range(2, 6):
        if width_of(lines, size) <= width:
            break
        tries = range(max(len(text) // count, 1), len(text) + 1)
        filled = (textwrap.fill(text, letters, break_long_words=False) for letters in tries)
        lines = next(each for each in filled if each.count("\n") < count)
    return lines


def is_ours(ax: Axes) -> bool:
    """Whether we may choose the height of the figure that `ax` is in."""
    root, cell = ax.get_figure(root=True), ax.get_subplotspec()
    return isinstance(root, Sheet) and cell is not None and cell.get_geometry()[:2] == (1, 1)


def room(ax: Axes) -> tuple[float, float]:
    """The width and height that the axes and all their labels have between them."""
    panel: Any = ax.figure
    box, cell = ax.get_position(original=True), ax.get_subplotspec()
    across, down, margin = box.width, box.height, -4 * type_size()
    if cell is not None and panel.get_layout_engine():
        across = down = 1.0
        for part in {cell, cell.get_topmost_subplotspec()}:
            grid: Any = part.get_gridspec()
            widths, heights = grid.get_width_ratios(), grid.get_height_ratios()
            across *= sum(widths[column] for column in part.colspan) / sum(widths)
            down *= sum(heights[row] for row in part.rowspan) / sum(heights)
        margin = 10
    width, height = panel.bbox.size * INCH / panel.dpi
    return across * width - margin, down * height - margin


def data_width(ax: Axes) -> float:
    """About how wide the axes will be, once their labels and colour bar have their share."""
    bars = [_depth(bar.yaxis) + 0.11 * room(ax)[0] for bar in _colour_bars(ax)]
    return max(room(ax)[0] - _depth(ax.yaxis) - sum(bars) - type_size(), 3 * type_size())


def finished(ax: Axes, entries: Mapping[str, Any] = {}, height: float | None = None) -> Axes:
    """Fit the ticks and labels to their room, and put the legend's `entries` below them.

    `height` is what the data would like, which they get if the figure is ours.
    """
    size, (across, down) = type_size(), room(ax)
    height = height or min(max(0.56 * across, 11 * size), 24 * size)
    length = height if is_ours(ax) else down - (6.5 if entries else 5) * size
    for each in (ax, *_colour_bars(ax)):
        _wrap(each.yaxis.label, length)
    width = data_width(ax)
    _thin(ax.xaxis, width)
    _wrap(ax.xaxis.label, width)
    titles = [text for text in ax.get_children() if isinstance(text, Text) and text not in ax.texts]
    for title in titles:
        _wrap(title, width)
    around = _depth(ax.xaxis) + _legend(ax, entries, width)
    panel: Any = ax.figure
    if is_ours(ax):
        headings = [text.get_text() for text in (*titles, *panel.texts) if text.get_text()]
        around += sum(heading.count("\n") + 1.5 for heading in headings) * LINE * size
        panel.get_figure(root=True).allow(ax, height + around + size)
    return ax


def nothing_to_draw(ax: Axes, why: str) -> Axes:
    ax.set(xticks=[], yticks=[])
    _wrap(ax.text(0.5, 0.5, why, color=GREY, ha="center", transform=ax.transAxes), data_width(ax))
    return finished(ax)


def _wrap(text: Text, width: float) -> None:
    text.set_text(wrapped(text.get_text(), width, type_size(text.get_fontsize())))


def _colour_bars(ax: Axes) -> list[Axes]:
    return [image.colorbar.ax for image in (*ax.images, *ax.collections) if image.colorbar]


def _depth(axis: Axis) -> float:
    """How far the ticks and the label reach out from the axes."""
    box, inner = axis.get_tightbbox(), axis.axes.bbox
    if box is None:
        return 0
    reach = inner.y0 - box.y0 if axis is axis.axes.xaxis else box.width
    return (reach + 3) * INCH / axis.axes.figure.dpi


def _thin(axis: Axis, length: float) -> None:
    """Use fewer ticks if their labels are wide. matplotlib assumes that each has four digits."""
    locator, labels = axis.get_major_locator(), axis.get_majorticklabels()
    if labels and isinstance(locator, MaxNLocator | LogLocator):
        size = type_size(labels[0].get_fontsize())
        widest = max(width_of(label.get_text(), size) for label in labels)
        count = int(min(max(length / (widest + 1.4 * size), 2), 8))
        if isinstance(locator, LogLocator):
            locator.set_params(numticks=count + 1)
        else:
            locator.set_params(nbins=count, steps=[1, 2, 2.5, 5, 10])


def _legend(ax: Axes, entries: Mapping[str, Any], width: float) -> float:
    """Draw the legend in as few rows as fit, and return its height.

    The labels are passed by hand, since matplotlib would skip those that begin with "_".
    """
    if not entries:
        return 0
    size, across = type_size(mpl.rcParams["legend.fontsize"]), room(ax)[0] - type_size()
    across = min(across, width + _depth(ax.yaxis))
    key = (mpl.rcParams["legend.handlelength"] + mpl.rcParams["legend.handletextpad"]) * size
    gap = mpl.rcParams["legend.columnspacing"] * size
    labels = [wrapped(label, across - key, size) for label in entries]
    handles, widths = list(entries.values()), [key + width_of(label, size) for label in labels]
    if not ax.figure.get_layout_engine():  # Nothing would make room for it outside the axes.
        ax.legend(handles, labels, loc="best")
        return 0

    def span(columns: int) -> float:
        return sum(part.max() + gap for part in np.array_split(widths, columns)) - gap

    fitting = [columns for columns in range(1, len(labels) + 1) if span(columns) <= across]
    columns = min(fitting or [1], key=lambda columns: -(-len(labels) // columns))
    x, place = (0.5, "upper center") if span(columns) <= width else (1, "upper right")
    root: Any = ax.get_figure(root=True)
    below = offset_copy(ax.transAxes, root, y=-1.04 * _depth(ax.xaxis) - size / 2, units="points")
    where: dict[str, Any] = {"loc": place, "bbox_to_anchor": (x, 0), "bbox_transform": below}
    made = ax.legend(handles, labels, ncols=columns, borderpad=0, borderaxespad=0, **where)
    return made.get_window_extent().height * INCH / root.dpi + size / 2
