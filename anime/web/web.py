"""The `Web` type, which speaks in names."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from anime.errors import InputError, counted, listing, unknown_name
from anime.web import conversions, editing, habitats
from anime.web.arrays import BASAL, Arrays
from anime.web.checks import Pairs, Weights, checked_arrays, with_weights
from anime.web.kinds import INTERACTIONS, LINK_KINDS

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from scipy.sparse import csr_array


class Web:
    """Species, objects and the links between them. Immutable; the row acts on the column.

    `names` lists the nodes by number: the basal resource is 0, then come the species, then the
    objects. `notes` say how the web was read or made.

    Each link is a pair of names, the acting species first. Whatever is made is an object.
    `species` and `objects` fix the order of nodes and add unlinked ones. If `basal` is named
    nowhere, each species that eats no other node is a producer. `traits` is a table indexed by
    name, or `{trait: {name: value}}`, and `mass_unit` is the unit of its masses, if known.
    `pool_counts` gives a community's `{species: (diet size, number of needs)}` in its pool.
    `weights` is `{(consumer, resource): weight}`, and `pool_weights` a community's
    `{species: weight of its whole diet}`. They count only where `weighted` is set.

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
        avoids: Pairs = (),
        *,
        species: Iterable[str] = (),
        objects: Iterable[str] = (),
        traits: Any = None,
        mass_unit: str | None = None,
        pool_counts: Mapping[str, tuple[int, int]] | None = None,
        notes: Iterable[str] = (),
        weights: Weights | None = None,
        pool_weights: Mapping[str, float] | None = None,
        pool_avoids: Mapping[str, int] | None = None,
        needs_as_objects: bool = False,
    ) -> None:
        links = dict(zip(INTERACTIONS, (assimilates, needs, makes, avoids), strict=True))
        arrays = checked_arrays(
            links, species, objects, traits, mass_unit, pool_counts, pool_avoids
        )
        arrays = with_weights(arrays, weights, pool_weights)
        if needs_as_objects:
            arrays, note = habitats.needs_as_objects(arrays)
            notes = [*notes, note]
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
        raise AttributeError(
            "A Web cannot be changed. Use add(), without() or with_traits() to get another."
        )

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    @property
    def species(self) -> tuple[str, ...]:
        """The names of the species, in order."""
        return self.names[1 : 1 + self.arrays.species_count]

    @property
    def objects(self) -> tuple[str, ...]:
        """The names of the objects, in order."""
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
    def avoids(self) -> csr_array:
        """A sparse 0/1 matrix over `names`: the row, a species, avoids the column."""
        return self.arrays.avoids.matrix()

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

    @property
    def pool_avoids(self) -> dict[str, int]:
        """How many nodes a species avoids in the pool, for each species that avoids fewer here."""
        counts = self.arrays.avoids_in_pool()
        differs = np.flatnonzero(counts != self.arrays.avoids.degree_without_loops)
        return dict(zip(self.arrays.named(differs), counts[differs].tolist(), strict=True))

    @property
    def weights(self) -> dict[tuple[str, str], float]:
        """The weight of each feeding link that has one, by consumer and resource."""
        if self.arrays.weights is None:
            return {}
        found = zip(self.pairs("assimilates"), self.arrays.weights.tolist(), strict=True)
        return {pair: weight for pair, weight in found if not np.isnan(weight)}

    @property
    def pool_weights(self) -> dict[str, float]:
        """The weight of the whole diet in the pool, of each species that has less here."""
        if self.arrays.weights is None:
            return {}
        whole = self.arrays.whole_weights()
        differs = np.flatnonzero(whole > self.arrays.weights_here() * (1 + 1e-12))
        return dict(zip(self.arrays.named(differs), whole[differs].tolist(), strict=True))

    def index(self, name: str) -> int:
        """The number of the node called `name`."""
        return self.arrays.number(name)

    def pairs(self, interaction: str) -> list[tuple[str, str]]:
        """The links of one kind as pairs of names, the acting species first."""
        if interaction not in INTERACTIONS:
            raise unknown_name(interaction, INTERACTIONS, "the list of interactions")
        links = self.arrays.links[interaction]
        return list(
            zip(self.arrays.named(links.source), self.arrays.named(links.target), strict=True)
        )

    def add(
        self,
        assimilates: Pairs = (),
        needs: Pairs = (),
        makes: Pairs = (),
        avoids: Pairs = (),
        *,
        species: str | Iterable[str] = (),
        objects: str | Iterable[str] = (),
        traits: Any = None,
        weights: Weights | None = None,
    ) -> Web:
        """A web with more links, `species` or `objects`. A name that is none of those is refused.

        A new species that eats no other node is a producer. An object that is made need not be
        listed, unless its name is close to another.
        """
        links = dict(zip(INTERACTIONS, (assimilates, needs, makes, avoids), strict=True))
        new = editing.names_in("species", species), editing.names_in("objects", objects)
        changes = editing.additions(self, links, *new)
        web = self._rebuilt(changes | {"weights": self.weights | dict(weights or {})})
        return web if traits is None else web.with_traits(traits)

    def without(self, names: str | Iterable[str]) -> Web:
        """A web without these species and objects. No cascade follows: `anime.remove` has that.

        The others remember their diet size and number of needs, so a need that has gone is unmet.
        """
        keep = np.ones(len(self.names), bool)
        keep[[self.index(name) for name in editing.names_in("names", names)]] = False
        if not keep[0]:
            raise InputError(f'"{BASAL}" is the basal resource, which always stays. Leave it out.')
        notes = editing.surprises_of_keeping(self.arrays, keep)
        return Web.from_arrays(self.arrays.keeping(keep), notes)

    def with_traits(
        self, traits: Any = None, *, mass_unit: str | None = None, **by_name: Any
    ) -> Web:
        """A web with these traits, as in `with_traits(mass={"beaver": 20})`. All others stay.

        `traits` is a table, as for `Web`. Masses in another `mass_unit` are converted to the web's.
        """
        arrays = editing.with_traits(self.arrays, traits, mass_unit)
        return Web.from_arrays(editing.with_traits(arrays, by_name, mass_unit), self.notes)

    def replace(self, **changes: Any) -> Web:
        """A web with some of the constructor's arguments replaced whole, and no names checked.

        No producers are inferred. It warns of new species and erased traits: `add` and
        `with_traits` are the safe ways to edit.
        """
        declared = changes["species"] = list(changes.get("species", self.species))
        web = self._rebuilt(changes)
        is_alike = web.names == self.names and changes.keys().isdisjoint(INTERACTIONS)
        notes = changes.get("notes", self.notes if is_alike else ())
        surprises = _aloud(editing.surprises_of_replacing(self, web, declared))
        return Web.from_arrays(web.arrays, [*notes, *surprises])

    def subweb(self, names: str | Iterable[str]) -> Web:
        """The named nodes and their links. Species remember their diet size and number of needs.

        Objects are kept only if they are named, and it warns if that parts one from its makers.
        """
        keep = np.zeros(len(self.names), bool)
        keep[[self.index(name) for name in editing.names_in("names", names)]] = True
        notes = _aloud(editing.surprises_of_keeping(self.arrays, keep))
        return Web.from_arrays(self.arrays.keeping(keep), notes)

    def _rebuilt(self, changes: dict[str, Any]) -> Web:
        arguments: dict[str, Any] = {kind: self.pairs(kind) for kind in INTERACTIONS}
        arguments |= {"species": self.species, "objects": self.objects, "mass_unit": self.mass_unit}
        arguments |= {"traits": self.traits if self.arrays.traits else None}
        arguments |= {"pool_counts": self.pool_counts, "pool_weights": self.pool_weights}
        arguments |= {"pool_avoids": self.pool_avoids, **changes}
        arguments["species"] = [BASAL, *(name for name in arguments["species"] if name != BASAL)]
        arguments["assimilates"] = eats = list(arguments["assimilates"])
        if "weights" not in changes and (weights := self.weights):
            arguments["weights"] = {p: weights[p] for p in map(tuple, eats) if p in weights}
        return Web(**arguments)

    def trophic_levels(self, *, weighted: bool = False) -> pd.Series:
        """1 + the mean level of a species' diet, and the mean level of an object's makers.

        The basal resource is at 0. A node with no path to it gets NaN and counts in no other's.
        If `weighted`, the mean over a diet follows the links' weights.
        """
        import pandas as pd

        index = pd.Index(self.names[1:], name="name")
        return pd.Series(
            self.arrays.levels_by(weighted)[1:], index, name="trophic_level", copy=True
        )

    def to_matrix(self) -> pd.DataFrame:
        """The interaction matrix: the row assimilates (a), needs (n), makes (m), avoids (v)
        or ignores (i) the column.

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
        """Equal webs have the same nodes in order, links and traits. Their weights may differ."""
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
            and self.pool_avoids == other.pool_avoids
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
        if avoid_links := len(self.arrays.avoids.target):
            parts.append(counted(avoid_links, "avoid link"))
        lines = [f"Web of {listing(parts)}"]
        if self.arrays.traits:
            lines.append(f"Traits: {listing(self.arrays.traits)}.")
        if self.arrays.weights is not None:
            lines.append("Its links have weights.")
        return "\n  ".join([*lines, *self.notes])


def other_links(web: Web) -> list[str]:
    """Counts of the links that neither feed nor make, such as "3 needs", for each kind it has."""
    return [
        counted(count, kind.noun)
        for kind in LINK_KINDS
        if kind.name not in ("assimilates", "makes")
        and (count := len(web.arrays.links[kind.name].target))
    ]


def _aloud(notes: Iterable[str]) -> list[str]:
    for note in (notes := list(notes)):
        logging.getLogger("anime").warning(note)
    return notes


def check_web(web: object) -> None:
    if not isinstance(web, Web):
        remedy = "Give its community()" if hasattr(web, "community") else "Make one with anime.read"
        raise InputError(f"This takes a Web, and was given a {type(web).__name__}. {remedy}.")
