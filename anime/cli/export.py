"""`anime export`: a table of an archive as CSV."""

import sys

import click

import anime
from anime.formats import write_csv


@click.command("export")
@click.argument("path", metavar="ARCHIVE")
@click.argument("table")
@click.option("--run", "runs", type=int, multiple=True, help="Only this run. It can be repeated.")
def command(path: str, table: str, runs: tuple[int, ...]) -> None:
    """Write TABLE as CSV on standard output.

    TABLE is runs, series, events, occupancy, biomass, measures or matches.
    """
    with anime.open(path) as archive:
        for number, piece in enumerate(archive.contents.pieces(table, runs or None)):
            write_csv(piece, sys.stdout, header=number == 0)
