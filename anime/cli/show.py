"""`anime show`: what an archive holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

import anime
from anime.cli.options import json_option, print_json

if TYPE_CHECKING:
    from anime.experiment.archive import Archive


@click.command("show")
@click.argument("path", metavar="ARCHIVE")
@json_option
def command(path: str, as_json: bool) -> None:
    """Summarize ARCHIVE: its settings, its findings and its provenance."""
    with anime.open(path) as archive:
        show(archive, as_json)


def show(archive: Archive, as_json: bool) -> None:
    from anime.experiment.summary import as_data

    if as_json:
        print_json(as_data(archive))
    else:
        click.echo(archive)
