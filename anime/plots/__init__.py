"""Figures. Each function draws on the axes `ax`, or on a new figure, and returns the axes.

`overview` makes a whole figure of several panels, and `report` an HTML page.
"""

from anime.plots.biomass import biomass
from anime.plots.cascades import cascade, cascade_sizes, robustness
from anime.plots.experiments import outcomes, removal, richness, sweep
from anime.plots.flows import flow_diagram, rank_distribution
from anime.plots.page import report
from anime.plots.panels import overview
from anime.plots.risk import extinction_curve
from anime.plots.shares import response, sensitivity
from anime.plots.stability import community_matrix, return_times, signed_diagram
from anime.plots.webs import diagram, interaction_matrix

__all__ = [
    "biomass",
    "cascade",
    "cascade_sizes",
    "community_matrix",
    "diagram",
    "extinction_curve",
    "flow_diagram",
    "interaction_matrix",
    "outcomes",
    "overview",
    "rank_distribution",
    "removal",
    "report",
    "response",
    "return_times",
    "richness",
    "robustness",
    "sensitivity",
    "signed_diagram",
    "sweep",
]
