"""`anime plot`: a figure of an archive or a web."""

import logging
from pathlib import Path
from typing import Any

import click

import anime
from anime.archive.storage import is_hdf5
from anime.cli.options import overwrite_option, refuse, where_option
from anime.cli.outputs import checked_figure, save_figure
from anime.cli.webs import read_web, web_options
from anime.errors import InputError
from anime.formats import ReadSettings

OF_WEBS = ("diagram", "interaction-matrix")
# For each figure, the flags that apply when it is drawn from an archive.
KINDS = {
    "overview": ("where",),
    "richness": ("run", "where"),
    "removal": ("where",),
    "outcomes": ("where",),
    "sweep": ("value", "scenario", "where"),
    "cascade": ("run", "step"),
    "cascade-sizes": ("run", "where"),
    "biomass": ("run",),
    "extinction-curve": ("run",),
    **dict.fromkeys(OF_WEBS, ("run", "step")),
}
_CHOICES = ("run", "step", "value", "scenario", "where")


@click.command("plot")
@click.argument("path", metavar="ARCHIVE|WEB", type=Path)
@click.argument("kind", required=False, type=click.Choice(list(KINDS)), metavar="[KIND]")
@click.option("-o", "--output", metavar="FILE", help="A .png, .pdf or .svg. Default: the name.png.")
@click.option("--run", type=int, help="Draw this run.")
@click.option("--step", type=int, help="Draw the community, or the cascade, of this step.")
@click.option("--value", metavar="COLUMN", help="What a sweep shows. Default: mean_richness.")
@click.option("--scenario", help="The scenario that a heat map shows. Default: the control.")
@where_option
@overwrite_option
@web_options
def command(
    path: Path, kind: str | None, output: str | None, overwrite: bool, **flags: Any
) -> None:
    """Draw a figure of an archive or a web.

    KIND is diagram (the default) or interaction-matrix for a web. An archive gives those too, and
    overview (the default), richness, removal, outcomes, sweep, cascade, cascade-sizes, biomass and
    extinction-curve.
    """
    stem = path.resolve().stem + (f"-{kind}" if kind else "")
    figure = checked_figure(output or f"{stem}.png", overwrite)
    if is_hdf5(path) or path.suffix == ".h5":
        kind = kind or "overview"
        refuse(flags, ReadSettings.model_fields, "to an archive")
        refuse(flags, set(_CHOICES) - set(KINDS[kind]), f"to the {kind} figure")
        with anime.open(path) as archive:
            save_figure(figure, lambda plots: _of_archive(plots, archive, kind, flags))
    else:
        if kind not in (None, *OF_WEBS):
            raise InputError(
                f"{path} is no archive, so it has no {kind}. Use {' or '.join(OF_WEBS)}."
            )
        refuse(flags, _CHOICES, "to a web")
        web = read_web(path, flags)
        save_figure(figure, lambda plots: _function(plots, kind or "diagram")(web))
    logging.getLogger("anime").info(f"Saved {figure}.")


def _function(plots: Any, kind: str) -> Any:
    return getattr(plots, kind.replace("-", "_"))


def _of_archive(plots: Any, archive: "anime.Archive", kind: str, flags: dict[str, Any]) -> Any:
    draw, run, step = _function(plots, kind), flags["run"], flags["step"]
    if kind == "sweep":
        return draw(archive, value=flags["value"], scenario=flags["scenario"], where=flags["where"])
    if kind == "biomass":
        return draw(archive.biomass(run or 0))
    if kind == "extinction-curve":
        return draw(archive.run(run or 0))
    if kind == "cascade":
        from anime.inference.selection import Selection

        return draw(
            archive.run(
                Selection(
                    archive.contents,
                ).example()
                if run is None
                else run
            ),
            step=step,
        )
    if kind in OF_WEBS:
        assembled = archive.settings["assembly"] is not False
        return draw(archive.run(run or 0).community(step) if assembled else archive.pool(run or 0))
    return draw(archive if run is None else archive.run(run), where=flags["where"])
