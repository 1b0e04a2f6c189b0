"""Phrases for the parts of a web that a format has no place for."""

import numpy as np

from anime.errors import counted, listing
from anime.web import Web, other_links


def trait_omissions(web: Web, traits: bool = True, weights: bool = True) -> list[str]:
    """What is left out by a format with no `traits`, no `weights` and no counts from the pool."""
    omissions = (
        [f"the traits ({listing(web.arrays.traits)})"] if traits and web.arrays.traits else []
    )
    omissions += ["the unit of mass"] if traits and web.mass_unit and not web.arrays.traits else []
    omissions += ["the weights of links"] if weights and web.weights else []
    if web.pool_counts or web.pool_avoids:
        omissions.append("the species' counts of links in their pool")
    return omissions


def feeding_omissions(web: Web) -> list[str]:
    """What goes when only the species and the feeding links between them are kept."""
    diets = web.arrays.diet
    omissions = [f"{counted(len(web.objects), 'object')} with their links"] if web.objects else []
    omissions += other_links(web)
    on_species = (diets.target > 0) & (diets.target <= len(web.species))
    consumers = set(
        web.arrays.named(np.unique(diets.source[on_species & (diets.source != diets.target)]))
    )
    producers = set(web.producers)
    if unfed := [name for name in web.species if name not in consumers and name not in producers]:
        omissions.append(f"the fact that these are not producers: {listing(unfed)}")
    return omissions
