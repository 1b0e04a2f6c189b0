"""The settings of assembly and of cascades."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from anime.assembly.interventions.names import spelled_out
from anime.errors import InputError, at, unknown_name
from anime.settings import Settings, setting
from anime.web import Web


class RuleSet(NamedTuple):
    """What is known of a rule set without compiling it. Its module in `rules` has the same name."""

    nature: str
    need_threshold: float
    death: str  # how a primary extinction is told
    settings: tuple[str, ...]  # those that it takes, besides the ones that all rules take
    has_clock: bool = False
    is_sampled_by_time: bool = False  # since a count of events favours the states that pass quickly


RULE_SETS = {
    "anime": RuleSet(
        nature="discrete steps with predation risk",
        need_threshold=0.2,
        death="died out",
        settings=("grounded", "curve", "epsilon", "sigma", "background", "object_lifetime"),
    ),
    "enigma": RuleSet(
        nature="competition in continuous time",
        need_threshold=1.0,
        death="was outcompeted",
        settings=(
            *("colonization_rate", "primary_rate", "secondary_rate", "decay_rate"),
            *("need_benefit", "diet_cost", "predator_cost"),
        ),
        has_clock=True,
    ),
    "island": RuleSet(
        nature="given rates in continuous time",
        need_threshold=0.2,
        death="died out",
        settings=("grounded", "colonization_rate", "extinction_rate"),
        has_clock=True,
        is_sampled_by_time=True,
    ),
}
if TYPE_CHECKING:
    Rules = str
else:
    Rules = Literal[tuple(RULE_SETS)]

MAX_STEPS = 50_000_000
MOST_PREDATORS = 1000  # for which a function is asked
Amount = Annotated[float, Field(ge=0, le=1e9)]
PerSpecies = Amount | dict[str, Amount] | str
Risks = Annotated[tuple[Annotated[float, Field(ge=0, le=1)], ...], Field(min_length=1)]
_PER_SPECIES = "One number, a table by name in which the rest keep the default, or a trait's name."
_NATURES = "; ".join(f"{rules.nature} ({name})" for name, rules in RULE_SETS.items())
_OTHER_THRESHOLDS = {n: r.need_threshold for n, r in RULE_SETS.items() if r.need_threshold != 0.2}
_RATE: dict[str, Any] = {"ge": 0, "le": 1e9}
_WEIGHT: dict[str, Any] = {"ge": -100, "le": 100}


def rules_taking(name: str) -> dict[str, tuple[Any, ...]]:
    """Return the `only` of a setting that only some rule sets take."""
    return {"rules": tuple(key for key, rules in RULE_SETS.items() if name in rules.settings)}


class CascadeSettings(Settings):
    rules: Rules = setting("anime", f"The rule set: {_NATURES}.")
    assimilate_threshold: float = setting(
        0.0, "Share of its diet that a species must have, besides at least one food.", ge=0, le=1
    )
    need_threshold: float = setting(
        0.2,
        "Share of its needs that a species must have.",
        defaults={"rules": _OTHER_THRESHOLDS},
        ge=0,
        le=1,
    )
    grounded: bool = setting(
        False,
        "Also remove species that food cannot reach from the basal resource.",
        only=rules_taking("grounded"),
    )
    weighted: bool | None = setting(
        None, "Take the share of a diet by the weights of its links, and not by their number."
    )
    feeding_only: bool | None = setting(None, "Switch all needs off.")


class AssemblySettings(CascadeSettings):
    steps: int = setting(
        3000, "Number of steps, or of events in continuous time.", ge=1, le=MAX_STEPS
    )
    keep_out: tuple[str, ...] | None = setting(
        None, 'Names, or "engineers", that are barred until a scenario lets them in.'
    )
    curve: Literal["erfc", "saturating"] | Risks = setting(
        "erfc",
        "How the risk of primary extinction goes with predators. Or a list of your own risks under "
        "0, 1, 2, ... predators, whose last holds for more; in Python, a function may give them.",
        only=rules_taking("curve"),
    )
    epsilon: PerSpecies = setting(
        0.03,
        f"Pressure of one predator on a prey. {_PER_SPECIES}",
        only=rules_taking("epsilon") | {"curve": ("erfc", "saturating")},
        defaults={"curve": {"saturating": 0.001}},
    )
    sigma: float = setting(
        0.3346,
        "Spread of a prey's density.",
        only=rules_taking("sigma") | {"curve": ("erfc",)},
        gt=0,
    )
    background: float = setting(
        0.0014,
        "Risk without predators.",
        only=rules_taking("background") | {"curve": ("saturating",)},
        ge=0,
        le=1,
    )
    object_lifetime: float = setting(
        0.0,
        "Mean number of steps that an object outlasts its last maker.",
        only=rules_taking("object_lifetime"),
        ge=0,
    )
    colonization_rate: PerSpecies = setting(
        1.0,
        f"Rate at which a species colonizes. {_PER_SPECIES}",
        only=rules_taking("colonization_rate"),
    )
    extinction_rate: PerSpecies = setting(
        1.0,
        f"Rate at which a species dies out. {_PER_SPECIES}",
        only=rules_taking("extinction_rate"),
    )
    primary_rate: float = setting(
        1.0,
        "Rate at which an outcompeted species dies.",
        only=rules_taking("primary_rate"),
        **_RATE,
    )
    secondary_rate: float = setting(
        1.0,
        "Rate at which an unsatisfied species dies.",
        only=rules_taking("secondary_rate"),
        **_RATE,
    )
    decay_rate: float = setting(
        1.0,
        "Rate at which an object without a maker vanishes.",
        only=rules_taking("decay_rate"),
        **_RATE,
    )
    need_benefit: float = setting(
        math.pi,
        "Competitive strength gained per need.",
        only=rules_taking("need_benefit"),
        **_WEIGHT,
    )
    diet_cost: float = setting(
        math.sqrt(2),
        "Strength lost per food in the diet.",
        only=rules_taking("diet_cost"),
        **_WEIGHT,
    )
    predator_cost: float = setting(
        1.0, "Strength lost per present predator.", only=rules_taking("predator_cost"), **_WEIGHT
    )

    @field_validator("curve", mode="before")
    @classmethod
    def _a_function_is_its_list(cls, curve: Any) -> Any:
        """It is asked up to a risk of 1, so that an archive holds numbers and no code."""
        if not callable(curve):
            return curve
        risks = [float(curve(0))]
        while len(risks) <= MOST_PREDATORS and risks[-1] < 1:
            risks.append(min(float(curve(len(risks))), 1.0))
        while len(risks) > 1 and risks[-1] == risks[-2]:
            risks.pop()
        return risks

    def by_node(self, name: str, pool: Web) -> np.ndarray:
        """A setting that may differ between species, with a value for each node of `pool`."""
        given, count = getattr(self, name), pool.arrays.species_count
        if isinstance(given, float):
            return np.full(len(pool.names), given)
        values = np.zeros(len(pool.names))
        with at(name):
            if isinstance(given, str):
                values[1 : 1 + count] = _trait(pool, given)
                return values
            values[:] = getattr(self.parse(self.resolved() | {name: None}), name)
            for species, value in given.items():
                if not 0 < pool.arrays.numbers.get(species, 0) <= count:
                    raise unknown_name(species, pool.species, "the pool's species")
                values[pool.index(species)] = value
        return values

    def check_for(self, pool: Web) -> None:
        """Refuse a name, a trait or weights that `pool` lacks."""
        for name, field in type(self).model_fields.items():
            if field.annotation == PerSpecies and not isinstance(getattr(self, name), float):
                self.by_node(name, pool)
        if self.weighted:
            pool.arrays.link_weights()
        with at("keep_out"):
            if not all(map(pool.index, spelled_out(pool, self.keep_out or ()))):
                raise InputError("the basal resource always stays. Leave it out.")


def _trait(pool: Web, trait: str) -> np.ndarray:
    numeric = {
        name: values for name, values in pool.arrays.traits.items() if values.dtype != object
    }
    if trait not in numeric:
        raise unknown_name(trait, numeric, "the pool's numeric traits")
    values = numeric[trait][1 : 1 + pool.arrays.species_count]
    for place in np.flatnonzero(~((values >= 0) & (values <= 1e9)))[:1]:
        found = "missing" if np.isnan(values[place]) else f"{values[place]:g}"
        raise InputError(
            f'the {trait} of "{pool.species[place]}" is {found}. Give every species a value from 0 '
            "to 1e9."
        )
    return values
