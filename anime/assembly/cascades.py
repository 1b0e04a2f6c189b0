"""Cascades of secondary extinctions, and the interventions that set them off."""

from typing import Any

import numpy as np

from anime.assembly.community import (
    KEPT,
    LINGERING,
    ORPHANS,
    UNSATISFIED,
    Community,
    Pool,
    appear,
    arrive,
    depart,
    last_of,
    linked,
    move,
    regroup,
    start_making,
    stop_making,
)
from anime.assembly.events import LOST, MADE, NOBODY, REMOVED, SECONDARY
from anime.assembly.grounding import UNMADE, doom_unreached
from anime.jit import Stream, inlined, kernel, uniform

REMOVE, INTRODUCE, REVIEW, STOP_MAKING, START_MAKING, UPHOLD = range(6)


@kernel
def cascade(
    pool: Pool, community: Community, vanishing: float, grounded: bool, stream: Stream
) -> None:
    """Objects without a maker vanish, with that chance, and unsatisfied species die, until none."""
    while True:
        if community.size[ORPHANS]:
            gone, event = last_of(community, ORPHANS), LOST
            if vanishing < 1 and uniform(stream) >= vanishing:
                move(community, gone, LINGERING)
                continue
        elif community.size[UNSATISFIED] or (grounded and doom_unreached(pool, community, 0)):
            gone, event = last_of(community, UNSATISFIED), SECONDARY
        else:
            return
        depart(pool, community, gone, event, community.nodes[gone].cause)


@inlined
def uphold_objects(pool: Pool, community: Community, engineer: int, makers: int) -> None:
    """Give an engineer's present objects so many more makers, which nothing can take away."""
    for link in linked(pool.products, engineer):
        product = community.nodes[pool.products.target[link]]
        if product.present:
            product.makers += makers
            product.support = UNMADE


@kernel
def intervene(pool: Pool, community: Community, action: Any, targets: np.ndarray) -> None:
    """Do one thing to each target. REVIEW brings it in line with its `barred` flag."""
    for target in targets:
        node = community.nodes[target]
        if action == REMOVE and node.present:
            depart(pool, community, target, REMOVED, NOBODY)
        elif action == INTRODUCE and not node.present:
            node.cause = NOBODY
            arrive(pool, community, target)
        elif action == REVIEW and not node.present:
            if target <= pool.species:
                regroup(community, target)
            elif node.makers and not node.barred:
                move(community, target, KEPT)
                appear(pool, community, target, MADE, NOBODY)
        elif action == STOP_MAKING and not node.idle:
            node.idle = True
            if node.present:
                stop_making(pool, community, target, NOBODY)
        elif action == START_MAKING and node.idle:
            node.idle = False
            if node.present:
                start_making(pool, community, target)
        elif action == UPHOLD and node.present:
            uphold_objects(pool, community, target, 1)


@kernel
def try_each(
    pool: Pool,
    community: Community,
    candidates: np.ndarray,
    grounded: bool,
    objects_stay: bool,
    stream: Stream,
    losses: np.ndarray,
) -> None:
    """Remove each candidate alone, count the other species and the objects lost, and undo it."""
    tally, casualties = community.tally[0], community.queues[1]
    for index in range(len(candidates)):
        tally.events = tally.reviewed = 0
        is_upheld = objects_stay and community.nodes[candidates[index]].present
        if is_upheld:
            uphold_objects(pool, community, candidates[index], 1)
        intervene(pool, community, np.int64(REMOVE), candidates[index : index + 1])
        cascade(pool, community, 1.0, grounded, stream)
        species = 0
        for event in community.log[: tally.events]:
            casualties[species] = event.node
            species += event.node <= pool.species
        losses[index, 0], losses[index, 1] = max(species - 1, 0), tally.events - species
        intervene(pool, community, np.int64(INTRODUCE), casualties[:species])
        if is_upheld:
            uphold_objects(pool, community, candidates[index], -1)
        cascade(pool, community, 1.0, grounded, stream)
