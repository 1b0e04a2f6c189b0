"""The tables inside the dynamics' settings: effects, removals, changes and metabolic classes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from anime.assembly.interventions.targets import Targets
from anime.errors import InputError, listing
from anime.settings import Settings, setting

Instead = Literal["matched", "objects"]
INSTEAD = Targets.model_fields["instead"].description or ""
Amounts = dict[str, Annotated[float, Field(ge=0)]]
KINDS = ("introduce", "harvest", "set")
_WHEN = 'When it happens. Default: halfway, or once the web is decided if until is "decided".'


def check_spared(names: Iterable[str], objects: Sequence[str]) -> None:
    """Refuse an object among those that `instead` is to spare."""
    if strays := [name for name in names if name in objects]:
        raise InputError(f'instead needs species, but "{strays[0]}" is an object. Name its makers.')


class SparingSettings(Settings):
    instead: Instead | None = setting(None, INSTEAD)


class Effect(Settings):
    """The node `by` shifts a parameter of `species` by strength × B/(half_saturation + B)."""

    species: str = setting(..., "Who is affected.")
    by: str = setting(..., "The species or object whose biomass B has the effect.")
    parameter: Literal[
        "capacity",
        "growth",
        "mortality",
        "attack",
        "vulnerability",
        "preference",
        "handling",
        "interference",
        "hill",
        "efficiency",
        "biomass",
    ] = setting(..., 'What is shifted. "biomass" adds strength × B to the rate of change.')
    strength: float = setting(..., "The shift when B is large.")
    half_saturation: float | None = setting(None, "The B that gives half the shift: 1.", gt=0)
    relative: bool = setting(False, "Take the strength as a share of the parameter's own value.")
    prey: str | None = setting(
        None, "Confine a shift of attack, preference or handling to this food."
    )

    def check(self, prefix: str) -> None:
        if self.prey is not None and self.parameter not in ("attack", "preference", "handling"):
            raise InputError(
                f"{prefix}prey applies only to attack, preference and handling. Leave it out."
            )
        for name in ("half_saturation", "relative"):
            if self.parameter == "biomass" and getattr(self, name):
                raise InputError(f"{prefix}{name} does not apply to biomass. Leave it out.")


class Removal(Settings):
    at: float | None = setting(None, _WHEN, ge=0)
    remove: tuple[str, ...] = setting(
        ..., 'The species and objects to remove, or "engineers".', min_length=1
    )
    instead: Instead | None = setting(None, INSTEAD)


class Change(Settings):
    at: float | None = setting(None, _WHEN, ge=0)
    introduce: Amounts | None = setting(
        None, "The biomass to add of each species, like {otter = 0.1}. It is absent until then."
    )
    restore: bool | None = setting(
        None,
        "Whether the introduced species are there from the start as well. Default: only those "
        "that are removed or harvested earlier.",
    )
    harvest: Amounts | None = setting(
        None, "An extra loss per unit of biomass and time from then on, like {moose = 0.05}."
    )
    set: dict[str, Any] | None = setting(
        None, "New values of parameters or constants, like {temperature = 24}."
    )
    over: float | None = setting(
        None, "The time that set takes, at a steady pace. Default: at once.", ge=0
    )

    @field_validator(*KINDS, mode="before")
    @classmethod
    def _is_by_name(cls, value: Any, about: Any) -> Any:
        value = value.to_dict() if hasattr(value, "to_dict") else value
        if not isinstance(value, Mapping | None):
            example = "temperature = 24" if about.field_name == "set" else "moose = 0.1"
            raise ValueError(f"Give a table by name, like {{{example}}}")
        return value

    def check(self, prefix: str) -> None:
        kinds = [kind for kind in KINDS if getattr(self, kind)]
        if len(kinds) != 1:
            raise InputError(
                f"{prefix[:-1]} has {listing(kinds) if kinds else 'nothing to change'}. Give each "
                "change one of introduce, harvest and set, like {at = 100, harvest = {a = 0.05}}."
            )
        for name, kind in (("over", "set"), ("restore", "introduce")):
            if getattr(self, name) is not None and kinds != [kind]:
                raise InputError(f"{prefix}{name} applies only to {kind}. Leave it out.")


class MetabolicClass(Settings):
    metabolism_constant: float | None = setting(
        None, "The factor in front of its members' metabolism.", ge=0
    )
    max_feeding: float | None = setting(
        None, "Their maximum feeding rate over their metabolic rate, y.", ge=0
    )
