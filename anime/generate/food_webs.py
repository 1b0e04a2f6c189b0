"""Classic food-web models, with body masses, ready for biomass dynamics."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import PositiveFloat

from anime.errors import InputError, counted, listing
from anime.settings import Seed, Settings, random_stream, setting, takes
from anime.web import BASAL, MAX_DENSE_NODES, Arrays, Links, Web, check_web

ATTEMPTS = 1000


class MassSettings(Settings):
    mass_ratio: float = setting(
        10.0, "The factor by which mass rises per trophic level.", ge=1e-6, le=1e6
    )
    producer_mass: float = setting(1.0, "The mass in grams at level 1.", ge=1e-30, le=1e30)


class FoodWebSettings(MassSettings):
    species: int = setting(..., "Number of species.", ge=1, le=MAX_DENSE_NODES)
    connectance: float = setting(..., "Expected links over species squared.", ge=0, lt=0.5)
    tolerance: float | None = setting(
        None, "Draw again until the connectance is this near to the one asked for.", gt=0
    )


class AllometricSettings(Settings):
    masses: list[PositiveFloat] = setting(
        ..., "The mass of each species, in grams.", min_length=1, max_length=MAX_DENSE_NODES
    )
    producers: int = setting(..., "How many of the first species are producers.", ge=1)
    optimal_mass_ratio: float = setting(
        100.0, "The consumer-prey mass ratio at which L is 1.", gt=0
    )
    ricker_exponent: float = setting(2.0, "The power of L, γ.", gt=0)
    ricker_cutoff: float = setting(0.01, "A pair with a smaller L has no link.", ge=0, lt=1)


@takes(FoodWebSettings)
def niche_web(species: int, connectance: float, *, seed: Seed = None, **settings: Any) -> Web:
    """Draw a web of the niche model (Williams and Martinez 2000).

    Each species eats all those in one range of a niche axis. The lowest on the axis eats none,
    and one whose range holds only itself is a plain producer.

    Parameters
    ----------
    species : int
        The number of species.
    connectance : float
        The expected number of links, divided by the square of the number of species.
    seed : int or numpy.random.Generator, optional
        The seed of the random draws. By default it is fresh.

    Returns
    -------
    Web
        A connected web of species s1, s2, ..., with masses that follow their trophic levels.

    Examples
    --------
    >>> len(anime.niche_web(20, 0.15, seed=1).species)
    20
    """
    chosen = FoodWebSettings.parse({"species": species, "connectance": connectance, **settings})

    def draw(rng: np.random.Generator) -> np.ndarray:
        niche, target = np.sort(rng.random(chosen.species)), chosen.connectance
        width = niche * (rng.beta(1, 1 / (2 * target) - 1, len(niche)) if target else 0)
        width[0] = 0
        centre = rng.uniform(width / 2, np.minimum(niche, 1 - width / 2))
        return (niche > (centre - width / 2)[:, None]) & (niche < (centre + width / 2)[:, None])

    return _first_connected_web(draw, chosen, random_stream(seed))


@takes(FoodWebSettings)
def cascade_web(species: int, connectance: float, *, seed: Seed = None, **settings: Any) -> Web:
    """Draw a web of the cascade model (Cohen and Newman 1985).

    Species are ranked, and each eats each lower one with the same probability.

    Parameters
    ----------
    species : int
        The number of species.
    connectance : float
        The expected number of links, divided by the square of the number of species.
    seed : int or numpy.random.Generator, optional
        The seed of the random draws. By default it is fresh.

    Returns
    -------
    Web
        A connected web of species s1, s2, ..., with masses that follow their trophic levels.

    Examples
    --------
    >>> anime.cascade_web(20, 0.15, seed=1).producers[0]
    's1'
    """
    chosen = FoodWebSettings.parse({"species": species, "connectance": connectance, **settings})
    count = chosen.species
    most = (count - 1) / (2 * count)
    if chosen.connectance > most:
        raise InputError(
            f"connectance is {chosen.connectance:g}, but a cascade of {count} species has at most "
            f"{most:.3g}. Lower it, or raise species."
        )

    def draw(rng: np.random.Generator) -> np.ndarray:
        chance = chosen.connectance / most if most else 0
        return np.tril(rng.random((count, count), np.float32) < chance, -1)

    return _first_connected_web(draw, chosen, random_stream(seed))


@takes(AllometricSettings)
def allometric_web(masses: Sequence[float] | np.ndarray, producers: int, **settings: Any) -> Web:
    """Make a web in which consumers eat prey of about the right mass (Schneider et al. 2016).

    A pair has a link if its value in the L matrix is over `ricker_cutoff`. To weigh attack rates
    by L too, give the nutrients model the same `optimal_mass_ratio`.

    Parameters
    ----------
    masses : list of float
        The mass of each species, in grams.
    producers : int
        How many of the first species are producers.

    Returns
    -------
    Web
        Species s1, s2, ..., with these masses. Its notes name any that find no food.

    Examples
    --------
    >>> anime.allometric_web([1, 100, 10_000], producers=1, ricker_cutoff=0.1).pairs("assimilates")
    [('s1', 'basal'), ('s2', 's1'), ('s3', 's2')]
    """
    chosen = AllometricSettings.parse({"masses": masses, "producers": producers, **settings})
    mass = np.array(chosen.masses)
    if chosen.producers > len(mass):
        raise InputError(
            f"producers is {chosen.producers}, but masses has {counted(len(mass), 'value')}. "
            "Lower it."
        )
    shape = chosen.optimal_mass_ratio, chosen.ricker_exponent, chosen.ricker_cutoff
    is_producer = np.arange(len(mass)) < chosen.producers
    eats = np.array([ricker(own / mass, *shape) > 0 for own in mass]) & ~is_producer[:, None]
    web = _web_of(eats, is_producer)
    notes = []
    if unfed := web.arrays.named(np.flatnonzero(np.isnan(web.arrays.levels))):
        notes.append(
            f"No path to a producer, for want of prey of the right mass: {listing(unfed)}."
        )
    return _with_masses(web, np.append(np.nan, mass), notes)


def drawn_allometric_web(species: int, producers: int, rng: np.random.Generator) -> Web:
    """Masses are even on a log scale: 1 g to 1 kg for producers, and 10 g to 10 t for consumers.

    A consumer that finds no food is made 100 times as heavy as a species that has some.
    """
    exponents = np.append(rng.uniform(0, 3, producers), rng.uniform(1, 7, species - producers))
    web = allometric_web(10**exponents, producers)
    if (unfed := np.isnan(web.arrays.levels[1:])).any():
        exponents[unfed] = rng.choice(exponents[~unfed], unfed.sum()) + 2
        return allometric_web(10**exponents, producers)
    return web


def genin_web() -> Web:
    """Make the web of Génin (2015), in which each species eats everyone on the level below.

    Returns
    -------
    Web
        The producers s1 to s4, the grazers s5 and s6, and the predators s7 and s8. Their masses
        are 1, 3 and 6.

    Examples
    --------
    >>> anime.genin_web().producers
    ('s1', 's2', 's3', 's4')
    """
    level = np.repeat([1, 2, 3], [4, 2, 2])
    web = _web_of(level[:, None] == level + 1, level == 1)
    return _with_masses(web, np.array([np.nan, 1, 3, 6])[np.append(0, level)])


@takes(MassSettings)
def with_level_masses(web: Web, **settings: Any) -> Web:
    """Give each species the mass producer_mass × mass_ratio^(trophic level − 1), in grams.

    Parameters
    ----------
    web : Web
        Any web. Masses that it already has are replaced.

    Returns
    -------
    Web
        A new web. Objects, and species with no trophic level, have no mass in it.

    Examples
    --------
    >>> anime.with_level_masses(anime.food_chain(3)).traits["mass"].round().tolist()
    [1.0, 10.0, 100.0]
    """
    check_web(web)
    return _with_masses(web, _level_masses(web, MassSettings.parse(settings)), web.notes)


def ricker(mass_ratio: np.ndarray, optimum: Any, exponent: Any, cutoff: Any) -> np.ndarray:
    """L, the chance that an attack succeeds, which is 1 at the optimal consumer-prey mass ratio."""
    relative = mass_ratio / optimum
    success = (relative * np.exp(1 - relative)) ** exponent
    return np.where(success > cutoff, success, 0.0)


def _first_connected_web(
    draw: Callable[[np.random.Generator], np.ndarray],
    settings: FoodWebSettings,
    rng: np.random.Generator,
) -> Web:
    """Draw until a web is in one piece, and all of its species have a path to a producer."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    attempts = min(ATTEMPTS, max(5, 10**9 // settings.species**2))
    for _ in range(attempts):
        eats = draw(rng)
        is_producer = eats.sum(axis=1) == eats.diagonal()
        eats[is_producer] = False
        if settings.tolerance and abs(eats.mean() - settings.connectance) > settings.tolerance:
            continue
        if connected_components(csr_array(eats), directed=False)[0] > 1:
            continue
        web = _web_of(eats, is_producer)
        if not np.isnan(web.arrays.levels).any():
            return _with_masses(web, _level_masses(web, settings))
    remedy = "connectance or tolerance" if settings.tolerance else "connectance"
    raise InputError(
        f"connectance is {settings.connectance:g}, and none of {attempts:,} such webs of "
        f"{settings.species:,} species was connected and met the settings. Raise {remedy}."
    )


def _web_of(eats: np.ndarray, is_producer: np.ndarray) -> Web:
    """Species s1, s2, ..., from a matrix in which the row eats the column."""
    nodes = len(eats) + 1
    eater, food = np.nonzero(np.column_stack([is_producer, eats]))
    names = (BASAL, *(f"s{number}" for number in range(1, nodes)))
    diet = Links.between(eater + 1, food, nodes)
    return Web.from_arrays(Arrays.of_links(names, len(eats), {"assimilates": diet}))


def _level_masses(web: Web, settings: MassSettings) -> np.ndarray:
    with np.errstate(over="ignore"):
        mass = settings.producer_mass * np.exp(
            (web.arrays.levels - 1) * np.log(settings.mass_ratio)
        )
    if np.isinf(mass).any() or (mass == 0).any():
        raise InputError(
            f"mass_ratio is {settings.mass_ratio:g}, which gives no usable mass at trophic level "
            f"{np.nanmax(web.arrays.levels):.3g}. Bring it nearer to 1."
        )
    mass[0] = mass[1 + web.arrays.species_count :] = np.nan
    return mass


def _with_masses(web: Web, grams: np.ndarray, notes: Sequence[str] = ()) -> Web:
    traits = {**web.arrays.traits, "mass": grams}
    return Web.from_arrays(replace(web.arrays, traits=traits, mass_unit="g"), notes)
