"""The action `introduce`: placing species in the community."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from pydantic import field_validator

from anime.assembly.interventions.action import Action, Host, Refusals
from anime.assembly.interventions.harvest import Amounts
from anime.assembly.interventions.names import check_names, numbers
from anime.errors import InputError, listing
from anime.settings import brief, setting

if TYPE_CHECKING:
    from anime.assembly.scenario_run import ScenarioRun
    from anime.assembly.settings import AssemblySettings
    from anime.web import Web

Introduced = Literal["removed"] | tuple[str, ...] | Amounts


class Introduce(Action):
    KEYS = ("introduce", "reintroduce")
    REFUSALS: ClassVar[Refusals] = {
        "assembly": {"restore": "it says who is there from the start. Use keep_out or start"}
    }

    introduce: Introduced | None = setting(
        None,
        'Place these species and objects, or all that were "removed", in the community. In the '
        "dynamics, give the biomass to add of each, like {otter = 0.1}.",
    )
    reintroduce: Introduced | None = setting(None, "Another spelling of introduce.")
    lasts: float | None = setting(
        None,
        "How long an introduced object is maintained. After that it needs a maker, like any other "
        "object. Default: to the end of the run.",
        gt=0,
    )
    restore: bool | None = setting(
        None,
        "In the dynamics, whether the introduced species are there from the start as well. "
        "Default: only those that are removed or harvested earlier.",
    )

    @field_validator("introduce", "reintroduce", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) and value != "removed" else value

    @property
    def key(self) -> str:
        """The spelling that the user chose."""
        return "reintroduce" if self.introduce is None else "introduce"

    @property
    def introduced(self) -> Introduced:
        """What is introduced, under either spelling."""
        return getattr(self, self.key)

    @property
    def names(self) -> tuple[str, ...]:
        """The names that are given. "removed" has none."""
        return () if self.introduced == "removed" else tuple(self.introduced)

    def check(self, prefix: str) -> None:
        if self.introduce is not None and self.reintroduce is not None:
            raise InputError(
                f"{prefix}introduce and {prefix}reintroduce are both given. They mean the same, "
                "so put all the names in introduce."
            )

    def check_host(self, host: Host, prefix: str) -> None:
        given = f"{prefix}{self.key} is {brief(self.introduced)}"
        if host == "assembly" and isinstance(self.introduced, dict):
            raise InputError(f'{given}, but assembly has no biomass. Give names, like ["otter"].')
        if host == "dynamics" and not isinstance(self.introduced, dict):
            raise InputError(f"{given}. Give a table by name, like {{moose = 0.1}}.")

    def check_for(self, pool: Web, settings: AssemblySettings) -> None:
        check_names(pool, self.names, self.key)

    def in_words(self) -> str:
        whom = "the removed" if self.introduced == "removed" else listing(self.names, 3)
        return f"introduce {whom}" + ("" if self.lasts is None else f" for {self.lasts:g}")

    def in_assembly(self, run: ScenarioRun) -> None:
        if self.introduced == "removed":
            nodes = np.unique([node for each in run.removals for node in each.removed])
            run.let_back(None)
        else:
            nodes = numbers(run.pool, self.names)
            run.let_back(nodes)
        run.engine.state.introduce(nodes[nodes <= run.pool.arrays.species_count])
