"""The result of assembly. All that it tells is worked out from the event log."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.assembly.history import History
from anime.assembly.landscape.history import LandscapeHistory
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

    Steps count from 1, and an array has one value for each step: `richness[0]` is the richness
    after step 1. A run with `until` is on the clock. Its arrays have one value for each sample
    time, from 0 to `until`, and count the extinctions since the sample before.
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
        """Under rules in continuous time, the time of each value in the arrays."""
        return self.history.series.get("time")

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
        """How many steps the run has. On the clock, each event or intervention is one step."""
        return self.history.steps

    @property
    def richness(self) -> np.ndarray:
        """The number of species at the end of each step. In a landscape it is the region's."""
        return self.history.series["richness"]

    @property
    def local_richness(self) -> np.ndarray:
        """The mean number of species in a patch. A destroyed patch counts, with no species."""
        return self.history.series.get("local_richness", self.richness)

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
        """The arrays as one table, with a row for each step, or on the clock for each sample."""
        import pandas as pd

        first = "time" if self.history.settings.is_on_clock else "step"
        return pd.DataFrame({first: self.history.moments, **self.history.series})

    @property
    def events(self) -> pd.DataFrame:
        """The log: step, node, event and cause, with the time and the patch if there are any."""
        return self.history.event_table()

    @property
    def occupancy(self) -> pd.Series:
        """Each node's share of the steps, or of the time. A landscape gives the patches' mean."""
        import pandas as pd

        index = pd.Index(self.pool.names[1:], name="node")
        return pd.Series(self.history.occupancy[1:], index, name="occupancy", copy=True)

    @property
    def patch_occupancy(self) -> pd.DataFrame:
        """Each node's share of the time in each patch, with a row for each patch."""
        import pandas as pd

        patches = pd.Index(self.history.patch_names, name="patch")
        nodes = pd.Index(self.pool.names[1:], name="node")
        return pd.DataFrame(self.history.patch_occupancy[:, 1:], patches, nodes, copy=True)

    @property
    def fates(self) -> pd.DataFrame:
        """In a landscape, each node's share of the patches, and when and why the region lost it.

        `occupancy` is the mean over the run, and `final_occupancy` the share at its end. For a node
        that is gone at the end, `lost_at` is the time at which it went from `last_patch`, and
        `event` and `cause` say how.
        """
        return self._in_landscape("fates").fates()

    @property
    def patches(self) -> pd.DataFrame:
        """In a landscape, each patch's place and area, and its state and richness at the end."""
        return self._in_landscape("patches").patch_table()

    def _in_landscape(self, name: str) -> LandscapeHistory:
        if not isinstance(self.history, LandscapeHistory):
            raise InputError(f"This run has no landscape, so it has no {name}. See its events.")
        return self.history

    @property
    def cascade_sizes(self) -> np.ndarray:
        """For each primary extinction, removal or exclusion, the secondary losses it caused."""
        return self.history.cascade_sizes()

    @property
    def lost_at_start(self) -> tuple[str, ...]:
        """The species of `start` that could not live there, and were lost before the run began."""
        return self.pool.arrays.named(self.history.lost_at_start)

    @property
    def stalled(self) -> bool:
        """Whether under a tenth of the pool is present at the end, and nobody can colonize."""
        return self.history.stalled_at(self.history.settings.end)

    @property
    def stall_reason(self) -> str | None:
        """Why the run stalled, if it did."""
        return self.history.stall_reason()

    def community(
        self, step: int | None = None, *, time: float | None = None, patch: str | None = None
    ) -> Web:
        """Return the community at the end of a step, or at a time.

        By default it is the final one. In an island run that counts steps, that is taken at 90% of
        the run's time, because the last event tends to lead to a state that passes quickly.

        Parameters
        ----------
        step : int, optional
            The step at whose end to look. Step 0 is the start. A run on the clock takes no step.
        time : float, optional
            The time at which to look, under rules that have a clock.
        patch : str, optional
            In a landscape, the patch. By default the result has all that is in any patch.

        Returns
        -------
        Web
            The species and objects that were present, with the links among them.
        """
        history, moment = self.history, self.history.checked(step, time)
        if patch is None:
            present = history.present(moment)
        else:
            present = history.present_by_patch(moment)[history.patch_number(patch)]
        return Web.from_arrays(self.pool.arrays.keeping(present))

    def census(self, time: float | None = None) -> pd.DataFrame:
        """Tell which species were in which patches, in the form that `read_sites` gives.

        Parameters
        ----------
        time : float, optional
            The time at which to look. By default it is the end.

        Returns
        -------
        pandas.DataFrame
            True or false, with a row for each patch and a column for each species of the pool.
        """
        import pandas as pd

        present = self.history.present_by_patch(self.history.checked(None, time))
        sites = pd.Index(self.history.patch_names, name="site")
        species = pd.Index(self.pool.species, name="species")
        return pd.DataFrame(present[:, 1 : 1 + len(species)], sites, species, copy=True)

    def why(
        self,
        name: str,
        step: int | None = None,
        *,
        time: float | None = None,
        patch: str | None = None,
    ) -> str:
        """Tell the chain of causes behind the latest loss of a species or an object.

        Parameters
        ----------
        name : str
            The species or the object.
        step : int, optional
            Look only at what happened up to the end of this step.
        time : float, optional
            Look only at what happened up to this time.
        patch : str, optional
            In a landscape, the patch. By default it explains a loss from the whole region.

        Returns
        -------
        str
            One or two sentences.
        """
        history = self.history
        is_end = step is None and time is None
        moment = history.settings.end if is_end else history.checked(step, time)
        number = None if patch is None else history.patch_number(patch)
        return history.why(self.pool.index(name), moment, number)

    def summary(self) -> Row:
        """Return the figures that an archive's `runs` table keeps of a run.

        Returns
        -------
        dict
            The figures by the names of their columns.
        """
        history, counts = self.history, self.history.event_counts
        end, duration, exposure = history.settings.end, history.duration, history.exposure
        half = end / 2 if history.settings.is_on_clock else end // 2
        primary, secondary = counts["primary_extinctions"], counts["secondary_extinctions"]
        colonists = np.flatnonzero(history.was_ever_present[: 1 + self.pool.arrays.species_count])
        return pool_summary(self.pool) | {
            **history.counts_at(history.census),
            "mean_richness": history.mean_after("richness", half),
            "mean_objects": history.mean_after("objects", half),
            "primary_extinctions": primary,
            "secondary_extinctions": secondary,
            "stalled": self.stalled,
            "duration": float(duration),
            "primary_extinction_rate": primary / duration if duration else np.nan,
            "secondary_extinction_rate": secondary / duration if duration else np.nan,
            "persistence": float(history.occupancy[colonists].mean()) if len(colonists) else np.nan,
            "turnover": sum(counts.values()) / (2 * exposure) if exposure else np.nan,
            **history.further_figures(),
        }

    def __repr__(self) -> str:
        history, counts = self.history, self.history.event_counts
        species, objects = self.pool.arrays.species_count, counted(self.objects[-1], "object")
        length = f"of {counted(self.steps, 'step')}"
        if history.settings.is_on_clock:
            length = f"to time {history.duration:g}"
        exclusions = f" Exclusions: {counts['exclusions']:,}." if history.has_avoid_links else ""
        lines = [
            f"Run {length} under the {history.settings.rules} rules",
            f"At the end: {self.richness[-1]:,} of {species:,} species, and {objects}.",
            f"Extinctions: {counts['primary_extinctions']:,} primary, "
            f"{counts['secondary_extinctions']:,} secondary.{exclusions}",
        ]
        if isinstance(history, LandscapeHistory):
            patches = (
                f"{history.patch_count:,} {'patch' if history.patch_count == 1 else 'patches'}"
            )
            lines[0] += f", in {patches}"
            lines[1] += f" A patch has {self.local_richness[-1]:.3g} species on average."
        return "\n  ".join([*lines, *history.notes])
