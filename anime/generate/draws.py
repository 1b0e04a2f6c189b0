"""Drawing links, in time and memory proportional to their number.

While it is drawn, a link is one number, its *cell*: source × nodes + target.
"""

import numpy as np

from anime.generate.settings import EngineerSettings, PoolSettings
from anime.jit import Stream, kernel, uniform
from anime.web import Links


def draw_objects(
    species: int, settings: PoolSettings | EngineerSettings, rng: np.random.Generator
) -> Links:
    """Who makes what. Engineers draw from as many ids as there are make links in all."""
    counts = rng.poisson(settings.objects_per_species, species)
    ids = np.arange(counts.sum())
    if not settings.unique_objects:
        nothing = Links.between([], [], species)
        ids = distinct_targets(counts, 0, len(ids), nothing, rng)
    number = np.cumsum(np.bincount(ids) > 0) + species  # Unused ids are dropped.
    nodes = 1 + int(number.max(initial=species))
    return Links.between(np.repeat(np.arange(1, species + 1), counts), number[ids], nodes)


def successes(trials: int, p: float, rng: np.random.Generator) -> np.ndarray:
    """Which of many independent trials succeed, at a cost that follows the successes."""
    return rng.choice(trials, rng.binomial(trials, min(p, 1)), replace=False, shuffle=False)


def some_cells(
    species: int, first: int, end: int, p: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a species and a node in `range(first, end)`, with probability `p`."""
    i, j = np.divmod(successes(species * (end - first), p, rng), max(end - first, 1))
    return i + 1, j + first


def among(cells: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    if not len(ordered):
        return np.zeros(len(cells), bool)
    return ordered.take(ordered.searchsorted(cells), mode="clip") == cells


def without(cells: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    return cells[~among(cells, ordered)]


def distinct_targets(
    counts: np.ndarray, first: int, end: int, off_limits: Links, rng: np.random.Generator
) -> np.ndarray:
    """For each source in turn, `counts[source]` different targets from `range(first, end)`."""
    targets = np.empty(counts.sum(), np.int64)
    _draw_distinct(counts, first, end, off_limits, np.full(end, -1), Stream.of(rng), targets)
    return targets


@kernel
def _draw_distinct(
    counts: np.ndarray,
    first: int,
    end: int,
    off_limits: Links,
    taken_by: np.ndarray,
    stream: Stream,
    targets: np.ndarray,
) -> None:
    drawn = 0
    for source in range(len(counts)):
        for link in range(off_limits.start[source], off_limits.start[source + 1]):
            taken_by[off_limits.target[link]] = source
        enough = drawn + counts[source]
        while drawn < enough:
            target = first + int(uniform(stream) * (end - first))
            if taken_by[target] != source:
                taken_by[target] = source
                targets[drawn] = target
                drawn += 1
