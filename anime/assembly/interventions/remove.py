"""The action `remove`, and the record of what a removal did at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from anime.assembly.events import SECONDARY
from anime.assembly.interventions.action import Action, DynamicsRun, Refusals
from anime.assembly.interventions.matching import Matches
from anime.assembly.interventions.targets import NOTHING_TAKEN, Choice, Targets
from anime.errors import Note
from anime.settings import Row, setting

if TYPE_CHECKING:
    from anime.assembly.scenario_run import ScenarioRun, Site
    from anime.assembly.settings import AssemblySettings
    from anime.assembly.state import State
    from anime.web import Web


class Remove(Targets, Action):
    KEYS = ("remove",)
    REFUSALS: ClassVar[Refusals] = {
        "dynamics": {
            "stay_out": "nobody returns there by itself. Add a later introduce",
            "dynamics_at": "that is a scenario's setting. Give the time as at",
        }
    }

    stay_out: bool = setting(True, "Keep the removed out. If false, they may return at once.")
    dynamics_at: float | None = setting(
        None,
        "When the removal is made in the biomass dynamics. Default: halfway, or once the web is "
        'decided if until is "decided".',
        ge=0,
    )

    def check_for(self, pool: Web, settings: AssemblySettings) -> None:
        self.check_names(pool)

    def in_assembly(self, run: ScenarioRun) -> None:
        choice = self.choose(run.engine.community_in(run.patches), run.rng)
        parts = {site.patch: self._in_one_patch(choice, run, site) for site in run.sites()}
        is_landscape = run.engine.settings.landscape is not None
        run.removals.append(self._in_region(choice, run, parts) if is_landscape else parts[0])

    def in_dynamics(self, run: DynamicsRun) -> None:
        run.remove(self)

    def _in_one_patch(self, choice: Choice, run: ScenarioRun, site: Site) -> RemovalRecord:
        state, nodes = site.state, choice.nodes
        is_object = nodes > state.graph.species
        if self.stay_out:
            site.cancel_return(nodes)
        else:
            # Objects are made again only later, or else their loss could cause no cascade.
            run.return_soon(site, nodes[is_object | choice.stops_making])
        before, maintained = state.present, state.maintained
        removed = struck = nodes[before[nodes]]
        without_objects = (
            nodes[:0] if choice.stops_making else run.lost_without_objects(site, struck)
        )

        def remove(state: State) -> None:
            nonlocal removed
            removed = choice.apply(state)
            if not choice.stops_making:
                state.bar(nodes[self.stay_out | is_object])

        events = run.engine.strike(state, remove)
        site.was_removed[removed] = True
        lost = events["node"]
        return RemovalRecord(
            at=run.now,
            action=self,
            before=before,
            maintained=maintained,
            struck=struck,
            removed=removed,
            cascade=lost[events["event"] == SECONDARY],
            cascade_without_objects=without_objects,
            objects_lost=lost[lost > state.graph.species],
            matches=choice.matches,
            shortfalls=choice.shortfalls + (() if len(removed) else (NOTHING_TAKEN,)),
        )

    def _in_region(
        self, choice: Choice, run: ScenarioRun, parts: Mapping[int, RemovalRecord]
    ) -> RemovalRecord:
        """Sum up the patches. A node counts as lost only if no patch has it any more."""
        nodes, species = len(run.pool.names), run.pool.arrays.species_count

        def patches_with(field: str) -> np.ndarray:
            found = [getattr(part, field) for part in parts.values()]
            return np.bincount(np.concatenate([np.zeros(0, int), *found]), minlength=nodes)

        holders = run.engine.holders(run.other_patches)
        holders += sum(part.before for part in parts.values())
        removed, cascade = patches_with("removed"), patches_with("cascade")
        is_gone, is_spared = (holders > 0) & (removed + cascade >= holders), removed == 0
        objects_lost = patches_with("objects_lost")
        without_objects = patches_with("cascade_without_objects")
        return RemovalRecord(
            at=run.now,
            action=self,
            before=holders > 0,
            maintained=np.flatnonzero(patches_with("maintained")),
            struck=np.flatnonzero(patches_with("struck")),
            removed=np.flatnonzero(is_gone & ~is_spared),
            cascade=np.flatnonzero(is_gone & is_spared),
            cascade_without_objects=np.flatnonzero(
                (holders > 0) & is_spared & (without_objects >= holders)
            ),
            objects_lost=np.flatnonzero((holders > 0) & (objects_lost >= holders)),
            matches=choice.matches,
            shortfalls=choice.shortfalls + (() if removed.any() else (NOTHING_TAKEN,)),
            parts=parts,
            populations=(int(removed[: 1 + species].sum()), int(cascade.sum())),
        )


class RemovalRecord(NamedTuple):
    """What one removal did at once, in node numbers: in a patch, or in a whole landscape."""

    at: float  # a step, or a time if the run is on the clock
    action: Remove
    before: np.ndarray  # whether each node was present
    maintained: np.ndarray  # the objects that were being maintained then
    struck: np.ndarray  # the present nodes that it took, or stopped from making
    removed: np.ndarray  # those that it took, or the objects that were left without a maker
    cascade: np.ndarray  # the species that were lost in turn
    cascade_without_objects: np.ndarray  # the same, if the objects of the struck had stayed
    objects_lost: np.ndarray
    matches: Matches | None
    shortfalls: tuple[Note, ...]
    parts: Mapping[int, RemovalRecord] | None = None  # in a landscape, by patch
    populations: tuple[int, int] = (0, 0)  # in a landscape: those removed, and those in the cascade


def immediate_losses(removals: Sequence[RemovalRecord], species: int) -> Row:
    """Add up what the removals took at once, under the names of the runs table."""
    return {
        "removed": sum(int(np.sum(each.removed <= species)) for each in removals),
        "immediate_cascade": sum(len(each.cascade) for each in removals),
        "cascade_without_objects": sum(len(each.cascade_without_objects) for each in removals),
        "objects_lost": sum(len(each.objects_lost) for each in removals),
        "nothing_removed": all(NOTHING_TAKEN in each.shortfalls for each in removals),
    }
