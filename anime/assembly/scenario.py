"""What a scenario asks for: interventions at the ends of given steps."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import ValidationInfo, field_validator

from anime.errors import InputError, Note, closest, unknown_name
from anime.settings import Settings, setting
from anime.web import BASAL, Web

CONTROL = "control"
GROUPS = ("engineers", "non-engineers", "species", "objects")

# How a removal can fall short of what it asks for.
UNMATCHED = Note("there were too few non-engineers to match, so fewer were taken", "unmatched")
TOO_FEW = Note("the group had fewer members than count, so all were taken", "too_few")
SOME_ABSENT = Note("only some of those named were present", "some_absent")
NOTHING_TAKEN = Note("the removal took nothing from the community", "nothing_taken")

Instead = Literal["matched", "objects"]
INSTEAD = (
    "Spare the chosen species. Remove as many similar non-engineers instead (matched), or "
    "stop the chosen from making their objects (objects)."
)


def spelled_out(web: Web, names: Iterable[str]) -> list[str]:
    """`names`, with the word "engineers" replaced by the web's, unless a node is called that."""
    names = list(names)
    if "engineers" in names and "engineers" not in web.names:
        names = [*(name for name in names if name != "engineers"), *web.engineers]
    return list(dict.fromkeys(names))


def check_spared(names: Iterable[str], objects: Sequence[str]) -> None:
    """Refuse an object among those that `instead` is to spare."""
    if strays := [name for name in names if name in objects]:
        raise InputError(f'instead needs species, but "{strays[0]}" is an object. Name its makers.')


class SparingSettings(Settings):
    instead: Instead | None = setting(None, INSTEAD)


class Intervention(Settings):
    at: int = setting(..., "The step at whose end it happens. 0 is before the first.", ge=0)
    remove: str | tuple[str, ...] | None = setting(
        None,
        'One or more names, or a group: "engineers", "non-engineers", "species" or "objects".',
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
    instead: Instead | None = setting(None, INSTEAD)
    match_on: Literal["cascade", "links"] = setting(
        "cascade",
        "Match on links and on the cascade that a species would cause without its objects, or on "
        "links alone, which can credit engineering with what it did not do.",
        only={"instead": ("matched",)},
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
        None,
        "When the removal is made in the biomass dynamics. Default: halfway, or once the web is "
        'decided if until is "decided".',
        ge=0,
    )

    @field_validator("remove", "let_back", "reintroduce", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, value: Any, about: ValidationInfo) -> Any:
        words = GROUPS if about.field_name == "remove" else ("removed",)
        return [value] if isinstance(value, str) and value not in words else value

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

    @property
    def includes_absent(self) -> bool:
        """Whether its targets may be absent, and are then kept out."""
        is_partial = self.count is not None or self.share is not None
        return self.among == "pool" or (self.among is None and not is_partial)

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
        return scenario

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        return (self, *self.then)

    def resolved(self) -> dict[str, Any]:
        return super().resolved() | {"then": [later.resolved() for later in self.then]}

    def late(self, steps: int) -> int:
        """The step after which the second half of the steps since its last intervention begins."""
        return (self.interventions[-1].at + steps) // 2

    def matched_among(self, others: Iterable[Self]) -> list[Self]:
        """Those that do the same as this one, but to matched species."""
        own = {"name", "then", "instead", "match_on"}

        def acts(scenario: Scenario) -> list[dict[str, Any]]:
            return [each.model_dump(exclude=own) for each in scenario.interventions]

        return [each for each in others if each.instead == "matched" and acts(each) == acts(self)]

    def invaders(self, kept_out: Iterable[str]) -> list[str]:
        """Those of the kept out that it lets or brings in."""
        named = (
            names for each in self.interventions for names in (each.let_back, each.reintroduce)
        )
        welcome = {name for names in named if isinstance(names, tuple) for name in names}
        return [name for name in kept_out if name in welcome]

    def check_for(self, pool: Web, steps: int, keep_out: Iterable[str] | None) -> None:
        self._check_names(pool.species, pool.objects)
        first = next((i for i in self.interventions if i.remove is not None or i.let_back), None)
        if first and first.remove is None and not self.invaders(spelled_out(pool, keep_out or ())):
            raise InputError(
                "it has a let_back before any removal. Remove someone first, or name them in "
                "assembly's keep_out."
            )
        if (last := self.interventions[-1].at) > steps:
            raise InputError(f"at is {last}, but the run has {steps} steps. Choose an earlier one.")

    def _check_names(self, species: Sequence[str], objects: Sequence[str]) -> None:
        """Refuse a name that is not in the pool, or that cannot play the part it is given."""
        known = {*species, *objects}
        for intervention in self.interventions:
            for key in ("remove", "let_back", "reintroduce"):
                names = getattr(intervention, key)
                for name in names if isinstance(names, tuple) else ():
                    if name == BASAL:
                        raise InputError(f"{key}: the basal resource always stays. Leave it out.")
                    if name not in known and key == "remove" and (group := closest(name, GROUPS)):
                        error = unknown_name(name, [*species, *objects], "the pool")
                        raise InputError(f'{key}: {error} Write "{group}", alone, for that group.')
                    if name not in known:
                        error = unknown_name(name, [*species, *objects], "the pool")
                        raise InputError(f"{key}: {error}")
            if intervention.instead and isinstance(intervention.remove, tuple):
                check_spared(intervention.remove, objects)
