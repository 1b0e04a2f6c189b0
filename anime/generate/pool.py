"""Random source pools. Links are drawn as cells: see `draws`."""

from dataclasses import replace
from typing import Any

import numpy as np

from anime.errors import InputError
from anime.generate.draws import (
    distinct_targets,
    draw_avoid_links,
    draw_objects,
    some_cells,
    successes,
    unlinked,
)
from anime.generate.engineers import with_engineers
from anime.generate.food_webs import drawn_allometric_web
from anime.generate.names import pool_names
from anime.generate.settings import PairProbabilities, PoolSettings, pair_probabilities
from anime.settings import Seed, random_stream, takes
from anime.web import Arrays, Links, Web


@takes(PoolSettings)
def generate_pool(*, seed: Seed = None, **settings: Any) -> Web:
    """Draw a source pool of species s1, s2, ... and the objects o1, o2, ... that they make.

    The first species is a producer that needs and avoids nothing, so assembly can always start.

    Parameters
    ----------
    seed : int or numpy.random.Generator, optional
        The seed of the random draws. By default it is fresh.

    Returns
    -------
    Web
        The pool.

    Examples
    --------
    >>> anime.generate_pool(species=3, objects_per_species=0, seed=1).species
    ('s1', 's2', 's3')
    """
    return draw_pool(PoolSettings.parse(settings), random_stream(seed))


def draw_pool(settings: PoolSettings, rng: np.random.Generator) -> Web:
    """Draw a pool from settings that are already checked."""
    species = settings.species
    if settings.structure == "allometric":
        producers = max(1, round(settings.producer_fraction * species))
        return with_engineers(drawn_allometric_web(species, producers, rng), settings, rng)
    makes = draw_objects(species, settings, rng)
    nodes = len(makes.start) - 1
    p_make = len(makes.target) / (nodes - 1) ** 2
    if settings.p_assimilate + settings.p_need + p_make >= 1:
        raise InputError(
            f"The objects drawn take up {p_make:.0%} of all pairs, which leaves no room for "
            "p_assimilate and p_need. Lower those, or objects_per_species."
        )
    pairs = pair_probabilities(settings.p_assimilate, settings.p_need, p_make)
    draw_links = _niche_links if settings.structure == "niche" else _random_links
    diet, needs = draw_links(settings, pairs, makes, rng)
    needed = Links.of_cells(np.sort(needs[needs >= 2 * nodes]), nodes)  # The first needs nothing.
    names = pool_names(species, nodes - 1 - species)
    pool = Arrays.of_links(names, species, {"assimilates": diet, "needs": needed, "makes": makes})
    if settings.p_avoid:
        pool = replace(pool, avoids=draw_avoid_links(pool, settings, np.array([1]), rng))
    return Web.from_arrays(pool)


def _niche_links(
    settings: PoolSettings, pairs: PairProbabilities, makes: Links, rng: np.random.Generator
) -> tuple[Links, np.ndarray]:
    """The feeding links and the cells of needs, with diet sizes as in the niche model."""
    species, nodes = settings.species, len(makes.start) - 1
    everyone, producers = slice(1, species + 1), max(1, round(settings.producer_fraction * species))

    breadth = rng.beta(1, 1 / (2 * pairs.feeding) - 1, species) if pairs.feeding else 0
    sizes = np.maximum(1, np.rint(species * breadth * rng.random(species))).astype(np.int64)
    sizes[:producers] -= 1  # for the basal resource
    counts = np.zeros(nodes, np.int64)
    counts[everyone] = np.minimum(sizes, nodes - 2 - makes.degree[everyone])
    eater, food = np.arange(nodes).repeat(counts), distinct_targets(counts, 1, nodes, makes, rng)
    eats = np.concatenate([eater * nodes + food, np.arange(1, producers + 1) * nodes])
    diet = Links.of_cells(np.sort(eats), nodes)

    p_ignore = 1 - settings.p_assimilate - settings.p_need - len(makes.target) / (nodes - 1) ** 2
    links = successes(len(food), settings.p_need / (settings.p_need + p_ignore), rng)
    prey, predator = food[links], eater[links]
    prey_needs = (prey * nodes + predator)[(prey <= species) & unlinked(diet, prey, predator)]

    not_feeding = pairs.nn + pairs.ni + pairs.ii
    i, j = some_cells(species, 1, species + 1, (pairs.nn + pairs.ni) / not_feeding, rng)
    once = i < j
    i, j = i[once], j[once]
    free = unlinked(diet, i, j) & unlinked(diet, j, i)
    # The first and last ni/2 of the range are the one-way needs; the middle is mutual.
    kind = rng.random(len(i)) * (pairs.nn + pairs.ni)
    there = (i * nodes + j)[free & (kind < pairs.ni / 2 + pairs.nn)]
    back = (j * nodes + i)[free & (kind >= pairs.ni / 2)]

    user, used = some_cells(species, species + 1, nodes, pairs.ni / (pairs.ni + pairs.ii), rng)
    object_needs = (user * nodes + used)[unlinked(diet, user, used) & unlinked(makes, user, used)]
    return diet, np.concatenate([prey_needs, there, back, object_needs])


def _random_links(
    settings: PoolSettings, pairs: PairProbabilities, makes: Links, rng: np.random.Generator
) -> tuple[Links, np.ndarray]:
    """The feeding links and the cells of needs, each pair drawn on its own."""
    species, nodes = settings.species, len(makes.start) - 1

    def draw(first: int, end: int, eat: float, need: float) -> tuple[np.ndarray, np.ndarray]:
        i, j = some_cells(species, first, end, eat + need, rng)
        cells = (i * nodes + j)[(i != j) & unlinked(makes, i, j)]
        eats = rng.random(len(cells)) * (eat + need) < eat
        return cells[eats], cells[~eats]

    eats, needs = draw(1, species + 1, settings.p_assimilate, settings.p_need)
    total = pairs.ai + pairs.ni + pairs.ii
    eats_object, needs_object = draw(species + 1, nodes, pairs.ai / total, pairs.ni / total)
    is_producer = np.bincount(eats // nodes, minlength=species + 1)[1:] == 0
    is_producer[0] = True
    basal = (np.flatnonzero(is_producer) + 1) * nodes
    diet = Links.of_cells(np.sort(np.concatenate([eats, eats_object, basal])), nodes)
    return diet, np.append(needs, needs_object)
