"""The tables inside the dynamics' settings that describe effects and metabolic classes."""

from typing import Literal

from anime.errors import InputError
from anime.settings import Settings, setting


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


class MetabolicClass(Settings):
    metabolism_constant: float | None = setting(
        None, "The factor in front of its members' metabolism.", ge=0
    )
    max_feeding: float | None = setting(
        None, "Their maximum feeding rate over their metabolic rate, y.", ge=0
    )
