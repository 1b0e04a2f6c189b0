"""Means with their intervals: a colour for each scenario and point, and a dash for each group."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from anime.errors import InputError
from anime.inference.comparisons import UNEQUAL
from anime.inference.intervals import DOUBTS
from anime.inference.selection import GROUPS, Selection
from anime.plots.style import GREY, INK, PALETTE, legend, name_ticks, short

MOST_LINES = 24
MOST_POINTS = 2000  # along one line
DASHES = dict(zip(GROUPS, ("solid", "dashed", "dotted"), strict=True))
MARKERS = dict(zip(GROUPS, "oxs", strict=True))
UNRELIABLE = "unreliable interval"


class Curve(NamedTuple):
    label: str
    colour: str
    rows: pd.DataFrame


def lines(selection: Selection, table: pd.DataFrame, along: str = "") -> list[Curve]:
    """The rows of a table of means by colour. A scenario keeps its colour in every figure."""
    swept = [key for key in selection.swept if key != along and table[key].nunique() > 1]
    scenarios = selection.scenarios
    groups = list(table.groupby([*swept, "scenario"], sort=False))
    if len(groups) > MOST_LINES:
        raise InputError(
            f"{selection.contents.path} would need {len(groups):,} lines, and {MOST_LINES} are the "
            "most that can be told apart. Draw its sweep, one run, or fewer with where."
        )
    found = []
    every = list(selection.runs.groupby([*swept, "scenario"], sort=False).size().index)
    for (*values, scenario), rows in groups:
        number = every.index((*values, scenario) if swept else scenario)
        pairs = zip(swept, values, strict=True)
        words = [f"{key.split('.', 1)[1]} = {tick(value)}" for key, value in pairs]
        words += [short(scenario, 40)] * (len(scenarios) > 1)
        words += [f"({UNEQUAL})"] * bool(rows.warning.str.contains(UNEQUAL, regex=False).any())
        colour = _colour(number, len(every)) if swept else colour_of(selection, scenario)
        found.append(Curve("\n".join(words), colour, rows))
    return found


def colour_of(selection: Selection, scenario: str) -> str:
    number, count = selection.scenarios.index(scenario), len(selection.scenarios)
    return (
        (GREY, *PALETTE[1::-1], *PALETTE[2:])[number] if 1 < count <= 7 else _colour(number, count)
    )


def _colour(number: int, count: int) -> str:
    return (
        PALETTE[number] if count <= 7 else to_hex(colormaps["viridis"](0.95 * number / (count - 1)))
    )


def by_group(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    return ((group, rows[rows.group == group]) for group in GROUPS if (rows.group == group).any())


def group_label(selection: Selection, group: str) -> str:
    return f"{group} ({(selection.runs.group == group).sum():,} runs)"


def is_unreliable(rows: pd.DataFrame) -> pd.Series:
    """The intervals that have a width, and cannot be trusted."""
    return rows.warning.str.contains("|".join(DOUBTS)) & (rows.high > rows.low)


def bands(ax: Axes, selection: Selection, table: pd.DataFrame, along: str) -> None:
    """Lines with bands along a number, or points with bars along anything else."""
    table = table[table.n > 0]
    entries: dict[str, Any] = {}
    is_line = pd.api.types.is_numeric_dtype(table[along]) and table[along].dtype != bool
    values = list(table[along].unique())
    for label, colour, every in lines(selection, table, along):
        for group, rows in by_group(every):
            look: dict[str, Any] = {"color": colour, "marker": MARKERS[group], "markersize": 4}
            if is_line:
                drawn = _band(ax, rows.sort_values(along), along, look | {"ls": DASHES[group]})
            else:
                _bars(ax, rows, places := rows[along].map(values.index), colour)
                drawn = ax.plot(places, rows["mean"], linestyle="", **look)[0]
            drawn.set_zorder(3 if label == "control" else 2)  # The shared history is the control's.
        entries[label] = Line2D([], [], color=colour, linewidth=1.4)
    if not is_line:
        name_ticks(ax.xaxis, [tick(value) for value in values])
        ax.set_xlim(-0.5, len(values) - 0.5)
    entries.pop("", None)
    for group, _ in by_group(table) if set(table.group) != {GROUPS[0]} else ():
        marker = MARKERS[group] if len(values) < 25 else ""
        style = Line2D([], [], color=INK, ls=DASHES[group] if is_line else "", marker=marker, ms=4)
        entries[group_label(selection, group)] = style
    if is_unreliable(table).any():
        pale = Patch(facecolor="none", edgecolor=GREY, hatch="////", linewidth=0)
        entries[UNRELIABLE] = pale if is_line and len(values) >= 25 else dotted_bar()
    legend(ax, entries)


def dotted_bar() -> Line2D:
    return Line2D([], [], color=INK, linestyle=(0, (1, 1)), linewidth=1)


def _band(ax: Axes, rows: pd.DataFrame, along: str, look: dict[str, Any]) -> Line2D:
    if len(rows) < 25:
        _bars(ax, rows, rows[along], look["color"])
        return ax.plot(rows[along], rows["mean"], linewidth=1.4, **look)[0]
    rows = rows[:: len(rows) // MOST_POINTS + 1]
    ends, doubtful = (rows[along], rows.low, rows.high), is_unreliable(rows)
    ax.fill_between(*ends, color=look["color"], alpha=0.25, linewidth=0)
    hatching = {"facecolor": "none", "edgecolor": look["color"], "hatch": "////", "linewidth": 0}
    ax.fill_between(*ends, doubtful, alpha=0.7, **hatching)
    return ax.plot(rows[along], rows["mean"], linewidth=1.4, **look | {"marker": ""})[0]


def _bars(ax: Axes, rows: pd.DataFrame, x: pd.Series, colour: str) -> None:
    ax.vlines(x, rows.low, rows.high, colour, bar_dashes(rows), linewidth=1.2)


def bar_dashes(rows: pd.DataFrame) -> Any:
    return [(0, (1, 1)) if doubtful else "solid" for doubtful in is_unreliable(rows)]


def tick(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else short(value)
