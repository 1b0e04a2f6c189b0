"""The compiled right-hand side that all models share, and the arrays it runs on."""

from typing import Any, NamedTuple

import numpy as np

from anime.dynamics.equations.powers import exponentiate, fill_logs
from anime.jit import inlined, kernel, put_float

# What an effect can shift. Those from ATTACK on belong to links, and the others to nodes.
GROWTH, CAPACITY, MORTALITY, INTERFERENCE, EFFICIENCY, HILL, ATTACK, PREFERENCE, HANDLING = range(9)
# The tables of a system whose numbers can change gradually.
RAMPED_TABLES = (
    "nodes",
    "links",
    "foraging",
    "rivals",
    "uptakes",
    "transfers",
    "shifts",
    "effects",
)
NODES, LINKS, FORAGINGS, RIVALS, UPTAKES, TRANSFERS, SHIFTS, EFFECTS = range(8)
TERMS = 8  # of a ramp's polynomial

Record = Any


def record(numbers: str, indices: str = "", flags: str = "") -> np.dtype:
    """Return the type of a record. Each argument lists the names of fields, with spaces between."""
    kinds = ((numbers, "f8"), (indices, "u4"), (flags, "?"))
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def table(kind: np.dtype, **columns: Any) -> np.ndarray:
    """Return records of one kind, from columns. The other fields are 0."""
    rows = np.zeros(len(next(iter(columns.values()))), kind)
    for name, values in columns.items():
        rows[name] = values
    return rows


# A species, an object or a nutrient. The fields that are used most come first, so that they share
# the processor's cache lines. These are worked out in each call of `derivative`:
#   power      B^q, or log B if each consumer has a q of its own
#   loss       what consumers, or for a nutrient the producers, take from it
#   income     its growth and assimilated food, if nothing held it back
#   provision  the share of that income which it gets: `needs_met` times `unhindered`
#   gain       the income that it gets, and what other nodes transfer to it
#   room       G, the share of a producer's growth that its rivals or nutrients allow
#   divisor    the divisor of a consumer's functional response, which starts from `baseline`
# `baseline` is 1 unless an effect shifts q. The Jacobian works out what a unit of a consumer is
# `assimilating`. `floor` is the extinction threshold. A node is `tracked` while it has a `place` in
# the solver's state. If it dies there, its value decays at the rate `fading`.
# An object is `maintained` while an intervention makes good its decay.
NODE = record(
    "biomass power loss gain room provision income divisor "
    "efficiency growth inflow mortality harvest baseline crowding interference "
    "needs_met unhindered capacity hill pace floor fading half_saturation assimilating",
    "first_link end_link place limited_by",
    "alive tracked maintained",
)
# What each call needs of a feeding link: `capture` is pace·w·a, and `saturation` is w·a·h.
LINK = record("capture saturation power", "prey consumer")
FORAGING = record("attack handling preference")
RIVAL = record("weight", "producer rival")
UPTAKE = record("half_saturation content", "producer nutrient")
# Node `to` changes by rate × the biomass of `by`.
TRANSFER = record("rate", "to by")
# A parameter of the node or link `owner`, which some effects move from its usual value.
SHIFT = record("unshifted low high", "parameter owner first_effect end_effect", "clipped")
EFFECT = record("strength half_saturation", "by")

# A species must have `rank` of the needs from `first_need` up to `end_need`. The one of that rank,
# counted from the most plentiful, is `limiting` its income. If the demand `is_avoidance`, the rows
# are the nodes that the species avoids, and it is excluded by `rank` of them.
DEMAND = record("", "species first_need end_need rank limiting", "is_avoidance")
# The `level` of a need is the summed biomass of its providers. They are the node itself, or the
# makers that stand in for an object.
NEED = record("level", "first_provider end_provider")

# A number in one of the `RAMPED_TABLES` that follows a polynomial of time, highest power first.
RAMP = np.dtype(
    (np.record, [("terms", "f8", (TERMS,)), ("table", "u2"), ("column", "u2"), ("row", "u4")])
)


class Needs(NamedTuple):
    demands: np.ndarray
    needs: np.ndarray
    providers: np.ndarray
    half_saturation: float


class System(NamedTuple):
    nodes: np.ndarray
    links: np.ndarray
    foraging: np.ndarray
    rivals: np.ndarray
    uptakes: np.ndarray
    transfers: np.ndarray
    shifts: np.ndarray
    effects: np.ndarray
    needs: Needs
    shared_hill: float  # 0 if consumers differ
    prefers_twice: bool
    nutrient_count: int
    ramps: np.ndarray = np.zeros(0, RAMP)
    ramp_start: float = 0.0  # The polynomials' argument runs from -1 to 1 between these times.
    ramp_end: float = 0.0
    members: np.ndarray = np.zeros(0, np.uint32)  # the node at each place of the solver's state
    scratch: np.ndarray = np.zeros(0)  # for powers, with room for each member and for each link


NO_NEEDS = Needs(np.zeros(0, DEMAND), np.zeros(0, NEED), np.zeros(0, np.uint32), 1.0)
_KINDS = NODE, LINK, FORAGING, RIVAL, UPTAKE, TRANSFER, SHIFT, EFFECT
_NOTHING: list[Any] = [*(np.zeros(0, kind) for kind in _KINDS), NO_NEEDS, 0.0, False, 0]
EMPTY = System(*_NOTHING)


@kernel
def derivative(system: System, time: float, state: np.ndarray, change: np.ndarray) -> None:
    """Fill `change` with dB/dt, and leave the nodes holding their gains and losses."""
    nodes, members, powers = system.nodes, system.members, system.scratch
    if len(system.ramps):
        follow_ramps(system, time)
    fill_logs(state, system.shared_hill or 1.0, powers)
    if system.shared_hill:
        exponentiate(powers, len(state))
    for i in range(len(members)):
        take_stock(nodes[members[i]], state[i], powers[i], system.shared_hill)
    for i in range(len(system.shifts)):
        shift_parameter(system, system.shifts[i])
    demands = system.needs.demands
    for i in range(len(demands)):
        provide(nodes, system.needs, demands[i])
    limit_growth(system)
    if not system.shared_hill:
        raise_prey(system)
    for i in range(len(members)):
        node = nodes[members[i]]
        income = node.inflow + production(node)
        if node.end_link > node.first_link and node.biomass > 0:
            income += feed(system, node)
        node.income, node.gain = income, income * node.provision
    for i in range(len(system.transfers)):
        transfer = system.transfers[i]
        nodes[transfer.to].gain += transfer.rate * nodes[transfer.by].biomass
    for i in range(len(members)):
        node = nodes[members[i]]
        if node.alive:
            change[i] = node.gain - node.loss - (node.mortality + node.harvest) * state[i]
        else:
            change[i] = -node.fading * state[i]


@inlined
def follow_ramps(system: System, time: float) -> None:
    """Bring the numbers that change gradually to their values at `time`."""
    share = (time - system.ramp_start) / (system.ramp_end - system.ramp_start)
    argument = 2 * min(max(share, 0.0), 1.0) - 1
    for i in range(len(system.ramps)):
        number, value = system.ramps[i], 0.0
        for k in range(TERMS):
            value = value * argument + number.terms[k]
        row, column = number.row, number.column
        if number.table == LINKS:
            put_float(system.links, row, column, value)
        elif number.table == NODES:
            put_float(system.nodes, row, column, value)
        elif number.table == FORAGINGS:
            put_float(system.foraging, row, column, value)
        elif number.table == RIVALS:
            put_float(system.rivals, row, column, value)
        elif number.table == UPTAKES:
            put_float(system.uptakes, row, column, value)
        elif number.table == TRANSFERS:
            put_float(system.transfers, row, column, value)
        elif number.table == SHIFTS:
            put_float(system.shifts, row, column, value)
        else:
            put_float(system.effects, row, column, value)


@inlined
def take_stock(node: Record, biomass: float, power: float, shared_hill: float) -> None:
    """Give a node its biomass, and its B^q, or its log if each consumer has a q of its own."""
    node.loss, node.room = 0.0, 1.0
    if node.alive and biomass > 0:
        node.biomass, node.power = biomass, power
    else:
        node.biomass, node.power = 0.0, 0.0 if shared_hill else -np.inf


@inlined
def provide(nodes: np.ndarray, tables: Needs, demand: Record) -> None:
    """Find how well a species' needs are met, or how far what it avoids holds it back."""
    if demand.rank == 1:
        level, best = 0.0, np.uint64(demand.first_need)
        for i in range(np.uint64(demand.first_need), np.uint64(demand.end_need)):
            tables.needs[i].level = found = supply(nodes, tables, tables.needs[i])
            if found > level:
                level, best = found, np.uint64(i)
        demand.limiting = best
    else:
        sort_needs(nodes, tables, demand)
        demand.limiting = demand.first_need + demand.rank - 1
        level = tables.needs[demand.limiting].level
    species, total = nodes[demand.species], tables.half_saturation + level
    if demand.is_avoidance:
        species.unhindered = tables.half_saturation / total
    else:
        species.needs_met = level / total
    species.provision = species.needs_met * species.unhindered


@inlined
def sort_needs(nodes: np.ndarray, tables: Needs, demand: Record) -> None:
    """Put the most plentiful first, by insertion, since the last call's order mostly holds."""
    needs = tables.needs
    for i in range(demand.first_need, demand.end_need):
        first, end = needs[i].first_provider, needs[i].end_provider
        level, place = supply(nodes, tables, needs[i]), np.int64(i)
        while place > demand.first_need and needs[place - 1].level < level:
            needs[place] = needs[place - 1]
            place -= 1
        need = needs[place]
        need.level, need.first_provider, need.end_provider = level, first, end


@inlined
def supply(nodes: np.ndarray, tables: Needs, need: Record) -> float:
    """Return the summed biomass of a need's providers."""
    if need.end_provider == need.first_provider + 1:  # as nearly always
        return nodes[tables.providers[need.first_provider]].biomass
    level = 0.0
    for k in range(need.first_provider, need.end_provider):
        level += nodes[tables.providers[k]].biomass
    return level


@inlined
def shift_parameter(system: System, shift: Record) -> None:
    """Apply the effects on one parameter, and keep it within its valid range."""
    value = shift.unshifted
    for i in range(shift.first_effect, shift.end_effect):
        effect = system.effects[i]
        biomass = system.nodes[effect.by].biomass
        value += effect.strength * biomass / (effect.half_saturation + biomass)
    shift.clipped = value < shift.low or value > shift.high
    if shift.clipped:
        value = shift.low if value < shift.low else shift.high
    if shift.parameter == MORTALITY:
        system.nodes[shift.owner].mortality = value
    elif shift.parameter == GROWTH:
        system.nodes[shift.owner].growth = value
    elif shift.parameter == CAPACITY:
        system.nodes[shift.owner].capacity = value
    elif shift.parameter == INTERFERENCE:
        system.nodes[shift.owner].interference = value
    elif shift.parameter == EFFICIENCY:
        system.nodes[shift.owner].efficiency = value
    elif shift.parameter == HILL:
        # The scaled model's rates are over B₀^q at the unshifted q. This keeps B₀ what it is.
        consumer = system.nodes[shift.owner]
        consumer.hill = value
        consumer.baseline = consumer.half_saturation ** (value - shift.unshifted)
    else:
        link, foraging = system.links[shift.owner], system.foraging[shift.owner]
        if shift.parameter == ATTACK:
            foraging.attack = value
        elif shift.parameter == HANDLING:
            foraging.handling = value
        else:
            foraging.preference = value
        effort = foraging.preference * foraging.attack
        link.saturation = effort * foraging.handling
        link.capture = effort * system.nodes[link.consumer].pace
        if system.prefers_twice:
            link.capture *= foraging.preference


@inlined
def limit_growth(system: System) -> None:
    """Producers grow by r·G·B, where the room G is what rivals or the scarcest nutrient leave."""
    nodes = system.nodes
    for i in range(len(system.rivals)):
        pair = system.rivals[i]
        producer = nodes[pair.producer]
        producer.room -= pair.weight * nodes[pair.rival].biomass / producer.capacity
    for i in range(len(system.uptakes)):
        uptake = system.uptakes[i]
        producer, level = nodes[uptake.producer], nodes[uptake.nutrient].biomass
        room = level / (uptake.half_saturation + level)
        if room <= producer.room:
            producer.room, producer.limited_by = room, i
    for i in range(len(system.uptakes)):
        uptake = system.uptakes[i]
        producer = nodes[uptake.producer]
        nodes[uptake.nutrient].loss += uptake.content * production(producer) * producer.provision


@inlined
def production(node: Record) -> float:
    """What a producer would grow by if its needs were met."""
    return node.growth * node.room * node.biomass


@inlined
def raise_prey(system: System) -> None:
    """Put into the scratch, for each link, the prey's biomass to the power of the consumer's q."""
    nodes, links, powers = system.nodes, system.links, system.scratch
    for k in range(len(links)):
        powers[k] = nodes[links[k].consumer].hill * nodes[links[k].prey].power
    exponentiate(powers, len(links))


@inlined
def feed(system: System, consumer: Record) -> float:
    """Charge the prey with what a consumer eats, and return what it assimilates."""
    nodes, links = system.nodes, system.links
    first, end = np.uint64(consumer.first_link), np.uint64(consumer.end_link)
    divisor = consumer.baseline + consumer.crowding * consumer.interference * consumer.biomass
    if system.shared_hill:
        for k in range(first, end):
            links[k].power = power = nodes[links[k].prey].power
            divisor += links[k].saturation * power
    else:
        for k in range(first, end):
            links[k].power = power = system.scratch[k]
            divisor += links[k].saturation * power
    foragers, gain = consumer.biomass / divisor, 0.0
    for k in range(first, end):
        prey, flux = nodes[links[k].prey], foragers * links[k].capture * links[k].power
        prey.loss += flux
        gain += prey.efficiency * flux
    consumer.divisor = divisor
    return gain
