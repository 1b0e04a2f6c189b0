"""The inner interface of a run in a landscape."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from anime.assembly import explain
from anime.assembly.clock_history import ClockHistory
from anime.assembly.events import EVENTS, NOBODY, REMOVED, cascade_sizes, one_node_per_population
from anime.assembly.interventions.remove import RemovalRecord
from anime.errors import Note, unknown_name
from anime.settings import Row
from anime.web import Landscape

if TYPE_CHECKING:
    import pandas as pd

HABITAT_CHANGE = np.dtype([("time", np.float64), ("patch", np.int32), ("habitable", np.bool_)])


@dataclass(frozen=True, eq=False, kw_only=True)
class LandscapeHistory(ClockHistory):
    """Richness is that of the whole region. Extinctions and colonizers are summed over the patches.

    `maintained` numbers its objects patch by patch: use `maintained_in`.
    """

    landscape: Landscape
    habitat_changes: np.ndarray = field(default_factory=lambda: np.zeros(0, HABITAT_CHANGE))

    @property
    def patch_names(self) -> tuple[str, ...]:
        return self.landscape.names

    @cached_property
    def series(self) -> dict[str, np.ndarray]:
        series = dict(super().series)
        time = series.pop("time")
        local_richness = self.sums.samples["populations"] / self.patch_count
        return series | {"local_richness": local_richness, "time": time}

    def patch_number(self, name: str | None) -> int:
        if name is None:
            return int(self.landscape.area.argmax())
        if str(name) not in self.patch_names:
            raise unknown_name(str(name), self.patch_names, "the landscape's patches")
        return self.patch_names.index(str(name))

    def habitable_at(self, time: float) -> np.ndarray:
        """Tell for each patch whether it was habitable at that time."""
        habitable = np.ones(self.patch_count, bool)
        changes = self.habitat_changes[self.habitat_changes["time"] <= time][::-1]
        patches, latest = np.unique(changes["patch"], return_index=True)
        habitable[patches] = changes["habitable"][latest]
        return habitable

    def removals_in(self, patch: int) -> tuple[RemovalRecord, ...]:
        return tuple(
            each.parts[patch] for each in self.removals if each.parts and patch in each.parts
        )

    def maintained_in(self, patch: int) -> np.ndarray:
        patches, nodes = np.divmod(self.maintained, len(self.pool.names))
        return nodes[patches == patch]

    def stalled_at(self, moment: float) -> bool:
        """Stalling is a state of one community. A landscape that empties has lost its species."""
        return False

    def has_established(self, invaders: np.ndarray, late_occupancy: np.ndarray) -> bool:
        """In a landscape they must be in the region at the end, in however few patches."""
        return bool(self.present(self.duration)[invaders].mean() >= 0.5)

    @property
    def notes(self) -> list[str]:
        notes = [*self.landscape.notes, *super().notes]
        is_everywhere_alike = self.settings.first_community == "pool" and self.patch_count > 1
        if is_everywhere_alike and self.has_avoid_links and len(self.lost_at_start):
            advice = (
                "Every patch began with the whole pool, so a species that is excluded there has no "
                "refuge. For a mosaic, give start a chance such as 0.5, or a table of sites."
            )
            notes.append(Note(advice, "no_refuge"))
        if self.ended and not self.was_ever_present.any() and not self.settings.has_start:
            words = (
                "The landscape stayed empty. Give it a start, or a mainland that colonists can use."
            )
            notes.append(Note(words, "never_colonized"))
        return notes

    def further_figures(self) -> Row:
        """Beta diversity and the capacity count only the patches that are habitable at the end."""
        end, habitable = self.duration, self.habitable_at(self.duration)
        richness, local = self.counts_at(end)["richness"], self.series["local_richness"][-1]
        return super().further_figures() | {
            "patches": self.patch_count,
            "habitat_left": float(habitable.mean()),
            "local_richness": float(local),
            "mean_local_richness": self.mean_after("local_richness", end / 2),
            "beta_diversity": float(richness * habitable.mean() / local) if local else np.nan,
            "capacity": self._capacity(habitable),
            "late_change": richness - self.counts_at(end * 0.75)["richness"],
        }

    def _capacity(self, habitable: np.ndarray) -> float:
        """It is missing if species differ in their dispersal, since each then has its own."""
        distances = np.unique(self.settings.dispersal_distances(self.pool))
        if len(distances) > 1:
            return np.nan
        landscape = self.landscape
        if habitable.sum() < 2:
            return 0.0
        if not habitable.all():
            kept, links = np.flatnonzero(habitable), landscape.connectivity
            landscape = replace(
                landscape,
                names=tuple(landscape.names[patch] for patch in kept),
                area=landscape.area[kept],
                coordinates=None if landscape.coordinates is None else landscape.coordinates[kept],
                connectivity=None if links is None else links[kept][:, kept],
            )
        return landscape.capacity(float(distances[0]))

    def _count_shut_out(self) -> int:
        """Count the species that the region lacks, and that every habitable patch excludes."""
        is_shut_out = ~self.present(self.duration)
        communities = self.present_by_patch(self.duration)[self.habitable_at(self.duration)]
        for present in communities:
            is_shut_out &= explain.shut_out(self.pool, self.settings, present)
            if not is_shut_out.any():
                break
        return int(is_shut_out.sum()) if len(communities) else 0

    def event_table(self) -> pd.DataFrame:
        import pandas as pd

        table = super().event_table()
        return table.assign(patch=pd.Categorical.from_codes(self.patches, self.patch_names))

    def cascade_sizes(self) -> np.ndarray:
        log = self.until(self.duration)
        assert self.patches is not None
        return cascade_sizes(one_node_per_population(log, self.patches, len(self.pool.names)))

    def why(self, node: int, moment: float, patch: int | None = None) -> str:
        """Without a patch, explain the loss from the region, which is that of the last patch."""
        log, name = self.until(moment), self.pool.names[node]
        assert self.patches is not None
        patches = self.patches[: len(log)]
        if patch is not None:
            return self._why_in(patch, log[patches == patch], node)
        own = np.flatnonzero(log["node"] == node)
        if holders := int(self.present_by_patch(moment)[:, node].sum()):
            return (
                f"{name} is in the region, in {holders:,} of {self.patch_count:,} patches. Name a "
                "patch to see what happened there."
            )
        if not len(own):
            return explain.why(self.pool, self.settings, log[:0], node)
        last = int(patches[own[-1]])
        words = self._why_in(last, log[patches == last], node)
        return (
            f"{name} was lost from the region when it went from {self.patch_names[last]}. {words}"
        )

    def _why_in(self, patch: int, log: np.ndarray, node: int) -> str:
        words = explain.why(self.pool, self.settings, log, node, self.step_in_words)
        own = log[log["node"] == node]
        destroyed = self.habitat_changes[~self.habitat_changes["habitable"]]
        times = destroyed["time"][destroyed["patch"] == patch]
        if len(own) and own["event"][-1] == REMOVED and self.time_of(own["step"][-1]) in times:
            words += " The patch was destroyed then."
        return words

    def patch_table(self) -> pd.DataFrame:
        import pandas as pd

        landscape = self.landscape
        columns = landscape.coordinate_columns()
        present = self.present_by_patch(self.duration)[:, 1 : 1 + self.pool.arrays.species_count]
        columns["area"], columns["habitable"] = landscape.area, self.habitable_at(self.duration)
        columns["richness"] = present.sum(axis=1)
        return pd.DataFrame(columns, pd.Index(self.patch_names, name="name"))

    def fates(self) -> pd.DataFrame:
        """For each node, its share of the patches, and when, where and why the region lost it."""
        import pandas as pd

        at_end = self.present_by_patch(self.duration).mean(axis=0)
        losses = self.sums.last_losses
        is_lost = (at_end == 0) & ~np.isnan(losses["time"])

        def labels(column: str, names: tuple[str, ...]) -> pd.Categorical:
            return pd.Categorical.from_codes(np.where(is_lost, losses[column], NOBODY), names)

        columns = {
            "occupancy": self.occupancy,
            "final_occupancy": at_end,
            "lost_at": np.where(is_lost, losses["time"], np.nan),
            "last_patch": labels("patch", self.patch_names),
            "event": labels("event", EVENTS),
            "cause": labels("cause", self.pool.names),
        }
        return pd.DataFrame(columns, pd.Index(self.pool.names, name="node")).iloc[1:]
