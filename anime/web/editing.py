"""The checks and the warnings that go with editing a web."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.errors import InputError, closest, counted, listing, unknown_name
from anime.web.arrays import BASAL, GRAMS, Arrays
from anime.web.checks import Pairs, checked_names, checked_pairs, trait_columns
from anime.web.kinds import INTERACTIONS

if TYPE_CHECKING:
    from anime.web.web import Web


def names_in(argument: str, names: str | Iterable[str]) -> list[str]:
    """One name or several, as a checked list."""
    return checked_names(argument, [names] if isinstance(names, str) else names, repeats=True)


def additions(
    web: Web, links: Mapping[str, Pairs], species: list[str], objects: list[str]
) -> dict[str, Any]:
    """The arguments of `Web` that `add` changes. A new species that eats nothing is a producer."""
    if taken := [name for name in (*species, *objects) if name in web.arrays.numbers]:
        raise InputError(f'"{taken[0]}" is in the web already. Declare only new names.')
    new = {kind: checked_pairs(kind, pairs) for kind, pairs in links.items()}
    known = {*web.names, *species, *objects}
    known |= {made for _, made in new["makes"] if not closest(made, known)}
    for kind, pairs in new.items():
        for name in (name for pair in pairs for name in pair if name not in known):
            error = unknown_name(name, sorted(known), "the web")
            raise InputError(f"{kind}: {error} If it is new, list it under species or objects.")
    eaters = {a for a, b in new["assimilates"] if a != b}
    new["assimilates"] += [(name, BASAL) for name in species if name not in eaters]
    changes: dict[str, Any] = {kind: web.pairs(kind) + new[kind] for kind in INTERACTIONS}
    return changes | {"species": [*web.species, *species], "objects": [*web.objects, *objects]}


def with_traits(arrays: Arrays, traits: Any, mass_unit: str | None) -> Arrays:
    """The given values in place of the old ones. Masses are converted to the web's unit."""
    if mass_unit is not None and mass_unit not in GRAMS:
        raise unknown_name(mass_unit, GRAMS, "the units of mass")
    unit, merged = arrays.mass_unit or mass_unit, dict(arrays.traits)
    for trait, new in trait_columns(traits, arrays.numbers).items():
        if trait == "mass" and mass_unit and unit:
            new = new * (GRAMS[mass_unit] / GRAMS[unit])
        old = merged.get(trait, new)
        if old.dtype != new.dtype and _is_given(new).any() and _is_given(old).any():
            raise InputError(f"traits: {trait} would mix numbers and text. Give it one kind.")
        merged[trait] = np.where(_is_given(new), new, old) if _is_given(old).any() else new
    return replace(arrays, traits=merged, mass_unit=unit)


def warnings_of_replacing(old: Web, new: Web, declared: Iterable[str]) -> Iterator[str]:
    """What `replace` did that its caller may not have meant."""
    known = {*old.names, *declared}
    if strangers := [name for name in new.species if name not in known]:
        yield f"replace made new species of {listing(strangers)}. Web.add checks names."
    eat_nothing = new.arrays.named(np.flatnonzero(new.arrays.diet.degree == 0))
    if idle := [name for name in eat_nothing if name in new.species and name not in old.names]:
        yield f"These eat nothing, and are no producers: {listing(idle)}. Web.add makes them so."
    for trait, values in old.arrays.traits.items():
        kept = new.arrays.traits.get(trait, np.full(len(new.names), np.nan))
        lost = set(old.arrays.named(np.flatnonzero(_is_given(values))))
        if names := [n for n in new.arrays.named(np.flatnonzero(~_is_given(kept))) if n in lost]:
            yield f"replace erased the {trait} of {listing(names)}. Web.with_traits keeps the rest."


def warnings_of_keeping(arrays: Arrays, keep: np.ndarray) -> Iterator[str]:
    """Warnings about objects that a subweb separates from their makers."""
    maker, made = arrays.makes.source, arrays.makes.target
    if len(dropped := np.unique(made[keep[maker] & ~keep[made]])):
        users = [
            links.source[np.isin(links.target, dropped)] for links in (arrays.diet, arrays.needs)
        ]
        count = keep[np.union1d(*users)].sum()
        yield (
            f"Left out, though their makers are kept: {listing(arrays.named(dropped))}, "
            f"which {counted(count, 'species')} here eat or need."
        )
    if len(orphans := np.setdiff1d(made[keep[made]], made[keep[maker]])):
        yield f"Kept, though their makers are gone: {listing(arrays.named(orphans))}."


def _is_given(values: np.ndarray) -> np.ndarray:
    """Which of a trait's values are not missing."""
    return values.astype(bool) if values.dtype == object else ~np.isnan(values)
