"""Biomass dynamics: four models on one ODE core, and the adapter that fits any web to them."""

from anime.dynamics.names import check_names, restricted
from anime.dynamics.run import simulate, simulate_with
from anime.dynamics.settings import DynamicsSettings
from anime.dynamics.simulation import SUMMARY, Simulation

__all__ = [
    "SUMMARY",
    "DynamicsSettings",
    "Simulation",
    "check_names",
    "restricted",
    "simulate",
    "simulate_with",
]
