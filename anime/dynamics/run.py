"""Running biomass dynamics on a web."""

from typing import Any

import numpy as np

from anime.dynamics.adapter import adapt
from anime.dynamics.names import check_names
from anime.dynamics.settings import DynamicsSettings
from anime.dynamics.simulation import Simulation
from anime.errors import InputError
from anime.settings import Seed, random_stream, takes
from anime.web import Web, check_web

WINDOW_SAMPLES = 50
MAX_RECORDED = 100_000_000


@takes(DynamicsSettings)
def simulate(web: Web, *, seed: Seed = None, **settings: Any) -> Simulation:
    """Follow the biomass of each species and object of `web` through time.

    Any web will do: the result's `notes` say how it was fitted to the model. `seed` fixes the
    initial biomass and any parameters that are drawn. A parameter, such as `capacity`, takes a
    number, an array, a table by name, "normal(mean, sd)" or "uniform(low, high)". Raises
    `SolverError` if the equations cannot be solved.
    """
    check_web(web)
    return simulate_with(web, DynamicsSettings.parse(settings), random_stream(seed))


def simulate_with(web: Web, settings: DynamicsSettings, rng: np.random.Generator) -> Simulation:
    """`simulate`, for settings that have been parsed."""
    from anime.dynamics.models import MODELS
    from anime.dynamics.solver import Course
    from anime.dynamics.system import build

    check_names(web, settings)
    model = MODELS[settings.model](adapt(web, settings), settings, rng)
    names = (*model.community.names, *model.nutrients.names)
    state = model["initial_biomass"]
    if model.nutrients.size:
        state = np.concatenate([state, model["initial_nutrients"]])

    until = settings.until
    times = np.unique(settings.times or np.linspace(0, until, settings.samples or 0))
    if len(times) * len(names) > MAX_RECORDED:
        raise InputError(
            f"{len(times):,} times for {len(names):,} nodes is past the limit of "
            f"{MAX_RECORDED:,} recorded values. Ask for fewer samples."
        )
    window = np.linspace(until * (1 - settings.window), until, WINDOW_SAMPLES)
    with np.errstate(all="ignore"):  # The solver names whatever is not finite.
        course = Course(build(model), names, state, np.union1d(times, window), settings)
        control = None
        for removal in sorted(settings.removals, key=lambda removal: removal.at):
            course.advance(removal.at)
            control = control or course.branch()
            course.remove((web.index(name) - 1 for name in removal.remove), "removed")
        course.finish(until)
        if control:
            control.finish(until)
    return Simulation(web, model, course, control.alive if control else None, times, window)
