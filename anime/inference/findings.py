"""What an experiment shows, as the typed records of `records`.

A finding claims a difference only if its interval leaves out 0, so with fewer than ten replicates
none does. `doubts` has the reasons to be careful.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import pandas as pd

from anime.archive.outcomes import DEATHS
from anime.inference import scenarios, sensitivity
from anime.inference.debts import extinction_debts
from anime.inference.intervals import FEWEST, Bounds, Estimate
from anime.inference.records import (
    ENGINEERING,
    LOCAL_RESIDENTS,
    REGIONAL_RICHNESS,
    Causes,
    Comeback,
    Difference,
    Engineering,
    Finding,
    Level,
    Reliance,
    Trend,
)
from anime.inference.recovery import comeback
from anime.inference.selection import STALLED, Selection
from anime.inference.species import species_changes
from anime.inference.trends import reversals, trend

# What is told of communities when there is no scenario, and the column that each is a part of.
OF_ONE_PATCH = {"mean_richness": "pool_species"}
OF_A_LANDSCAPE = {
    REGIONAL_RICHNESS: "pool_species",
    **dict.fromkeys(("local_richness", "beta_diversity", "capacity"), ""),
}
OF_FOLLOW_UPS = {
    "dynamic_richness": "richness",
    "dynamic_established": "",
    "disturbance_species_lost": "",
    "disturbance_biomass_lost": "",
    "stable_fraction": "",
}


def main_outcomes(selection: Selection) -> dict[str, str]:
    """Return the main outcomes that the runs have, each with the column that it is a part of."""
    runs, outcomes = selection.runs, OF_ONE_PATCH | OF_FOLLOW_UPS
    if selection.design.has_landscape:
        # The dynamics follow one patch, so their survivors are no part of the region's richness.
        outcomes = OF_A_LANDSCAPE | dict.fromkeys(OF_FOLLOW_UPS, "")
    return {k: whole for k, whole in outcomes.items() if k in runs and runs[k].notna().any()}


def findings(selection: Selection) -> list[Finding]:
    """Return the findings about the selected runs, the most important first."""
    selection = selection.described()
    runs = selection.runs
    if runs.empty:
        return []
    treated = runs[runs.mean_deficit.notna()] if "mean_deficit" in runs else runs[:0]
    found: list[Finding] = [*_stalling(selection), *_exclusion(selection)]
    if selection.is_broad:
        found += sensitivity.findings(selection, None, None)
    elif treated.empty:
        found += _of_communities(selection)
    elif selection.varying:
        found += _of_swept_scenarios(selection, treated)
    else:
        found += _of_scenarios(selection, treated)
    return [*found, *extinction_debts(selection), *_deaths_in_the_dynamics(selection)]


def estimate(runs: pd.DataFrame, name: str) -> Estimate:
    """Return the mean of a column over runs that are all from different replicates."""
    return Estimate.of(runs.get(name, []), Bounds.of(name, runs))


def _stalling(selection: Selection) -> Iterator[Trend | Reliance]:
    """Yield a finding if the varied settings decide how often assembly stalls."""
    controls, keys = selection.controls, selection.varying
    has_stalled = controls.group == STALLED
    if not keys or has_stalled.nunique() < 2:
        return
    if selection.is_broad:
        study = sensitivity.study_of(selection, controls, has_stalled, "stalled")
        if study and (reliance := sensitivity.reliance(study, None)) and reliance.shares:
            yield reliance
    elif (found := trend(has_stalled, controls, keys, None, "stalled")) and (
        found.changes is not False
    ):
        yield found


def _of_communities(selection: Selection) -> Iterator[Level | Trend]:
    """Yield the main outcomes of runs that have no scenario."""
    runs = selection.runs
    for name, whole in main_outcomes(selection).items():
        if not selection.varying:
            size = runs[whole].fillna(runs.pool_species).mean() if whole else None
            yield Level(None, name, estimate(runs, name), size)
        elif name == "capacity" and runs[name].nunique() == 1:
            continue  # It follows from the patches alone, and the sweep leaves them as they are.
        elif found := trend(runs[name], runs, selection.varying, None, name):
            yield found


def _contrasts(selection: Selection, runs: pd.DataFrame) -> Iterator[tuple[str, str, pd.Series]]:
    """Yield a matched scenario's name, the deficit to compare, and each run's difference in it."""
    run = runs.run.iloc[0]
    # A removal that is undone later leaves no lasting deficit to compare.
    is_lasting = runs.lasting_deficit.notna().all() and scenarios.is_for_good(selection, run)
    name = "lasting_deficit" if is_lasting else "mean_deficit"
    for other in scenarios.matched_scenarios(selection, run):
        yield other, name, scenarios.gaps_to_match(selection, runs, name, other)


def _cascade_due_to_objects(selection: Selection, runs: pd.DataFrame) -> pd.Series | None:
    """Return the part of each cascade that objects caused, if that question makes sense."""
    run = runs.run.iloc[0]
    if (
        "cascade_without_objects" not in runs
        or runs.cascade_without_objects.isna().any()
        or not (runs.removed.any() and runs.immediate_cascade.any() and runs.pool_objects.any())
        or scenarios.spares_its_targets(selection, run)
        or scenarios.do_objects_linger(selection, run)
    ):
        return None
    return (runs.immediate_cascade - runs.cascade_without_objects).astype(float)


def _of_scenarios(selection: Selection, treated: pd.DataFrame) -> list[Finding]:
    """Return the findings about scenarios that all have the same settings."""
    found: list[Finding] = []
    details: list[Finding] = []
    comebacks, species, is_regional = [], [], selection.design.has_landscape
    extents: dict[Literal["all", "none"], list[str]] = {"all": [], "none": []}
    for name, runs in treated.groupby("scenario", sort=False):
        if len(runs) < FEWEST:
            continue
        for other, deficit, gaps in _contrasts(selection, runs):
            if gaps.count() >= FEWEST:
                found.append(Difference(name, deficit, Estimate.of(gaps), other))
        if (by_objects := _cascade_due_to_objects(selection, runs)) is not None:
            if not by_objects.any():
                extents["none"].append(name)
            elif (by_objects == runs.immediate_cascade).all():
                extents["all"].append(name)
            else:
                part = Estimate.of(
                    by_objects / scenarios.removal_counts(selection, runs), Bounds(0)
                )
                details.append(Engineering((name,), part))
        if runs.nothing_removed.all() or scenarios.never_stops(selection, runs.run.iloc[0]):
            if (lasting := estimate(runs, "lasting_deficit")).n:
                found.append(Difference(name, "lasting_deficit", lasting))
        elif back := comeback(selection, runs):
            comebacks.append(replace(back, is_regional=is_regional))
        if (established := estimate(runs, "established")).n:
            found.append(Level(name, "established", established))
        if (residents := estimate(runs, "resident_deficit")).n:
            found.append(
                Difference(name, LOCAL_RESIDENTS if is_regional else "resident_deficit", residents)
            )
        if (released := estimate(runs, "released")).is_clear:
            found.append(Difference(name, "released", released))
        changes = species_changes(selection, runs)
        # The table already says how many lose. Their names matter where others may gain.
        if changes and (changes.gainers or residents.n or (changes.losers and released.n)):
            species.append(changes)
    found += [Engineering(tuple(names), extent) for extent, names in extents.items() if names]
    return [*found, *_merged(comebacks, len(selection.scenarios) - 1), *species, *details]


def _merged(comebacks: list[Comeback], total: int) -> Iterator[Comeback]:
    """Yield one finding for all the scenarios of which the same would be said."""
    alike = defaultdict(list)
    for each in comebacks:
        alike[each.verdict, each.when, each.replicates_needed is None].append(each)
    for group in alike.values():
        names = tuple(name for each in group for name in each.scenarios)
        hardest = max(group, key=lambda each: each.replicates_needed or 0)
        yield replace(hardest, scenarios=names, is_every_scenario=len(names) == total > 1)


def _of_swept_scenarios(selection: Selection, treated: pd.DataFrame) -> list[Finding]:
    """Return how the scenarios' effects go with the sweep: in the long run, and then at once."""
    keys = selection.varying
    effects: list[Finding] = []
    details: list[Trend | None] = []
    for name, runs in treated.groupby("scenario", sort=False):
        deficit = "lasting_deficit" if runs.lasting_deficit.notna().any() else "mean_deficit"
        for baseline, column, values in [
            *_contrasts(selection, runs),
            (None, deficit, runs[deficit]),
        ]:
            if found := trend(values, runs, keys, name, column, baseline):
                effects += [found, *reversals(found, values, runs)]
        for column in ("lasting_local_deficit", "established", "released"):
            if column in runs and (column == "established" or runs[column].any()):
                details.append(trend(runs[column], runs, keys, name, column))
        removals = scenarios.removal_counts(selection, runs)
        for column in ("immediate_cascade", "dynamic_cascade"):
            if column in runs and runs[column].any():
                details.append(trend(runs[column] / removals, runs, keys, name, column))
        if (by_objects := _cascade_due_to_objects(selection, runs)) is not None:
            details.append(trend(by_objects / removals, runs, keys, name, ENGINEERING))
    return [*effects, *filter(None, details)]


def _exclusion(selection: Selection) -> Iterator[Causes]:
    """Yield a finding if most of the pool is absent from the controls, and most of that shut out.

    In a sweep, it is about the point at which most species are shut out.
    """
    controls = selection.controls
    if "shut_out" not in controls or (controls := controls.dropna(subset="shut_out")).empty:
        return
    keys = [key for key in selection.varying if key in selection.swept]
    points = controls.groupby(["scenario", *keys], sort=False)
    (_, *values), runs = max(points, key=lambda point: point[1].shut_out.mean())
    shut_out, pool = runs.shut_out.mean(), runs.pool_species.mean()
    absent = pool - runs.richness.mean()
    if absent > pool / 2 and shut_out > absent / 2:
        point = dict(zip(keys, values, strict=True))
        yield Causes("assembly", absent, pool, {"shut_out": shut_out}, point)


def _deaths_in_the_dynamics(selection: Selection) -> Iterator[Causes]:
    """Yield why species die in the dynamics of the runs that have no scenario."""
    controls = selection.controls
    columns = [name for name in DEATHS if name in controls]
    if not columns or (controls := controls.dropna(subset=columns)).empty:
        return
    counts = controls[columns].astype(float).mean().sort_values(ascending=False)
    if (dead := counts.sum()) > 0:
        whole = dead + controls.dynamic_richness.mean()
        yield Causes("dynamics", dead, whole, counts[counts > 0].to_dict())
