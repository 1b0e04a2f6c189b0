"""The inner interface of a run on the clock, in one patch or in a landscape."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from anime.assembly.events import CHANGE
from anime.assembly.history import SERIES, History
from anime.assembly.sums import EVENT_COUNTS, Snapshot, Sums
from anime.errors import InputError
from anime.settings import brief


@dataclass(frozen=True, eq=False)
class ClockHistory(History):
    """Its moments are times. `colonizers` has a value for each sample, and `time` for each step.

    A run that did not keep its events has an empty `log`, and knows its communities only at the
    times that were watched.
    """

    recorded: Sums | None = None  # If it is not given, it is worked out from the log.
    patches: np.ndarray | None = None  # in a landscape, the patch of each event

    @cached_property
    def sums(self) -> Sums:
        return self.recorded or self._sum_log()

    @property
    def has_events(self) -> bool:
        return self.time is not None

    @property
    def steps(self) -> int:
        return self.sums.steps if self.time is None else len(self.time)

    @property
    def moments(self) -> np.ndarray:
        return self.settings.sample_times

    @cached_property
    def series(self) -> dict[str, np.ndarray]:
        """The extinctions of a sample are those since the sample before."""
        samples = self.sums.samples
        found = {name: np.diff(samples[name], prepend=0) for name in EVENT_COUNTS}
        found |= {name: samples[name] for name in ("richness", "objects")}
        names = [*SERIES, "exclusions"] if self.has_avoid_links else SERIES
        series = {name: found.get(name, self.colonizers).astype(np.int32) for name in names}
        return series | {"time": self.moments}

    @cached_property
    def event_counts(self) -> dict[str, int]:
        last = self.sums.samples[-1]
        return {name: int(last[name]) for name in ("colonizations", "removals", *EVENT_COUNTS)}

    @property
    def was_ever_present(self) -> np.ndarray:
        return self.sums.was_ever_present

    @property
    def lost_at_start(self) -> np.ndarray:
        return self.sums.lost_at_start

    @property
    def duration(self) -> float:
        return self.settings.end

    @property
    def exposure(self) -> float:
        return float(self.snapshot(self.duration).integrals["local_richness"] * self.patch_count)

    @property
    def is_sampled_by_time(self) -> bool:
        return True

    @property
    def census(self) -> float:
        return self.settings.end

    @property
    def patch_occupancy(self) -> np.ndarray:
        return self.sums.patch_occupancy

    def snapshot(self, time: float) -> Snapshot:
        snapshots = self.sums.snapshots
        if time not in snapshots:
            snapshots[time] = self._sum_log([time]).snapshots[time]
        return snapshots[time]

    def occupancy_after(self, first: float) -> np.ndarray:
        start, end = self.snapshot(first), self.snapshot(self.duration)
        if first == self.duration:
            return end.present.mean(axis=0)
        return ((end.node_time - start.node_time) / (self.duration - first)).clip(0, 1)

    def mean_after(self, name: str, first: float) -> float:
        if first == self.duration:
            return float(self.series[name][-1])
        start, end = self.snapshot(first), self.snapshot(self.duration)
        return float(end.integrals[name] - start.integrals[name]) / (self.duration - first)

    def stalled_at(self, moment: float) -> bool:
        """It is judged at the last sample up to that time."""
        return super().stalled_at(int(self.moments.searchsorted(moment, side="right")))

    def checked(self, step: int | None, time: float | None = None) -> float:
        if step is not None:
            raise InputError(f"step is {step!r}, but this run is on the clock. Give a time.")
        if time is None:
            return self.duration
        if isinstance(time, bool) or not (isinstance(time, Real) and 0 <= time <= self.duration):
            raise InputError(f"time is {brief(time)}. Give one from 0 to {self.duration:g}.")
        return float(time)

    def until(self, moment: float) -> np.ndarray:
        return super().until(int(np.searchsorted(self._step_times, moment, side="right")))

    def present(self, moment: float) -> np.ndarray:
        """In a landscape, this is presence in any patch."""
        return np.logical_or.reduce(self.present_by_patch(moment))

    def present_by_patch(self, moment: float) -> np.ndarray:
        if self.recorded and moment in self.recorded.snapshots:
            return self.recorded.snapshots[moment].present
        log, shape = self.until(moment), (self.patch_count, len(self.pool.names))
        cells = log["node"].astype(np.int64)
        if self.patches is not None:
            cells += self.patches[: len(log)].astype(np.int64) * shape[1]
        changes = np.bincount(cells, CHANGE.take(log["event"]), shape[0] * shape[1])
        return changes.reshape(shape) > 0

    def time_of(self, step: int) -> float:
        return float(self._step_times[step - 1]) if step else 0.0

    def step_in_words(self, step: int) -> str:
        return self.in_words(self.time_of(step))

    def in_words(self, moment: float) -> str:
        return f"time {moment:.6g}"

    @property
    def _step_times(self) -> np.ndarray:
        if self.time is None:
            raise InputError('This run has not kept its events. That takes record = "events".')
        return self.time

    def _sum_log(self, watched: Iterable[float] = ()) -> Sums:
        from anime.assembly.summing import RunningSums

        running = RunningSums(self.pool, self.settings, self.patch_count, watched)
        running.add(self.log, self.patches, 0, np.append(0.0, self._step_times))
        return running.result()
