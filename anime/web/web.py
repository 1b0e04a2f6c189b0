"""The `Web` type, which speaks in names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from anime.errors import InputError, counted, listing, unknown_name
from anime.web import conversions
from anime.web.arrays import BASAL, INTERACTIONS, Arrays
from anime.web.checks import Pairs, checked_arrays, checked_names

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from scipy.sparse import csr_array


class Web:
    """Species, objects and the links between them. Immutable; the row acts on the column.

    Nodes are numbered: the basal resource is 0, then come the species, then the objects.

    Each link is a pair of names, the acting species first. Whatever is made is an object.
    `species` and `objects` fix the order of nodes and add unlinked ones. If `basal` is named
    nowhere, each species that eats no other node is a producer. `traits` is a table indexed by
    name, or `{trait: {name: value}}`, and `mass_unit` is the unit of its masses, if known.
    `pool_counts` gives a community's `{species: (diet size, number of needs)}` in its pool.

    >>> Web(assimilates=[("beaver", "willow")], makes=[("beaver", "pond")]).producers
    ('willow',)
    """

    names: tuple[str, ...]
    mass_unit: str | None
    notes: tuple[str, ...]
    arrays: Arrays
    """The inner interface, by node number. It may change in any release."""

    def __init__(
        self,
        assimilates: Pairs = (),
        needs: Pairs = (),
        makes: Pairs = (),
        *,
        species: Iterable[str] = (),
        objects: Iterable[str] = (),
        traits: Any = None,
        mass_unit: str | None = None,
        pool_counts: Mapping[str, tuple[int, int]] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        links = dict(zip(INTERACTIONS, (assimilates, needs, makes), strict=True))
        arrays = checked_arrays(links, species, objects, traits, mass_unit, pool_counts)
        vars(self).update(vars(self.from_arrays(arrays, notes)))

    @classmethod
    def from_arrays(cls, arrays: Arrays, notes: Iterable[str] = ()) -> Self:
        """The way in for the inner interface, which checks nothing."""
        web = object.__new__(cls)
        vars(web).update(
            arrays=arrays, names=arrays.names, mass_unit=arrays.mass_unit, notes=tuple(notes)
        )
        return web

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Web cannot be changed. Use replace() or subweb() to get another.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    @property
    def species(self) -> tuple[str, ...]:
        return self.names[1 : 1 + self.arrays.species_count]

    @property
    def objects(self) -> tuple[str, ...]:
        return self.names[1 + self.arrays.species_count :]

    @property
    def producers(self) -> tuple[str, ...]:
        """The species that assimilate the basal resource."""
        diets = self.arrays.diet
        return self.arrays.named(diets.source[diets.target == 0])

    @property
    def engineers(self) -> tuple[str, ...]:
        """The species that make at least one object."""
        return self.arrays.named(np.flatnonzero(self.arrays.makes.degree))

    @property
    def assimilates(self) -> csr_array:
        """A sparse 0/1 matrix over `names`: the row eats the column."""
        return self.arrays.diet.matrix()

    @property
    def needs(self) -> csr_array:
        """A sparse 0/1 matrix over `names`: the row, a species, needs the column."""
        return self.arrays.needs.matrix()

    @property
    def makes(self) -> csr_array:
        """A sparse 0/1 matrix over `names`: the row makes the column."""
        return self.arrays.makes.matrix()

    @property
    def traits(self) -> pd.DataFrame:
        """A copy of the traits, with a row for each species and object."""
        import pandas as pd

        columns = {trait: values[1:] for trait, values in self.arrays.traits.items()}
        return pd.DataFrame(columns, index=pd.Index(self.names[1:], name="name"), copy=True)

    @property
    def pool_counts(self) -> dict[str, tuple[int, int]]:
        """Diet size and number of needs in the pool, of each species that has fewer here."""
        counts = self.arrays.counts_in_pool()
        differs = np.flatnonzero((counts != self.arrays.counts_here()).any(axis=1))
        return {self.names[node]: tuple(counts[node].tolist()) for node in differs}

    def index(self, name: str) -> int:
        """The number of the node called `name`."""
        if name not in self.arrays.numbers:
            raise unknown_name(name, self.names[1:], "the web")
        return self.arrays.numbers[name]

    def pairs(self, interaction: str) -> list[tuple[str, str]]:
        """The links of one kind as pairs of names, the acting species first."""
        if interaction not in INTERACTIONS:
            raise unknown_name(interaction, INTERACTIONS, "the list of interactions")
        links = self.arrays.links[interaction]
        return list(
            zip(self.arrays.named(links.source), self.arrays.named(links.target), strict=True)
        )

    def replace(self, **changes: Any) -> Web:
        """A web with some of the constructor's arguments changed. No producers are inferred."""
        arguments: dict[str, Any] = {kind: self.pairs(kind) for kind in INTERACTIONS}
        arguments |= {"species": self.species, "objects": self.objects, "notes": self.notes}
        arguments |= {
            "traits": self.traits if self.arrays.traits else None,
            "mass_unit": self.mass_unit,
        }
        arguments |= {"pool_counts": self.pool_counts, **changes}
        arguments["species"] = [BASAL, *(name for name in arguments["species"] if name != BASAL)]
        return Web(**arguments)

    def subweb(self, names: Iterable[str]) -> Web:
        """The named nodes and their links. Species remember their diet size and number of needs."""
        keep = np.zeros(len(self.names), bool)
        keep[[self.index(name) for name in checked_names("names", names, repeats=True)]] = True
        return Web.from_arrays(self.arrays.keeping(keep))

    def trophic_levels(self) -> pd.Series:
        """1 + the mean level of a species' diet, and the mean level of an object's makers.

        The basal resource is at 0. A node with no path to it gets NaN and counts in no other's.
        """
        import pandas as pd

        index = pd.Index(self.names[1:], name="name")
        return pd.Series(self.arrays.levels[1:], index, name="trophic_level", copy=True)

    def to_matrix(self) -> pd.DataFrame:
        """The interaction matrix: the row assimilates (a), needs (n), ignores (i) or makes (m).

        A species with several links to one node gets several letters, such as "an".
        """
        return conversions.to_matrix(self)

    def to_networkx(self) -> nx.MultiDiGraph:
        """A graph whose edges run from the acting species and carry their `interaction`.

        Nodes carry their `kind` (basal, species or object) and their traits.
        """
        return conversions.to_networkx(self)

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph) -> Web:
        """The reverse of `to_networkx`. On an unmarked edge, the source eats the target.

        If your edges run from food to consumer, give `graph.reverse()`.
        """
        return cls(**conversions.from_networkx(graph))

    def __eq__(self, other: object) -> bool:
        """Equal webs have the same nodes in the same order, the same links and the same traits."""
        if not isinstance(other, Web):
            return NotImplemented
        return (
            (self.species, self.objects) == (other.species, other.objects)
            and self.mass_unit == other.mass_unit
            and all(
                np.array_equal(ours, theirs)
                for kind in INTERACTIONS
                for ours, theirs in zip(
                    self.arrays.links[kind], other.arrays.links[kind], strict=True
                )
            )
            and self.pool_counts == other.pool_counts
            and self.traits.sort_index(axis=1).equals(other.traits.sort_index(axis=1))
        )

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        parts = [
            f"{counted(self.arrays.species_count, 'species')} "
            f"({counted(len(self.producers), 'producer')})",
            counted(len(self.objects), "object"),
            counted(int((self.arrays.diet.target > 0).sum()), "feeding link"),
            counted(len(self.arrays.needs.target), "need"),
        ]
        traits = [f"Traits: {listing(self.arrays.traits)}."] if self.arrays.traits else []
        return "\n  ".join([f"Web of {listing(parts)}", *traits, *self.notes])


def check_web(web: object) -> None:
    if not isinstance(web, Web):
        remedy = "Give its community()" if hasattr(web, "community") else "Make one with anime.read"
        raise InputError(f"This takes a Web, and was given a {type(web).__name__}. {remedy}.")
