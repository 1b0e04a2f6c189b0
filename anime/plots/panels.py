"""The few figures that say most about a result, side by side."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from anime.assembly.events import REMOVED
from anime.errors import InputError
from anime.experiment.archive import Archive
from anime.plots import cascades, experiments, flows, stability, webs
from anime.plots.biomass import biomass
from anime.plots.style import check_subject, styled

if TYPE_CHECKING:
    from anime.measures.flows import Flows
    from anime.measures.stability import Stability

Panels = dict[str, Callable[..., Any]]


@styled
def overview(result: Archive | Stability | Flows) -> Figure:
    """One figure of up to four panels, chosen to suit an archive, a stability result or flows."""
    check_subject(result, "Archive", "Stability", "Flows")
    from matplotlib import pyplot

    panels = list(panels_of(result).items())[:4]
    columns = len(panels) if len(panels) < 4 else 2
    rows = len(panels) // columns
    figure = pyplot.figure(figsize=(6.6 * columns, 4.6 * rows))
    for place, (title, draw) in zip(
        figure.subfigures(rows, columns, False).flat, panels, strict=True
    ):
        draw(place.add_subplot())
        place.suptitle(title, x=0.01, ha="left", fontweight="bold")
    return figure


def panels_of(result: Any) -> Panels:
    """By title, the figures that a result allows, each as a function of the axes."""
    if isinstance(result, Archive):
        return _of_archive(result)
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


def _of_archive(archive: Archive) -> Panels:
    runs, panels = archive._runs, Panels()
    if runs.pool_species.isna().all():
        raise InputError(f"{archive.path}: every run failed, so there is nothing to draw.")
    scenarios, points = (
        runs.scenario.nunique(),
        len(runs[runs.replicate == 0]) // runs.scenario.nunique(),
    )
    is_legible = points * scenarios <= 12
    sizes = sorted(map(len, archive.settings["sweep"].values()), reverse=True)
    if points > 1 and (
        [*sizes, 1][1] > 2 or points * scenarios / sizes[0] <= experiments.MOST_LINES
    ):
        panels["Across the sweep"] = partial(experiments.sweep, archive)
    if archive._has("series") and is_legible:
        panels["Richness over time"] = partial(experiments.richness, archive)
        if scenarios > 1:
            panels["Against the control"] = partial(experiments.removal, archive)
    if scenarios > 1 and is_legible:
        panels["What the removal took at once"] = partial(experiments.outcomes, archive)
    if archive._has("events"):
        number = archive._example()
        run = archive.run(number)
        if (run._log["event"] == REMOVED).any():
            panels[f"The cascade in run {number}"] = partial(cascades.cascade, run)
        whose = "over the whole sweep" if points > 1 else "in the control"
        panels[f"Cascade sizes {whose}"] = partial(cascades.cascade_sizes, archive)
        if run.richness[-1] <= 2000:
            panels[f"The community at the end of run {number}"] = partial(
                webs.diagram, run.community()
            )
    if archive._has("biomass") and archive.settings["record"] != "summary":
        number = int(runs.run[runs.dynamic_total_biomass.notna()].iloc[0])
        panels[f"Biomass in run {number}"] = partial(biomass, archive.biomass(number))
    return panels or {"Replicates": partial(experiments.spread, archive)}
