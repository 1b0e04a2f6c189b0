"""Random community matrices of the final community."""

from anime.archive.parts import Result
from anime.experiment.stages.stage import Stage, Subject
from anime.measures.settings import StabilitySettings
from anime.measures.stability import stability_with


def follow(subject: Subject, settings: StabilitySettings, result: Result) -> None:
    found = stability_with(subject.web, settings, subject.stream())
    result.row |= found.summary()
    result.notes += found.notes


STAGE: Stage = Stage(StabilitySettings, follow)
