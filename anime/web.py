"""The one network type: pools, published food webs and communities are all a `Web`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from anime.errors import InputError, counted, listing, unknown_name

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from scipy.sparse import csr_array

BASAL = "basal"
INTERACTIONS = ("assimilates", "needs", "makes")
GRAMS = {"ng": 1e-9, "ug": 1e-6, "mg": 1e-3, "g": 1.0, "kg": 1e3, "t": 1e6}
NUMERIC_TRAITS = ("mass", "biomass", "requirement", "distinguishability")
MAX_NODES = 5_000_000
MAX_LINKS = 100_000_000
MAX_DENSE_NODES = 10_000

Pairs = Iterable[tuple[str, str]]


class Links(NamedTuple):
    """Links of one kind: node i acts on `target[start[i]:start[i + 1]]`, in rising order.

    Both arrays are uint32, which spares compiled code the check for negative indices.
    """

    start: np.ndarray
    target: np.ndarray

    @classmethod
    def between(cls, source: Any, target: Any, nodes: int) -> Self:
        """Links from parallel arrays of node numbers. Repeated links count once."""
        cells = np.sort(np.asarray(source, np.int64) * nodes + np.asarray(target, np.int64))
        return cls.of_cells(np.append(cells[:1], cells[1:][cells[1:] != cells[:-1]]), nodes)

    @classmethod
    def of_cells(cls, cells: np.ndarray, nodes: int) -> Self:
        """Links from the distinct numbers source × nodes + target, in rising order."""
        source = cells // nodes
        start = np.zeros(nodes + 1, np.uint32)
        start[1:] = np.bincount(source, minlength=nodes).cumsum()
        return cls(start, (cells - source * nodes).astype(np.uint32))

    @property
    def degree(self) -> np.ndarray:
        """How many nodes each node acts on."""
        return (self.start[1:] - self.start[:-1]).astype(np.int64)

    @property
    def source(self) -> np.ndarray:
        """The acting node of each link."""
        return np.repeat(np.arange(len(self.start) - 1), self.degree)

    def of(self, node: int) -> np.ndarray:
        return self.target[self.start[node] : self.start[node + 1]]

    def select(self, keep: np.ndarray) -> Links:
        """The links for which `keep` is true."""
        kept_before = np.concatenate(([0], np.cumsum(keep)))
        return Links(kept_before[self.start].astype(np.uint32), self.target[keep])

    def without_loops(self) -> Links:
        keep = self.source != self.target
        return self if keep.all() else self.select(keep)

    def matrix(self) -> csr_array:
        from scipy.sparse import csr_array

        nodes = len(self.start) - 1
        parts = np.ones(len(self.target)), self.target.astype(np.int32), self.start.astype(np.int32)
        return csr_array(parts, shape=(nodes, nodes))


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
    _species_count: int
    _links: Mapping[str, Links]
    _traits: Mapping[str, np.ndarray]
    _pool_counts: np.ndarray | None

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
        given = zip(INTERACTIONS, (assimilates, needs, makes), strict=True)
        pairs = {kind: _checked_pairs(kind, links) for kind, links in given}
        species = _checked_names("species", species)
        made = dict.fromkeys([*_checked_names("objects", objects), *(b for _, b in pairs["makes"])])
        _check_roles(pairs, species, made)
        named = dict.fromkeys([*species, *(n for ps in pairs.values() for p in ps for n in p)])
        species = [name for name in named if name != BASAL and name not in made]
        if BASAL not in named:
            consumers = {a for a, b in pairs["assimilates"] if a != b}
            pairs["assimilates"] += [(name, BASAL) for name in species if name not in consumers]

        names = (BASAL, *species, *made)
        check_size(len(names), sum(map(len, pairs.values())))
        number = {name: node for node, name in enumerate(names)}
        links = [
            Links.between([number[a] for a, _ in ps], [number[b] for _, b in ps], len(names))
            for ps in pairs.values()
        ]
        if mass_unit is not None and mass_unit not in GRAMS:
            raise InputError(f'mass_unit is "{mass_unit}". Use one of {", ".join(GRAMS)}.')
        columns = _trait_columns(traits, number)
        web = self._of(names, len(species), links, columns, mass_unit, notes=notes)
        vars(self).update(vars(web))
        if pool_counts:
            vars(self)["_pool_counts"] = _checked_pool_counts(web, pool_counts)

    @classmethod
    def _of(
        cls,
        names: tuple[str, ...],
        species_count: int,
        links: Sequence[Links],
        traits: Mapping[str, np.ndarray] | None = None,
        mass_unit: str | None = None,
        pool_counts: np.ndarray | None = None,
        notes: Iterable[str] = (),
    ) -> Self:
        """A web that takes over arrays which are known to be sound: the package's fast way in."""
        traits = dict(traits or {})
        for array in (*(array for kind in links for array in kind), *traits.values()):
            array.flags.writeable = False
        web = object.__new__(cls)
        vars(web).update(
            names=names,
            mass_unit=mass_unit,
            notes=tuple(notes),
            _species_count=species_count,
            _links=MappingProxyType(dict(zip(INTERACTIONS, links, strict=True))),
            _traits=MappingProxyType(traits),
            _pool_counts=pool_counts,
        )
        return web

    def __reduce__(self) -> tuple[Any, ...]:
        links, traits = list(self._links.values()), dict(self._traits)
        rest = self.mass_unit, self._pool_counts, self.notes
        return Web._of, (self.names, self._species_count, links, traits, *rest)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Web cannot be changed. Use replace() or subweb() to get another.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    @property
    def species(self) -> tuple[str, ...]:
        return self.names[1 : 1 + self._species_count]

    @property
    def objects(self) -> tuple[str, ...]:
        return self.names[1 + self._species_count :]

    @property
    def producers(self) -> tuple[str, ...]:
        """The species that assimilate the basal resource."""
        diets = self._links["assimilates"]
        return self._named(diets.source[diets.target == 0])

    @property
    def engineers(self) -> tuple[str, ...]:
        """The species that make at least one object."""
        return self._named(np.flatnonzero(self._links["makes"].degree))

    @property
    def assimilates(self) -> csr_array:
        """A sparse 0/1 matrix over `names`: the row eats the column."""
        return self._links["assimilates"].matrix()

    @property
    def needs(self) -> csr_array:
        """A sparse 0/1 matrix over `names`: the row, a species, needs the column."""
        return self._links["needs"].matrix()

    @property
    def makes(self) -> csr_array:
        """A sparse 0/1 matrix over `names`: the row makes the column."""
        return self._links["makes"].matrix()

    @property
    def traits(self) -> pd.DataFrame:
        """A copy of the traits, with a row for each species and object."""
        import pandas as pd

        columns = {trait: values[1:] for trait, values in self._traits.items()}
        return pd.DataFrame(columns, index=pd.Index(self.names[1:], name="name"), copy=True)

    @property
    def pool_counts(self) -> dict[str, tuple[int, int]]:
        """Diet size and number of needs in the pool, of each species that has fewer here."""
        counts = self._counts_in_pool()
        differs = np.flatnonzero((counts != self._counts_here()).any(axis=1))
        return {self.names[node]: tuple(counts[node].tolist()) for node in differs}

    def index(self, name: str) -> int:
        """The number of the node called `name`."""
        if name not in self._numbers:
            raise unknown_name(name, self.names[1:], "the web")
        return self._numbers[name]

    def pairs(self, interaction: str) -> list[tuple[str, str]]:
        """The links of one kind as pairs of names, the acting species first."""
        if interaction not in INTERACTIONS:
            raise unknown_name(interaction, INTERACTIONS, "the list of interactions")
        links = self._links[interaction]
        return list(zip(self._named(links.source), self._named(links.target), strict=True))

    def replace(self, **changes: Any) -> Web:
        """A web with some of the constructor's arguments changed. No producers are inferred."""
        arguments: dict[str, Any] = {kind: self.pairs(kind) for kind in INTERACTIONS}
        arguments |= {"species": self.species, "objects": self.objects, "notes": self.notes}
        arguments |= {"traits": self.traits if self._traits else None, "mass_unit": self.mass_unit}
        arguments |= {"pool_counts": self.pool_counts, **changes}
        arguments["species"] = [BASAL, *(name for name in arguments["species"] if name != BASAL)]
        return Web(**arguments)

    def subweb(self, names: Iterable[str]) -> Web:
        """The named nodes and their links. Species remember their diet size and number of needs."""
        keep = np.zeros(len(self.names), bool)
        keep[[self.index(name) for name in _checked_names("names", names, repeats=True)]] = True
        return self._keeping(keep)

    def trophic_levels(self) -> pd.Series:
        """1 + the mean level of a species' diet, and the mean level of an object's makers.

        The basal resource is at 0. A node with no path to it gets NaN and counts in no other's.
        """
        import pandas as pd

        index = pd.Index(self.names[1:], name="name")
        return pd.Series(self._levels[1:], index, name="trophic_level", copy=True)

    def to_matrix(self) -> pd.DataFrame:
        """The interaction matrix: the row assimilates (a), needs (n), ignores (i) or makes (m).

        A species with several links to one node gets several letters, such as "an".
        """
        import pandas as pd

        check_dense(len(self.names), "An interaction matrix")
        makes = self.makes
        codes = (self.assimilates + 2 * (self.needs + makes.T) + 4 * makes).astype(np.int8)
        letters = np.array(["i", "a", "n", "an", "m", "am", "nm", "anm"], dtype=object)
        return pd.DataFrame(letters[codes.toarray()], list(self.names), list(self.names))

    def to_networkx(self) -> nx.MultiDiGraph:
        """A graph whose edges run from the acting species and carry their `interaction`.

        Nodes carry their `kind` (basal, species or object) and their traits.
        """
        import networkx as nx

        graph = nx.MultiDiGraph(**({"mass_unit": self.mass_unit} if self.mass_unit else {}))
        graph.add_node(BASAL, kind=BASAL)
        graph.add_nodes_from(self.species, kind="species")
        graph.add_nodes_from(self.objects, kind="object")
        for trait, values in self.traits.items():
            key = f"trait:{trait}" if trait.removeprefix("trait:") in _NODE_KEYS else trait
            nx.set_node_attributes(graph, values.dropna().to_dict(), key)
        for name, (diet, needs) in self.pool_counts.items():
            graph.nodes[name].update(pool_diet=diet, pool_needs=needs)
        for kind in INTERACTIONS:
            graph.add_edges_from((a, b, kind, {"interaction": kind}) for a, b in self.pairs(kind))
        return graph

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph) -> Web:
        """The reverse of `to_networkx`. On an unmarked edge, the source eats the target.

        If your edges run from food to consumer, give `graph.reverse()`.
        """
        if not graph.is_directed():
            raise InputError("The graph is undirected, so it does not say who acts. Use a DiGraph.")
        pairs: dict[str, list[tuple[str, str]]] = {kind: [] for kind in INTERACTIONS}
        for a, b, kind in graph.edges(data="interaction", default="assimilates"):
            if kind not in pairs:
                remedy = f"Use one of {', '.join(INTERACTIONS)}"
                raise InputError(f'The edge {a} -> {b} has the interaction "{kind}". {remedy}.')
            pairs[kind].append((str(a), str(b)))
        is_unmarked = any(kind is None for *_, kind in graph.edges(data="interaction"))
        made = {b for _, b in pairs["makes"]}
        species: list[str] = []
        objects: list[str] = []
        traits: dict[str, dict[str, Any]] = {}
        counts = {}
        for node, data in graph.nodes(data=True):
            name, data = str(node), dict(data)
            kind = data.pop("kind") if data.get("kind") in (BASAL, "species", "object") else None
            (objects if kind == "object" or name in made else species).append(name)
            if "pool_diet" in data and "pool_needs" in data:
                counts[name] = data.pop("pool_diet"), data.pop("pool_needs")
            for key, value in data.items():
                traits.setdefault(str(key).removeprefix("trait:"), {})[name] = value
        return cls(
            *pairs.values(),
            species=species,
            objects=objects,
            traits=traits,
            mass_unit=graph.graph.get("mass_unit"),
            pool_counts=counts,
            notes=["Direction: an edge's source eats its target."] * is_unmarked,
        )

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
                for ours, theirs in zip(self._links[kind], other._links[kind], strict=True)
            )
            and self.pool_counts == other.pool_counts
            and self.traits.sort_index(axis=1).equals(other.traits.sort_index(axis=1))
        )

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        parts = [
            f"{counted(self._species_count, 'species')} "
            f"({counted(len(self.producers), 'producer')})",
            counted(len(self.objects), "object"),
            counted(int((self._links["assimilates"].target > 0).sum()), "feeding link"),
            counted(len(self._links["needs"].target), "need"),
        ]
        traits = [f"Traits: {listing(self._traits)}."] if self._traits else []
        return "\n  ".join([f"Web of {listing(parts)}", *traits, *self.notes])

    def _named(self, nodes: np.ndarray) -> tuple[str, ...]:
        return tuple(self.names[node] for node in nodes.tolist())

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    def _counts_here(self) -> np.ndarray:
        """Each node's diet size and number of needs, without self-links."""
        return np.column_stack([self._links[k].without_loops().degree for k in INTERACTIONS[:2]])

    def _counts_in_pool(self) -> np.ndarray:
        here = self._counts_here()
        return here if self._pool_counts is None else np.maximum(here, self._pool_counts)

    def _keeping(self, keep: np.ndarray) -> Web:
        """The subweb of the nodes for which `keep` is true, and the basal resource."""
        keep = np.concatenate(([True], keep[1:]))
        nodes, number = np.flatnonzero(keep), (np.cumsum(keep) - 1).astype(np.uint32)
        links = []
        for whole in self._links.values():
            start, target = whole.select(keep[whole.source] & keep[whole.target])
            links.append(Links(np.append(start[nodes], start[-1]), number[target]))
        traits = {trait: values[nodes] for trait, values in self._traits.items()}
        species_count = int(keep[1 : 1 + self._species_count].sum())
        counts = self._counts_in_pool()[nodes]
        return self._of(self._named(nodes), species_count, links, traits, self.mass_unit, counts)

    def _without_objects(self) -> Web:
        """The web in which whoever eats or needs an object eats or needs its makers."""
        if not self.objects:
            return self
        size, makers = 1 + self._species_count, self.makes.T
        uses = ((acts + acts @ makers)[:size, :size] for acts in (self.assimilates, self.needs))
        links = [Links.between(cells.row, cells.col, size) for cells in (m.tocoo() for m in uses)]
        links.append(Links.between([], [], size))
        traits = {trait: values[:size] for trait, values in self._traits.items()}
        return self._of(self.names[:size], self._species_count, links, traits, self.mass_unit)

    def _reached(self) -> np.ndarray:
        """The nodes with a path to the basal resource, in rising order."""
        from scipy.sparse.csgraph import breadth_first_order

        feeds = self.assimilates.T + self.makes
        return np.sort(breadth_first_order(feeds, 0, return_predecessors=False))

    def _cut_off(self) -> tuple[str, ...]:
        """The species with no path to the basal resource."""
        return self._named(np.setdiff1d(np.arange(1, 1 + self._species_count), self._reached()))

    @cached_property
    def _levels(self) -> np.ndarray:
        """The trophic level of every node, the basal resource included."""
        from scipy.sparse import diags_array, eye_array
        from scipy.sparse.linalg import lgmres, spsolve

        reached = self._reached()
        sources = (self.assimilates + self.makes.T).tocsr()[reached][:, reached]
        shares = diags_array(1 / np.maximum(sources.sum(axis=1), 1)) @ sources
        system = (eye_array(len(reached)) - shares).tocsc()
        rise = ((reached > 0) & (reached <= self._species_count)).astype(float)
        # Factors of a large random web fill in, while iteration converges quickly on it.
        solution, failed = None, True
        if len(reached) > 1000:
            solution, failed = lgmres(system, rise, rtol=1e-13, maxiter=100)
        levels = np.full(len(self.names), np.nan)
        levels[reached] = spsolve(system, rise) if failed else solution
        levels[0] = 0.0
        return levels


_NODE_KEYS = ("kind", "pool_diet", "pool_needs")


def check_web(web: object) -> None:
    if not isinstance(web, Web):
        remedy = "Give its community()" if hasattr(web, "community") else "Make one with anime.read"
        raise InputError(f"This takes a Web, and was given a {type(web).__name__}. {remedy}.")


def check_size(nodes: float, links: float) -> None:
    """Refuse a web that is past the limits, before it is built."""
    for count, limit, what in ((nodes, MAX_NODES, "nodes"), (links, MAX_LINKS, "links")):
        if count > limit:
            raise InputError(
                f"The web would have {count:,.0f} {what}, and the limit is {limit:,}. "
                "Use a smaller or sparser one."
            )


def check_dense(nodes: int, what: str) -> None:
    """Refuse work that needs a cell for every pair of nodes, if there are too many."""
    if nodes > MAX_DENSE_NODES:
        raise InputError(
            f"{what} of {nodes:,} nodes is past the limit of {MAX_DENSE_NODES:,}. "
            "Use a smaller web."
        )


def _checked_names(argument: str, names: Iterable[str], repeats: bool = False) -> list[str]:
    if isinstance(names, str):
        raise InputError(f'{argument} is the text "{names}". Give a list: ["{names}"].')
    names = list(names)
    for name in names:
        if not isinstance(name, str) or not name.strip() or "\0" in name:
            raise InputError(f"{argument} holds the name {name!r}. A name must be visible text.")
    if not repeats and len(set(names)) < len(names):
        twice = next(name for name, count in Counter(names).items() if count > 1)
        raise InputError(f'{argument} lists "{twice}" twice. Give each node a name of its own.')
    return [str(name) for name in names]


def _checked_pairs(interaction: str, links: Pairs) -> list[tuple[str, str]]:
    pairs = list(links)
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f'{interaction} holds {pair!r}. Give pairs, like ("fox", "hare").')
    names = _checked_names(interaction, (name for pair in pairs for name in pair), repeats=True)
    return list(zip(names[::2], names[1::2], strict=True))


def _check_roles(
    pairs: dict[str, list[tuple[str, str]]], species: list[str], objects: Mapping[str, None]
) -> None:
    """Only species act. An object's need for its makers goes without saying, and is taken out."""
    if BASAL in objects:
        raise InputError(f'"{BASAL}" is the basal resource and cannot be made. Rename the object.')
    if both := [name for name in species if name in objects]:
        raise InputError(f'"{both[0]}" is both a species and an object. Rename one of them.')
    makers = {(made, maker) for maker, made in pairs["makes"]}
    pairs["needs"] = [pair for pair in pairs["needs"] if pair not in makers]
    for interaction, links in pairs.items():
        for a, b in links:
            if a == BASAL or a in objects:
                role = "the basal resource" if a == BASAL else "an object"
                raise InputError(
                    f'"{a}" {interaction} "{b}", but it is {role} and only species act. '
                    "Remove the link, or turn it round."
                )


def _checked_pool_counts(web: Web, given: Mapping[str, tuple[int, int]]) -> np.ndarray:
    counts = web._counts_here()
    for name, pair in given.items():
        whole = all(isinstance(n, int | np.integer) and 0 <= n <= MAX_NODES for n in pair)
        if len(pair) != 2 or not whole:
            raise InputError(f'The pool counts of "{name}" are {pair}. Give two whole numbers.')
        counts[web.index(name)] = pair
    return counts


def _trait_columns(traits: Any, number: Mapping[str, int]) -> dict[str, np.ndarray]:
    """One array over the nodes for each trait: floats with NaN, or else text with None."""
    if traits is None or (isinstance(traits, Mapping) and not traits):
        return {}
    import pandas as pd

    table = pd.DataFrame(traits)
    table = table.set_index("name") if "name" in table.columns else table
    for name in _checked_names("traits", table.index):
        if name not in number:
            raise InputError(f"traits: {unknown_name(name, number, 'the web')}")
    _checked_names("the header of traits", table.columns)
    columns = {}
    for trait, values in table.reindex(list(number)).items():
        known = values.dropna()
        is_text = [not isinstance(value, int | float | np.number) for value in known]
        if any(is_text) and trait in NUMERIC_TRAITS:
            name, value = next(known[is_text].items())
            raise InputError(f'traits: the {trait} of "{name}" is {value!r}. Give a number.')
        if any(is_text):
            columns[trait] = np.array([None if pd.isna(v) else str(v) for v in values], object)
        else:
            columns[trait] = np.array(values.to_numpy(float, na_value=np.nan))
    return columns
