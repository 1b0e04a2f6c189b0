"""`anime report`: one HTML page about an archive."""

import logging
from pathlib import Path
from typing import Any

import click

import anime
from anime.cli.options import overwrite_option, where_option


@click.command("report")
@click.argument("path", metavar="ARCHIVE", type=Path)
@click.option("-o", "--output", metavar="FILE", help="The page. Default: ARCHIVE's name, as .html.")
@click.option("--run", type=int, help="The run to play. Default: the first of the first scenario.")
@where_option
@overwrite_option
def command(path: Path, output: str | None, **choices: Any) -> None:
    """Write one page that needs no network: findings, figures, settings, and a run to play."""
    output = output or f"{path.stem}.html"
    with anime.open(path) as archive:
        anime.plots.report(archive, output, **choices)
    logging.getLogger("anime").info(f"Saved {output}.")
