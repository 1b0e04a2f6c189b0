"""A community that can be changed: the Python side of the compiled bookkeeping."""

import copy
from typing import Self

import numpy as np

from anime.assembly import cascades
from anime.assembly.beginning import begin, both_ways
from anime.assembly.community import (
    GROUPS,
    NODE,
    ORPHANS,
    TALLY,
    Community,
    Pool,
)
from anime.assembly.events import EVENT, NOBODY, SECONDARY
from anime.assembly.grounding import ADRIFT, doom_unreached
from anime.assembly.settings import CascadeSettings
from anime.assembly.thresholds import portions, required
from anime.jit import Stream
from anime.web import Web

_UNUSED = Stream(0, 0)  # For cascades in which objects vanish at once, which draw nothing.


class State:
    """An empty community over `web`. Its methods take arrays of node numbers."""

    def __init__(self, web: Web, settings: CascadeSettings, expected_events: int = 0) -> None:
        self.web, self.grounded = web, settings.grounded
        (diet, consumers), (needs, needers), (makes, makers) = map(
            both_ways, (web.arrays.diet, web.arrays.needs, web.arrays.makes)
        )
        by_food = np.zeros(0, np.int64)
        if settings.weighted:
            by_food = portions(web, settings)[np.argsort(diet.target, kind="stable")]
        species = web.arrays.species_count
        self.pool = Pool(diet, consumers, needs, needers, makes, makers, by_food, species)

        count = len(web.names)
        nodes = np.zeros(count, NODE)
        nodes["foods_short"], nodes["needs_short"] = required(web, settings)
        members, size = np.empty((GROUPS, count), np.uint32), np.zeros(GROUPS, np.uint32)
        log = np.empty(expected_events + 2 * count, EVENT)
        queues = np.empty((2, count + 1), np.uint32)
        self.community = Community(nodes, members, size, log, np.zeros(1, TALLY), queues)
        begin(self.pool, self.community)

    @classmethod
    def of(cls, web: Web, settings: CascadeSettings, species: np.ndarray | None = None) -> Self:
        """The community of these species, or of all, less those that cannot persist in it."""
        state = cls(web, settings)
        state.introduce(np.arange(1, 1 + web.arrays.species_count) if species is None else species)
        return state.trial_copy()

    @property
    def present(self) -> np.ndarray:
        return self.community.nodes["present"].copy()

    @property
    def log(self) -> np.ndarray:
        return self.community.log[: self.community.tally["events"][0]]

    def make_room(self) -> None:
        """Let the log hold at least one more step."""
        log = self.log
        if (needed := len(log) + 2 * len(self.community.nodes)) > len(self.community.log):
            self.community = self.community._replace(log=np.empty(needed * 3 // 2, EVENT))
            self.community.log[: len(log)] = log

    def trial_copy(self) -> Self:
        """A copy to try removals on, from which whoever is doomed already has gone."""
        other = copy.copy(self)
        other.community = Community(*(array.copy() for array in self.community))
        other.cascade()
        other.forget()
        return other

    def forget(self) -> None:
        """Empty the log, after a cascade."""
        self.community.tally["events"] = self.community.tally["reviewed"] = 0

    def remove(self, nodes: np.ndarray) -> None:
        self.intervene(cascades.REMOVE, nodes)

    def introduce(self, species: np.ndarray) -> None:
        """Place species in the community, whether or not they are satisfied."""
        self.intervene(cascades.INTRODUCE, species)

    def bar(self, nodes: np.ndarray, barred: bool = True) -> None:
        """Keep absent nodes out, or let them back. An object with a maker is made at once."""
        self.community.nodes["barred"][nodes] = barred
        self.intervene(cascades.REVIEW, nodes)

    def idle(self, engineers: np.ndarray, idle: bool = True) -> np.ndarray:
        """Stop engineers from making, or set them to work. Return their objects with no maker."""
        self.intervene(cascades.STOP_MAKING if idle else cascades.START_MAKING, engineers)
        nodes, makes = self.community.nodes, self.pool.products
        products = np.unique(makes.target[np.isin(makes.source, engineers)])
        orphans = products[nodes["group"][products] == ORPHANS]
        if self.grounded:
            products = products[nodes["present"][products]]
            nodes["support"][products], nodes["cut_by"][products] = ADRIFT, NOBODY
            self.community.queues[0, : len(products)] = products
            doom_unreached(self.pool, self.community, len(products))
        return orphans

    def cascade(self, vanishing: float = 1.0, stream: Stream = _UNUSED) -> None:
        self.make_room()
        cascades.cascade(self.pool, self.community, vanishing, self.grounded, stream)

    def cascade_without_objects(
        self, species: np.ndarray, vanishing: float = 1.0, stream: Stream = _UNUSED
    ) -> int:
        """How many others the loss of all these species would cost if their objects stayed."""
        trial = self.trial_copy()
        trial.intervene(cascades.UPHOLD, species)
        trial.remove(species)
        trial.cascade(vanishing, stream)
        return int(np.sum(trial.log["event"] == SECONDARY))

    def losses_after_each(self, candidates: np.ndarray, objects_stay: bool = False) -> np.ndarray:
        """For each species, the other species and the objects that its removal alone would cost."""
        trial, losses = self.trial_copy(), np.empty((len(candidates), 2), np.int64)
        for first in range(0, len(candidates), 256):  # In slices, for Ctrl-C.
            some, theirs = candidates[first : first + 256].astype(np.uint32), losses[first:]
            cascades.try_each(
                trial.pool, trial.community, some, self.grounded, objects_stay, _UNUSED, theirs
            )
        return losses

    def intervene(self, action: int, nodes: np.ndarray) -> None:
        if len(nodes):
            self.make_room()
            cascades.intervene(self.pool, self.community, action, np.array(nodes, np.uint32))
