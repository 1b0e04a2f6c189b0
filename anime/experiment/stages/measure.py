"""The structure of the final community, and of those along the way."""

import numpy as np

from anime.archive.parts import Result
from anime.errors import InputError
from anime.experiment.stages.stage import Setup, Stage, Subject
from anime.measures.settings import COSTLY_COLUMNS, MeasureSettings
from anime.measures.structure import measure_with
from anime.settings import shown


def follow(subject: Subject, settings: MeasureSettings, result: Result) -> None:
    final = measure_with(subject.web, settings)
    result.row["richness"] = final.pop("species")
    result.row |= final
    if subject.run and settings.steps:
        rows = [measure_with(subject.run.community(step), settings) for step in settings.steps]
        result.tables["measures"] = {"step": np.array(settings.steps, np.int32)} | {
            name: np.array([row.get(name, np.nan) for row in rows], float)
            for name in dict.fromkeys([*rows[0], *COSTLY_COLUMNS])
        }


def check(setup: Setup, settings: MeasureSettings) -> None:
    if max(settings.steps, default=0) > (steps := setup.assembly.steps if setup.assembly else 0):
        raise InputError(
            f"measure.steps is {shown(settings.steps)}, but the run has {steps} steps. "
            "Choose earlier ones."
        )


STAGE: Stage = Stage(MeasureSettings, follow, check, stands_alone=False)
