"""The ANIME rules: in each step a colonization, deaths under predation, and their cascade."""

from typing import NamedTuple

import numpy as np

from anime.assembly.cascades import cascade
from anime.assembly.community import (
    COLONIZERS,
    LINGERING,
    ORPHANS,
    SETTLED,
    UNSATISFIED,
    Community,
    Pool,
    arrive,
    depart,
    has_room_for_a_step,
    linked,
    pick,
)
from anime.assembly.engine import Engine
from anime.assembly.events import LOST, NOBODY, PRIMARY
from anime.assembly.risk import risk_tables
from anime.assembly.settings import AssemblySettings
from anime.jit import Stream, exponential, inlined, kernel, uniform
from anime.web import Web


class AnimeRules(NamedTuple):
    risk: np.ndarray  # of primary extinction, at a species' `first_risk` + its number of predators
    first_risk: np.ndarray
    highest: np.ndarray  # by number of predators: no species with at most so many has a higher risk
    spacing: np.ndarray  # -1 / log(1 - highest): the mean gap between hits at that risk
    vanishing: float  # the chance, in each step, that an object without a maker goes
    grounded: bool
    colonization: bool


@inlined
def count_most_predators(community: Community) -> int:
    most = 0
    for place in range(community.size[SETTLED]):
        most = max(most, community.nodes[community.members[SETTLED, place]].predators)
    return most


@inlined
def colonize(pool: Pool, community: Community, stream: Stream) -> None:
    newcomer = pick(community, COLONIZERS, uniform(stream))
    arrive(pool, community, newcomer)
    most = max(community.tally[0].most_predators, community.nodes[newcomer].predators)
    for link in linked(pool.diet, newcomer):
        prey = community.nodes[pool.diet.target[link]]
        most = max(most, prey.predators * (prey.group == SETTLED))
    community.tally[0].most_predators = most


@inlined
def draw_victims(community: Community, rules: AnimeRules, stream: Stream) -> int:
    """Queue the species that die of predation in this step, and count them.

    Rather than draw for everyone, skip from hit to hit at the highest risk present, and keep a
    hit with the ratio of the species' own risk to that. Each still dies with exactly its risk.
    """
    tally, richness = community.tally[0], community.size[SETTLED]
    if 4 * tally.trials > richness:  # Often enough to stay tight, seldom enough to cost little.
        tally.most_predators, tally.trials = count_most_predators(community), 0
    highest, spacing = rules.highest[tally.most_predators], rules.spacing[tally.most_predators]
    victims = 0
    place = exponential(stream) * spacing
    while place < richness:
        species = community.members[SETTLED, np.uint32(place)]
        community.queues[0, victims] = species
        risk = rules.risk[rules.first_risk[species] + community.nodes[species].predators]
        victims += uniform(stream) * highest < risk
        tally.trials += 1
        place = np.uint32(place) + 1 + exponential(stream) * spacing
    return victims


@inlined
def draw_vanishing(community: Community, rules: AnimeRules, stream: Stream, queued: int) -> int:
    """Queue the lingering objects that go in this step, and return the queue's new length."""
    spacing = -1 / np.log1p(-rules.vanishing)
    place = exponential(stream) * spacing
    while place < community.size[LINGERING]:
        community.queues[0, queued] = community.members[LINGERING, np.uint32(place)]
        queued += 1
        place = np.uint32(place) + 1 + exponential(stream) * spacing
    return queued


@kernel
def advance(
    pool: Pool,
    community: Community,
    rules: AnimeRules,
    stream: Stream,
    until: int,
    colonizers: np.ndarray,
) -> None:
    """Run to step `until`, or until the log is nearly full."""
    tally, size = community.tally[0], community.size
    tally.most_predators = max(tally.most_predators, count_most_predators(community))
    while tally.step < until and has_room_for_a_step(community):
        tally.step += 1
        if size[COLONIZERS] and rules.colonization:
            colonize(pool, community, stream)
        losses = draw_victims(community, rules, stream)
        if size[LINGERING]:
            losses = draw_vanishing(community, rules, stream, losses)
        for index in range(losses):
            gone = community.queues[0, index]
            event, cause = PRIMARY, NOBODY
            if gone > pool.species:
                event, cause = LOST, community.nodes[gone].cause
            depart(pool, community, gone, event, cause)
        if size[ORPHANS] or size[UNSATISFIED] or rules.grounded:
            cascade(pool, community, rules.vanishing, rules.grounded, stream)
        colonizers[tally.step - 1] = size[COLONIZERS]


class AnimeEngine(Engine):
    def __init__(self, pool: Web, settings: AssemblySettings, rng: np.random.Generator) -> None:
        super().__init__(pool, settings, rng)
        self.risks = risk_tables(settings, pool, self.state.pool.consumers.degree)
        with np.errstate(divide="ignore", over="ignore"):
            self.spacing = np.abs(1 / np.log1p(-self.risks[-1]))
        self.vanishing = 1 / (1 + settings.object_lifetime)

    def _advance(self, until: int) -> None:
        state = self.state
        rules = AnimeRules(
            *self.risks, self.spacing, self.vanishing, state.grounded, self.colonization
        )
        advance(state.pool, state.community, rules, self.stream, until, self.colonizers)


ENGINE = AnimeEngine
