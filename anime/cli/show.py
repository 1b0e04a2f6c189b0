"""`anime show`: what an archive holds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

import anime
from anime.cli.options import json_option, print_json, where_option

if TYPE_CHECKING:
    from anime.inference.archive import Archive


@click.command("show")
@click.argument("path", metavar="ARCHIVE")
@where_option
@json_option
def command(path: str, where: str | None, as_json: bool) -> None:
    """Summarize ARCHIVE: its findings, the tables behind them, its settings and its provenance."""
    with anime.open(path) as archive:
        show(archive, as_json, where)


def show(archive: Archive, as_json: bool, where: str | None = None) -> None:
    from anime.inference.selection import Selection
    from anime.inference.summary import as_data, as_text

    selection = Selection(archive.contents, where, apart=True)
    if as_json:
        print_json(as_data(selection))
    else:
        click.echo(as_text(selection))
