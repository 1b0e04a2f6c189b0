"""The analytic Jacobian of the right-hand side, by the chain rule through every effect."""

import math

import numpy as np

from anime.dynamics.equations.derivative import (
    ATTACK,
    CAPACITY,
    EFFICIENCY,
    GROWTH,
    HANDLING,
    HILL,
    INTERFERENCE,
    MORTALITY,
    Record,
    System,
    production,
    record,
)
from anime.jit import inlined, kernel

# For each link: what a unit of the consumer eats, and the prey's place in the state.
RATE = record("eaten", "place")


@kernel
def jacobian(system: System, rates: np.ndarray, columns: np.ndarray) -> None:
    """Fill `columns[j, i]` with ∂(dB_i/dt)/∂B_j, at the state that `derivative` saw last.

    If `columns` has a single row, it gets only the diagonal. `rates` is scratch, one per link.
    """
    nodes = system.nodes
    for j in range(columns.shape[0]):
        for i in range(columns.shape[1]):
            columns[j, i] = 0.0
    for i in range(len(nodes)):
        node = nodes[i]
        if node.alive:
            dying = node.mortality + node.harvest
            add(columns, node, node, node.growth * node.room * node.provision - dying)
            if node.biomass > 0 and node.end_link > node.first_link:
                add_feeding(system, rates, columns, node)
        elif node.tracked:
            columns[node.place if len(columns) > 1 else 0, node.place] = -node.fading
    for i in range(len(system.transfers)):
        transfer = system.transfers[i]
        add(columns, nodes[transfer.to], nodes[transfer.by], transfer.rate)
    add_limits_to_growth(system, columns)
    for i in range(len(system.needs.demands)):
        add_needs(system, columns, system.needs.demands[i])
    for i in range(len(system.shifts)):
        if not system.shifts[i].clipped:
            add_effects(system, rates, columns, system.shifts[i])


@inlined
def add(columns: np.ndarray, of: Record, by: Record, slope: float) -> None:
    """Add to the slope of the dB/dt `of` one node with the biomass of the node `by`."""
    if of.alive and by.alive:
        if len(columns) > 1:
            columns[by.place, of.place] += slope
        elif of.place == by.place:
            columns[0, of.place] += slope


@inlined
def add_flux(system: System, columns: np.ndarray, link: Record, by: Record, slope: float) -> None:
    """The flux along `link` rises with `by`."""
    prey, consumer = system.nodes[link.prey], system.nodes[link.consumer]
    add(columns, prey, by, -slope)
    add(columns, consumer, by, prey.efficiency * slope * consumer.provision)


@kernel
def add_all_fluxes(
    system: System, rates: np.ndarray, columns: np.ndarray, eater: int, cause: int, slope: float
) -> None:
    """Every flux into a consumer rises with a node, by `slope` times its feeding rate."""
    consumer, by = system.nodes[eater], system.nodes[cause]
    add_fluxes(rates, columns, consumer, by, slope, consumer.first_link, consumer.end_link)


@inlined
def add_fluxes(
    rates: np.ndarray,
    columns: np.ndarray,
    consumer: Record,
    by: Record,
    slope: float,
    first: int,
    end: int,
) -> None:
    """Like `add_all_fluxes`. For the diagonal, only the links from `first` to `end` are read."""
    if not by.alive:
        return
    place = by.place
    if len(columns) > 1:
        for k in range(np.uint64(consumer.first_link), np.uint64(consumer.end_link)):
            columns[place, rates[k].place] -= slope * rates[k].eaten
    else:
        for k in range(np.uint64(first), np.uint64(end)):
            if rates[k].place == place:
                columns[0, place] -= slope * rates[k].eaten
    add(columns, consumer, by, slope * consumer.assimilating * consumer.provision)


@inlined
def add_feeding(system: System, rates: np.ndarray, columns: np.ndarray, consumer: Record) -> None:
    links, foragers = system.links, consumer.biomass / consumer.divisor
    eater, consumer.assimilating = links[consumer.first_link].consumer, 0.0
    for k in range(consumer.first_link, consumer.end_link):
        prey, rate = system.nodes[links[k].prey], rates[k]
        rate.eaten, rate.place = links[k].capture * links[k].power / consumer.divisor, prey.place
        consumer.assimilating += prey.efficiency * rate.eaten
    interfering = foragers * consumer.crowding * consumer.interference
    add_all_fluxes(system, rates, columns, eater, eater, 1 - interfering)
    for k in range(consumer.first_link, consumer.end_link):
        link = links[k]
        prey = system.nodes[link.prey]
        if prey.biomass > 0:
            slope = foragers * consumer.hill * link.power / prey.biomass
        elif prey.alive and consumer.hill == 1:
            slope = foragers
        else:
            continue
        add_flux(system, columns, link, prey, slope * link.capture)
        add_fluxes(rates, columns, consumer, prey, -slope * link.saturation, k, k + 1)


@inlined
def add_limits_to_growth(system: System, columns: np.ndarray) -> None:
    nodes = system.nodes
    for i in range(len(system.rivals)):
        pair = system.rivals[i]
        producer = nodes[pair.producer]
        slope = -producer.growth * producer.biomass * pair.weight / producer.capacity
        add(columns, producer, nodes[pair.rival], slope * producer.provision)
    for i in range(len(system.uptakes)):
        uptake = system.uptakes[i]
        producer, nutrient = nodes[uptake.producer], nodes[uptake.nutrient]
        limit = system.uptakes[producer.limited_by]
        scarcest = nodes[limit.nutrient]
        total = limit.half_saturation + scarcest.biomass
        growth = producer.growth * producer.provision
        slope = growth * producer.biomass * limit.half_saturation / (total * total)
        add(columns, nutrient, producer, -uptake.content * growth * producer.room)
        add(columns, nutrient, scarcest, -uptake.content * slope)
        if i == producer.limited_by:
            add(columns, producer, scarcest, slope)


@inlined
def add_uptakes(
    system: System, columns: np.ndarray, producer: Record, by: Record, slope: float
) -> None:
    """A producer's growth rises with `by`, and so does what it takes of each nutrient."""
    each = system.nutrient_count
    first = producer.limited_by - producer.limited_by % each if each else 0
    for k in range(first, first + each):
        uptake = system.uptakes[k]
        add(columns, system.nodes[uptake.nutrient], by, -uptake.content * slope)


@inlined
def add_needs(system: System, columns: np.ndarray, demand: Record) -> None:
    """A species' income rises with its limiting need, and falls with what it avoids."""
    species, need = system.nodes[demand.species], system.needs.needs[demand.limiting]
    total = system.needs.half_saturation + need.level
    slope = system.needs.half_saturation / (total * total)
    slope *= -species.needs_met if demand.is_avoidance else species.unhindered
    for k in range(need.first_provider, need.end_provider):
        provider = system.nodes[system.needs.providers[k]]
        add(columns, species, provider, slope * species.income)
        add_uptakes(system, columns, species, provider, slope * production(species))


@inlined
def add_effects(system: System, rates: np.ndarray, columns: np.ndarray, shift: Record) -> None:
    """Multiply what a parameter does to dB/dt by what each node does to the parameter."""
    on_link = shift.parameter >= ATTACK
    owner = system.links[shift.owner].consumer if on_link else shift.owner
    node = system.nodes[owner]
    if node.biomass == 0:
        return
    on_itself = on_flux = on_divisor = 0.0
    if shift.parameter == MORTALITY:
        on_itself = -node.biomass
    elif shift.parameter == GROWTH:
        on_itself = node.room * node.biomass * node.provision
    elif shift.parameter == CAPACITY:
        on_itself = node.growth * node.biomass * (1 - node.room) / node.capacity * node.provision
    elif shift.parameter == INTERFERENCE:
        on_divisor = node.crowding * node.biomass
    elif shift.parameter == HILL:
        on_divisor = node.baseline * math.log(node.half_saturation)
        for k in range(node.first_link, node.end_link):
            on_divisor += system.links[k].saturation * power_by_hill(system, system.links[k])
    elif shift.parameter == HANDLING:
        foraging = system.foraging[shift.owner]
        on_divisor = foraging.preference * foraging.attack * system.links[shift.owner].power
    elif on_link:
        foraging = system.foraging[shift.owner]
        other = foraging.preference if shift.parameter == ATTACK else foraging.attack
        effort = other * system.links[shift.owner].power
        on_divisor = effort * foraging.handling
        on_flux = effort * node.pace * node.biomass / node.divisor
        if system.prefers_twice:
            on_flux *= foraging.preference * (1 if shift.parameter == ATTACK else 2)
    for i in range(shift.first_effect, shift.end_effect):
        effect = system.effects[i]
        by = system.nodes[effect.by]
        total = effect.half_saturation + by.biomass
        slope = effect.strength * effect.half_saturation / (total * total)
        add(columns, node, by, slope * on_itself)
        if on_flux:
            add_flux(system, columns, system.links[shift.owner], by, slope * on_flux)
        if on_divisor:
            slowing = slope * on_divisor * node.biomass / node.divisor
            add_all_fluxes(system, rates, columns, owner, effect.by, -slowing)
        if shift.parameter == GROWTH:
            add_uptakes(system, columns, node, by, slope * on_itself)
        elif shift.parameter == HILL:
            for k in range(node.first_link, node.end_link):
                link = system.links[k]
                rise = link.capture * power_by_hill(system, link) * node.biomass / node.divisor
                add_flux(system, columns, link, by, slope * rise)
        elif shift.parameter == EFFICIENCY:
            add_assimilation(system, rates, columns, owner, by, slope)


@inlined
def power_by_hill(system: System, link: Record) -> float:
    """How a prey's B^q rises with q."""
    biomass = system.nodes[link.prey].biomass
    return link.power * math.log(biomass) if biomass > 0 else 0.0


@inlined
def add_assimilation(
    system: System, rates: np.ndarray, columns: np.ndarray, food: int, by: Record, slope: float
) -> None:
    """The share of `food` that its consumers assimilate rises with `by`."""
    for k in range(len(system.links)):
        if system.links[k].prey == food:
            consumer = system.nodes[system.links[k].consumer]
            if consumer.biomass > 0:
                eaten = rates[k].eaten * consumer.biomass
                add(columns, consumer, by, slope * eaten * consumer.provision)
