"""Figures. Each function draws on the axes `ax`, or on a new figure, and returns the axes.

`overview` makes a whole figure of several panels, and `report` an HTML page. Type follows
matplotlib's font.size, and `journal` sets that and the width for a block of code.
"""

from anime.plots.biomass import biomass
from anime.plots.cascades import cascade, cascade_sizes, robustness
from anime.plots.experiments import priority_effects, sweep
from anime.plots.flows import flow_diagram, rank_distribution
from anime.plots.landscapes import habitat_loss, patch_map
from anime.plots.page import report
from anime.plots.panels import overview
from anime.plots.risk import extinction_curve
from anime.plots.scenarios import displaced, outcomes, removal, richness
from anime.plots.shares import response, sensitivity
from anime.plots.stability import community_matrix, return_times, signed_diagram
from anime.plots.style import journal
from anime.plots.webs import diagram, interaction_matrix

__all__ = [
    "biomass",
    "cascade",
    "cascade_sizes",
    "community_matrix",
    "diagram",
    "displaced",
    "extinction_curve",
    "flow_diagram",
    "habitat_loss",
    "interaction_matrix",
    "journal",
    "outcomes",
    "overview",
    "patch_map",
    "priority_effects",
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
