"""Saving the figures and tables that commands make."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from anime.errors import InputError
from anime.files import PathLike, check_output, replacing
from anime.formats import write_csv

SUFFIXES = (".png", ".pdf", ".svg")

plot_option = click.option("--plot", metavar="FILE", help="Save a figure: .png, .pdf or .svg.")


def checked_figure(path: PathLike | None, overwrite: bool) -> Path | None:
    """Refuse, before any work, a figure that could not be saved."""
    if path is None:
        return None
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a figure's name should end in {' or '.join(SUFFIXES)}.")
    return check_output(path, overwrite)


def save_figure(path: Path | None, draw: Callable[[Any], Any]) -> None:
    """If there is a `path`, save the axes or figure that `draw` makes, given `anime.plots`."""
    if path is None:
        return
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    from anime import plots

    figure = draw(plots).figure
    with replacing(path) as draft:
        figure.savefig(draft)
    pyplot.close(figure)


def save_table(path: Path | None, table: Any) -> None:
    if path is not None:
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_csv(table, stream)
