"""The follow-ups of a run, in the order that they are made. Each module has a `STAGE`."""

from anime.experiment.stages import census, dynamics, measure, stability

STAGES = {
    "census": census.STAGE,
    "measure": measure.STAGE,
    "dynamics": dynamics.STAGE,
    "stability": stability.STAGE,
}
