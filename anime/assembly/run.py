"""The result of assembly. All that it tells is worked out from the event log."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.assembly import explain
from anime.assembly.events import (
    COLONIZED,
    EVENTS,
    PRIMARY,
    REMOVED,
    SECONDARY,
    cascade_sizes,
    event_table,
)
from anime.assembly.history import History
from anime.errors import InputError, counted
from anime.settings import Row
from anime.web import Web

if TYPE_CHECKING:
    import pandas as pd


def pool_summary(pool: Web) -> Row:
    return {
        "pool_species": pool.arrays.species_count,
        "pool_objects": len(pool.names) - 1 - pool.arrays.species_count,
        "pool_assimilate_links": len(pool.arrays.diet.target),
        "pool_need_links": len(pool.arrays.needs.target),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """One history of assembly, as made by `assemble` or read from an archive.

    Steps count from 1. An array has one value per step: `richness[0]` is that after step 1.
    """

    history: History
    """The inner interface, by node number. It may change in any release."""

    @property
    def pool(self) -> Web:
        """The web that colonizers came from."""
        return self.history.pool

    @property
    def colonizers(self) -> np.ndarray:
        """How many absent species could colonize at the end of each step."""
        return self.history.colonizers

    @property
    def time(self) -> np.ndarray | None:
        """Under rules in continuous time, the clock after each step."""
        return self.history.time

    @property
    def ended(self) -> bool:
        """Under rules in continuous time, whether the run came to a state with no event open."""
        return self.history.ended

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting that applied, with the defaults filled in."""
        return self.history.settings.resolved()

    @property
    def steps(self) -> int:
        """How many steps the run has."""
        return self.history.settings.steps

    @property
    def richness(self) -> np.ndarray:
        """The number of species at the end of each step."""
        return self.history.series["richness"]

    @property
    def objects(self) -> np.ndarray:
        """The number of objects at the end of each step."""
        return self.history.series["objects"]

    @property
    def primary_extinctions(self) -> np.ndarray:
        """How many species died out at each step, though they had their food and needs."""
        return self.history.series["primary_extinctions"]

    @property
    def secondary_extinctions(self) -> np.ndarray:
        """How many species died out at each step for lack of food or needs."""
        return self.history.series["secondary_extinctions"]

    @property
    def series(self) -> pd.DataFrame:
        """The arrays above as one table, with a row for each step."""
        import pandas as pd

        return pd.DataFrame({"step": np.arange(1, self.steps + 1), **self.history.series})

    @property
    def events(self) -> pd.DataFrame:
        """The log: step, node, event and cause, and in continuous time the time."""
        return event_table(self.history.log, self.pool.names, self.time)

    @property
    def occupancy(self) -> pd.Series:
        """Each node's share of the steps, at their ends, or of the time if there is a clock."""
        import pandas as pd

        index = pd.Index(self.pool.names[1:], name="node")
        return pd.Series(self.history.occupancy[1:], index, name="occupancy", copy=True)

    @property
    def cascade_sizes(self) -> np.ndarray:
        """For each primary extinction or removal, the secondary extinctions that trace to it."""
        return cascade_sizes(self.history.log)

    @property
    def stalled(self) -> bool:
        """Whether under a tenth of the pool is present at the end, and nobody can colonize."""
        return self.history.stalled_at(self.steps)

    @property
    def stall_reason(self) -> str | None:
        """Why the run stalled, if it did."""
        return self.history.stall_reason()

    def community(self, step: int | None = None, *, time: float | None = None) -> Web:
        """The community at the end of `step`, or at a `time`. At step 0 it is empty.

        By default it is the final one. Under the island rules that is taken at 90% of the run's
        time, since the last event is more likely to lead to a state that passes quickly.
        """
        if step is not None and time is not None:
            raise InputError("step and time are both given. Keep one.")
        step = self.history.checked(step) if time is None else self.history.step_at(time)
        return Web.from_arrays(self.pool.arrays.keeping(self.history.present(step)))

    def why(self, name: str, step: int | None = None) -> str:
        """In words, the chain of causes behind a node's latest loss up to `step`."""
        log = self.history.until(self.history.checked(self.steps if step is None else step))
        return explain.why(self.pool, self.history.settings, log, self.pool.index(name))

    def summary(self) -> Row:
        """The figures that an archive's `runs` table keeps of a run."""
        pool, half, census = self.pool, self.steps // 2, self.history.census
        totals = np.bincount(self.history.log["event"], minlength=len(EVENTS)).tolist()
        duration = self.steps if self.time is None else float(self.time[-1])
        colonists = np.bincount(self.history.log["node"], minlength=len(pool.names)) > 0
        colonists[pool.arrays.species_count + 1 :] = False
        richness = int(self.richness.sum())
        turned_over = totals[COLONIZED] + totals[PRIMARY] + totals[SECONDARY] + totals[REMOVED]
        return pool_summary(pool) | {
            "richness": int(self.richness[census - 1]) if census else 0,
            "objects": int(self.objects[census - 1]) if census else 0,
            "mean_richness": self.history.mean_after("richness", half),
            "mean_objects": self.history.mean_after("objects", half),
            "primary_extinctions": totals[PRIMARY],
            "secondary_extinctions": totals[SECONDARY],
            "stalled": self.stalled,
            "duration": float(duration),
            "primary_extinction_rate": totals[PRIMARY] / duration if duration else np.nan,
            "secondary_extinction_rate": totals[SECONDARY] / duration if duration else np.nan,
            "persistence": float(self.history.occupancy[colonists].mean())
            if colonists.any()
            else np.nan,
            "turnover": turned_over / (2 * richness) if richness else np.nan,
            **({} if self.time is None else {"ended": self.ended}),
        }

    def __repr__(self) -> str:
        species, objects = self.pool.arrays.species_count, counted(self.objects[-1], "object")
        lines = [
            f"Run of {counted(self.steps, 'step')} under the {self.history.settings.rules} rules",
            f"At the end: {self.richness[-1]:,} of {species:,} species, and {objects}.",
            f"Extinctions: {self.primary_extinctions.sum():,} primary, "
            f"{self.secondary_extinctions.sum():,} secondary.",
        ]
        return "\n  ".join([*lines, *self.history.notes])
