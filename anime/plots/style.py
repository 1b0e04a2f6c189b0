"""The one look of all figures, in the colour-blind-safe palette of Okabe and Ito."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes

from anime.errors import InputError, at, unknown_name

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY, INK = "#CC79A7", "#56B4E9", "#F0E442", "#999999", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, YELLOW)
NODE_COLOURS = {"producer": GREEN, "consumer": BLUE, "engineer": VERMILION, "object": ORANGE}
LINK_COLOURS = {"assimilates": BLUE, "needs": PURPLE, "makes": ORANGE, "avoids": INK}
MUTED = "#C4C4C4"
MILLIMETRE = 1 / 25.4  # in inches

NAMES_AS_TEXT: dict[Any, Any] = {
    "text.parse_math": False,  # A name such as "$x$" stays text.
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}
TEXT_IN_FILES: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
# Each of the following gives way to the user's own setting.
IN_PRINT: dict[Any, Any] = {"font.size": 8, "savefig.dpi": 300}
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.labelsize": "medium",
    "legend.columnspacing": 1.2,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
}

Highlight = str | Iterable[str] | None
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Draw in our style, and leave the user's matplotlib settings as they were."""

    @wraps(draw)
    def draw_in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with mpl.rc_context(_style()):
            return draw(*args, **kwargs)

    return draw_in_style


def journal(
    width: float | None = None, font_size: float | None = None
) -> AbstractContextManager[None]:
    """Set the width and type size of the figures that are made in a `with` block.

    Your own figures get the same look and layout there. A PDF or SVG that is saved in the block
    keeps its text as text.

    Parameters
    ----------
    width : float, optional
        The width in millimetres, such as 85 for one column or 170 for two.
    font_size : float, optional
        The type size in points. With a `width` it is 8, unless you have set it in rcParams.

    Returns
    -------
    context manager
        It restores matplotlib's settings when the block ends.

    Examples
    --------
    >>> with anime.plots.journal(width=85):
    ...     ax = anime.plots.extinction_curve()
    >>> round(float(ax.figure.get_figwidth()) * 25.4)
    85
    """
    settings = _style() | TEXT_IN_FILES
    if width is not None:
        inches = _between("width", width, 50, 1000, "millimetres, such as 85 or 170") * MILLIMETRE
        settings["figure.figsize"] = inches, 0.62 * inches
        settings |= {key: value for key, value in IN_PRINT.items() if is_default(key)}
    if font_size is not None:
        settings["font.size"] = _between("font_size", font_size, 4, 40, "points, such as 8")
    size = settings.get("font.size", mpl.rcParams["font.size"])
    if width is not None and width < (least := 7 * size):
        raise InputError(
            f"width is {width:g} mm, too narrow for type of {size:g} points. "
            f"Give at least {least:g}, or a smaller font size."
        )
    return mpl.rc_context(settings)


def _between(name: str, value: Any, low: float, high: float, unit: str) -> float:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise InputError(f"{name} is {value!r}. Give from {low} to {high} {unit}.")
    return float(value)


def _style() -> dict[Any, Any]:
    return {key: value for key, value in STYLE.items() if is_default(key)} | NAMES_AS_TEXT


def is_default(key: Any) -> bool:
    """Whether the user has left one of matplotlib's settings alone."""
    return bool(mpl.rcParams[key] == mpl.rcParamsDefault[key])


def check_subject(subject: object, *kinds: str) -> None:
    """Refuse a subject that is of none of the named classes. Names avoid slow imports."""
    if not {kind.__name__ for kind in type(subject).__mro__}.intersection(kinds):
        wanted = " or ".join(f"anime.{kind}" for kind in kinds)
        raise InputError(
            f"This is drawn from an {wanted}, and was given a {type(subject).__name__}."
        )


def log_scale(ax: Axes, which: str) -> None:
    """Make the "x" or "y" axis logarithmic, with labels that need no math text."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis

    def between_powers(value: float, _: float) -> str:
        decades = abs(np.diff(np.log10(axis.get_view_interval())).item())
        is_round = f"{value:e}"[0] in ("2346" if decades < 0.8 else "25")
        return f"{value:g}" if decades < 0.3 or (decades < 1.7 and is_round) else ""

    axis.set_major_formatter(plainly)
    axis.set_minor_formatter(between_powers)


def plainly(value: float, _: float) -> str:
    return f"{value:g}"


def short(name: object, most: int = 26) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def highlighted(highlight: Highlight, known: Sequence[str], where: str) -> list[str]:
    """The names to pick out, each of which must be among the `known` ones of `where`."""
    if highlight is None:
        return []
    is_one = isinstance(highlight, str) or not isinstance(highlight, Iterable)
    names = list(dict.fromkeys(map(str, [highlight] if is_one else highlight)))
    with at("highlight"):
        for name in names:
            if name not in known:
                raise unknown_name(name, known, where)
    return names
