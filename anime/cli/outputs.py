"""Saving the figures and tables that commands make."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import click

from anime.errors import InputError
from anime.files import PathLike, check_output, replacing
from anime.formats import write_csv

plot_option = click.option("--plot", metavar="FILE", help="Save a figure: .png, .pdf or .svg.")


def checked_figure(path: PathLike | None, overwrite: bool) -> Path | None:
    """Refuse, before any work, a figure that could not be saved."""
    return None if path is None else check_output(path, overwrite, (".png", ".pdf", ".svg"))


def checked_table(path: PathLike | None, overwrite: bool, *inputs: PathLike | None) -> Path | None:
    """Refuse a table that could not be saved, or that would replace one of the `inputs`."""
    if path is not None and any(Path(path).resolve() == Path(i).resolve() for i in inputs if i):
        raise InputError(f"{path} is an input of this command. Choose another output.")
    return None if path is None else check_output(path, overwrite, (".csv", ".txt"))


def save_figure(path: Path | None, draw: Callable[[Any], Any], **size: float | None) -> None:
    """If there is a `path`, save the axes or figure that `draw` makes, given `anime.plots`.

    `size` holds the arguments of `plots.journal`.
    """
    if path is None:
        return
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    from anime import plots

    open_before = set(pyplot.get_fignums())
    try:
        with plots.journal(**size), catch_warnings(record=True) as caught:
            figure = draw(plots).figure
            with replacing(path) as draft:
                figure.savefig(draft)
    finally:  # A figure may have been begun, even if it was then refused.
        for number in set(pyplot.get_fignums()) - open_before:
            pyplot.close(number)
    if any("missing from font" in str(warning.message) for warning in caught):
        logging.getLogger("anime").info("The font lacks letters of some names. An .svg shows them.")


def save_table(path: Path | None, table: Any) -> None:
    if path is not None:
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_csv(table, stream)
