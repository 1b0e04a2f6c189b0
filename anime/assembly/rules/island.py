"""The island rules: colonization and extinction at given rates, each loss with its cascade."""

from typing import NamedTuple

import numpy as np

from anime.assembly.cascades import cascade
from anime.assembly.community import (
    COLONIZERS,
    SETTLED,
    Community,
    Pool,
    arrive,
    depart,
    has_room_for_a_step,
)
from anime.assembly.engine import Engine
from anime.assembly.events import NOBODY, PRIMARY
from anime.assembly.rates import pick_by_rate, rates_of, total_rate
from anime.assembly.settings import AssemblySettings
from anime.jit import Stream, exponential, kernel, uniform
from anime.web import Web


class IslandRules(NamedTuple):
    colonization: np.ndarray
    extinction: np.ndarray
    grounded: bool


@kernel
def advance(
    pool: Pool,
    community: Community,
    rules: IslandRules,
    stream: Stream,
    until: int,
    colonizers: np.ndarray,
    time: np.ndarray,
) -> bool:
    """Run to event `until`, or until the log is nearly full. Tell whether any event is open."""
    tally = community.tally[0]
    while True:
        colonizing = total_rate(community, COLONIZERS, rules.colonization)
        dying = total_rate(community, SETTLED, rules.extinction)
        total = colonizing + dying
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
                victim = pick_by_rate(community, SETTLED, rules.extinction, share, dying)
                depart(pool, community, victim, PRIMARY, NOBODY)
            if kind >= colonizing or rules.grounded:
                cascade(pool, community, 1.0, rules.grounded, stream)
        colonizers[tally.step - 1], time[tally.step - 1] = community.size[COLONIZERS], tally.clock


class IslandEngine(Engine):
    def __init__(self, pool: Web, settings: AssemblySettings, rng: np.random.Generator) -> None:
        super().__init__(pool, settings, rng)
        self.time = self._time = np.empty(settings.steps)
        self.rates = [
            rates_of(settings, f"{event}_rate", pool) for event in ("colonization", "extinction")
        ]

    def _advance(self, until: int) -> None:
        state, (colonization, extinction) = self.state, self.rates
        rules = IslandRules(colonization * self.colonization, extinction, state.grounded)
        outputs = self.colonizers, self._time
        self.ended = not advance(state.pool, state.community, rules, self.stream, until, *outputs)

    def _settle(self) -> None:
        super()._settle()
        self._advance(self.step)


ENGINE = IslandEngine
