"""What an experiment shows, in plain sentences that are made from its numbers.

A difference is stated only if its interval leaves out 0. Sentences speak of living communities in
which something was removed, if there are any. `doubts` accounts for the other runs.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from anime.archive.outcomes import outcome
from anime.assembly.scenario import Scenario
from anime.errors import counted, listing
from anime.inference.comparisons import differences
from anime.inference.intervals import Bounds, Estimate, number
from anime.inference.recovery import recovery_of
from anime.inference.selection import LIVING, Selection, are_unmatched
from anime.settings import brief

MOST_POINTS = 3  # of a sweep, that are each told in full
MOST_VALUES = 6  # of one swept setting, that are each listed
WITHIN = 0.05
MAIN = ("mean_richness", "dynamic_richness", "stable_fraction")


def findings(selection: Selection) -> list[str]:
    runs = selection.runs[selection.runs.pool_species.notna()]
    if (runs.group == LIVING).any():
        runs = runs[runs.group == LIVING]
    keys = [key for key in selection.swept if runs[key].nunique() > 1]
    treated = runs[runs.mean_deficit.notna()] if "mean_deficit" in runs else runs[:0]
    if treated.empty:
        return [words for name in MAIN for words in _of_communities(runs, keys, name)]
    points = list(treated.groupby(keys, sort=False)) if keys else [((), treated)]
    if len(points) > MOST_POINTS:
        groups = treated.groupby("scenario", sort=False)
        return [_across_points(name, group, keys) for name, group in groups]
    return [
        f"{_at(keys, values)}: " * bool(keys) + " ".join(_of_scenario(selection, group))
        for values, point in points
        for _, group in point.groupby("scenario", sort=False)
    ]


def estimate(runs: pd.DataFrame, name: str) -> Estimate:
    return Estimate.of(runs.get(name, []), Bounds.of(name, runs))


def _at(keys: list[str], values: Any) -> str:
    pairs = zip(keys, values, strict=True)
    return "At " + ", ".join(f"{key} = {brief(value)}" for key, value in pairs)


def _of_communities(runs: pd.DataFrame, keys: list[str], name: str) -> Iterator[str]:
    """One outcome of runs without a scenario, and how it goes with the sweep."""
    if name not in runs or (runs := runs[runs[name].notna()]).empty:
        return
    label = outcome(name).label + {"mean_richness": " over the second half of a run"}.get(name, "")
    whole = {"mean_richness": "pool_species", "dynamic_richness": "richness"}.get(name)
    sizes = runs[whole].fillna(runs.pool_species) if whole else pd.Series()
    is_alike = not keys or sizes.nunique() == 1
    out_of = f" of {number(sizes.mean())} species" if whole and is_alike else ""
    subject = f"The {'number of ' * (name == 'dynamic_richness')}{label}"
    if not keys:
        yield f"{subject} is {estimate(runs, name)}{out_of}."
        return
    groups = runs.groupby(keys, sort=False)
    if not _varies(runs, keys, name):
        yield f"{subject} is {estimate(runs, name)}{out_of}, with no clear change across the sweep."
    elif len(keys) == 1 and groups.ngroups <= MOST_VALUES:
        values = (f"{estimate(group, name)} at {brief(key[0])}" for key, group in groups)
        yield f"{subject} goes with {keys[0]}: {listing(values, MOST_VALUES)}."
    else:
        yield f"{subject} ranges {_range(runs, keys, name)}."


def _varies(runs: pd.DataFrame, keys: list[str], name: str) -> bool:
    """Whether the points' means differ by more than chance: an F test at the 5% level."""
    values = runs[name].astype(float)
    groups = values.groupby([runs[key] for key in keys])
    fitted, between, within = groups.transform("mean"), groups.ngroups - 1, values.count()
    explained, rest = ((fitted - values.mean()) ** 2).sum(), ((values - fitted) ** 2).sum()
    if not rest or not between:
        return values.nunique() > 1 and between > 0
    within -= groups.ngroups
    return bool(fdtrc(between, within, explained / between / (rest / within)) < 0.05)


def _range(runs: pd.DataFrame, keys: list[str], name: str) -> str:
    by_point = runs.astype({name: float}).groupby(keys, as_index=False)[name].mean().dropna()
    ends = by_point.sort_values(name).iloc[[0, -1]].itertuples(index=False)
    low, high = (
        f"{number(end[-1])} ({_at(keys, end[:-1]).replace('At', 'at', 1)})" for end in ends
    )
    return f"from {low} to {high}"


def _across_points(scenario: str, runs: pd.DataFrame, keys: list[str]) -> str:
    sentences = [f'"{scenario}" is run at {runs.groupby(keys).ngroups:,} points of the sweep.']
    for name in ("immediate_cascade", "lasting_deficit", "dynamic_cascade"):
        if name in runs and len(known := runs[runs[name].notna()]):
            steady = f"is {estimate(known, name)}, with no clear change across them"
            how = f"ranges {_range(known, keys, name)}" if _varies(known, keys, name) else steady
            sentences.append(f"Its {outcome(name).label} {how}.")
    return " ".join([*sentences, "Pick a point with where to see it in full."])


def _of_scenario(selection: Selection, runs: pd.DataFrame) -> Iterator[str]:
    scenario = selection.design.scenario_of(runs.run.iloc[0])
    if runs.nothing_removed.all():
        yield f'"{scenario.name}" removes nothing that is present.'
    else:
        yield _what_was_lost(scenario, runs)
        if not scenario.instead and runs.removed.any():
            yield from _what_engineering_explains(selection, scenario, runs)
        if (cascade := estimate(runs, "dynamic_cascade")).n:
            yield _in_the_dynamics(cascade, runs)
    yield from _whether_it_came_back(selection, runs)


def _what_was_lost(scenario: Scenario, runs: pd.DataFrame) -> str:
    removed, objects = number(runs.removed.mean()), number(runs.objects_lost.mean())
    kind = "similar non-engineers" if scenario.instead == "matched" else "species"
    what = f"removes {removed} {kind}" if runs.removed.any() else f"takes {objects} objects"
    if not runs.immediate_cascade.any():
        return f'"{scenario.name}" {what}, and no other species goes at once.'
    cascade, shares = estimate(runs, "immediate_cascade"), runs.immediate_cascade.value_counts(True)
    usual = f" ({shares.index[0]} in {shares.iloc[0]:.0%} of runs)" * bool(
        0.8 < shares.iloc[0] < 0.995
    )
    return f'"{scenario.name}" {what}, and {cascade} species go with them at once{usual}.'


def _what_engineering_explains(
    selection: Selection, scenario: Scenario, runs: pd.DataFrame
) -> Iterator[str]:
    cascades = runs.reindex(columns=["immediate_cascade", "cascade_without_objects"]).dropna()
    if cascades.immediate_cascade.any() and runs.pool_objects.any():
        added = cascades.immediate_cascade - cascades.cascade_without_objects
        if (explained := Estimate.of(added, Bounds(0))).mean > 0 and explained.low != 0:
            share = explained.mean / cascades.immediate_cascade.mean()
            yield (
                f"Engineering explains {explained} of those ({share:.0%}): they would stay if the "
                "objects did."
            )
        else:
            yield f"Engineering explains {'no clear share' if added.any() else 'none'} of that."
    for other in scenario.matched_among(selection.design.scenarios_beside(runs.run.iloc[0])):
        name = "lasting_deficit" if runs.lasting_deficit.notna().any() else "mean_deficit"
        gap = Estimate.of(differences(selection, runs, name, other.name))
        how = _more_or_less(gap, "{} larger than", "{} smaller than", "not clearly different from")
        whom = "fewer" if are_unmatched(selection.partners(runs, other.name)).any() else "as many"
        yield (
            f"Its {outcome(name).label} is {how} that of losing {whom} similar species "
            f'("{other.name}").'
        )


def _more_or_less(gap: Estimate, more: str, less: str, neither: str) -> str:
    if gap.is_clear or (gap.n == 1 and gap.mean):
        return more.format(gap) if gap.mean > 0 else less.format(-gap)
    return neither


def _in_the_dynamics(cascade: Estimate, runs: pd.DataFrame) -> str:
    words = f"In the biomass dynamics {cascade if cascade.mean else 'no'} species follow"
    added, biomass = (
        estimate(runs, name) for name in ("added_by_dynamics", "dynamic_biomass_lost")
    )
    if cascade.mean and added.n:
        words += f", {added if added.mean else 'none'} of them beyond the immediate cascade"
    if biomass.n:
        change = _more_or_less(biomass, "falls by {}", "rises by {}", "shows no clear change")
        words += f", and total biomass {change}"
    return f"{words}."


def _whether_it_came_back(selection: Selection, runs: pd.DataFrame) -> Iterator[str]:
    lasting = estimate(runs, "lasting_deficit")
    if not lasting.n:
        return
    gap = _more_or_less(lasting, "{} species below", "{} species above", "")
    in_the_end = f"it is {gap} the control" if gap else f"its deficit is {lasting}"
    course = recovery_of(selection, runs, WITHIN)
    yield f"{_verdict(lasting, course)}: in the long run {in_the_end}."


def _verdict(lasting: Estimate, course: dict[str, float]) -> str:
    """Chance alone can carry a mean curve out of its band, so the lasting deficit must agree."""
    if np.isnan(course.get("recovery_low", np.nan)):
        return "Whether richness comes back takes several replicates with their series"
    time, low, high = (course[f"recovery_{end}"] for end in ("time", "low", "high"))
    band, near = course["band"], f"within {WITHIN:.0%} of the control's"
    is_near, is_far = (
        max(-lasting.low, lasting.high) <= band,
        max(lasting.low, -lasting.high) > band,
    )
    if time == 0 and is_near:
        return f"Mean richness stays {near} throughout"
    if np.isfinite(time) and (is_near or np.isfinite(high)):
        ends = f"[{low:,.0f}, {high:,.0f}]" if np.isfinite(high) else f"[{low:,.0f} or more]"
        return f"Mean richness is back {near} after {counted(int(time), 'step')} {ends}"
    if np.isnan(time) and is_far:
        return "Richness has not come back by the end"
    if is_near:
        return f"Richness ends up {near}, but these replicates cannot tell when"
    return "These replicates cannot tell whether richness comes back"
