"""The inner interface of a `Run`: its log, and what is worked out from that by node number."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np

from anime.assembly import explain
from anime.assembly.interventions.remove import RemovalRecord
from anime.assembly.scenario import Scenario
from anime.assembly.settings import RULE_SETS, AssemblySettings
from anime.errors import InputError, Note
from anime.settings import Row, whole
from anime.web import Web

SERIES = ("richness", "objects", "colonizers", "primary_extinctions", "secondary_extinctions")
CENSUS = 0.9  # of a run's time: late, and yet not tied to its last event


@dataclass(frozen=True, eq=False)
class History:
    pool: Web
    settings: AssemblySettings
    scenario: Scenario | None
    log: np.ndarray  # of EVENT
    colonizers: np.ndarray
    time: np.ndarray | None
    ended: bool
    losses: Row = field(default_factory=dict)  # what the removals took at once
    removals: tuple[RemovalRecord, ...] = ()  # the same in detail, which an archive does not keep

    @cached_property
    def series(self) -> dict[str, np.ndarray]:
        """Those of `SERIES`, and the clock if there is one."""
        from anime.assembly.tallies import counts_by_step

        found = counts_by_step(self.log, self.pool.arrays.species_count, self.settings.steps)
        series = {name: found.get(name, self.colonizers) for name in SERIES}
        return series if self.time is None else series | {"time": self.time}

    @cached_property
    def occupancy(self) -> np.ndarray:
        return self.occupancy_after(0)

    def occupancy_after(self, first: int) -> np.ndarray:
        """For each node, its share of the steps, or of the time, from the end of step `first`."""
        from anime.assembly.tallies import add_presence

        steps = self.settings.steps
        if self.time is None:
            remaining = np.minimum(np.arange(steps + 1.0, 0, -1), whole := steps - first)
        else:
            clock = np.append(0, self.time)
            remaining = np.minimum(clock[-1] - clock, whole := clock[-1] - clock[first])
        if self.ended or not whole:
            return self.present(steps).astype(float)
        present_for = np.zeros(len(self.pool.names))
        add_presence(self.log, remaining, present_for)
        return (present_for / whole).clip(0, 1)

    @property
    def invaders(self) -> np.ndarray:
        """The nodes that were kept out, and that its scenario lets or brings in."""
        names = self.scenario.invaders(self.pool, self.settings.keep_out) if self.scenario else []
        return np.array([self.pool.index(name) for name in names], int)

    @property
    def notes(self) -> list[str]:
        notes: list[str] = [Note(reason, "stalled")] if (reason := self.stall_reason()) else []
        for removal in self.removals:
            remarks = list(removal.shortfalls)
            if removal.matches and len(removal.matches.taken):
                remarks.append(
                    Note(f"the matches were {removal.matches.in_words(self.pool)}", "matches")
                )
            notes += [note.within(f"At step {removal.at}, {note}.") for note in remarks]
        return notes

    @property
    def is_sampled_by_time(self) -> bool:
        return RULE_SETS[self.settings.rules].is_sampled_by_time and not self.ended

    @cached_property
    def census(self) -> int:
        """The step whose community counts as the final one."""
        if self.time is None or not self.is_sampled_by_time:
            return self.settings.steps
        last = self.scenario.last(self.settings.steps) if self.scenario else 0
        since = self.time[last - 1] if last else 0.0
        return self.step_at(since + CENSUS * (self.time[-1] - since))

    def step_at(self, time: float) -> int:
        """The last event up to a time."""
        if self.time is None:
            raise InputError(f'The "{self.settings.rules}" rules have no clock. Give a step.')
        if not (isinstance(time, Real) and 0 <= time <= (np.inf if self.ended else self.time[-1])):
            raise InputError(f"time is {time!r}. Give one from 0 to {self.time[-1]:g}.")
        return int(np.searchsorted(self.time, time, side="right"))

    def mean_after(self, name: str, first: int) -> float:
        """A series' mean from the end of step `first`, over time if that is what counts."""
        if self.time is None or not self.is_sampled_by_time:
            return float(self.series[name][first:].mean())
        lasted = np.diff(np.append(0, self.time))[first:]
        values = np.append(0, self.series[name])[first:-1]
        return float(values @ lasted / lasted.sum()) if lasted.any() else float(values[-1])

    def stalled_at(self, step: int) -> bool:
        return has_stalled(self.series, self.pool.arrays.species_count, step)

    def stall_reason(self) -> str | None:
        if not self.stalled_at(self.settings.steps):
            return None
        return explain.stall(self.pool, self.settings, self.present(self.settings.steps))

    def checked(self, step: int | None) -> int:
        """A user's step, or that of the final community."""
        steps = self.settings.steps
        if (
            number := self.census if step is None else whole(step)
        ) is None or not 0 <= number <= steps:
            raise InputError(f"step is {step!r}. Give a whole number from 0 to {steps}.")
        return number

    def until(self, step: int) -> np.ndarray:
        return self.log[: np.searchsorted(self.log["step"], step, side="right")]

    def present(self, step: int) -> np.ndarray:
        """A node's events alternate between coming and going, so an odd number leaves it there."""
        return np.bincount(self.until(step)["node"], minlength=len(self.pool.names)) % 2 == 1


def has_stalled(series: dict[str, np.ndarray], species: int, step: int) -> bool:
    """Whether, after `step`, under a tenth of the pool is present and nobody can colonize."""
    richness, colonizers = series["richness"][step - 1], series["colonizers"][step - 1]
    return bool(step and 10 * richness < species and not colonizers)
