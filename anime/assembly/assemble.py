"""Running assembly over a pool, with the interventions of a scenario."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from anime.assembly.history import History
from anime.assembly.interventions.remove import immediate_losses
from anime.assembly.run import Run
from anime.assembly.scenario import Scenario
from anime.assembly.scenario_run import ScenarioRun
from anime.assembly.settings import AssemblySettings
from anime.errors import at
from anime.settings import Seed, random_stream, takes
from anime.web import Web, check_web


@takes(AssemblySettings)
def assemble(
    pool: Web, *, seed: Seed = None, scenario: Mapping[str, Any] | None = None, **settings: Any
) -> Run:
    """Assemble a community from `pool`, starting from nothing.

    `scenario` holds the settings of an experiment file's `[[scenario]]`, such as
    `{"at": 2000, "remove": "engineers"}`. The run with the same seed and no scenario is its
    control: the two are the same until the intervention.
    """
    check_web(pool)
    parsed = AssemblySettings.parse(settings)
    plan = None if scenario is None else Scenario.parse(scenario)
    parsed.check_for(pool)
    if plan:
        with at("scenario"):
            plan.check_for(pool, parsed)
    return assemble_with(pool, parsed, plan, random_stream(seed))


def assemble_with(
    pool: Web, settings: AssemblySettings, scenario: Scenario | None, rng: np.random.Generator
) -> Run:
    engine = import_module(f"anime.assembly.rules.{settings.rules}").ENGINE(pool, settings, rng)
    removals = ScenarioRun(engine).follow(scenario) if scenario else ()
    engine.run_to(settings.steps)
    record = engine.state.log, engine.colonizers, engine.time, engine.ended
    losses = immediate_losses(removals, pool.arrays.species_count)
    return Run(History(pool, settings, scenario, *record, losses, removals))
