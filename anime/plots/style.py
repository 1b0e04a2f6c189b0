"""The one look of all figures, in the colour-blind-safe palette of Okabe and Ito."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from anime.errors import InputError

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY, INK = "#CC79A7", "#56B4E9", "#F0E442", "#999999", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, YELLOW)
NODE_COLOURS = {"producer": GREEN, "consumer": BLUE, "engineer": VERMILION, "object": ORANGE}
LINK_COLOURS = {"assimilates": BLUE, "needs": PURPLE, "makes": ORANGE}

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A name such as "$x$" stays text.
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "font.size": 10,
    "image.cmap": "viridis",
    "legend.frameon": False,
    "legend.fontsize": 9,
}

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Draw in our style, and leave the user's matplotlib settings as they were."""

    @wraps(draw)
    def draw_in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with mpl.rc_context(STYLE):
            return draw(*args, **kwargs)

    return draw_in_style


def axes(ax: Axes | None, size: tuple[float, float] = (6.5, 4.0)) -> Axes:
    """The user's axes, or those of a new figure of `size` inches."""
    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, or leave it out.")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size).add_subplot()


def check_subject(subject: object, *kinds: str) -> None:
    """Refuse what a figure cannot be drawn from. Names of classes spare importing them all."""
    if not {kind.__name__ for kind in type(subject).__mro__}.intersection(kinds):
        wanted = " or ".join(f"anime.{kind}" for kind in kinds)
        raise InputError(
            f"This is drawn from an {wanted}, and was given a {type(subject).__name__}."
        )


def log_scale(ax: Axes, which: str) -> None:
    """Make the "x" or "y" axis logarithmic, with labels that need no math text."""
    from matplotlib.ticker import FuncFormatter, LogFormatter

    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(LogFormatter(labelOnlyBase=False, minor_thresholds=(1, 0.4)))


def short(name: object, most: int = 26) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def legend(ax: Axes, entries: Mapping[str, Any], **where: Any) -> None:
    """A legend, by default beside the axes. matplotlib's own would skip a name like "_x"."""
    if entries:
        where = where or {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        ax.legend(list(entries.values()), list(entries), **where)


def nothing_to_draw(ax: Axes, why: str) -> Axes:
    ax.text(0.5, 0.5, why, color=GREY, ha="center", va="center", transform=ax.transAxes)
    return ax


def name_ticks(
    axis: Axis, names: Sequence[str], most: int = 60, width: int = 26, **look: Any
) -> None:
    """Label the places 0, 1, 2, ... with their names, or every so many if there are many."""
    places = range(0, len(names), 1 if len(names) <= most else -(-len(names) // 20))
    size = 9 if len(places) <= 15 else 8 if len(places) <= 36 else 6
    axis.set_ticks(places, [short(names[place], width) for place in places], fontsize=size, **look)
