"""The inner interface of a `Web`: everything about it by node number."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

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

    def named(self, nodes: np.ndarray) -> tuple[str, ...]:
        return tuple(self.names[node] for node in nodes.tolist())

    def cut_off(self) -> tuple[str, ...]:
        """The species with no path to the basal resource."""
        species = np.arange(1, 1 + self.species_count)
        return self.named(np.setdiff1d(species, levels.reached(self.diet, self.makes)))

    def counts_here(self) -> np.ndarray:
        """Each node's diet size and number of needs, without self-links."""
        return np.column_stack([links.without_loops().degree for links in (self.diet, self.needs)])

    def counts_in_pool(self) -> np.ndarray:
        """The same in the pool that a community came from, which is what thresholds count."""
        here = self.counts_here()
        return here if self.pool_counts is None else np.maximum(here, self.pool_counts)

    def keeping(self, keep: np.ndarray) -> Arrays:
        """Only the nodes for which `keep` is true, and the basal resource."""
        keep = np.concatenate(([True], keep[1:]))
        nodes = np.flatnonzero(keep)
        diet, needs, makes = (links.among(keep) for links in self.links.values())
        traits = {trait: values[nodes] for trait, values in self.traits.items()}
        species, counts = int(keep[1 : 1 + self.species_count].sum()), self.counts_in_pool()[nodes]
        return Arrays(
            self.named(nodes), species, diet, needs, makes, traits, self.mass_unit, counts
        )

    def without_objects(self) -> Arrays:
        """Whoever eats or needs an object eats or needs its makers instead."""
        if (size := 1 + self.species_count) == len(self.names):
            return self
        makers = self.makes.matrix().T
        matrices = self.diet.matrix(), self.needs.matrix()
        uses = [(acts + acts @ makers)[:size, :size].tocoo() for acts in matrices]
        diet, needs = (Links.between(cells.row, cells.col, size) for cells in uses)
        traits = {trait: values[:size] for trait, values in self.traits.items()}
        none = Links.between([], [], size)
        return Arrays(self.names[:size], size - 1, diet, needs, none, traits, self.mass_unit)
