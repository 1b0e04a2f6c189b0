"""The action `habitable`: destroying patches of a landscape, or restoring them."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from anime.assembly.interventions.action import Action, Refusals
from anime.assembly.interventions.remove import RemovalRecord, Remove
from anime.assembly.interventions.targets import NOTHING_TAKEN
from anime.errors import InputError, Note
from anime.settings import setting

if TYPE_CHECKING:
    from anime.assembly.scenario_run import ScenarioRun
    from anime.assembly.settings import AssemblySettings
    from anime.web import Web


NOTHING_TO_RESTORE = Note("there was no destroyed patch to restore", "nothing_to_restore")


class Habitable(Action):
    KEYS = ("habitable",)
    REFUSALS: ClassVar[Refusals] = {
        "dynamics": {"habitable": "they follow one community, and have no patches. Leave it out"}
    }

    habitable: bool | None = setting(
        None,
        "In a landscape, false destroys patches with all that they hold, and true restores them, "
        "empty.",
    )

    def check_for(self, pool: Web, settings: AssemblySettings) -> None:
        if settings.landscape is None:
            raise InputError(
                'habitable needs a landscape. To empty a single patch, use remove = "species".'
            )

    def in_words(self) -> str:
        return "restore habitat" if self.habitable else "destroy habitat"

    def in_assembly(self, run: ScenarioRun) -> None:
        engine = run.engine
        patches = run.patches[engine.habitable[run.patches] != self.habitable]
        engine.set_habitable(patches, bool(self.habitable))
        if self.habitable:
            if not len(patches):
                run.remark(NOTHING_TO_RESTORE)
            return
        before = engine.holders()
        for site in run.sites(patches):
            inhabitants = np.flatnonzero(site.state.present)[1:]
            site.state.remove(inhabitants)
            site.was_removed[inhabitants] = True
        after, species, none = engine.holders(), run.pool.arrays.species_count, np.zeros(0, int)
        gone = np.flatnonzero((before > 0) & (after == 0))
        run.removals.append(
            RemovalRecord(
                at=run.now,
                action=Remove.parse({"remove": ()}),
                before=before > 0,
                maintained=none,
                struck=gone,
                removed=gone,
                cascade=none,
                cascade_without_objects=none,
                objects_lost=gone[gone > species],
                matches=None,
                shortfalls=() if len(patches) else (NOTHING_TAKEN,),
                populations=(int((before - after)[1 : 1 + species].sum()), 0),
            )
        )
