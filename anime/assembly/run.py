"""The result of assembly. All that it tells is worked out from the event log."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.assembly import explain
from anime.assembly.events import (
    CHANGE,
    COLONIZED,
    EVENTS,
    PRIMARY,
    REMOVED,
    SECONDARY,
    cascade_sizes,
    event_table,
)
from anime.errors import InputError, counted
from anime.web import Web

if TYPE_CHECKING:
    import pandas as pd

    from anime.assembly.interventions import Removal
    from anime.assembly.scenario import Scenario
    from anime.assembly.settings import AssemblySettings

SERIES = ("richness", "objects", "colonizers", "primary_extinctions", "secondary_extinctions")


def counts_by_step(log: Any, species: int, steps: int) -> dict[str, np.ndarray]:
    """The series that follow from a log, which may be a table of columns."""
    step, event, is_object = log["step"], log["event"], log["node"] > species
    changes = np.bincount(step + (steps + 1) * is_object, CHANGE.take(event), 2 * (steps + 1))
    counts = np.empty((4, steps + 1), np.int32)
    counts[:2] = changes.reshape(2, -1).cumsum(axis=1)
    counts[2] = np.bincount(step, event == PRIMARY, steps + 1)
    counts[3] = np.bincount(step, event == SECONDARY, steps + 1)
    counts.flags.writeable = False
    return dict(zip((name for name in SERIES if name != "colonizers"), counts[:, 1:], strict=True))


def has_stalled(richness: np.ndarray, colonizers: np.ndarray, species: int, step: int) -> bool:
    """Whether, after `step`, under a tenth of the pool is present and nobody can colonize."""
    return bool(step and 10 * richness[step - 1] < species and not colonizers[step - 1])


def pool_summary(pool: Web) -> dict[str, Any]:
    return {
        "pool_species": pool._species_count,
        "pool_objects": len(pool.names) - 1 - pool._species_count,
        "pool_assimilate_links": len(pool._links["assimilates"].target),
        "pool_need_links": len(pool._links["needs"].target),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """One history of assembly, as made by `assemble` or read from an archive.

    Steps count from 1. An array has one value per step: `richness[0]` is that after step 1.
    """

    pool: Web
    _settings: AssemblySettings
    _scenario: Scenario | None
    _log: np.ndarray
    colonizers: np.ndarray
    """How many absent species could colonize at the end of each step."""
    time: np.ndarray | None
    """Under ENIgMa, the clock after each step."""
    ended: bool
    """Under ENIgMa, whether the run came to a state in which no event is open."""
    _toll: dict[str, int]  # What the removals took at once, by its names in the runs table.
    _removals: tuple[Removal, ...] = ()  # In detail, which an archive does not keep.

    @property
    def settings(self) -> dict[str, Any]:
        return self._settings.resolved()

    @property
    def steps(self) -> int:
        return self._settings.steps

    @property
    def richness(self) -> np.ndarray:
        """The number of species at the end of each step."""
        return self._counts["richness"]

    @property
    def objects(self) -> np.ndarray:
        """The number of objects at the end of each step."""
        return self._counts["objects"]

    @property
    def primary_extinctions(self) -> np.ndarray:
        return self._counts["primary_extinctions"]

    @property
    def secondary_extinctions(self) -> np.ndarray:
        return self._counts["secondary_extinctions"]

    @property
    def series(self) -> pd.DataFrame:
        """The arrays above as one table, with a row for each step."""
        import pandas as pd

        return pd.DataFrame({"step": np.arange(1, self.steps + 1), **self._series()})

    @property
    def events(self) -> pd.DataFrame:
        """The log: step, node, event and cause, and under ENIgMa the time."""
        return event_table(self._log, self.pool.names, self.time)

    @property
    def occupancy(self) -> pd.Series:
        """For each node, the share of steps at whose end it was present; of time, under ENIgMa."""
        import pandas as pd

        index = pd.Index(self.pool.names[1:], name="node")
        return pd.Series(self._occupancy[1:], index, name="occupancy", copy=True)

    @property
    def cascade_sizes(self) -> np.ndarray:
        """For each primary extinction or removal, the secondary extinctions that trace to it."""
        return cascade_sizes(self._log)

    @property
    def stalled(self) -> bool:
        """Whether under a tenth of the pool is present at the end, and nobody can colonize."""
        return self._stalled_at(self.steps)

    @property
    def stall_reason(self) -> str | None:
        """Why the run stalled, if it did."""
        if not self.stalled:
            return None
        return explain.stall(self.pool, self._settings, self._present(self.steps))

    def community(self, step: int | None = None) -> Web:
        """The community at the end of `step`, by default the last. At step 0 it is empty."""
        return self.pool._keeping(self._present(self._checked(step)))

    def why(self, name: str, step: int | None = None) -> str:
        """In words, the chain of causes behind a node's latest loss up to `step`."""
        log = self._log_until(self._checked(step))
        return explain.why(self.pool, self._settings, log, self.pool.index(name))

    def summary(self) -> dict[str, Any]:
        """The figures that an archive's `runs` table keeps of a run."""
        pool, half = self.pool, self.steps // 2
        totals = np.bincount(self._log["event"], minlength=len(EVENTS)).tolist()
        duration = self.steps if self.time is None else float(self.time[-1])
        colonists = np.bincount(self._log["node"], minlength=len(pool.names)) > 0
        colonists[pool._species_count + 1 :] = False
        richness = int(self.richness.sum())
        turned_over = totals[COLONIZED] + totals[PRIMARY] + totals[SECONDARY] + totals[REMOVED]
        return pool_summary(pool) | {
            "richness": int(self.richness[-1]),
            "objects": int(self.objects[-1]),
            "mean_richness": float(self.richness[half:].mean()),
            "mean_objects": float(self.objects[half:].mean()),
            "primary_extinctions": totals[PRIMARY],
            "secondary_extinctions": totals[SECONDARY],
            "stalled": self.stalled,
            "duration": float(duration),
            "primary_extinction_rate": totals[PRIMARY] / duration if duration else np.nan,
            "secondary_extinction_rate": totals[SECONDARY] / duration if duration else np.nan,
            "persistence": float(self._occupancy[colonists].mean()) if colonists.any() else np.nan,
            "turnover": turned_over / (2 * richness) if richness else np.nan,
            **({} if self.time is None else {"ended": self.ended}),
        }

    def __repr__(self) -> str:
        figures = self.summary()
        lines = [
            f"Run of {counted(self.steps, 'step')} under the {self._settings.rules} rules",
            f"At the end: {figures['richness']:,} of {self.pool._species_count:,} species, and "
            f"{counted(figures['objects'], 'object')}.",
            f"Extinctions: {figures['primary_extinctions']:,} primary, "
            f"{figures['secondary_extinctions']:,} secondary.",
        ]
        return "\n  ".join([*lines, *self._notes])

    @property
    def _notes(self) -> list[str]:
        notes = list(filter(None, [self.stall_reason]))
        for removal in self._removals:
            remarks = list(removal.shortfalls)
            if removal.matches and (matches := removal.matches.by_name(self.pool)):
                remarks.append(f"the matches were {explain.matches(matches)}")
            notes += [f"At step {removal.intervention.at}, {words}." for words in remarks]
        return notes

    def _stalled_at(self, step: int) -> bool:
        return has_stalled(self.richness, self.colonizers, self.pool._species_count, step)

    def _series(self) -> dict[str, np.ndarray]:
        series = {name: getattr(self, name) for name in SERIES}
        return series if self.time is None else series | {"time": self.time}

    def _checked(self, step: int | None) -> int:
        if step is None:
            return self.steps
        if not isinstance(step, int | np.integer) or not 0 <= step <= self.steps:
            raise InputError(f"step is {step!r}. Give a whole number from 0 to {self.steps}.")
        return step

    def _log_until(self, step: int) -> np.ndarray:
        return self._log[: np.searchsorted(self._log["step"], step, side="right")]

    def _present(self, step: int) -> np.ndarray:
        """A node's events alternate between coming and going, so an odd number leaves it there."""
        return np.bincount(self._log_until(step)["node"], minlength=len(self.pool.names)) % 2 == 1

    @cached_property
    def _counts(self) -> dict[str, np.ndarray]:
        return counts_by_step(self._log, self.pool._species_count, self.steps)

    @cached_property
    def _occupancy(self) -> np.ndarray:
        step, change = self._log["step"], CHANGE.take(self._log["event"])
        if self.time is None:
            remaining, whole = self.steps + 1 - np.maximum(step, 1), self.steps
        elif self.ended or not self.time[-1]:
            return self._present(self.steps).astype(float)
        else:
            remaining, whole = self.time[-1] - np.append(0, self.time)[step], self.time[-1]
        present_for = np.bincount(self._log["node"], change * remaining, len(self.pool.names))
        return np.clip(present_for / whole, 0, 1)
