"""What an experiment shows, in plain sentences that are made from its numbers.

A difference is stated only if its interval leaves out 0. Sentences speak of living communities in
which something was removed, if there are any. `doubts` accounts for the other runs.
"""

import copy
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from anime.archive.outcomes import outcome
from anime.assembly.interventions.colonization import Colonization
from anime.assembly.interventions.introduce import Introduce
from anime.assembly.interventions.let_back import LetBack
from anime.assembly.scenario import Scenario
from anime.errors import counted, listing
from anime.inference.comparisons import differences
from anime.inference.intervals import Bounds, Estimate, number
from anime.inference.recovery import recovery_of
from anime.inference.selection import LIVING, Selection, are_unmatched
from anime.inference.sensitivity import in_words, studies, usual_outcome
from anime.inference.species import displaced_in
from anime.inference.trends import pooled, varies
from anime.settings import brief

MOST_POINTS = 3  # of a sweep, that are each told in full
MOST_VALUES = 6  # of one swept setting, that are each listed
WITHIN = 0.05
COUNTS = ("dynamic_richness", "dynamic_established", "disturbance_species_lost")
MAIN = ("mean_richness", *COUNTS, "disturbance_biomass_lost", "stable_fraction")


def findings(selection: Selection) -> list[str]:
    runs = selection.runs[selection.runs.pool_species.notna()]
    if selection.is_broad and len(runs):
        return list(_of_many_settings(selection))
    if (runs.group == LIVING).any():
        runs = runs[runs.group == LIVING]
    keys = [key for key in selection.swept if runs[key].nunique() > 1]
    treated = runs[runs.mean_deficit.notna()] if "mean_deficit" in runs else runs[:0]
    if treated.empty:
        return [words for name in MAIN for words in _of_communities(runs, keys, name)]
    points = list(treated.groupby(keys, sort=False)) if keys else [((), treated)]
    if len(points) > MOST_POINTS:
        groups = treated.groupby("scenario", sort=False)
        return [_across_points(selection, group, keys) for _, group in groups]
    return [
        f"At {_point(keys, values)}: " * bool(keys) + " ".join(_of_scenario(selection, group))
        for values, point in points
        for _, group in point.groupby("scenario", sort=False)
    ]


def _of_many_settings(selection: Selection) -> Iterator[str]:
    if (selection.runs.group == LIVING).any():
        selection = copy.copy(selection)
        selection.runs = selection.runs[selection.runs.group == LIVING]
    name = usual_outcome(selection)
    for study in studies(selection, name, None):
        mean = pooled(study.values, study.runs, Bounds.of(name, study.runs))
        words = in_words(study, len(selection.scenarios) > 1)
        yield f"{words} Over all settings its mean is {mean}."


def estimate(runs: pd.DataFrame, name: str) -> Estimate:
    return Estimate.of(runs.get(name, []), Bounds.of(name, runs))


def _point(keys: list[str], values: Any) -> str:
    pairs = zip(keys, values, strict=True)
    return ", ".join(f"{key} = {brief(value)}" for key, value in pairs)


def _of_communities(runs: pd.DataFrame, keys: list[str], name: str) -> Iterator[str]:
    """One outcome of runs without a scenario, and how it goes with the sweep."""
    if name not in runs or (runs := runs[runs[name].notna()]).empty:
        return
    label = outcome(name).label + {"mean_richness": " over the second half of a run"}.get(name, "")
    whole = {"mean_richness": "pool_species", "dynamic_richness": "richness"}.get(name)
    sizes = runs[whole].fillna(runs.pool_species) if whole else pd.Series()
    is_alike = not keys or sizes.nunique() == 1
    out_of = f" of {number(sizes.mean())} species" if whole and is_alike else ""
    subject = f"The {'number of ' * (name in COUNTS)}{label}"
    if not keys:
        yield f"{subject} is {estimate(runs, name)}{out_of}."
        return
    groups = runs.groupby(keys, sort=False)
    if not varies(runs[name], runs, keys):
        steady = pooled(runs[name], runs, Bounds.of(name, runs))
        yield f"{subject} is {steady}{out_of}, with no clear change across the sweep."
    elif len(keys) == 1 and groups.ngroups <= MOST_VALUES:
        values = (f"{estimate(group, name)} at {brief(key[0])}" for key, group in groups)
        yield f"{subject} goes with {keys[0]}: {listing(values, MOST_VALUES)}."
    else:
        yield f"{subject} ranges {_range(runs[name], runs, keys)}."


def _range(values: pd.Series, runs: pd.DataFrame, keys: list[str]) -> str:
    by_point = values.astype(float).groupby([runs[key] for key in keys]).mean().sort_values()
    ends = by_point.iloc[[0, -1]].rename("").reset_index().itertuples(index=False)
    low, high = (f"{number(end[-1])} (at {_point(keys, end[:-1])})" for end in ends)
    return f"from {low} to {high}"


def _across_points(selection: Selection, runs: pd.DataFrame, keys: list[str]) -> str:
    scenario = selection.design.scenario_of(runs.run.iloc[0])
    names = "immediate_cascade", "lasting_deficit", "dynamic_cascade", "established"
    outcomes = [(outcome(name).label, runs.get(name), Bounds.of(name, runs)) for name in names]
    if (
        runs.removed.any()
        and runs.pool_objects.any()
        and not (scenario.removal and scenario.removal.instead)
    ):
        outcomes.insert(1, ("part of that due to engineering", _by_engineering(runs), Bounds()))
    sentences = []
    for label, values, bounds in outcomes:
        if values is not None and len(known := runs[values.notna()]):
            values = values.dropna()
            steady = f"is {pooled(values, known, bounds)}, with no clear change across the sweep"
            is_varied = varies(values, known, keys)
            sentences.append(
                f"The {label} {f'ranges {_range(values, known, keys)}' if is_varied else steady}."
            )
    return " ".join([f'"{scenario.name}":', *sentences, "Pick a point with where to see it all."])


def _of_scenario(selection: Selection, runs: pd.DataFrame) -> Iterator[str]:
    scenario = selection.design.scenario_of(runs.run.iloc[0])
    do_linger = selection.design.assembly_of(runs.run.iloc[0]).object_lifetime > 0
    if runs.nothing_removed.all():
        yield f'"{scenario.name}" {listing(_acts(scenario))}.'
    else:
        yield _what_was_lost(scenario, runs)
        if (
            do_linger
            and runs.pool_objects.any()
            and (scenario.removal and scenario.removal.instead) != "matched"
        ):
            yield "Objects outlast their makers here, so their loss shows only in the deficit."
        elif (
            not (scenario.removal and scenario.removal.instead)
            and runs.removed.any()
            and runs.pool_objects.any()
        ):
            yield from _what_engineering_explains(runs)
        if not (scenario.removal and scenario.removal.instead):
            yield from _against_its_matches(selection, scenario, runs)
        if (cascade := estimate(runs, "dynamic_cascade")).n:
            yield _in_the_dynamics(cascade, runs)
    if estimate(runs, "established").n:
        yield from _of_invasion(selection, runs)
    yield from _whether_it_came_back(selection, scenario, runs)


def _of_invasion(selection: Selection, runs: pd.DataFrame) -> Iterator[str]:
    share, contents = estimate(runs, "established"), selection.contents
    interval = f" [{share.low:.0%}, {share.high:.0%}]" * (share.n > 1)
    yield f"The invasion establishes in {share.mean:.0%}{interval} of runs."
    change = _more_or_less(
        estimate(runs, "resident_deficit"), "falls by {}", "rises by {}", "shows no clear change"
    )
    yield f"The number of residents {change}."
    if contents.has("events") and (contents.storage.whole("index/web")[runs.run] >= 0).all():
        table = displaced_in(selection, runs)
        names = table.species[table.low > 0]
        yield (
            f"It displaces {listing(names)}." if len(names) else "No species is clearly displaced."
        )


def _acts(scenario: Scenario) -> Iterable[str]:
    """What a scenario does that removes nobody who is present."""
    acts: dict[str, bool] = {}
    for each in scenario.interventions:
        removal, switch = each.removal, each.action(Colonization)
        acts |= {
            "finds nothing to remove": removal is not None,
            "keeps its absent targets out": bool(
                removal and removal.stay_out and removal.remove and removal.includes_absent
            ),
            "lets species in": bool(each.action(LetBack)),
            "brings species in": bool(each.action(Introduce)),
            "stops colonization": bool(switch and not switch.colonization),
            "allows colonization": bool(switch and switch.colonization),
        } | {words: True for words, applies in acts.items() if applies}
    return (words for words, applies in acts.items() if applies)


def _what_was_lost(scenario: Scenario, runs: pd.DataFrame) -> str:
    def so_many(column: str, noun: str) -> str:
        amount = number(runs[column].mean())
        return f"{amount} {noun}{'s' * (amount != '1' and noun != 'species')}"

    kind = (
        "similar non-engineer"
        if (scenario.removal and scenario.removal.instead) == "matched"
        else "species"
    )
    what = so_many("removed", kind) if runs.removed.any() else so_many("objects_lost", "object")
    if not runs.immediate_cascade.any():
        return f'"{scenario.name}" removes {what}, and no species follows at once.'
    cascade, shares = estimate(runs, "immediate_cascade"), runs.immediate_cascade.value_counts(True)
    usual = f" ({shares.index[0]} in {shares.iloc[0]:.0%} of runs)"
    usual *= bool(0.8 < shares.iloc[0] < 0.995)
    return (
        f'"{scenario.name}" removes {what}, at an immediate cost of {cascade} other species{usual}.'
    )


def _by_engineering(runs: pd.DataFrame) -> pd.Series:
    return runs.immediate_cascade - runs.get("cascade_without_objects", np.nan)


def _what_engineering_explains(runs: pd.DataFrame) -> Iterator[str]:
    added = _by_engineering(runs)
    if runs.immediate_cascade.any() and added.notna().all():
        if (explained := Estimate.of(added, Bounds(0))).mean > 0 and explained.low != 0:
            share = explained.mean / runs.immediate_cascade.mean()
            yield (
                f"Engineering explains {explained} of those ({share:.0%}): they would stay if the "
                "objects did."
            )
        else:
            yield f"Engineering explains {'no clear share' if added.any() else 'none'} of that."


def _against_its_matches(
    selection: Selection, scenario: Scenario, runs: pd.DataFrame
) -> Iterator[str]:
    """A removal that is undone later leaves no lasting deficit to compare."""
    is_lasting = (
        runs.lasting_deficit.notna().all()
        and all(each.stay_out for each in scenario.removals)
        and len(scenario.interventions) == 1
    )
    name = "lasting_deficit" if is_lasting else "mean_deficit"
    for other in scenario.matched_among(selection.design.scenarios_beside(runs.run.iloc[0])):
        gap = Estimate.of(differences(selection, runs, name, other.name))
        how = _more_or_less(gap, "{} larger than", "{} smaller than", "not clearly different from")
        whom = (
            "fewer"
            if are_unmatched(selection.contents, selection.partners(runs, other.name)).any()
            else "as many"
        )
        yield (
            f"Its {outcome(name).label} is {how} that of losing {whom} similar species "
            f'("{other.name}").'
        )


def _more_or_less(gap: Estimate, more: str, less: str, neither: str) -> str:
    if gap.is_clear or (gap.n == 1 and gap.mean):
        return more.format(gap) if gap.mean > 0 else less.format(-gap)
    return neither


def _in_the_dynamics(cascade: Estimate, runs: pd.DataFrame) -> str:
    words = f"In the biomass dynamics it costs {cascade if cascade.mean else 'no'} other species"
    added, biomass = (
        estimate(runs, name) for name in ("added_by_dynamics", "dynamic_biomass_lost")
    )
    if cascade.mean and added.n == cascade.n:
        words += f", {added if added.mean else 'none'} of them beyond the immediate cascade"
    if biomass.n == cascade.n:
        change = _more_or_less(biomass, "falls by {}", "rises by {}", "shows no clear change")
        words += f", and total biomass {change}"
    return f"{words}."


def _whether_it_came_back(
    selection: Selection, scenario: Scenario, runs: pd.DataFrame
) -> Iterator[str]:
    lasting = estimate(runs, "lasting_deficit")
    if not lasting.n:
        return
    gap = _more_or_less(
        lasting, "is {} species below the control", "is {} species above the control", ""
    )
    in_the_end = gap or f"has a deficit of {lasting}"
    if runs.nothing_removed.all() or lasting.n == 1:
        yield f"In the long run, richness {in_the_end}."
        return
    course = {"band": WITHIN * selection.partners(runs).mean_richness.mean()}
    course |= recovery_of(selection, runs, WITHIN)
    wait = scenario.starts[-1] - scenario.at
    yield f"{_verdict(lasting, course, wait)}: in the long run it {in_the_end}."


def _verdict(lasting: Estimate, course: dict[str, float], wait: int) -> str:
    """Chance alone can carry a mean curve out of its band, so the lasting deficit must agree."""
    time, low, high = (course.get(f"recovery_{end}", np.nan) for end in ("time", "low", "high"))
    band, near = course["band"], f"within {WITHIN:.0%} of the control's"
    is_near = max(-lasting.low, lasting.high) <= band
    is_far = max(lasting.low, -lasting.high) > band
    if time == 0 and is_near:
        return f"Mean richness stays {near} throughout"
    if np.isfinite(time) and (is_near or np.isfinite(high)):
        ends = f"[{low:,.0f}, {high:,.0f}]" if np.isfinite(high) else f"[{low:,.0f} or more]"
        after = f", {wait:,} of them before the last intervention" * bool(0 < wait < time)
        return f"Mean richness is back {near} after {counted(int(time), 'step')} {ends}{after}"
    if np.isnan(time) and is_far:
        return "Richness has not come back by the end"
    if is_near:
        return f"Richness ends up {near}, but these records cannot tell when"
    return "These replicates cannot tell whether richness comes back"
