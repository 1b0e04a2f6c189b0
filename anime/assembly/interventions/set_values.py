"""The action `set`: new values for rates or parameters, part of the way through a run."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import field_validator

from anime.assembly.interventions.action import Action, Refusals
from anime.errors import listing
from anime.settings import setting


class SetValues(Action):
    KEYS = ("set",)
    REFUSALS: ClassVar[Refusals] = {"assembly": {"set": "its rates are fixed. Leave it out"}}

    set: dict[str, Any] | None = setting(
        None,
        "New values from then on. In the dynamics they are parameters or constants, like "
        "{temperature = 24}.",
    )
    over: float | None = setting(
        None,
        "In the dynamics, the time that set takes, at a steady pace. Default: at once.",
        ge=0,
    )

    @field_validator("set", mode="before")
    @classmethod
    def _is_by_name(cls, value: Any) -> Any:
        if not isinstance(value, Mapping | None):
            raise ValueError("Give a table by name, like {temperature = 24}")
        return value

    def in_words(self) -> str:
        return f"set {listing(self.set or (), 3)}"
