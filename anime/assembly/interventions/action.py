"""What all actions have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, Literal, Protocol

from anime.settings import Settings, whole

if TYPE_CHECKING:
    from anime.assembly.interventions.harvest import Harvest
    from anime.assembly.interventions.introduce import Introduce
    from anime.assembly.interventions.remove import Remove
    from anime.assembly.interventions.set_values import SetValues
    from anime.assembly.scenario_run import ScenarioRun
    from anime.assembly.settings import AssemblySettings
    from anime.web import Web

Host = Literal["assembly", "dynamics"]  # the model that is asked to carry an action out
# For each model, the settings that have no meaning in it, with the reason and the remedy.
Refusals = Mapping[Host, Mapping[str, str]]


def as_moment(value: float | None) -> float | None:
    """Return a whole number as an int, since it may count steps. R sends step 30 as 30.0."""
    return value if (number := whole(value)) is None else number


class DynamicsRun(Protocol):
    """What an action can ask of a simulation. `anime.dynamics.solver.disturbance` does it."""

    def remove(self, action: Remove) -> None: ...
    def introduce(self, action: Introduce) -> None: ...
    def harvest(self, action: Harvest) -> None: ...
    def set_values(self, action: SetValues) -> None: ...


class Action(Settings):
    """Something that an intervention does. Its fields are the settings that describe it."""

    # The settings that ask for this action. Its other settings only say how it is done.
    KEYS: ClassVar[tuple[str, ...]]
    REFUSALS: ClassVar[Refusals] = {}

    def check_host(self, host: Host, prefix: str) -> None:
        """Raise `InputError` if a value has no meaning in the model that is to carry it out."""

    def check_for(self, pool: Web, settings: AssemblySettings) -> None:
        """Raise `InputError` if the action cannot be carried out in this assembly."""

    def in_words(self) -> str:
        """Say what the action does in a few words, such as "remove 3 engineers"."""
        raise NotImplementedError

    def prepare_assembly(self, run: ScenarioRun) -> None:
        """Do what must come before all the actions of the intervention. Most have nothing."""

    def in_assembly(self, run: ScenarioRun) -> None:
        """Carry the action out in an assembly. An action that assembly refuses needs none."""
        raise NotImplementedError

    def in_dynamics(self, run: DynamicsRun) -> None:
        """Carry the action out in the dynamics. An action that they refuse needs none."""
        raise NotImplementedError
