"""`anime report`: one HTML page about an archive."""

import logging
from pathlib import Path

import click

import anime
from anime.cli.options import overwrite_option


@click.command("report")
@click.argument("path", metavar="ARCHIVE", type=Path)
@click.option("-o", "--output", metavar="FILE", help="The page. Default: ARCHIVE's name, as .html.")
@click.option("--run", type=int, help="The run to play. Default: the first of the first scenario.")
@overwrite_option
def command(path: Path, output: str | None, run: int | None, overwrite: bool) -> None:
    """Write one page that needs no network: settings, findings, figures, and a run to play."""
    output = output or f"{path.stem}.html"
    with anime.open(path) as archive:
        anime.plots.report(archive, output, run=run, overwrite=overwrite)
    logging.getLogger("anime").info(f"Saved {output}.")
