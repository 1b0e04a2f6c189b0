"""The limits of a web, and the way from a user's names and pairs to sound arrays."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from anime.errors import InputError, unknown_name
from anime.web.arrays import BASAL, GRAMS, NUMERIC_TRAITS, Arrays
from anime.web.links import Links

MAX_NODES = 5_000_000
MAX_LINKS = 100_000_000
MAX_DENSE_NODES = 10_000

Pairs = Iterable[tuple[str, str]]
Weights = Mapping[tuple[str, str], float]


def checked_arrays(
    given: Mapping[str, Pairs],
    species: Iterable[str],
    objects: Iterable[str],
    traits: Any,
    mass_unit: str | None,
    pool_counts: Mapping[str, tuple[int, int]] | None,
    pool_avoids: Mapping[str, int] | None,
) -> Arrays:
    """What the arguments of `Web` stand for. `given` has the links by interaction."""
    pairs = {kind: checked_pairs(kind, links) for kind, links in given.items()}
    species = checked_names("species", species)
    made = dict.fromkeys([*checked_names("objects", objects), *(b for _, b in pairs["makes"])])
    _check_roles(pairs, species, made)
    linked = (name for links in pairs.values() for pair in links for name in pair)
    named = dict.fromkeys([*species, *linked])
    species = [name for name in named if name != BASAL and name not in made]
    if BASAL not in named:
        consumers = {a for a, b in pairs["assimilates"] if a != b}
        pairs["assimilates"] += [(name, BASAL) for name in species if name not in consumers]

    names = (BASAL, *species, *made)
    check_size(len(names), sum(map(len, pairs.values())))
    number = {name: node for node, name in enumerate(names)}
    numbered = {
        kind: Links.between([number[a] for a, _ in each], [number[b] for _, b in each], len(names))
        for kind, each in pairs.items()
    }
    if mass_unit is not None and mass_unit not in GRAMS:
        raise InputError(f'mass_unit is "{mass_unit}". Use one of {", ".join(GRAMS)}.')
    arrays = Arrays.of_links(
        names, len(species), numbered, traits=trait_columns(traits, number), mass_unit=mass_unit
    )
    if pool_counts:
        arrays = replace(arrays, pool_counts=_checked_pool_counts(arrays, pool_counts))
    if pool_avoids:
        arrays = replace(arrays, pool_avoids=_checked_pool_avoids(arrays, pool_avoids))
    return arrays


def check_size(nodes: float, links: float) -> None:
    """Refuse a web that is past the limits, before it is built."""
    for count, limit, what in ((nodes, MAX_NODES, "nodes"), (links, MAX_LINKS, "links")):
        if count > limit:
            raise InputError(
                f"The web would have {count:,.0f} {what}, and the limit is {limit:,}. "
                "Use a smaller or sparser one."
            )


def check_dense(nodes: int, what: str) -> None:
    """Refuse work that needs a cell for every pair of nodes, if there are too many."""
    if nodes > MAX_DENSE_NODES:
        raise InputError(
            f"{what} of {nodes:,} nodes is past the limit of {MAX_DENSE_NODES:,}. "
            "Use a smaller web."
        )


def checked_names(argument: str, names: Iterable[str], repeats: bool = False) -> list[str]:
    if isinstance(names, str):
        raise InputError(f'{argument} is the text "{names}". Give a list: ["{names}"].')
    names = list(names)
    for name in names:
        if not isinstance(name, str) or not name.strip() or "\0" in name:
            raise InputError(f"{argument} holds the name {name!r}. A name must be visible text.")
    if not repeats and len(set(names)) < len(names):
        twice = next(name for name, count in Counter(names).items() if count > 1)
        raise InputError(f'{argument} lists "{twice}" twice. Give each node a name of its own.')
    return [str(name) for name in names]


def checked_pairs(interaction: str, links: Pairs) -> list[tuple[str, str]]:
    table: Any = links
    is_table = hasattr(table, "itertuples")  # A DataFrame has a pair in each row.
    pairs = list(table.itertuples(index=False, name=None) if is_table else links)
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f'{interaction} holds {pair!r}. Give pairs, like ("fox", "hare").')
    names = checked_names(interaction, (name for pair in pairs for name in pair), repeats=True)
    return list(zip(names[::2], names[1::2], strict=True))


def _check_roles(
    pairs: dict[str, list[tuple[str, str]]], species: list[str], objects: Mapping[str, None]
) -> None:
    """Only species act. An object's need for its makers goes without saying, and is taken out."""
    if BASAL in objects:
        raise InputError(f'"{BASAL}" is the basal resource and cannot be made. Rename the object.')
    if both := [name for name in species if name in objects]:
        raise InputError(f'"{both[0]}" is both a species and an object. Rename one of them.')
    makers = {(made, maker) for maker, made in pairs["makes"]}
    pairs["needs"] = [pair for pair in pairs["needs"] if pair not in makers]
    for species_name, avoided in pairs["avoids"]:
        if avoided == BASAL:
            raise avoids_basal(species_name)
    for interaction, links in pairs.items():
        for a, b in links:
            if a == BASAL or a in objects:
                role = "the basal resource" if a == BASAL else "an object"
                raise InputError(
                    f'"{a}" {interaction} "{b}", but it is {role} and only species act. '
                    "Remove the link, or turn it round."
                )


def avoids_basal(species: str) -> InputError:
    """The error for a species that avoids the one node that is always present."""
    return InputError(
        f'"{species}" avoids "{BASAL}", but the basal resource is always present. Remove the link.'
    )


def _checked_pool_avoids(arrays: Arrays, given: Mapping[str, int]) -> np.ndarray:
    counts = np.zeros(len(arrays.names), np.int64)
    for name, count in given.items():
        if not (isinstance(count, int | np.integer) and 0 <= count <= MAX_NODES):
            raise InputError(f'pool_avoids of "{name}" is {count!r}. Give a whole number.')
        counts[arrays.number(name)] = count
    return counts


def _checked_pool_counts(arrays: Arrays, given: Mapping[str, tuple[int, int]]) -> np.ndarray:
    counts = arrays.counts_here()
    for name, pair in given.items():
        whole = all(isinstance(n, int | np.integer) and 0 <= n <= MAX_NODES for n in pair)
        if len(pair) != 2 or not whole:
            raise InputError(f'The pool counts of "{name}" are {pair}. Give two whole numbers.')
        counts[arrays.number(name)] = pair
    return counts


def trait_columns(traits: Any, number: Mapping[str, int]) -> dict[str, np.ndarray]:
    """One array over the nodes for each trait: floats with NaN, or else text with None."""
    if traits is None or (isinstance(traits, Mapping) and not traits):
        return {}
    import pandas as pd

    table = pd.DataFrame(traits)
    table = table.set_index("name") if "name" in table.columns else table
    for name in checked_names("traits", table.index):
        if name not in number:
            raise InputError(f"traits: {unknown_name(name, number, 'the web')}")
    checked_names("the header of traits", table.columns)
    columns = {}
    for trait, values in table.reindex(list(number)).items():
        known = values.dropna()
        is_text = [not isinstance(value, int | float | np.number) for value in known]
        if any(is_text) and trait in NUMERIC_TRAITS:
            name, value = next(known[is_text].items())
            raise InputError(f'traits: the {trait} of "{name}" is {value!r}. Give a number.')
        if any(is_text):
            columns[trait] = np.array([None if pd.isna(v) else str(v) for v in values], object)
        else:
            columns[trait] = np.array(values.to_numpy(float, na_value=np.nan))
    return columns


def with_weights(
    arrays: Arrays, weights: Weights | None, in_pool: Mapping[str, float] | None
) -> Arrays:
    if weights is None or not len(weights):
        return arrays
    pairs = checked_pairs("weights", weights.keys())
    ends = [[arrays.number(pair[end]) for pair in pairs] for end in (0, 1)]
    values = np.full(len(arrays.diet.target), np.nan)
    for (a, b), place in zip(pairs, arrays.diet.places(*ends), strict=True):
        if place < 0:
            raise InputError(f'weights: "{a}" does not eat "{b}". Put the consumer first.')
        values[place] = _checked_weight(f'"{a}" on "{b}"', weights[a, b])
    wholes = np.zeros(len(arrays.names))
    for name, whole in (in_pool or {}).items():
        wholes[arrays.number(name)] = _checked_weight(f'the whole diet of "{name}"', whole)
    return replace(arrays, weights=values, pool_weights=wholes)


def _checked_weight(whose: str, value: object) -> float:
    if not (isinstance(value, int | float | np.integer | np.floating) and 0 < float(value) < 1e300):
        raise InputError(f"The weight of {whose} is {value!r}. Give a finite number above 0.")
    return float(value)
