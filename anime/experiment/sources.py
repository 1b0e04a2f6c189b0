"""Where each replicate's pool comes from: a web, the generator, or a web with engineers added."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from anime.generate.names import pool_names
from anime.generate.settings import EngineerSettings, PoolSettings
from anime.web import Arrays, Web


class Engineered(NamedTuple):
    """A web to which each replicate adds engineers of its own."""

    web: Web
    settings: EngineerSettings


Source = Web | PoolSettings | Engineered


def draw(source: Source, rng: np.random.Generator) -> Web:
    from anime.generate.engineers import with_engineers
    from anime.generate.pool import draw_pool

    if isinstance(source, Web):
        return source
    if isinstance(source, Engineered):
        return with_engineers(source.web, source.settings, rng)
    return draw_pool(source, rng)


def given_web(source: Source) -> Web | None:
    """Return the web that every replicate's pool contains, if there is one."""
    return None if isinstance(source, PoolSettings) else in_common(source)


def in_common(source: Source) -> Web:
    """Return what all the pools have in common, so that names can be checked against it.

    Generated pools share only the names of their species and of their traits.
    """
    if not isinstance(source, PoolSettings):
        return source if isinstance(source, Web) else source.web
    return _unlinked(source.species, source.structure == "allometric")


@lru_cache(4)
def _unlinked(species: int, has_masses: bool) -> Web:
    traits = {"mass": np.ones(1 + species)} if has_masses else {}
    return Web.from_arrays(Arrays.of_links(pool_names(species, 0), species, {}, traits=traits))
