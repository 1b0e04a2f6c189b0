"""`anime why`: the chain of causes behind a loss."""

import click

import anime
from anime.errors import InputError, unknown_name


@click.command("why")
@click.argument("path", metavar="ARCHIVE")
@click.argument("name")
@click.option("--run", type=int, help="The run. Default: the first in which NAME ends up lost.")
@click.option("--scenario", help="Without --run, look only at the runs of this scenario.")
@click.option("--step", type=int, help="Explain the latest loss up to this step. Default: the end.")
def command(path: str, name: str, run: int | None, scenario: str | None, step: int | None) -> None:
    """Explain, in words, why the species or object NAME was lost."""
    if run is not None and scenario is not None:
        raise InputError("--run and --scenario are both given. Keep one.")
    with anime.open(path) as archive:
        if run is None:
            candidates = _finished(archive, scenario)[:200]
            run = next(
                (r for r in candidates if _is_lost(archive.run(r), name, step)), candidates[0]
            )
        row = archive.runs.iloc[archive.contents.checked(run)]
        click.echo(f"Run {run} ({row.scenario}): {archive.run(run).why(name, step)}")


def _finished(archive: "anime.Archive", scenario: str | None) -> list[int]:
    """The runs that have a history, of one scenario or of all."""
    archive.contents.require("events")
    runs = archive.runs.dropna(subset="mean_richness")
    if scenario is not None and scenario not in set(runs.scenario):
        raise unknown_name(scenario, runs.scenario.unique(), "the scenarios")
    return runs.run[(runs.scenario == scenario) | (scenario is None)].tolist()


def _is_lost(run: "anime.Run", name: str, step: int | None) -> bool:
    came = (
        name in run.pool.names
        and run.pool.index(name) in run.history.until(run.history.checked(step))["node"]
    )
    return came and name not in run.community(step).names
