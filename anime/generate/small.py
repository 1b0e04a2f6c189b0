"""Small webs for questions of stability. To let producers compete, set `competitors` there."""

import numpy as np

from anime.errors import InputError
from anime.settings import Seed, Settings, random_stream, setting
from anime.web import Web


class ChainSettings(Settings):
    levels: int = setting(..., "Number of trophic levels.", ge=1, le=1000)
    producers: int = setting(1, "Number of species on the first level.", ge=1, le=1000)
    omnivory: bool = setting(False, "Let the top species also eat two levels below itself.")


class RandomWebSettings(Settings):
    species: int = setting(..., "Number of species.", ge=1, le=3000)
    connectance: float = setting(..., "Links over species squared.", ge=0, lt=0.5)


def food_chain(levels: int, *, producers: int = 1, omnivory: bool = False) -> Web:
    """Make a food chain, in which each species eats the level below it.

    Parameters
    ----------
    levels : int
        The number of trophic levels.
    producers : int
        The number of species on the first level.
    omnivory : bool
        If true, the top species also eats two levels below itself.

    Returns
    -------
    Web
        Its species are "producer 1", "consumer 1", "consumer 2" and so on.

    Examples
    --------
    >>> anime.food_chain(3).species
    ('producer 1', 'consumer 1', 'consumer 2')
    """
    chain = ChainSettings.parse({"levels": levels, "producers": producers, "omnivory": omnivory})
    if chain.omnivory and chain.levels < 3:
        raise InputError(f"levels is {levels}, which leaves no room for omnivory. Use 3 or more.")
    tiers = [[f"producer {number + 1}" for number in range(chain.producers)]]
    tiers += [[f"consumer {number}"] for number in range(1, chain.levels)]
    steps = list(zip(tiers[1:], tiers, strict=False))
    if omnivory:
        steps.append((tiers[-1], tiers[-3]))
    eats = [(eater, food) for above, below in steps for eater in above for food in below]
    return Web(eats, species=[name for tier in tiers for name in tier])


def random_web(species: int, connectance: float, *, seed: Seed = None) -> Web:
    """Draw a web whose links are placed at random.

    The later of two linked species eats the earlier, so there are no loops. A species that eats
    nobody is a producer. Unlike a `cascade_web`, the web need not be connected.

    Parameters
    ----------
    species : int
        The number of species.
    connectance : float
        The web has exactly round(connectance × species²) links.
    seed : int or numpy.random.Generator, optional
        The seed of the random draws. By default it is fresh.

    Returns
    -------
    Web
        Its species are s1, s2 and so on.

    Examples
    --------
    >>> anime.measure(anime.random_web(10, 0.2, seed=1))["links"]
    20
    """
    size = RandomWebSettings.parse({"species": species, "connectance": connectance})
    eaters, foods = np.tril_indices(size.species, -1)
    if (count := round(size.connectance * size.species**2)) > len(eaters):
        raise InputError(
            f"connectance is {connectance:g}, which asks for {count} links among {len(eaters)} "
            "pairs. Lower it."
        )
    links = random_stream(seed).choice(len(eaters), count, replace=False)
    names = [f"s{number + 1}" for number in range(size.species)]
    return Web([(names[eaters[link]], names[foods[link]]) for link in links], species=names)
