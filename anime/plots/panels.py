"""The few figures that say most about a result, side by side."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from anime.assembly.events import REMOVED
from anime.errors import InputError
from anime.inference.archive import Archive
from anime.inference.fit import Fit
from anime.inference.selection import Selection
from anime.plots import bands, cascades, experiments, fits, flows, stability, webs
from anime.plots.biomass import biomass
from anime.plots.layout import (
    INCH,
    sheet,
    type_size,
    wrapped,
)
from anime.plots.shares import response, sensitivity
from anime.plots.style import check_subject, styled

if TYPE_CHECKING:
    from anime.measures.flows import Flows
    from anime.measures.stability import Stability

Panels = dict[str, Callable[..., Any]]


@styled
def overview(result: Archive | Fit | Stability | Flows, *, where: str | None = None) -> Figure:
    """Make one figure of the few panels that say most about a result.

    Parameters
    ----------
    result : Archive, Fit, Stability or Flows
        What to draw.
    where : str, optional
        A pandas query on `Archive.runs` that picks the runs, such as "not stalled".

    Returns
    -------
    matplotlib Figure
        A new figure. It has up to four panels, or six for a fit.

    Examples
    --------
    >>> needs = {"requirement": {"alga": 1.0, "snail": 2.0, "fish": 5.0}}
    >>> result = anime.flows(needs, distinguishability=0.5)
    >>> anime.plots.overview(result).savefig("overview.png")
    """
    check_subject(result, "Archive", "Fit", "Stability", "Flows")
    return side_by_side(panels_of(result, where), most=6 if isinstance(result, Fit) else 4)


@styled
def side_by_side(titled: Panels, most: int = 4) -> Figure:
    panels = list(titled.items())[:most]
    figure = sheet(6.4 if len(panels) == 1 else 8.6)
    for place, (title, draw) in zip(figure.panels(len(panels)), panels, strict=True):
        size, width = type_size(), place.bbox.width * INCH / figure.dpi
        heading = wrapped(title, 0.85 * width, size)
        place.suptitle(heading, x=0.01, ha="left", fontweight="bold", size=size)
        draw(place.add_subplot())
    return figure


def panels_of(result: Any, where: str | None = None) -> Panels:
    """By title, the figures that a result allows, each as a function of the axes."""
    if isinstance(result, Archive):
        return _of_archive(result, where)
    if where is not None:
        raise InputError("where applies to an archive. Leave it out.")
    if isinstance(result, Fit):
        return _of_fit(result)
    if hasattr(result, "return_times"):
        return {
            "Signed diagram": partial(stability.signed_diagram, result),
            "Community matrix": partial(stability.community_matrix, result),
            "Return times": partial(stability.return_times, result),
        }
    return {
        "Rank distribution": partial(flows.rank_distribution, result),
        "Flows": partial(flows.flow_diagram, result),
    }


def _of_fit(fit: Fit) -> Panels:
    panels: Panels = {}
    if not fit.scores.empty:
        panels["Which species are common"] = partial(fits.scores, fit)
    if not fit.dependence.empty:
        panels["Whether species depend on each other"] = partial(fits.dependence, fit)
    for name in fit.estimates.setting.unique():
        panels[f"Estimates of {name}"] = partial(fits.estimates, fit, name)
    if not fit.scores.empty:
        panels["Departures"] = partial(fits.departures, fit)
        panels["Each species' occupancy"] = partial(fits.occupancy, fit)
    if not panels:
        raise InputError("No site was fitted, so there is nothing to draw.")
    return panels


def _of_archive(archive: Archive, where: str | None) -> Panels:
    selection, panels = Selection(archive.contents, where), Panels()
    runs, sizes = selection.runs, list(experiments.swept_sizes(selection).values())
    if runs.pool_species.isna().all():
        raise InputError(f"{archive.path}: every run failed, so there is nothing to draw.")

    def of_runs(draw: Callable[..., Any]) -> Callable[..., Any]:
        return partial(draw, archive, where=where)

    lines, has_scenario = runs.groupby(selection.by).ngroups, (runs.scenario != "control").any()
    is_legible = lines <= 12 and selection.are_fixed("assembly.steps", "scenario.at")
    if selection.is_broad:
        panels["What it rests on"] = of_runs(sensitivity)
        panels["Along the main setting"] = of_runs(response)
    elif sizes and ([*sizes, 1][1] > 2 or lines / sizes[0] <= bands.MOST_LINES):
        panels["Across the sweep"] = of_runs(experiments.sweep)
    if archive.contents.has("series") and is_legible:
        panels["Richness over time"] = of_runs(experiments.richness)
        if has_scenario:
            panels["Against the control"] = of_runs(experiments.removal)
    if has_scenario and is_legible and "nothing_removed" in runs and not runs.nothing_removed.all():
        panels["What the removal took"] = of_runs(experiments.outcomes)
    if archive.contents.has("events"):
        number = Selection(archive.contents, where).example()
        run = archive.run(number)
        if (run.history.log["event"] == REMOVED).any():
            panels[f"The cascade in run {number}"] = partial(cascades.cascade, run)
        whose = "over the whole sweep" if sizes else "in the control"
        panels[f"Cascade sizes {whose}"] = of_runs(cascades.cascade_sizes)
        if run.richness[-1] <= 2000:
            panels[f"The community at the end of run {number}"] = partial(
                webs.diagram, run.community()
            )
    if archive.contents.has("biomass") and archive.settings["record"] != "summary":
        simulated = runs.dropna(subset="dynamic_total_biomass")
        if len(simulated):
            treated = simulated[simulated.scenario != "control"]
            number = int((treated if len(treated) else simulated).run.iloc[0])
            panels[f"Biomass in run {number}"] = partial(biomass, archive, run=number)
    return panels or {"Replicates": of_runs(experiments.spread)}
