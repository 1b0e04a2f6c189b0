"""The action `colonization`: switching the arrival of new species off, or on again."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from anime.assembly.interventions.action import Action, Refusals
from anime.settings import setting

if TYPE_CHECKING:
    from anime.assembly.scenario_run import ScenarioRun


class Colonization(Action):
    KEYS = ("colonization",)
    REFUSALS: ClassVar[Refusals] = {
        "dynamics": {"colonization": "nobody colonizes there. Leave it out"}
    }

    colonization: bool | None = setting(None, "Switch colonization off, or on again.")

    def in_words(self) -> str:
        return "allow colonization" if self.colonization else "stop colonization"

    def in_assembly(self, run: ScenarioRun) -> None:
        run.engine.switch_colonization(run.patches, bool(self.colonization))
