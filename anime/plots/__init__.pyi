# Made by `make reference` from __init__.py and the settings' declarations. Do not edit it.
# ruff: noqa
# fmt: off

from typing import Any, Literal

from anime.plots.biomass import biomass as biomass
from anime.plots.cascades import cascade as cascade
from anime.plots.cascades import cascade_sizes as cascade_sizes
from anime.plots.cascades import robustness as robustness
from anime.plots.experiments import priority_effects as priority_effects
from anime.plots.experiments import sweep as sweep
from anime.plots.flows import flow_diagram as flow_diagram
from anime.plots.flows import rank_distribution as rank_distribution
from anime.plots.landscapes import habitat_loss as habitat_loss
from anime.plots.landscapes import patch_map as patch_map
from anime.plots.page import report as report
from anime.plots.panels import overview as overview
from anime.plots.scenarios import displaced as displaced
from anime.plots.scenarios import outcomes as outcomes
from anime.plots.scenarios import removal as removal
from anime.plots.scenarios import richness as richness
from anime.plots.shares import response as response
from anime.plots.shares import sensitivity as sensitivity
from anime.plots.stability import community_matrix as community_matrix
from anime.plots.stability import return_times as return_times
from anime.plots.stability import signed_diagram as signed_diagram
from anime.plots.style import journal as journal
from anime.plots.webs import diagram as diagram
from anime.plots.webs import interaction_matrix as interaction_matrix
