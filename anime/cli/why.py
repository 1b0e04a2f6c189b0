"""`anime why`: the chain of causes behind a loss."""

from typing import Any

import click

import anime
from anime.errors import InputError, unknown_name

MOST_SEARCHED = 200  # runs, for one in which the node is lost


@click.command("why")
@click.argument("path", metavar="ARCHIVE")
@click.argument("name")
@click.option("--run", type=int, help="The run. Default: the first in which NAME ends up lost.")
@click.option("--scenario", help="Without --run, look only at the runs of this scenario.")
@click.option("--step", type=int, help="Explain the latest loss up to this step. Default: the end.")
@click.option("--time", type=float, help="Likewise up to this time, if the run has a clock.")
@click.option("--patch", help="In a landscape, this patch. Default: the whole region.")
def command(path: str, name: str, run: int | None, scenario: str | None, **when: Any) -> None:
    """Explain, in words, why the species or object NAME was lost."""
    if run is not None and scenario is not None:
        raise InputError("--run and --scenario are both given. Keep one.")
    with anime.open(path) as archive:
        if run is None:
            candidates = _finished(archive, scenario)[:MOST_SEARCHED]
            lost = (each for each in candidates if _is_lost(archive.run(each), name, when))
            run = next(lost, candidates[0])
        row = archive.runs.iloc[archive.contents.checked(run)]
        click.echo(f"Run {run} ({row.scenario}): {archive.run(run).why(name, **when)}")


def _finished(archive: "anime.Archive", scenario: str | None) -> list[int]:
    """Return the runs that have a history, of one scenario or of all."""
    archive.contents.require("events")
    runs = archive.runs.dropna(subset="mean_richness")
    if scenario is None:
        return runs.run.tolist()
    if scenario not in set(runs.scenario):
        raise unknown_name(scenario, runs.scenario.unique(), "the scenarios")
    return runs.run[runs.scenario == scenario].tolist()


def _is_lost(run: "anime.Run", name: str, when: dict[str, Any]) -> bool:
    """Return whether the node had been in the community, and was gone by that step or time."""
    if name not in run.pool.names:
        return False
    events = run.history.until(run.history.checked(when["step"], when["time"]))
    return run.pool.index(name) in events["node"] and name not in run.community(**when).names
