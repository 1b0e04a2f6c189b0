"""`anime export`: a table of an archive as CSV."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, TextIO

import click

import anime
from anime.cli.options import overwrite_option
from anime.cli.outputs import checked_table
from anime.files import replacing
from anime.formats import write_csv

if TYPE_CHECKING:
    import pandas as pd


@click.command("export")
@click.argument("path", metavar="ARCHIVE")
@click.argument("table")
@click.option("-o", "--output", metavar="FILE", help="Where to save it. Default: standard output.")
@click.option("--run", "runs", type=int, multiple=True, help="Only this run. It can be repeated.")
@click.option("--for-r", is_flag=True, help="Write TRUE, FALSE and NA, as R's read.csv takes them.")
@overwrite_option
def command(
    path: str, table: str, output: str | None, runs: tuple[int, ...], for_r: bool, overwrite: bool
) -> None:
    """Write TABLE as CSV.

    TABLE is runs, series, events, cascades, occupancy, biomass, measures, census or matches. A
    landscape also has patches, fates and patch_occupancy.
    """
    file = checked_table(output, overwrite, path)
    with anime.open(path) as archive:
        pieces = archive.contents.pieces(table, runs or None)
        pieces = map(_for_r, pieces) if for_r else pieces
        if file is None:
            _write(pieces, sys.stdout)
            return
        with replacing(file) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            _write(pieces, stream)


def _write(pieces: Iterable["pd.DataFrame"], stream: TextIO) -> None:
    for number, piece in enumerate(pieces):
        write_csv(piece, stream, header=number == 0)


def _for_r(piece: "pd.DataFrame") -> "pd.DataFrame":
    for name in piece.select_dtypes(["bool", "boolean"]):
        piece = piece.assign(**{name: piece[name].map({True: "TRUE", False: "FALSE"})})
    gaps = [name for name in piece if piece[name].isna().any()]
    return piece.astype(dict.fromkeys(gaps, object)).fillna(dict.fromkeys(gaps, "NA"))
