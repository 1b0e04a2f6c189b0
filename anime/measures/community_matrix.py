"""Random community matrices, in which the column acts on the row."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from anime.errors import InputError, at, unknown_name
from anime.measures.settings import StabilitySettings
from anime.web import BASAL, Web, check_dense

WORDS = {"wsc": "self", "asc": "competition", "eater": "gain", "eaten": "loss"}
SIGNS = {"+": 1, "-": -1, "−": -1, "–": -1, "0": 0}
CELLS_AT_ONCE = 1 << 19


class Term(NamedTuple):
    """One effect on one cell. Its kind names the range that it is drawn from, or is "given"."""

    row: str
    column: str
    kind: str


@dataclass(frozen=True)
class Blueprint:
    """Which cells are drawn, and how. `terms` gives each term's factor, or its given value."""

    names: tuple[str, ...]
    producers: frozenset[str]
    terms: dict[Term, float]
    is_given: bool = False
    notes: tuple[str, ...] = ()

    @cached_property
    def known(self) -> frozenset[str]:
        return frozenset(self.names)

    @classmethod
    def of_web(cls, web: Web) -> Blueprint:
        plain, terms = Web.from_arrays(web.arrays.without_objects()), dict[Term, float]()
        eats, needs, avoids = (
            [(a, b) for a, b in plain.pairs(kind) if b not in (a, BASAL)]
            for kind in ("assimilates", "needs", "avoids")
        )
        for consumer, resource in eats:
            terms |= _feeding(consumer, resource)
        terms |= {Term(*pair, "benefit"): 1.0 for pair in needs}
        terms |= {Term(*pair, "competition"): 1.0 for pair in avoids}
        notes = ("Objects are replaced by their makers.",) if web.objects else ()
        return cls(web.species, frozenset(web.producers), terms, notes=notes)

    @classmethod
    def of_table(cls, names: tuple[str, ...], cells: np.ndarray) -> Blueprint:
        """From a square array of numbers, or of texts that are signs or the course's words."""
        if cells.dtype.kind == "f":
            filled = np.argwhere(cells)
            terms = {Term(names[i], names[j], "given"): float(cells[i, j]) for i, j in filled}
            return cls(names, frozenset(), terms, is_given=True)
        producers, terms = set(), {}
        for (i, j), text in np.ndenumerate(cells):
            if text == "0":
                continue
            kind = WORDS.get(text.casefold())
            if text in SIGNS:
                signs = SIGNS[text], SIGNS.get(str(cells[j, i]), 0)
                kind = {(1, -1): "gain", (-1, 1): "loss"}.get(signs)
                kind = kind or ("benefit" if signs[0] > 0 else "self" if i == j else "competition")
            place = f'The cell in row "{names[i]}" and column "{names[j]}" is "{text}"'
            if kind is None:
                raise InputError(f"{place}. Use +, - and 0, or WSC, ASC, eater, eaten and 0.")
            if (kind == "self") != (i == j):
                raise InputError(f"{place}. The diagonal, and only it, holds self-limitation.")
            if kind == "self":
                producers.add(names[i])
            else:
                terms[Term(names[i], names[j], kind)] = 1.0
        one_sided = [
            f'"{row}" {"eats" if kind == "gain" else "is eaten by"} "{column}", but the opposite '
            "cell does not say so. It is taken as written."
            for row, column, kind in terms
            if kind in ("gain", "loss")
            and Term(column, row, "loss" if kind == "gain" else "gain") not in terms
        ]
        return cls(names, frozenset(producers), terms, notes=tuple(one_sided[:3]))

    def with_partners(self, settings: StabilitySettings, strict: bool) -> Blueprint:
        """Add competitors and mutualists. Unless `strict`, pairs with an absentee are left out."""
        terms = dict(self.terms)
        for setting, kind in (("competitors", "competition"), ("mutualists", "benefit")):
            pairs = getattr(settings, setting)
            for a, b in (
                itertools.combinations(sorted(self.producers), 2) if pairs == "producers" else pairs
            ):
                if strict:
                    with at(setting):
                        self.require(a, b)
                if a in self.known and b in self.known:
                    terms.setdefault(Term(a, b, kind), 1.0)
                    terms.setdefault(Term(b, a, kind), 1.0)
        return replace(self, terms=terms)

    def changed(
        self,
        remove: Iterable[str],
        add_links: Iterable[tuple[str, str]],
        remove_links: Iterable[tuple[str, str]],
        scale_links: Iterable[tuple[str, str, float]],
    ) -> Blueprint:
        names, producers, terms = dict.fromkeys(self.names), set(self.producers), dict(self.terms)
        add_links = list(add_links)
        if self.is_given and add_links:
            raise InputError("add_links needs random draws. Edit the given matrix instead.")
        names |= dict.fromkeys(name for pair in add_links for name in pair if name != BASAL)
        for consumer, resource in add_links:
            if consumer in (BASAL, resource) or Term(consumer, resource, "gain") in terms:
                raise InputError(f'add_links: "{consumer}" eating "{resource}" is no new link.')
            if resource == BASAL:
                producers.add(consumer)
            else:
                terms |= _feeding(consumer, resource)
        acting = {consumer for consumer, _ in add_links} | set(self.names)
        if unfed := [name for name in names if name not in acting]:
            error = unknown_name(unfed[0], self.names, "the web")
            raise InputError(f'add_links: {error} A new producer needs a link to "{BASAL}".')
        grown = replace(self, names=tuple(names))
        for a, b, factor in [*((a, b, 0.0) for a, b in remove_links), *scale_links]:
            grown.require(a, b)
            if not 0 <= factor <= 1e6:
                raise InputError(f'The factor for "{a}" and "{b}" is {factor}. Use 0 to 1e6.')
            if not (between := [term for term in terms if {term.row, term.column} == {a, b}]):
                raise InputError(f'"{a}" and "{b}" are not linked. Name a pair that is.')
            terms |= {term: terms[term] * factor for term in between}
        gone = set(remove)
        grown.require(*gone)
        terms = {term: v for term, v in terms.items() if v and not gone & {term.row, term.column}}
        kept = tuple(name for name in names if name not in gone)
        return replace(self, names=kept, producers=frozenset(producers - gone), terms=terms)

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.known:
                raise unknown_name(name, self.names, "the matrix, which holds species only")


class Matrices:
    """The draws of a blueprint. Each term has a stream of its own, named after its species, so two
    webs get the same strengths for the links that they share."""

    def __init__(
        self, blueprint: Blueprint, settings: StabilitySettings, entropy: int, quiet: bool
    ):
        self.quiet = quiet or None  # tqdm's None shows a bar on a terminal only.
        check_dense(len(blueprint.names), "A community matrix")
        self.blueprint, self.entropy, self.size = blueprint, entropy, len(blueprint.names)
        self.count = 1 if blueprint.is_given else settings.draws
        number = {name: index for index, name in enumerate(blueprint.names)}
        cells = [number[term.row] * self.size + number[term.column] for term in blueprint.terms]
        self.cells = np.array(cells, int)
        ranges = [getattr(settings, f"{term.kind}_range", (1, 1)) for term in blueprint.terms]
        self.ranges = np.reshape(ranges, (-1, 2)) * np.c_[list(blueprint.terms.values())]
        self.is_producer = np.array([name in blueprint.producers for name in blueprint.names], bool)
        self.settings = settings

    def diagonal(self, self_regulation: float | None = None) -> np.ndarray:
        if self_regulation is None:
            self_regulation = self.settings.self_regulation
        return -np.where(self.is_producer, self.settings.producer_self_regulation, self_regulation)

    def batches(self, self_regulation: float | None = None) -> Iterator[np.ndarray]:
        """All the draws, as stacks of matrices of bounded size."""
        with tqdm(total=self.count, unit=" draws", delay=2, leave=False, disable=self.quiet) as bar:
            for stack in self._batches(self_regulation):
                yield stack
                bar.update(len(stack))

    def _batches(self, self_regulation: float | None) -> Iterator[np.ndarray]:
        streams = [self.stream(term) for term in self.blueprint.terms]
        at_once = max(1, CELLS_AT_ONCE // max(self.size**2, 1))
        # Shares are drawn for many batches in one go, or the calls would outweigh large webs.
        per_call = at_once * max(1, CELLS_AT_ONCE // max(len(streams) * at_once, 1))
        for first in range(0, self.count, per_call):
            shares = np.empty((len(streams), min(per_call, self.count - first)))
            for stream, row in zip(streams, shares, strict=True):
                stream.random(out=row)
            for start in range(0, shares.shape[1], at_once):
                yield self._filled(shares[:, start : start + at_once], self_regulation)

    def mean(self) -> np.ndarray:
        return self._filled(np.full((len(self.cells), 1), 0.5), None)[0]

    def can_be_nonzero(self, self_regulation: float | None = None) -> np.ndarray:
        pattern = np.diag(self.diagonal(self_regulation) != 0)
        pattern.flat[self.cells[self.ranges.any(axis=1)]] = True
        return pattern

    def stream(self, key: Any) -> np.random.Generator:
        digest = hashlib.sha256(json.dumps([self.entropy, key]).encode()).digest()
        return np.random.Generator(np.random.PCG64(int.from_bytes(digest[:16], "little")))

    def _filled(self, shares: np.ndarray, self_regulation: float | None) -> np.ndarray:
        low, high = self.ranges.T[:, :, None]
        draws, area = shares.shape[1], self.size**2
        cells = self.cells[:, None] + area * np.arange(draws)
        stack = np.bincount(cells.ravel(), (low + (high - low) * shares).ravel(), draws * area)
        stack = stack.astype(float, copy=False).reshape(draws, self.size, self.size)
        stack += np.diag(self.diagonal(self_regulation))
        return stack


def _feeding(consumer: str, resource: str) -> dict[Term, float]:
    return {Term(consumer, resource, "gain"): 1.0, Term(resource, consumer, "loss"): 1.0}
