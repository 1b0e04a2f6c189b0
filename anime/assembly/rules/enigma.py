"""The ENIgMa rules: single events in continuous time, and extinction by competition."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from anime.assembly.community import (
    COLONIZERS,
    ORPHANS,
    OUTCOMPETED,
    UNSATISFIED,
    Community,
    Pool,
    arrive,
    depart,
    has_room_for_a_step,
    linked,
    pick,
    regroup,
)
from anime.assembly.engine import Engine
from anime.assembly.events import LOST, NOBODY, PRIMARY, SECONDARY
from anime.assembly.rates import pick_by_rate, rates_of, total_rate
from anime.assembly.settings import AssemblySettings
from anime.assembly.state import State
from anime.jit import Stream, exponential, inlined, kernel, uniform
from anime.web import Web

WEAKEST = np.iinfo(np.int64).min


class EnigmaRules(NamedTuple):
    colonization: np.ndarray  # its rates
    primary_rate: float
    secondary_rate: float
    decay_rate: float
    # Strengths are whole numbers of billionths, so that equal strengths tie exactly.
    strength: np.ndarray  # of each species without predators
    predator_cost: int


class Contests(NamedTuple):
    """For each link from a food to a consumer: whether both are present, and whether it wins."""

    entered: np.ndarray
    won: np.ndarray


@inlined
def strength_of(community: Community, rules: EnigmaRules, species: int) -> int:
    node = community.nodes[species]
    strength = rules.strength[species] - rules.predator_cost * node.predators
    return strength if node.present else WEAKEST


@kernel
def contest(
    pool: Pool, community: Community, rules: EnigmaRules, contests: Contests, food: int
) -> None:
    """Settle anew who competes for `food`, and who is strongest."""
    is_there = community.nodes[food].present
    strongest = WEAKEST
    for link in linked(pool.consumers, food):
        strongest = max(strongest, strength_of(community, rules, pool.consumers.target[link]))
    for link in linked(pool.consumers, food):
        species = pool.consumers.target[link]
        node = community.nodes[species]
        enters = is_there & node.present
        wins = enters & (strength_of(community, rules, species) == strongest)
        was_beaten = (node.contests > 0) & (node.wins == 0)
        node.contests += np.int32(enters) - np.int32(contests.entered[link])
        node.wins += np.int32(wins) - np.int32(contests.won[link])
        contests.entered[link], contests.won[link] = enters, wins
        if was_beaten != ((node.contests > 0) & (node.wins == 0)):
            regroup(community, species)


@inlined
def is_contested(community: Community, food: int) -> bool:
    """Nobody competes for the basal resource."""
    return (food != 0) & community.nodes[food].present


@inlined
def update_contests(
    pool: Pool, community: Community, rules: EnigmaRules, contests: Contests
) -> None:
    """Settle the contests that the latest events touch: over each node that came or went, over
    its foods, and over theirs, since a prey's strength depends on its predators."""
    tally = community.tally[0]
    for index in range(tally.reviewed, tally.events):
        changed: Any = np.uint32(community.log[index].node)
        contest(pool, community, rules, contests, changed)
        for link in linked(pool.diet, changed):
            prey = pool.diet.target[link]
            if is_contested(community, prey):
                contest(pool, community, rules, contests, prey)
                for further in linked(pool.diet, prey):
                    food = pool.diet.target[further]
                    if is_contested(community, food) & (community.nodes[food].predators > 1):
                        contest(pool, community, rules, contests, food)
    tally.reviewed = tally.events


@inlined
def standing_cause(pool: Pool, community: Community, species: int) -> int:
    """The loss that tipped a species over. If that has been made good, its latest that matters."""
    node, nodes = community.nodes[species], community.nodes
    cause, latest = NOBODY, 0
    for links, is_short in ((pool.diet, node.foods_short > 0), (pool.needs, node.needs_short > 0)):
        for link in linked(links, species):
            wanted = links.target[link]
            if is_short and not nodes[wanted].present:
                if wanted == node.cause:
                    return wanted
                if nodes[wanted].lost_at > latest:
                    cause, latest = wanted, nodes[wanted].lost_at
    return cause


@kernel
def advance(
    pool: Pool,
    community: Community,
    rules: EnigmaRules,
    contests: Contests,
    stream: Stream,
    until: int,
    colonizers: np.ndarray,
    time: np.ndarray,
) -> bool:
    """Run to event `until`, or until the log is nearly full. Tell whether any event is open."""
    tally, size = community.tally[0], community.size
    while True:
        update_contests(pool, community, rules, contests)
        colonizing = total_rate(community, COLONIZERS, rules.colonization)
        or_outcompeted = colonizing + rules.primary_rate * size[OUTCOMPETED]
        or_unsatisfied = or_outcompeted + rules.secondary_rate * size[UNSATISFIED]
        total = or_unsatisfied + rules.decay_rate * size[ORPHANS]
        if tally.step >= until or not has_room_for_a_step(community):
            return total > 0
        tally.step += 1
        if total > 0:
            tally.clock += exponential(stream) / total
            kind, share = uniform(stream) * total, uniform(stream)
            if kind < colonizing:
                newcomer = pick_by_rate(
                    community, COLONIZERS, rules.colonization, share, colonizing
                )
                arrive(pool, community, newcomer)
            else:
                group, event = ORPHANS, LOST
                if kind < or_unsatisfied:
                    group, event = UNSATISFIED, SECONDARY
                if kind < or_outcompeted:
                    group, event = OUTCOMPETED, PRIMARY
                gone = pick(community, group, share)
                cause = NOBODY if event == PRIMARY else community.nodes[gone].cause
                if event == SECONDARY:
                    cause = standing_cause(pool, community, gone)
                depart(pool, community, gone, event, cause)
        colonizers[tally.step - 1], time[tally.step - 1] = size[COLONIZERS], tally.clock


class EnigmaEngine(Engine):
    def __init__(self, pool: Web, settings: AssemblySettings, rng: np.random.Generator) -> None:
        super().__init__(pool, settings, rng)
        self.time = self._time = np.empty(settings.steps)
        diet, needs = pool.arrays.counts_in_pool().T
        self.rates = rates_of(settings, "colonization_rate", pool)
        weights = settings.need_benefit, settings.diet_cost, settings.predator_cost
        benefit, cost, self.predator_cost = (round(weight * 1e9) for weight in weights)
        self.strength = benefit * needs * (not settings.feeding_only) - cost * diet
        links = len(self.state.pool.consumers.target)
        self.contests = Contests(np.zeros(links, bool), np.zeros(links, bool))

    def strike(self, removal: Callable[[State], None]) -> np.ndarray:
        """The cascade is worked out on a copy, since the run itself goes on event by event."""
        trial = self.state.trial_copy()
        removal(trial)
        trial.cascade()
        removal(self.state)
        self.settle()
        return trial.log

    def _advance(self, until: int) -> None:
        state, settings = self.state, self.settings
        rules = EnigmaRules(
            self.rates * self.colonization,
            settings.primary_rate,
            settings.secondary_rate,
            settings.decay_rate,
            self.strength,
            self.predator_cost,
        )
        outputs = self.colonizers, self._time
        self.ended = not advance(
            state.pool, state.community, rules, self.contests, self.stream, until, *outputs
        )

    def _settle(self) -> None:
        self._advance(self.step)


ENGINE = EnigmaEngine
