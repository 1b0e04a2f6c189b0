"""Running assembly over a pool, with the interventions of a scenario."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

import numpy as np

from anime.assembly.clock_history import ClockHistory
from anime.assembly.engine import Engine
from anime.assembly.events import EVENT
from anime.assembly.history import History
from anime.assembly.interventions.remove import immediate_losses
from anime.assembly.run import Run
from anime.assembly.scenario import Scenario
from anime.assembly.scenario_run import ScenarioRun
from anime.assembly.settings import AssemblySettings
from anime.assembly.summing import RunningSums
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
    pool: Web,
    settings: AssemblySettings,
    scenario: Scenario | None,
    rng: np.random.Generator,
    keeps_events: bool = True,
    watched: Iterable[float] = (),
) -> Run:
    """Run an assembly whose settings have been checked.

    A run on the clock need not keep its events, and its memory then does not grow with them. It
    can tell its community, and means from a time on, only for the `watched` times.
    """
    sums = None
    if settings.is_on_clock:
        times = [*watched, *(scenario.compared_at(settings.end) if scenario else ())]
        sums = RunningSums(pool, settings, 1, times, keeps_events)
    rules = import_module(f"anime.assembly.rules.{settings.rules}")
    engine: Engine = rules.ENGINE(pool, settings, rng, sums)
    engine.begin()
    removals = ScenarioRun(engine).follow(scenario) if scenario else ()
    engine.finish()
    changes = (
        immediate_losses(removals, pool.arrays.species_count),
        removals,
        engine.state.maintained,
    )
    if sums is None:
        time = engine.time[1:] if settings.rule_set.has_clock else None
        record = engine.state.log, engine.colonizers[1:], time, engine.ended
        return Run(History(pool, settings, scenario, *record, *changes))
    log, _, time = sums.events() if keeps_events else (np.zeros(0, EVENT), None, None)
    record = log, sums.colonizers, time, engine.ended
    return Run(ClockHistory(pool, settings, scenario, *record, *changes, sums.result()))
