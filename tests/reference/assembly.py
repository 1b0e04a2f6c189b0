"""Plain twins of the assembly kernels: dense matrices, and everything found from scratch."""

import itertools
import math

import numpy as np
from scipy.linalg import expm
from scipy.special import erfc


class Dense:
    """A pool as float32 matrices without self-links. A state is a 0/1 vector over the nodes."""

    def __init__(
        self,
        web,
        need_threshold=0.2,
        assimilate_threshold=0.0,
        grounded=False,
        weighted=False,
        avoid_threshold=0.0,
        maintained=(),
    ):
        self.size, self.count = len(web.names), len(web.species)
        self.species = slice(1, 1 + self.count)
        self.objects = slice(1 + self.count, None)
        matrices = [m.toarray().astype(np.float32) for m in (web.assimilates, web.needs, web.makes)]
        for matrix in matrices:
            np.fill_diagonal(matrix, 0)
        self.eats, self.needs = (np.ascontiguousarray(m[self.species]) for m in matrices[:2])
        self.is_eating = self.eats > 0
        self.made_by = np.ascontiguousarray(matrices[2][self.species, self.objects].T)
        self.eaten_by = np.ascontiguousarray(self.eats[:, self.species].T)
        self.diet_size, self.need_count = (m.sum(1, dtype=float) for m in (self.eats, self.needs))
        self.least_food = np.maximum(1, assimilate_threshold * self.diet_size) - 1e-6
        self.least_needs = need_threshold * self.need_count - 1e-6
        self.grounded, self.food = grounded, self.eats
        avoids = web.avoids.toarray() * (1 - np.eye(self.size))
        self.avoids, self.has_avoids = avoids[self.species], avoids.any()
        self.avoids_as_resident = self.avoids * (1 - matrices[2][self.species])
        self.most_avoided = (avoid_threshold + 1e-9) * self.avoids.sum(1)
        self.maintained = np.isin(web.objects, maintained)
        if weighted:
            weights = np.zeros((self.size, self.size))
            producers = {(name, "basal"): 1 for name in web.producers}  # They eat nothing else.
            for (eater, food), weight in (producers | dict(web.weights)).items():
                weights[web.index(eater), web.index(food)] = weight * (eater != food)
            self.food = weights[self.species] / weights[self.species].sum(1, keepdims=True).clip(
                1e-99
            )
            self.least_food = max(assimilate_threshold - 1e-9, 1e-99)

    def state(self, nodes=()):
        state = np.zeros(self.size, np.float32)
        state[[0, *nodes]] = 1
        state[self.objects][self.maintained] = 1
        return state

    def satisfied(self, state):
        return (self.food @ state >= self.least_food) & (self.needs @ state >= self.least_needs)

    def excluded(self, state):
        """A resident's own objects do not count against it."""
        if not self.has_avoids:
            return np.zeros(self.count, bool)
        present = state[self.species] > 0
        avoided = np.where(present, self.avoids_as_resident @ state, self.avoids @ state)
        return avoided > self.most_avoided

    def colonizers(self, state):
        return self.satisfied(state) & ~self.excluded(state) & (state[self.species] == 0)

    def made(self, state):
        return (self.made_by @ state[self.species] > 0) | self.maintained

    def predators(self, state):
        return self.eaten_by @ state[self.species]

    def colonize(self, state, species):
        state[1 + species] = 1
        state[self.objects] = np.maximum(state[self.objects], self.made_by[:, species])

    def reached(self, state):
        """The present species that food reaches, where objects without a maker count as reached."""
        lingering = (state[self.objects] > 0) & ~self.made(state)
        reached = self.state()
        while True:
            further = reached.copy()
            further[self.objects] = state[self.objects] * (lingering | self.made(reached))
            further[self.species] = state[self.species] * (self.eats @ reached > 0)
            if (further == reached).all():
                return reached[self.species] > 0
            reached = further

    def cascade(self, state, lingers=False):
        """Step 3 without exclusions, in place. Return who is satisfied afterwards."""
        while True:
            state[self.objects] *= self.made(state) | lingers
            satisfied = self.satisfied(state)
            stays = satisfied & self.reached(state) if self.grounded else satisfied
            dying = (state[self.species] > 0) & ~stays
            if not dying.any():
                return satisfied
            state[self.species][dying] = 0

    def after_cascade(self, state, lingers=False):
        """Every state in which a cascade with exclusions can end, with its probability."""
        self.cascade(state, lingers)
        excluded = np.flatnonzero(self.excluded(state) & (state[self.species] > 0))
        if not len(excluded):
            yield state, 1.0
        for species in excluded:
            after = state.copy()
            after[1 + species] = 0
            for outcome, chance in self.after_cascade(after, lingers):
                yield outcome, chance / len(excluded)

    def open_events(self, state, weights=(math.pi, 2**0.5, 1.0)):
        """ENIgMa's colonizers, outcompeted, unsatisfied (over species) and orphans (objects)."""
        present, satisfied = state[self.species] > 0, self.satisfied(state)
        if self.has_avoids:
            satisfied &= ~self.excluded(state)
        strength = weights[0] * self.need_count - weights[1] * self.diet_size
        strength -= weights[2] * self.predators(state)
        # Bids are above 0 for the present and 0 for the rest, so that one product masks them.
        bids = ((strength - strength.min() + 1) * present).astype(np.float32)
        strongest = (self.eats * bids[:, None]).max(axis=0)
        contested = state.copy()
        contested[0] = 0
        wins = ((strongest * contested == bids[:, None]) & self.is_eating).any(axis=1)
        beaten = present & (self.eats @ contested > 0) & ~wins
        orphans = (state[self.objects] > 0) & ~self.made(state)
        return ~present & satisfied, beaten & satisfied, present & ~satisfied, orphans


def erfc_risk(predators, epsilon=0.03, sigma=0.3346):
    return erfc((1 - predators * epsilon) / (sigma * math.sqrt(2))) / 2


def run_anime(pool, steps, rng):
    """Richness at each step. Satisfaction is carried over, so no product is taken twice."""
    risk = erfc_risk(np.arange(pool.count + 1))
    state = pool.state()
    satisfied, richness = pool.satisfied(state), np.empty(steps, int)
    for step in range(steps):
        colonizers = np.flatnonzero(satisfied & (state[pool.species] == 0))
        if len(colonizers):
            pool.colonize(state, colonizers[rng.integers(len(colonizers))])
        state[pool.species] *= rng.random(pool.count) >= risk[pool.predators(state).astype(int)]
        satisfied = pool.cascade(state)
        richness[step] = state[pool.species].sum()
    return richness


def run_enigma(pool, steps, rng):
    state, richness, clock = pool.state(), np.empty(steps, int), 0.0
    for step in range(steps):
        colonizers, beaten, unsatisfied, orphans = pool.open_events(state)
        changing = np.flatnonzero(np.concatenate([colonizers | beaten | unsatisfied, orphans]))
        if len(changing):
            clock += rng.exponential() / len(changing)
            node = changing[rng.integers(len(changing))]
            if state[1 + node]:
                state[1 + node] = 0
            else:
                pool.colonize(state, node)
        richness[step] = state[pool.species].sum()
    return richness


def anime_moves(pool, state, risk):
    """Every outcome of one ANIME step, with its probability."""
    colonizers = np.flatnonzero(pool.colonizers(state))
    for colonizer in colonizers if len(colonizers) else [None]:
        joined = state.copy()
        if colonizer is not None:
            pool.colonize(joined, colonizer)
        present = np.flatnonzero(joined[pool.species])
        risks = risk(pool.predators(joined).astype(float))[present]
        for dies in itertools.product([False, True], repeat=len(present)):
            after = joined.copy()
            after[1 + present[list(dies)]] = 0
            chance = np.where(dies, risks, 1 - risks).prod() / max(len(colonizers), 1)
            for outcome, share in pool.after_cascade(after):
                yield outcome, chance * share


def enigma_moves(pool, state, rates=(1, 1, 1, 1)):
    """Every open ENIgMa event's outcome, with its rate."""
    for kind, (events, rate) in enumerate(zip(pool.open_events(state), rates, strict=True)):
        for index in np.flatnonzero(events):
            after = state.copy()
            if kind == 0:
                pool.colonize(after, index)
            else:
                after[1 + index + (pool.count if kind == 3 else 0)] = 0
            yield after, rate if np.isscalar(rate) else rate[index]


def island_moves(pool, state, colonization=1, extinction=1, lifetimes=0):
    """Every open island event's outcome, with its rate."""
    present, lifetimes = state[pool.species] > 0, lifetimes * np.ones(len(pool.maintained))
    lingering = (state[pool.objects] > 0) & ~pool.made(state)
    rates = np.where(present, extinction, colonization * pool.colonizers(state))
    rates = np.append(rates, lingering / np.maximum(lifetimes, 1e-99))
    for index in np.flatnonzero(rates):
        after = state.copy()
        if state[1 + index]:
            after[1 + index] = 0
        else:
            pool.colonize(after, index)
        for outcome, chance in pool.after_cascade(after, lifetimes > 0):
            yield outcome, rates[index] * chance


def landscape_moves(pool, states, local_moves, kernels, area, mainland, colonization):
    """Every open event in a landscape, whose `states` have a row for each patch.

    `kernels[i, k, l]` is K for species i from l into k. `local_moves(state, colonization, area)`
    gives the events of one patch.
    """
    sent = states[:, pool.species].T * area
    for patch, state in enumerate(states):
        others = np.arange(len(states)) != patch
        rates = colonization * (mainland[patch] + (kernels[:, patch] * sent)[:, others].sum(axis=1))
        for outcome, rate in local_moves(state, rates, area[patch]):
            if rate > 0:
                after = states.copy()
                after[patch] = outcome
                yield after, rate


def run_island(pool, steps, rng, extinction_of):
    """Richness at each event, where the rates of extinction are a function of the predators."""
    state, richness, clock = pool.state(), np.empty(steps, int), 0.0
    satisfied = pool.satisfied(state)
    for step in range(steps):
        present = state[pool.species] > 0
        rates = np.where(present, extinction_of(pool.predators(state)), satisfied).cumsum()
        clock += rng.exponential() / rates[-1]
        species = rates.searchsorted(rng.random() * rates[-1], side="right")
        if present[species]:
            state[1 + species] = 0
        else:
            pool.colonize(state, species)
        satisfied = pool.cascade(state)
        richness[step] = state[pool.species].sum()
    return richness


def chain(first, moves):
    """All states that can follow `first`, and the generator of the Markov chain among them."""
    states, number, flows = [first], {first.tobytes(): 0}, []
    for source, state in enumerate(states):
        for after, rate in moves(state):
            if after.tobytes() not in number:
                number[after.tobytes()] = len(states)
                states.append(after)
            flows.append((source, number[after.tobytes()], rate))
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in flows:
        generator[source, target] += rate
        generator[source, source] -= rate
    return np.array(states), generator


def exact_occupancy(pool, moves, first=None):
    """Each node's long-run share of time, from the whole chain of states."""
    states, generator = chain(pool.state() if first is None else first, moves)
    system = np.vstack([generator.T, np.ones(len(states))])
    shares = np.linalg.lstsq(system, np.append(np.zeros(len(states)), 1), rcond=None)[0]
    return np.tensordot(shares, states, 1)[..., 1:]


def exact_presence(first, moves, time):
    """Each node's chance of being present at a time, in a run that begins with `first`."""
    states, generator = chain(first, moves)
    return np.tensordot(expm(generator * time)[0], states, 1)[..., 1:]


def secondary_after_each(web, **settings):
    """For each species, how many others go when it alone is taken from the whole web."""
    pool = Dense(web, **settings)
    whole = np.ones(pool.size, np.float32)
    pool.cascade(whole)
    counts = {}
    for node, name in enumerate(web.species, start=1):
        state = whole.copy()
        state[node] = 0
        left = state[pool.species].sum()
        pool.cascade(state)
        counts[name] = int(left - state[pool.species].sum())
    return counts
