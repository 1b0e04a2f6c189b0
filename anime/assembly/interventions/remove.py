"""The action `remove`, and the record of what a removal did at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from anime.assembly.events import SECONDARY
from anime.assembly.interventions.action import Action, Refusals
from anime.assembly.interventions.matching import Matches
from anime.assembly.interventions.targets import NOTHING_TAKEN, Targets
from anime.errors import Note
from anime.settings import Row, setting

if TYPE_CHECKING:
    from anime.assembly.scenario_run import ScenarioRun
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
        state = run.engine.state
        choice = self.choose(state, run.rng)
        nodes, is_species = choice.nodes, choice.nodes <= state.pool.species
        if self.stay_out:
            run.cancel_return(nodes)
        else:
            # An object or an engineer's work would be back before anyone missed it.
            run.return_after_a_step(nodes[~is_species | choice.stops_making])
        before = state.present
        struck = nodes[before[nodes]]
        without_objects = 0 if choice.stops_making else run.cascade_without_objects(struck)
        removed = struck

        def remove(state: State) -> None:
            nonlocal removed
            removed = choice.apply(state)
            if not choice.stops_making:
                state.bar(nodes[self.stay_out | ~is_species])

        events = run.engine.strike(remove)
        lost = events["node"]
        run.removals.append(
            RemovalRecord(
                at=run.now,
                action=self,
                before=before,
                struck=struck,
                removed=removed,
                cascade=lost[events["event"] == SECONDARY],
                cascade_without_objects=without_objects,
                objects_lost=lost[lost > state.pool.species],
                matches=choice.matches,
                shortfalls=choice.shortfalls + (() if len(removed) else (NOTHING_TAKEN,)),
            )
        )


class RemovalRecord(NamedTuple):
    """What one removal did at once, in node numbers."""

    at: float  # a step, or a time if the run is on the clock
    action: Remove
    before: np.ndarray  # whether each node was present
    struck: np.ndarray  # the present nodes that it took, or stopped from making
    removed: np.ndarray  # those that it took, or the objects that were left without a maker
    cascade: np.ndarray  # the species that were lost in turn
    cascade_without_objects: int  # how many those would be if the objects of the struck had stayed
    objects_lost: np.ndarray
    matches: Matches | None
    shortfalls: tuple[Note, ...]


def immediate_losses(removals: Sequence[RemovalRecord], species: int) -> Row:
    """Add up what the removals took at once, under the names of the runs table."""
    return {
        "removed": sum(int(np.sum(each.removed <= species)) for each in removals),
        "immediate_cascade": sum(len(each.cascade) for each in removals),
        "cascade_without_objects": sum(each.cascade_without_objects for each in removals),
        "objects_lost": sum(len(each.objects_lost) for each in removals),
        "nothing_removed": all(NOTHING_TAKEN in each.shortfalls for each in removals),
    }
