"""The one network type: pools, published food webs and communities are all a `Web`."""

from anime.web.arrays import BASAL, GRAMS, NUMERIC_TRAITS, Arrays
from anime.web.checks import MAX_DENSE_NODES, MAX_LINKS, MAX_NODES, check_dense, check_size
from anime.web.habitats import hint_about_engineers
from anime.web.kinds import INTERACTIONS, LINK_KINDS
from anime.web.landscape import MAX_PATCHES, Landscape
from anime.web.links import Links
from anime.web.web import Web, check_web, other_links

__all__ = [
    "BASAL",
    "GRAMS",
    "INTERACTIONS",
    "LINK_KINDS",
    "MAX_DENSE_NODES",
    "MAX_LINKS",
    "MAX_NODES",
    "MAX_PATCHES",
    "NUMERIC_TRAITS",
    "Arrays",
    "Landscape",
    "Links",
    "Web",
    "check_dense",
    "check_size",
    "check_web",
    "hint_about_engineers",
    "other_links",
]  # fmt: skip
