"""Biomass dynamics. A web goes through `parameters`, `equations` and the `solver` to a `result`."""

from typing import Any

import numpy as np

from anime.assembly.run import Run
from anime.dynamics.parameters.adapter import adapt
from anime.dynamics.parameters.names import check_names, restricted, with_newcomers
from anime.dynamics.result.simulation import SUMMARY, Simulation
from anime.dynamics.settings import DynamicsSettings
from anime.settings import Seed, random_stream, takes
from anime.web import Web, check_web

__all__ = ["SUMMARY", "DynamicsSettings", "Simulation", "check_names", "restricted", "simulate"]


@takes(DynamicsSettings)
def simulate(web: Web | Run, *, seed: Seed = None, **settings: Any) -> Simulation:
    """Follow the biomass of each species and object of `web` through time.

    Any web will do: the result's `notes` say how it was fitted to the model. A run stands for its
    final community, and brings its `need_threshold` and a pool to introduce species from. `seed`
    fixes the initial biomass and any parameters that are drawn.

    A parameter, such as `capacity`, takes a number, an array, a table by name, "normal(mean, sd)"
    or "uniform(low, high)". Raises `SolverError` if the equations cannot be solved.
    """
    parsed = DynamicsSettings.parse(settings)
    if isinstance(web, Run):
        parsed = parsed.following(web.history.settings)
        web = with_newcomers(web.community(), web.pool, parsed)
    check_web(web)
    return simulate_with(web, parsed, random_stream(seed))


def simulate_with(
    web: Web, settings: DynamicsSettings, rng: np.random.Generator, lead_up: list[Any] | None = None
) -> Simulation:
    """`simulate`, for settings that have been parsed. `Schedule.run` describes the `lead_up`."""
    from anime.dynamics.parameters.models import MODELS
    from anime.dynamics.solver.schedule import Schedule

    settings = settings.following(None)
    check_names(web, settings)
    model = MODELS[settings.model](adapt(web, settings), settings, int(rng.integers(2**63)))
    schedule = Schedule(web, model, rng)
    with np.errstate(all="ignore"):  # The solver names whatever is not finite.
        schedule.run(lead_up)
    return Simulation(schedule)
