"""Which species the final community has, for experiments too large to keep their events."""

import numpy as np

from anime.archive.parts import Result
from anime.experiment.stages.stage import Stage, Subject
from anime.settings import Settings


class CensusSettings(Settings):
    """It has none."""


def follow(subject: Subject, settings: CensusSettings, result: Result) -> None:
    nodes = np.arange(1, 1 + subject.pool.arrays.species_count, dtype=np.int32)
    if history := subject.run and subject.run.history:
        nodes = nodes[history.present(history.census)[nodes]]
    result.tables["census"] = {"node": nodes}


STAGE: Stage = Stage(CensusSettings, follow, stands_alone=False)
