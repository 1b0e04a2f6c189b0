"""Where each replicate's pool comes from: a web, the generator, or a web with engineers added."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from anime.generate.names import pool_names
from anime.generate.settings import EngineerSettings, PoolSettings
from anime.web import Arrays, Web


class Engineered(NamedTuple):
    web: Web
    settings: EngineerSettings


Source = Web | PoolSettings | Engineered


def draw(source: Source, rng: np.random.Generator) -> Web:
    from anime.generate.engineers import with_engineers
    from anime.generate.pool import draw_pool

    if isinstance(source, Web):
        return source
    return (
        with_engineers(*source, rng) if isinstance(source, Engineered) else draw_pool(source, rng)
    )


def given_web(source: Source) -> Web | None:
    """The web that every replicate's pool contains, if there is one."""
    return None if isinstance(source, PoolSettings) else in_common(source)


def in_common(source: Source) -> Web:
    """What a name can be checked against: of generated pools, the species and their traits."""
    if not isinstance(source, PoolSettings):
        return source if isinstance(source, Web) else source.web
    return _unlinked(source.species, source.structure == "allometric")


@lru_cache(4)
def _unlinked(species: int, has_masses: bool) -> Web:
    traits = {"mass": np.ones(1 + species)} if has_masses else {}
    return Web.from_arrays(Arrays.of_links(pool_names(species, 0), species, {}, traits=traits))
