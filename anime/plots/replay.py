"""The simulations behind an archived run. An archive keeps their figures, but only one course."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from anime.assembly.assemble import assemble_with
from anime.assembly.interventions.remove import RemovalRecord
from anime.dynamics import DynamicsSettings, Simulation
from anime.errors import InputError, listing
from anime.experiment.stages.dynamics import simulated
from anime.experiment.stages.stage import Subject
from anime.experiment.streams import stream
from anime.inference.archive import Archive


class Replay(NamedTuple):
    source: Simulation | pd.DataFrame
    about: str  # which community it is of


def replayed(archive: Archive, number: int, step: int | None) -> Replay:
    """The dynamics of the removal at `step`, or of the final community if that is the last step.

    By default it is the scenario's first removal, unless the dynamics have events of their own.
    What is simulated again must give the archive's figures. If not, the stored course is used.
    """
    design, stored = archive.contents.design, archive.biomass(number)
    row, case = archive.contents.runs.iloc[number], number // len(design.scenarios)
    settings = DynamicsSettings.parse(design.section_at("dynamics", case))
    has_events = bool(settings.removals or settings.changes)
    draws = partial(stream, design.document["seed"], swept=design.swept(case % design.points))
    draws = partial(draws, replicate=case // design.points)
    pool, run, about = archive.pool(number), None, "The whole pool"
    removals: dict[float, RemovalRecord] = {}
    if design.document["assembly"] is not False:
        scenario = design.scenario_of(number) if number % len(design.scenarios) else None
        run = assemble_with(pool, design.assembly_of(number), scenario, draws("assembly"))
        about = "The final community"
        removals = {removal.at: removal for removal in run.history.removals if len(removal.removed)}
        about += f", after the removal at step {listing(removals, 3)}" * bool(removals)
        removals = (
            removals if pd.notna(row.get("dynamic_biomass_lost")) else {}
        )  # None was simulated.
    if step is None:
        step = None if has_events else next(iter(removals), None)
    elif step not in (steps := [*removals, *([run.steps] if run else [])]):
        raise InputError(
            f"step is {step}, but run {number} has dynamics only for a removal and for its end. "
            + (f"Give one of {listing(steps)}." if steps else "Leave it out.")
        )
    settings = settings.following(run.history.settings if run else None)
    subject = Subject(pool, run, "series", partial(draws, "dynamics"))
    if step in removals:
        each = {at: simulated(subject, settings, removal) for at, removal in removals.items()}
        lost = sum(simulation.compare()["dynamic_biomass_lost"] for simulation in each.values())
        if np.isclose(lost, row.dynamic_biomass_lost, rtol=1e-3, atol=1e-6):
            return Replay(each[step], f"The community of step {step}, and its removal")
    elif stored.empty and row.error:
        raise InputError(f"Run {number} has no biomass to draw, because it failed: {row.error}")
    elif stored.empty or (not has_events and len(stored) > 1):
        return Replay(stored, about)
    else:
        again = simulated(subject, settings)
        end = again.biomass.iloc[-1].reindex(stored.columns)
        if np.allclose(end, stored.iloc[-1], rtol=1e-3, atol=1e-6):
            return Replay(again, about)
    return Replay(stored, f"{about}, as stored. This version cannot repeat its events")
