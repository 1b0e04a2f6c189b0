"""The settings of a generated source pool, and the pair probabilities that follow from them."""

from typing import Any, Literal, NamedTuple

from anime.errors import InputError, at
from anime.settings import Settings, setting
from anime.web import MAX_NODES, check_dense, check_size


class PairProbabilities(NamedTuple):
    """The chance of each kind of pair, by its two letters: assimilate, need, ignore, make."""

    ai: float
    an: float
    aa: float
    nn: float
    ni: float
    mn: float
    ii: float

    @property
    def feeding(self) -> float:
        """The trophic connectance."""
        return self.ai + self.an + self.aa


def pair_probabilities(a: float, n: float, m: float) -> PairProbabilities:
    """Eq. 3 of the ANIME paper, from the chances that a node assimilates, needs or makes."""
    i = 1 - (a + n + m)
    not_making = a + n + i
    return PairProbabilities(
        ai=2 * a * i / not_making,
        an=n * a + a * n / not_making,
        aa=a * a / not_making,
        nn=n * n,
        ni=n * i + i * n / not_making,
        mn=n * m + m,
        ii=i * i / not_making,
    )


class _DrawsAvoidLinks(Settings):
    """What the two groups of settings that draw avoid links have in common."""

    def check(self, prefix: str) -> None:
        if "mutual_avoidance" in self.model_fields_set and "p_avoid" not in self.model_fields_set:
            raise InputError(
                f"{prefix}mutual_avoidance does not apply without p_avoid. Give both, or neither."
            )

    def resolved(self) -> dict[str, Any]:
        """Leave out the avoid links unless they were asked for, so that older archives match."""
        unused = () if "p_avoid" in self.model_fields_set else ("p_avoid", "mutual_avoidance")
        return {name: value for name, value in super().resolved().items() if name not in unused}


_P_AVOID = "Chance that a species avoids a node that it has no other link to."
_MUTUAL_AVOIDANCE = "Share of the avoid links between species that are returned."


class EngineerSettings(_DrawsAvoidLinks):
    objects_per_species: float = setting(0.5, "Mean number of objects that a species makes.", ge=0)
    p_need: float = setting(0.004, "Chance that a species needs a species or object.", ge=0, le=1)
    p_assimilate: float = setting(0.0, "Chance that a species eats an object.", ge=0, le=1)
    unique_objects: bool = setting(False, "Give each object a single maker.")
    p_avoid: float = setting(0.0, _P_AVOID, ge=0, le=1)
    mutual_avoidance: float = setting(0.0, _MUTUAL_AVOIDANCE, ge=0, le=1)

    def check_for(self, species: int) -> None:
        made = species * self.objects_per_species
        with at(f"objects_per_species is {self.objects_per_species:g}"):
            links = made + species * ((species + made) * self.p_need + made * self.p_assimilate)
            links += species * (species + made) * self.p_avoid * (1 + self.mutual_avoidance)
            check_size(species + made, links)


class PoolSettings(_DrawsAvoidLinks):
    structure: Literal["niche", "random", "allometric"] = setting(
        "niche",
        "How links are drawn: as in the ANIME paper (niche), as in the ENIgMa paper (random), or "
        "by body size, with engineers added (allometric).",
    )
    species: int = setting(400, "Number of species, basal resource aside.", ge=1, le=MAX_NODES)
    objects_per_species: float = setting(0.5, "Mean number of objects that a species makes.", ge=0)
    p_assimilate: float = setting(
        0.01,
        "Chance that a node assimilates another; if allometric, an object.",
        defaults={"structure": {"allometric": 0.0}},
        ge=0,
        lt=1,
    )
    p_need: float = setting(0.004, "Chance that a node needs another.", ge=0, lt=1)
    producer_fraction: float = setting(
        0.25,
        "Share of species that are producers.",
        only={"structure": ("niche", "allometric")},
        ge=0,
        le=1,
    )
    unique_objects: bool = setting(False, "Give each object a single maker.")
    p_avoid: float = setting(0.0, _P_AVOID, ge=0, le=1)
    mutual_avoidance: float = setting(0.0, _MUTUAL_AVOIDANCE, ge=0, le=1)

    def check(self, prefix: str) -> None:
        super().check(prefix)
        if self.p_assimilate + self.p_need >= 1:
            raise InputError(
                f"{prefix}p_assimilate and {prefix}p_need add up to "
                f"{self.p_assimilate + self.p_need:g}. Keep their sum under 1."
            )
        if self.structure == "allometric":
            check_dense(self.species, f"{prefix}species: an allometric pool")
        pairs = pair_probabilities(self.p_assimilate, self.p_need, 0)
        if self.structure == "niche" and pairs.feeding >= 0.5:
            raise InputError(
                f"{prefix}p_assimilate is {self.p_assimilate:g}, which gives a connectance of "
                f"{pairs.feeding:.3g}. The niche structure needs one under 0.5: lower it."
            )
        made = self.species * self.objects_per_species
        per_species = self.p_assimilate + self.p_need
        links = made + self.species * (1 + self.species * per_species + made * pairs.ni)
        if self.structure == "niche":
            links += self.species**2 * (pairs.feeding - self.p_assimilate)
        else:
            links += self.species * made * pairs.ai
        links += self.species * (self.species + made) * self.p_avoid * (1 + self.mutual_avoidance)
        with at(f"{prefix}species is {self.species:,}"):
            check_size(self.species + made, links)
