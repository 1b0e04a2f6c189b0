"""Facilitation as engineering: a species that others need makes a habitat, which they need.

Published webs record who facilitates whom. They have no objects, and so no engineers.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from anime.errors import InputError, counted, listing
from anime.web.arrays import Arrays
from anime.web.links import Links

if TYPE_CHECKING:
    from anime.web.web import Web


def needs_as_objects(arrays: Arrays) -> tuple[Arrays, str]:
    """Return the web in which each needed species makes "NAME habitat", and a note that says so."""
    is_moved = _is_need_of_another_species(arrays)
    providers = np.unique(arrays.needs.target[is_moved])
    if not len(providers):
        raise InputError(
            "needs_as_objects does not apply, since no species needs another species. Give the "
            "web's needs, or leave it out."
        )
    habitats = tuple(f"{name} habitat" for name in arrays.named(providers))
    if taken := [name for name in habitats if name in arrays.numbers]:
        raise InputError(
            f'needs_as_objects would make "{taken[0]}", which is in the web already. Rename it.'
        )
    first, size = len(arrays.names), len(arrays.names) + len(habitats)
    makes = Links.between(providers, np.arange(first, size), size)
    grown = arrays.extended(habitats, {"makes": makes})
    needed = arrays.needs.target.astype(np.int64)
    needed[is_moved] = first + providers.searchsorted(needed[is_moved])
    note = (
        f"Needs were turned into {counted(len(habitats), 'object')}, each made by the species "
        f"that was needed: {listing(habitats, 4)}."
    )
    return replace(grown, needs=Links.between(arrays.needs.source, needed, size)), note


def hint_about_engineers(web: Web) -> str:
    """Return advice for a user who asks about the engineers of a web that has none.

    The text is empty unless `needs_as_objects` would give the web some.
    """
    providers = np.unique(web.arrays.needs.target[_is_need_of_another_species(web.arrays)])
    if web.objects or not len(providers):
        return ""
    return (
        "The web has needs but no objects, so it has no engineers. To treat the "
        f"{counted(len(providers), 'species')} that others need as engineers, set "
        "needs_as_objects (--needs-as-objects) where the web is read."
    )


def _is_need_of_another_species(arrays: Arrays) -> np.ndarray:
    needed = arrays.needs.target
    return (needed > 0) & (needed <= arrays.species_count) & (needed != arrays.needs.source)
