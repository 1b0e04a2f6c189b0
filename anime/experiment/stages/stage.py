"""What every follow-up stage is given, and what it must provide."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from anime.archive.parts import Result
from anime.assembly.run import Run
from anime.assembly.scenario import Scenario
from anime.assembly.settings import AssemblySettings
from anime.experiment.sources import Source
from anime.settings import Settings
from anime.web import Web


class Subject(NamedTuple):
    """What is followed up: a run's final community, or without assembly the whole pool."""

    web: Web
    pool: Web
    run: Run | None
    record: str
    stream: Callable[[], np.random.Generator]  # the stage's own, from its start at each call


class Setup(NamedTuple):
    """What comes before the follow-ups at a point of the sweep."""

    pool: Source
    assembly: AssemblySettings | None
    scenarios: tuple[Scenario, ...]


class Stage(NamedTuple):
    """The section of an experiment that has its name in `STAGES` holds its `settings`."""

    settings: type[Settings]
    follow: Callable[[Subject, Any, Result], None]  # adds to the result
    check: Callable[[Setup, Any], None] = lambda setup, settings: None  # before any work is done
    warm_up: Callable[[Web], object] = lambda web: None  # compiles its kernels
    stands_alone: bool = True  # given a pool file, it needs no assembly
