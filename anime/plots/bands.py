"""Means with their intervals: a colour for each scenario and point, and a dash for each group."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from anime.errors import InputError, listing
from anime.inference.comparisons import UNEQUAL
from anime.inference.intervals import DOUBTS
from anime.inference.selection import GROUPS, Selection
from anime.plots.names import name_columns
from anime.plots.style import GREY, INK, PALETTE, short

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
        raise _too_many(selection, swept, len(groups))
    found = []
    every = list(selection.runs.groupby([*swept, "scenario"], sort=False).size().index)
    for (*values, scenario), rows in groups:
        number = every.index((*values, scenario) if swept else scenario)
        pairs = zip(swept, values, strict=True)
        words = [f"{setting_name(selection, key)} = {tick(value)}" for key, value in pairs]
        words += [short(scenario, 40)] * (len(scenarios) > 1)
        words += [f"({UNEQUAL})"] * bool(rows.warning.str.contains(UNEQUAL, regex=False).any())
        colour = _colour(number, len(every)) if swept else colour_of(selection, scenario)
        found.append(Curve(", ".join(words), colour, rows))
    return found


def _too_many(selection: Selection, keys: list[str], count: int) -> InputError:
    """The error that names the fewest of the swept `keys` to fix, and shows how."""
    runs, fixed = selection.runs, []
    free = sorted(keys, key=lambda key: runs[key].nunique())
    while free and runs.groupby([*free, "scenario"]).ngroups > MOST_LINES:
        fixed.append(free.pop())
    fixed = fixed or ["scenario"]
    terms = (f"{key} == {runs[key].iloc[:1].tolist()[0]!r}" for key in fixed)
    example = " and ".join([*([f"({selection.where})"] if selection.where else []), *terms])
    return InputError(
        f"{selection.contents.path} would need {count:,} lines, and {MOST_LINES} are the most "
        f'that can be told apart. Fix {listing(fixed, 12)} with where, such as "{example}", '
        "or draw its sensitivity."
    )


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


def setting_name(selection: Selection, key: str) -> str:
    """A setting without its section, unless it would then be unclear."""
    name = key.split(".", 1)[-1]
    is_shared = sum(each.endswith(f".{name}") for each in selection.design.varied) > 1
    return key if is_shared or len(name) < 3 else name


def group_label(selection: Selection, group: str) -> str:
    return f"{group} ({(selection.runs.group == group).sum():,} runs)"


def is_unreliable(rows: pd.DataFrame) -> pd.Series:
    """The intervals that have a width, and cannot be trusted."""
    return rows.warning.str.contains("|".join(DOUBTS)) & (rows.high > rows.low)


def bands(ax: Axes, selection: Selection, table: pd.DataFrame, along: str) -> dict[str, Any]:
    """Lines with bands along a number, or else points with bars. Return the legend's entries."""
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
        name_columns(ax, [tick(value) for value in values])
    entries.pop("", None)
    for group, _ in by_group(table) if set(table.group) != {GROUPS[0]} else ():
        marker = MARKERS[group] if len(values) < 25 else ""
        style = Line2D([], [], color=INK, ls=DASHES[group] if is_line else "", marker=marker, ms=4)
        entries[group_label(selection, group)] = style
    if is_unreliable(table).any():
        pale = Patch(facecolor="none", edgecolor=GREY, hatch="////", linewidth=0)
        entries[UNRELIABLE] = pale if is_line and len(values) >= 25 else dotted_bar()
    return entries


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
    unmarked: dict[str, Any] = look | {"marker": ""}
    return ax.plot(rows[along], rows["mean"], linewidth=1.4, **unmarked)[0]


def _bars(ax: Axes, rows: pd.DataFrame, x: pd.Series, colour: str) -> None:
    ax.vlines(x, rows.low, rows.high, colour, bar_dashes(rows), linewidth=1.2)


def bar_dashes(rows: pd.DataFrame) -> Any:
    return [(0, (1, 1)) if doubtful else "solid" for doubtful in is_unreliable(rows)]


def tick(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else short(value)
