"""Cases for ATNr and for us, drawn like the recorded ones of `tests.dynamics.cases`."""

import numpy as np

import anime
from tests.dynamics.cases import Case


def fresh_case(model, species, seed):
    """A niche web with masses from trophic levels, or for `nutrients` an allometric one."""
    rng = np.random.default_rng([species, seed])
    draw = _allometric if model == "nutrients" else _niche
    web = draw(species, rng)
    names = sorted(web.species, key=lambda name: name not in web.producers)
    eats = np.zeros((species, species), int)
    for consumer, resource in web.pairs("assimilates"):
        if resource in names and consumer not in web.producers:
            eats[names.index(resource), names.index(consumer)] = 1
    basal = len(web.producers)
    recorded = {
        "model": model,
        "species": species,
        "basal": basal,
        "temperature": 20 if model == "unscaled" else 12,
        "mass": [web.arrays.traits["mass"][web.index(name)] for name in names],
        "web": eats,
        "state": rng.uniform(2, 3, species),
        "long_time": 5e8 if model == "unscaled" else 5000,
        "parameters": {"alpha": np.eye(basal)},
    }
    if model == "unscaled":
        recorded["mass"] = np.array(recorded["mass"]) / 100
    return _with_nutrients(recorded, rng) if model == "nutrients" else Case(recorded)


def _niche(species, rng):
    while len((web := anime.niche_web(species, 0.1, seed=rng)).producers) < 2:
        pass  # R would take a matrix of one producer for a number.
    return web


def _allometric(species, rng):
    basal = round(0.24 * species)
    while True:
        exponents = np.append(rng.uniform(1, 3, basal), rng.uniform(2, 6, species - basal))
        web = anime.allometric_web(10**exponents, basal, optimal_mass_ratio=50)
        if not np.isnan(web.arrays.levels).any():
            return web


def _with_nutrients(recorded, rng):
    """ATNr draws many of this model's parameters, so it is given ours."""
    basal, consumers = recorded["basal"], recorded["species"] - recorded["basal"]
    content, supply = rng.uniform(1, 2, (2, basal)), rng.normal(10, 2, 2)
    recorded["state"] = np.append(supply, recorded["state"])
    recorded["ricker"] = recorded["web"]
    recorded["parameters"] = given = {
        "c": rng.normal(0.8, 0.2, consumers).clip(0),
        "q": rng.normal(1.5, 0.2, consumers),
        "S": supply,
        "K": rng.uniform(0.1, 0.2, (2, basal)),
        "V": content / content.sum(axis=0),
    }
    case = Case(recorded)
    ours = anime.simulate(case.web, until=0, **case.settings).parameters
    for theirs, name in {"b": "attack", "h": "handling", "w": "preference"}.items():
        matrix = np.zeros(case.eats[basal:].shape)
        matrix[case.eats[basal:]] = ours[name]
        given[theirs] = matrix.T
    return case
