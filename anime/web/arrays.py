"""The inner interface of a `Web`: everything about it by node number."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from anime.errors import InputError, unknown_name
from anime.web import levels
from anime.web.links import Links

BASAL = "basal"
INTERACTIONS = ("assimilates", "needs", "makes")
GRAMS = {"ng": 1e-9, "ug": 1e-6, "mg": 1e-3, "g": 1.0, "kg": 1e3, "t": 1e6}
NUMERIC_TRAITS = ("mass", "biomass", "requirement", "distinguishability")


@dataclass(frozen=True, eq=False)
class Arrays:
    """The basal resource is node 0, then come the species, then the objects.

    It takes over its arrays, which must be sound, and makes them read-only.
    """

    names: tuple[str, ...]
    species_count: int
    diet: Links
    needs: Links
    makes: Links
    traits: Mapping[str, np.ndarray] = field(default_factory=dict)  # each with a value per node
    mass_unit: str | None = None
    pool_counts: np.ndarray | None = None  # of a community: see `counts_in_pool`
    weights: np.ndarray | None = None  # one for each link of `diet`, with NaN where it has none
    pool_weights: np.ndarray | None = None  # of a community: see `whole_weights`

    def __post_init__(self) -> None:
        for array in (*self.diet, *self.needs, *self.makes, *self.traits.values()):
            array.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Arrays, tuple(getattr(self, each.name) for each in fields(self))

    @property
    def links(self) -> dict[str, Links]:
        """By the names of `INTERACTIONS`."""
        return dict(zip(INTERACTIONS, (self.diet, self.needs, self.makes), strict=True))

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def levels(self) -> np.ndarray:
        """The trophic level of every node."""
        return levels.trophic_levels(self.diet, self.makes, self.species_count)

    def levels_by(self, weighted: bool | None) -> np.ndarray:
        """`levels`, or on request those of weighted means."""
        if not weighted:
            return self.levels
        return levels.trophic_levels(self.diet, self.makes, self.species_count, self.link_weights())

    def link_weights(self) -> np.ndarray:
        """A weight for every feeding link. One without counts as its consumer's mean, or as 1."""
        if self.weights is None:
            raise InputError("weighted is true, but the web has no link weights. Leave it out.")
        eater, is_known, size = self.diet.source, ~np.isnan(self.weights), len(self.names)
        total = np.bincount(eater[is_known], self.weights[is_known], size)
        mean = np.divide(
            total, np.bincount(eater[is_known], minlength=size), np.ones(size), where=total > 0
        )
        return np.where(is_known, self.weights, mean[eater])

    def weights_here(self) -> np.ndarray:
        """The weight of each node's whole diet, without self-links."""
        eater = self.diet.source
        return np.bincount(
            eater, self.link_weights() * (eater != self.diet.target), len(self.names)
        )

    def whole_weights(self) -> np.ndarray:
        """The same in the pool that a community came from, which is what thresholds count."""
        here = self.weights_here()
        return here if self.pool_weights is None else np.maximum(here, self.pool_weights)

    def number(self, name: str) -> int:
        if name not in self.numbers:
            raise unknown_name(name, self.names[1:], "the web")
        return self.numbers[name]

    def named(self, nodes: np.ndarray) -> tuple[str, ...]:
        return tuple(self.names[node] for node in nodes.tolist())

    def cut_off(self) -> tuple[str, ...]:
        """The species with no path to the basal resource."""
        species = np.arange(1, 1 + self.species_count)
        return self.named(np.setdiff1d(species, levels.reached(self.diet, self.makes)))

    def counts_here(self) -> np.ndarray:
        """Each node's diet size and number of needs, without self-links."""
        return np.array([links.degree_without_loops for links in (self.diet, self.needs)]).T

    def counts_in_pool(self) -> np.ndarray:
        """The same in the pool that a community came from, which is what thresholds count."""
        here = self.counts_here()
        return here if self.pool_counts is None else np.maximum(here, self.pool_counts)

    @cached_property
    def absent_needs(self) -> int:
        """How many needs a community's species have in their pool, but not here."""
        if self.pool_counts is None:
            return 0
        return int((self.counts_in_pool() - self.counts_here())[:, 1].sum())

    def keeping(self, keep: np.ndarray) -> Arrays:
        """Only the nodes for which `keep` is true, and the basal resource."""
        keep = np.concatenate(([True], keep[1:]))
        nodes = np.flatnonzero(keep)
        diet, needs, makes = (links.among(keep) for links in self.links.values())
        traits = {trait: values[nodes] for trait, values in self.traits.items()}
        species, counts = int(keep[1 : 1 + self.species_count].sum()), self.counts_in_pool()[nodes]
        kept = Arrays(
            self.named(nodes), species, diet, needs, makes, traits, self.mass_unit, counts
        )
        if self.weights is None:
            return kept
        weights = self.link_weights()[keep[self.diet.source] & keep[self.diet.target]]
        return replace(kept, weights=weights, pool_weights=self.whole_weights()[nodes])

    def extended(self, objects: tuple[str, ...], diet: Links, needs: Links, makes: Links) -> Arrays:
        """With further objects, and with these links besides its own, which they may repeat."""
        size, more = len(self.names) + len(objects), (0, len(objects))
        diet, needs, makes = (
            Links.between(
                np.append(old.source, new.source), np.append(old.target, new.target), size
            )
            for old, new in zip(self.links.values(), (diet, needs, makes), strict=True)
        )
        traits = {
            trait: np.append(values, [None if values.dtype == object else np.nan] * len(objects))
            for trait, values in self.traits.items()
        }
        names = (*self.names, *objects)
        grown = Arrays(names, self.species_count, diet, needs, makes, traits, self.mass_unit)
        absent = np.pad(self.counts_in_pool() - self.counts_here(), (more, (0, 0)))
        grown = replace(grown, pool_counts=grown.counts_here() + absent)
        if self.weights is None:
            return grown
        weights = np.full(len(diet.target), np.nan)
        weights[diet.places(self.diet.source, self.diet.target)] = self.weights
        grown = replace(grown, weights=weights)
        absent = np.pad(self.whole_weights() - self.weights_here(), more)
        return replace(grown, pool_weights=grown.weights_here() + absent)

    def without_objects(self) -> Arrays:
        """Whoever eats or needs an object eats or needs its makers, who share the weight."""
        if (size := 1 + self.species_count) == len(self.names):
            return self
        makers = self.makes.matrix().T
        shares = makers.multiply(1 / np.maximum(makers.sum(axis=1), 1)[:, None])
        eats = self.diet.matrix(None if self.weights is None else self.link_weights())
        uses = [
            (acts + acts @ shares)[:size, :size].tocoo() for acts in (eats, self.needs.matrix())
        ]
        diet, needs = (Links.between(cells.row, cells.col, size) for cells in uses)
        traits = {trait: values[:size] for trait, values in self.traits.items()}
        none = Links.none(size)
        plain = Arrays(self.names[:size], size - 1, diet, needs, none, traits, self.mass_unit)
        weights = uses[0].data[np.lexsort((uses[0].col, uses[0].row))]
        return plain if self.weights is None else replace(plain, weights=weights)
