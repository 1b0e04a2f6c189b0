"""Drawing links, in time and memory proportional to their number.

While it is drawn, a link is one number, its *cell*: source × nodes + target.
"""

import numpy as np

from anime.generate.settings import EngineerSettings, PoolSettings
from anime.jit import Stream, kernel, uniform
from anime.web import Arrays, Links


def draw_objects(
    species: int, settings: PoolSettings | EngineerSettings, rng: np.random.Generator
) -> Links:
    """Who makes what. Engineers draw from as many ids as there are make links in all."""
    counts = rng.poisson(settings.objects_per_species, species)
    ids = np.arange(counts.sum())
    if not settings.unique_objects:
        ids = distinct_targets(counts, 0, len(ids), None, rng)
    number = (np.bincount(ids) > 0).cumsum() + species  # Unused ids are dropped.
    nodes = 1 + int(number.max(initial=species))
    return Links.between(np.arange(1, species + 1).repeat(counts), number[ids], nodes)


def draw_avoid_links(
    pool: Arrays,
    settings: PoolSettings | EngineerSettings,
    pioneer: np.ndarray,
    rng: np.random.Generator,
) -> Links:
    """Who avoids what. The `pioneer`, which starts assembly, avoids nothing.

    Call it after all else is drawn, so that the other links do not depend on `p_avoid`.
    """
    species, nodes = pool.species_count, len(pool.names)
    avoider, avoided = some_cells(species, 1, nodes, settings.p_avoid, rng)
    is_free = (avoider != avoided) & ~np.isin(avoider, pioneer)
    for links in pool.links.values():
        is_free &= unlinked(links, avoider, avoided)
    avoider, avoided = avoider[is_free], avoided[is_free]
    is_returned = rng.random(len(avoider)) < settings.mutual_avoidance
    is_returned &= (avoided <= species) & ~np.isin(avoided, pioneer)
    sources = np.append(avoider, avoided[is_returned])
    return Links.between(sources, np.append(avoided, avoider[is_returned]), nodes)


def successes(trials: int, p: float, rng: np.random.Generator) -> np.ndarray:
    """Which of many independent trials succeed, at a cost that follows the successes."""
    return rng.choice(trials, rng.binomial(trials, min(p, 1)), replace=False, shuffle=False)


def some_cells(
    species: int, first: int, end: int, p: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a species and a node in `range(first, end)`, with probability `p`."""
    cells, width = successes(species * (end - first), p, rng), max(end - first, 1)
    row = cells // width
    return row + 1, cells - row * width + first


def unlinked(links: Links, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Which of these pairs are not among the `links`."""
    found = np.empty(len(source), bool)
    _find_unlinked(*links, source, target, found)
    return found


@kernel
def _find_unlinked(
    start: np.ndarray, linked: np.ndarray, source: np.ndarray, target: np.ndarray, found: np.ndarray
) -> None:
    """Look for each pair among the sorted links of its source, by binary search."""
    for pair in range(len(source)):
        low, end = np.int64(start[source[pair]]), np.int64(start[source[pair] + 1])
        high = end
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if linked[middle] < target[pair] else (low, middle)
        found[pair] = low == end or linked[low] != target[pair]


def distinct_targets(
    counts: np.ndarray, first: int, end: int, makes: Links | None, rng: np.random.Generator
) -> np.ndarray:
    """For each source in turn, `counts[source]` different targets from `range(first, end)`.

    Given what each `makes`, no source draws itself or its own objects.
    """
    targets, taken_by = np.empty(counts.sum(), np.int64), np.full(end, -1)
    barred = makes or Links.none(len(counts))
    _draw_distinct(counts, first, barred, makes is not None, taken_by, Stream.of(rng), targets)
    return targets


@kernel
def _draw_distinct(
    counts: np.ndarray,
    first: int,
    barred: Links,
    is_self_barred: bool,
    taken_by: np.ndarray,
    stream: Stream,
    targets: np.ndarray,
) -> None:
    """Draw until each source has enough. `taken_by` marks the targets that it may not draw."""
    drawn = 0
    for source in range(len(counts)):
        if is_self_barred:
            taken_by[source] = source
        for link in range(barred.start[source], barred.start[source + 1]):
            taken_by[barred.target[link]] = source
        enough = drawn + counts[source]
        while drawn < enough:
            target = first + int(uniform(stream) * (len(taken_by) - first))
            if taken_by[target] != source:
                taken_by[target] = source
                targets[drawn] = target
                drawn += 1
