"""The bookkeeping that all rules share: who is present, and who could come or must go.

Every node belongs to exactly one group, and counts what it lacks. An arrival or a departure
updates the counts of its neighbours, link by link, and regroups those that cross a threshold.
The rules then only have to pick from a group.
"""

from typing import NamedTuple

import numpy as np

from anime.assembly.events import COLONIZED, LOST, MADE, NOBODY, REMOVED
from anime.jit import inlined
from anime.web import Links

# Absent nodes; present species; present objects.
WAITING, COLONIZERS, SETTLED, OUTCOMPETED, UNSATISFIED, KEPT, ORPHANS, LINGERING = range(8)
GROUPS = 8

NODE = np.dtype(
    [
        ("foods_short", np.int64),  # portions of food required, less those present
        ("needs_short", np.int32),
        ("makers", np.int32),  # present and at work
        ("predators", np.int32),  # present
        ("cause", np.int32),  # the loss that last tipped it over
        ("lost_at", np.uint32),  # how many events there were once it last went; 0 if never
        ("place", np.uint32),  # among the members of its group
        ("contests", np.int32),  # ENIgMa: present foods that it competes for
        ("wins", np.int32),  # ENIgMa: those of which it is a strongest consumer
        ("support", np.int32),  # grounded: the node through which food reaches it
        ("cut_by", np.int32),  # grounded: the loss that broke that path
        ("group", np.uint8),
        ("present", np.bool_),
        ("barred", np.bool_),  # may not come back
        ("idle", np.bool_),  # an engineer that makes nothing for now
    ],
    align=True,
)

TALLY = np.dtype(
    [
        ("step", np.int64),
        ("events", np.int64),  # logged so far
        ("reviewed", np.int64),  # events that supports, or contests, take account of
        ("most_predators", np.int64),  # ANIME: no present species has more
        ("trials", np.int64),  # ANIME: species put to a draw since that was last exact
        ("clock", np.float64),  # ENIgMa
    ]
)


class Pool(NamedTuple):
    """A web's links in both directions, without self-links."""

    diet: Links
    consumers: Links
    needs: Links
    needers: Links
    products: Links
    makers: Links
    portions: np.ndarray  # for each link of `consumers`; empty if each is 1
    species: int


class Community(NamedTuple):
    nodes: np.ndarray  # of NODE
    members: np.ndarray  # a row for each group, of which the first `size[group]` count
    size: np.ndarray
    log: np.ndarray  # of EVENT
    tally: np.ndarray  # one TALLY
    queues: np.ndarray  # two rows of working space


@inlined
def linked(links: Links, node: int) -> range:
    """The positions of a node's links."""
    return range(links.start[node], links.start[node + 1])


@inlined
def portion(pool: Pool, link: int) -> int:
    return pool.portions[link] if len(pool.portions) else 1


@inlined
def move(community: Community, number: int, group: int) -> None:
    nodes, members, size = community.nodes, community.members, community.size
    node = nodes[number]
    size[node.group] -= 1
    last = members[node.group, size[node.group]]
    members[node.group, node.place] = last
    nodes[last].place = node.place
    node.group, node.place = group, size[group]
    members[group, size[group]] = number
    size[group] += 1


@inlined
def regroup(community: Community, species: int) -> None:
    node = community.nodes[species]
    is_satisfied = (node.foods_short <= 0) & (node.needs_short <= 0)
    if not node.present:
        group = COLONIZERS if is_satisfied and not node.barred else WAITING
    elif not is_satisfied:
        group = UNSATISFIED
    else:
        group = OUTCOMPETED if node.contests > 0 and node.wins == 0 else SETTLED
    move(community, species, group)


@inlined
def pick(community: Community, group: int, share: float) -> int:
    """The member that lies `share` of the way through its group."""
    return community.members[group, np.uint32(share * community.size[group])]


@inlined
def last_of(community: Community, group: int) -> int:
    return community.members[group, community.size[group] - 1]


@inlined
def record(community: Community, node: int, event: int, cause: int) -> None:
    tally = community.tally[0]
    entry = community.log[tally.events]
    entry.step, entry.node, entry.event, entry.cause = tally.step, node, event, cause
    tally.events += 1


@inlined
def has_room_for_a_step(community: Community) -> bool:
    """In one step a node can at most arrive and leave."""
    return community.tally[0].events + 2 * len(community.nodes) <= len(community.log)


@inlined
def appear(pool: Pool, community: Community, newcomer: int, event: int, cause: int) -> None:
    """Mark a node present, and tell those who eat or need it."""
    community.nodes[newcomer].present = True
    record(community, newcomer, event, cause)
    for link in linked(pool.consumers, newcomer):
        species = pool.consumers.target[link]
        node = community.nodes[species]
        was_short = node.foods_short > 0
        node.foods_short -= portion(pool, link)
        if was_short & (node.foods_short <= 0) & (node.needs_short <= 0):
            regroup(community, species)
    for link in linked(pool.needers, newcomer):
        species = pool.needers.target[link]
        node = community.nodes[species]
        node.needs_short -= 1
        if (node.needs_short == 0) & (node.foods_short <= 0):
            regroup(community, species)


@inlined
def disappear(pool: Pool, community: Community, gone: int, event: int, cause: int) -> None:
    """Mark a node absent, and tell those who eat or need it."""
    community.nodes[gone].present = False
    community.nodes[gone].lost_at = community.tally[0].events + 1
    record(community, gone, event, cause)
    for link in linked(pool.consumers, gone):
        species = pool.consumers.target[link]
        node = community.nodes[species]
        was_fed = node.foods_short <= 0
        node.foods_short += portion(pool, link)
        if was_fed & (node.foods_short > 0) & (node.needs_short <= 0):
            node.cause = gone
            regroup(community, species)
    for link in linked(pool.needers, gone):
        species = pool.needers.target[link]
        node = community.nodes[species]
        node.needs_short += 1
        if (node.needs_short == 1) & (node.foods_short <= 0):
            node.cause = gone
            regroup(community, species)


@inlined
def start_making(pool: Pool, community: Community, engineer: int) -> None:
    for link in linked(pool.products, engineer):
        product = pool.products.target[link]
        node = community.nodes[product]
        node.makers += 1
        if node.makers == 1 and not node.barred:
            move(community, product, KEPT)
            if not node.present:
                appear(pool, community, product, MADE, engineer)


@inlined
def stop_making(pool: Pool, community: Community, engineer: int, cause: int) -> None:
    for link in linked(pool.products, engineer):
        product = pool.products.target[link]
        node = community.nodes[product]
        node.makers -= 1
        if node.makers == 0 and node.present:
            node.cause = cause
            move(community, product, ORPHANS)


@inlined
def arrive(pool: Pool, community: Community, species: int) -> None:
    """A species colonizes, with its objects."""
    appear(pool, community, species, COLONIZED, NOBODY)
    regroup(community, species)
    for link in linked(pool.diet, species):
        community.nodes[pool.diet.target[link]].predators += 1
    if not community.nodes[species].idle:
        start_making(pool, community, species)


@inlined
def depart(pool: Pool, community: Community, gone: int, event: int, cause: int) -> None:
    """A species or an object goes. Those that it leaves wanting are regrouped, not yet removed."""
    if event == LOST and cause == NOBODY:  # Its maker is still there, and was told to stop.
        event = REMOVED
    disappear(pool, community, gone, event, cause)
    if gone > pool.species:
        move(community, gone, WAITING)
        return
    regroup(community, gone)
    for link in linked(pool.diet, gone):
        community.nodes[pool.diet.target[link]].predators -= 1
    if not community.nodes[gone].idle:
        stop_making(pool, community, gone, gone)
