"""Needs in the dynamics: what each species must have, and what stands for it."""

import numpy as np

from anime.assembly.thresholds import required
from anime.dynamics.equations.derivative import DEMAND, NEED, NO_NEEDS, Needs, table
from anime.dynamics.settings import DynamicsSettings
from anime.web import Links, Web


def required_needs(web: Web, settings: DynamicsSettings) -> Needs:
    """The demands of the species that must have needs, in the dynamics' node numbers.

    The basal resource meets a need in full. Each need that is not in the web gets a row with no
    provider, as far as it takes to reach the species' rank.
    """
    has_needs = len(web.arrays.needs.target) or web.arrays.absent_needs
    if settings.need_rule != "required" or not has_needs:
        return NO_NEEDS
    size = len(web.names)
    needs = web.arrays.needs.without_loops()
    rank = required(web, settings.cascades)[1].astype(int)
    rank -= np.bincount(needs.source[needs.target == 0], minlength=size)
    needs = needs.select((needs.target > 0) & (rank[needs.source] > 0))
    absent = np.repeat(np.arange(size), np.maximum(rank - needs.degree, 0))
    species = np.append(needs.source, absent)
    order = np.argsort(species, kind="stable")
    needed = np.append(needs.target, np.zeros_like(absent))[order]

    providers, demanding = _providers(web, settings), np.flatnonzero(rank > 0)
    return Needs(
        table(
            DEMAND,
            species=demanding - 1,
            first_need=np.searchsorted(species[order], demanding),
            end_need=np.searchsorted(species[order], demanding, side="right"),
            rank=rank[demanding],
        ),
        table(
            NEED, first_provider=providers.start[needed], end_provider=providers.start[needed + 1]
        ),
        providers.target - np.uint32(1),
        settings.need_half_saturation,
    )


def _providers(web: Web, settings: DynamicsSettings) -> Links:
    """From each node to those whose biomass is its supply. The basal resource has none."""
    size, makes = len(web.names), web.arrays.makes
    if settings.objects == "stocks":
        return Links.between(np.arange(1, size), np.arange(1, size), size)
    species = np.arange(1, 1 + web.arrays.species_count)
    return Links.between(np.append(species, makes.target), np.append(species, makes.source), size)


def lacking(needs: Needs, there: np.ndarray) -> np.ndarray:
    """The species that lack their needs if only the nodes `there` meet them."""
    demands, rows = needs.demands, needs.needs
    providers = np.append(0, np.cumsum(there[needs.providers]))
    is_met = providers[rows["end_provider"]] > providers[rows["first_provider"]]
    met = np.append(0, np.cumsum(is_met))
    return demands["species"][
        met[demands["end_need"]] - met[demands["first_need"]] < demands["rank"]
    ]
