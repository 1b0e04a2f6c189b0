"""What a scenario asks for: interventions at the ends of given steps."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import field_validator

from anime.errors import InputError, closest, unknown_name
from anime.settings import Settings, setting
from anime.web import BASAL, Web

CONTROL = "control"
GROUPS = ("engineers", "non-engineers", "species", "objects")

# How a removal can fall short of what it asks for.
SHORTFALLS = UNMATCHED, TOO_FEW, NOTHING_TAKEN = (
    "there were too few non-engineers to match, so fewer were taken",
    "the group had fewer members than count, so all were taken",
    "the removal took nothing from the community",
)


class Intervention(Settings):
    at: int = setting(..., "The step at whose end it happens. 0 is before the first.", ge=0)
    remove: str | tuple[str, ...] | None = setting(
        None, 'A list of names, or a group: "engineers", "non-engineers", "species" or "objects".'
    )
    count: int | None = setting(
        None, "How many of the group to take. Default: all.", only={"remove": GROUPS}, ge=0
    )
    share: float | None = setting(
        None, "The share of the group to take, rounded.", only={"remove": GROUPS}, ge=0, le=1
    )
    rank: Literal["random", "objects", "sole_objects", "dependants", "cascade"] = setting(
        "random",
        "Who is taken first: by objects made, objects that it alone makes, dependants, or the "
        "size of its own cascade. Ties are broken at random.",
        only={"remove": GROUPS},
    )
    among: Literal["community", "pool"] | None = setting(
        None,
        "Whether the group holds only those present, or also the absent, who are then kept out. "
        "Default: the community if count or share is given, and else the pool.",
        only={"remove": GROUPS},
    )
    instead: Literal["matched", "objects"] | None = setting(
        None,
        "Spare the chosen species. Remove as many similar non-engineers instead (matched), or "
        "stop the chosen from making their objects (objects).",
    )
    stay_out: bool = setting(True, "Keep the removed out. If false, they may return at once.")
    let_back: Literal["removed"] | tuple[str, ...] | None = setting(
        None, 'Let these names, or all that were "removed", return in their own time.'
    )
    reintroduce: Literal["removed"] | tuple[str, ...] | None = setting(
        None, 'Place these names, or all that were "removed", in the community.'
    )
    colonization: bool | None = setting(None, "Switch colonization off, or on again.")
    dynamics_at: float | None = setting(
        None, "When the removal is made in the biomass dynamics. Default: halfway.", ge=0
    )

    @field_validator("remove")
    @classmethod
    def _is_group_or_list(cls, value: Any) -> Any:
        if isinstance(value, str) and value not in GROUPS:
            group = closest(value, GROUPS)
            raise ValueError(
                f'Write "{group}" for that group, or ["{value}"] for a name'
                if group
                else f'Put names in a list, like ["{value}"], or use one of {", ".join(GROUPS)}'
            )
        return value

    def check(self, prefix: str) -> None:
        given = self.model_fields_set
        acts = ("remove", "let_back", "reintroduce", "colonization")
        if not given.intersection(acts):
            raise InputError(f"{prefix}at is {self.at}, but nothing happens then. Add a remove.")
        if {"count", "share"} <= given:
            raise InputError(f"{prefix}count and {prefix}share are both given. Keep one.")
        if self.rank != "random" and not given & {"count", "share"}:
            raise InputError(f"{prefix}rank has no effect on a whole group. Add a count or share.")
        if self.remove == "objects" and (self.instead or "objects" in self.rank):
            name = "instead" if self.instead else "rank"
            raise InputError(
                f'{prefix}{name} is "{getattr(self, name)}", which does not apply to objects. '
                "Leave it out, or remove species."
            )
        for name in ("instead", "stay_out", "dynamics_at"):
            if name in given and self.remove is None:
                raise InputError(f"{prefix}{name} applies only to a removal. Leave it out.")

    def resolved(self) -> dict[str, Any]:
        values = super().resolved()
        if self.remove is None:
            del values["stay_out"]
        return values


class Scenario(Intervention):
    name: str = setting("scenario", "What the scenario is called in results.", min_length=1)
    then: tuple[Any, ...] = setting((), "Further interventions, each with its own at.")

    @classmethod
    def parse(cls, given: Mapping[str, Any], section: str = "scenario") -> Self:
        if isinstance(given, Mapping) and isinstance(given.get("then"), Mapping):
            given = {**given, "then": [given["then"]]}
        scenario = super().parse(given, section)
        later = tuple(Intervention.parse(item, f"{section}.then") for item in scenario.then)
        scenario = scenario.model_copy(update={"then": later})
        steps = [intervention.at for intervention in scenario.interventions]
        if steps != sorted(steps):
            raise InputError(f"{section} has its steps in the order {steps}. Put them in order.")
        first = next(
            (i for i in scenario.interventions if i.remove is not None or i.let_back), None
        )
        if first and first.remove is None:
            raise InputError(f"{section} has a let_back before any removal. Remove someone first.")
        return scenario

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        return (self, *self.then)

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"then": [later.resolved() for later in self.then]}

    def check_steps(self, steps: int) -> None:
        if (last := self.interventions[-1].at) > steps:
            raise InputError(f"at is {last}, but the run has {steps} steps. Choose an earlier one.")

    def check_names(self, species: Sequence[str], objects: Sequence[str]) -> None:
        """Refuse a name that is not in the pool, or that cannot play the part it is given."""
        known = {*species, *objects}
        for intervention in self.interventions:
            for key in ("remove", "let_back", "reintroduce"):
                names = getattr(intervention, key)
                for name in names if isinstance(names, tuple) else ():
                    if name == BASAL:
                        raise InputError(f"{key}: the basal resource always stays. Leave it out.")
                    if name not in known:
                        error = unknown_name(name, [*species, *objects], "the pool")
                        raise InputError(f"{key}: {error}")
                    if key == "remove" and intervention.instead and name in objects:
                        raise InputError(f'instead needs species, but "{name}" is an object.')

    def check_for(self, pool: Web, steps: int) -> None:
        self.check_steps(steps)
        self.check_names(pool.species, pool.objects)
