"""Trying each of the user's functions once, so that a faulty one stops an experiment at its start.

Without a trial, the same error would be recorded in every run.
"""

from collections.abc import Iterable

from anime.assembly.settings import AssemblySettings
from anime.dynamics.settings import DynamicsSettings
from anime.errors import at
from anime.experiment.sources import draw
from anime.experiment.stages.stage import Point
from anime.experiment.streams import stream
from anime.settings import Settings
from anime.user_functions import UserFunction
from anime.web import Web


def try_functions(points: Iterable[Point], seed: int) -> None:
    """Raise `InputError` if a function fails at the start of a run on a point's first pool."""
    tried: set[UserFunction] = set()
    for point in points:
        follow_ups = {name: each.settings for name, each in point.follow_ups.items()}
        sections = {"assembly": point.setup.assembly, **follow_ups}
        for section, settings in sections.items():
            if settings is not None and (functions := _functions_in(settings) - tried):
                tried |= functions
                pool = draw(point.setup.pool, stream(seed, "pool", point.swept, 0))
                with at(section):
                    _begin_a_run(pool, settings, seed)


def _functions_in(settings: Settings) -> set[UserFunction]:
    return {value for value in vars(settings).values() if isinstance(value, UserFunction)}


def _begin_a_run(pool: Web, settings: Settings, seed: int) -> None:
    from anime.assembly.assemble import assemble_with
    from anime.dynamics import simulate_with

    draws = stream(seed, "trial", {}, 0)
    if isinstance(settings, AssemblySettings):
        assemble_with(pool, settings.model_copy(update={"steps": 1, "until": None}), None, draws)
    elif isinstance(settings, DynamicsSettings):
        start_only = {"until": 0.0, "times": None, "removals": (), "changes": ()}
        simulate_with(pool, settings.model_copy(update=start_only), draws)
