"""What every follow-up stage is given, and what it must provide."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from anime.archive.parts import Result
from anime.assembly.run import Run
from anime.assembly.scenario import Scenario
from anime.assembly.settings import AssemblySettings
from anime.experiment.sources import Source
from anime.settings import Settings
from anime.web import Web


@dataclass(frozen=True)
class Subject:
    pool: Web
    run: Run | None
    record: str
    stream: Callable[[], np.random.Generator]  # the stage's own, from its start at each call
    shared: dict[Any, Any] = field(default_factory=dict)  # work that the runs of a case all need

    @cached_property
    def web(self) -> Web:
        """What is followed up: the run's final community, or without assembly the whole pool."""
        return self.run.community() if self.run else self.pool

    def community_at(self, moment: float) -> Web:
        """Return the run's community at a step, or at a time if the run is on the clock."""
        assert self.run
        if self.run.history.settings.is_on_clock:
            return self.run.community(time=moment)
        return self.run.community(int(moment))


class Setup(NamedTuple):
    """What comes before the follow-ups at a point of the sweep."""

    pool: Source
    assembly: AssemblySettings | None
    scenarios: tuple[Scenario, ...]


@dataclass(frozen=True)
class Point:
    """The parsed settings at one point of the sweep."""

    swept: dict[str, Any]
    setup: Setup
    follow_ups: dict[str, Settings]  # by the names of their stages


class Stage(NamedTuple):
    """The section of an experiment that has its name in `STAGES` holds its `settings`."""

    settings: type[Settings]
    follow: Callable[[Subject, Any, Result], None]  # adds to the result
    check: Callable[[Setup, Any], None] = lambda setup, settings: None  # before any work is done
    warm_up: Callable[[Web], object] = lambda web: None  # compiles its kernels
    stands_alone: bool = True  # given a pool file, it needs no assembly
    times: Callable[[Any], Iterable[float]] = lambda settings: ()  # at which it looks at a run
