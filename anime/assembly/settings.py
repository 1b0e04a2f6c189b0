"""The settings of assembly and of cascades."""

import math
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from anime.settings import Settings, setting


class RuleSet(NamedTuple):
    """What is known of a rule set without compiling it. Its module in `rules` has the same name."""

    nature: str
    need_threshold: float
    death: str  # how a primary extinction is told


RULE_SETS = {
    "anime": RuleSet("discrete steps with predation risk", 0.2, "died out"),
    "enigma": RuleSet("competition in continuous time", 1.0, "was outcompeted"),
}
if TYPE_CHECKING:
    Rules = str
else:
    Rules = Literal[tuple(RULE_SETS)]

MAX_STEPS = 50_000_000
_NATURES = "; ".join(f"{rules.nature} ({name})" for name, rules in RULE_SETS.items())
_OTHER_THRESHOLDS = {n: r.need_threshold for n, r in RULE_SETS.items() if r.need_threshold != 0.2}
_ANIME, _ENIGMA = {"rules": ("anime",)}, {"rules": ("enigma",)}
_RATE: dict[str, Any] = {"only": _ENIGMA, "ge": 0, "le": 1e9}
_WEIGHT: dict[str, Any] = {"only": _ENIGMA, "ge": -100, "le": 100}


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
        False, "Also remove species that food cannot reach from the basal resource.", only=_ANIME
    )


class AssemblySettings(CascadeSettings):
    steps: int = setting(3000, "Number of steps, or of events under ENIgMa.", ge=1, le=MAX_STEPS)
    curve: Literal["erfc", "saturating"] = setting(
        "erfc", "How the risk of primary extinction rises with predators.", only=_ANIME
    )
    epsilon: float = setting(
        0.03,
        "Pressure of one predator.",
        only=_ANIME,
        defaults={"curve": {"saturating": 0.001}},
        ge=0,
        le=1e9,
    )
    sigma: float = setting(
        0.3346, "Spread of a prey's density.", only=_ANIME | {"curve": ("erfc",)}, gt=0
    )
    background: float = setting(
        0.0014, "Risk without predators.", only=_ANIME | {"curve": ("saturating",)}, ge=0, le=1
    )
    object_lifetime: float = setting(
        0.0, "Mean number of steps that an object outlasts its last maker.", only=_ANIME, ge=0
    )
    colonization_rate: float = setting(1.0, "Rate at which a species colonizes.", **_RATE)
    primary_rate: float = setting(1.0, "Rate at which an outcompeted species dies.", **_RATE)
    secondary_rate: float = setting(1.0, "Rate at which an unsatisfied species dies.", **_RATE)
    decay_rate: float = setting(1.0, "Rate at which an object without a maker vanishes.", **_RATE)
    need_benefit: float = setting(math.pi, "Competitive strength gained per need.", **_WEIGHT)
    diet_cost: float = setting(math.sqrt(2), "Strength lost per food in the diet.", **_WEIGHT)
    predator_cost: float = setting(1.0, "Strength lost per present predator.", **_WEIGHT)
