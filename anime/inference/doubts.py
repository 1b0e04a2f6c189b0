"""What should make a reader doubt an experiment's findings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from anime.archive.parts import RETRIED
from anime.assembly.interventions.targets import SOME_ABSENT, TOO_FEW
from anime.assembly.scenario import CONTROL
from anime.assembly.settings import AssemblySettings
from anime.dynamics.settings import NO_STOCKS
from anime.errors import counted
from anime.inference.intervals import FEWEST, Bounds, Estimate, means, number
from anime.inference.selection import (
    LIVING,
    STALLED,
    UNTOUCHED,
    Selection,
    are_unmatched,
    has_code,
    is_true,
)
from anime.inference.trends import pooled

STILL_RISING = 0.05  # the share by which richness may grow, and count as level
MOST_EXAMINED = 100  # runs whose series are read to see whether richness had levelled off


def doubts(selection: Selection) -> list[str]:
    checks = _of_replicates, _of_stalls, _of_removals, _of_assembly, _of_dynamics
    return [words for check in checks for words in check(selection)]


def _some(flags: pd.Series) -> str:
    return f"{flags.sum():,} of {counted(len(flags), 'run')}"


def _of_replicates(selection: Selection) -> Iterator[str]:
    runs = selection.runs
    if (failed := runs.error != "").any():
        again = " The same command tries them again." * bool(
            has_code(selection.contents, runs, *RETRIED).any()
        )
        yield f"{_some(failed)} failed, and the means leave out what is missing.{again}"
    living = runs[runs.group == LIVING] if (runs.group == LIVING).any() else runs
    by = ["scenario"] if selection.is_broad else selection.by
    if (fewest := living.groupby(by).replicate.nunique().min()) < FEWEST:
        yield f"Some means rest on only {counted(fewest, 'replicate')}. Run more."
    if "mean_deficit" in runs:
        is_old = runs.reindex(columns=["cascade_without_objects"]).isna().all(axis=1)
        if (is_old := is_old[runs.mean_deficit.notna()]).any():
            yield f"{_some(is_old)} with a scenario are from anime 0.1, with fewer outcomes."


def _of_stalls(selection: Selection) -> Iterator[str]:
    runs, has_scenarios = selection.runs, len(selection.scenarios) > 1
    if (stalled := runs.group == STALLED).any():
        is_known = (
            has_scenarios
            and "stalled_before" in runs
            and runs.stalled_before[stalled].notna().all()
        )
        when = " before the scenario began" if is_known else " in their control" * has_scenarios
        told = (
            "" if stalled.all() else " The findings leave them out, and the tables show them apart."
        )
        yield f"{_some(stalled)} stalled{when}, with under a tenth of the pool present.{told}"
    for name, group in runs[runs.group != STALLED].groupby("scenario", sort=False):
        if (later := is_true(group, "stalled")).any():
            yield f'{_some(later)} of "{name}" stalled later: an outcome, which the means include.'


def _of_removals(selection: Selection) -> Iterator[str]:
    runs = selection.runs
    runs = runs[(runs.scenario != CONTROL) & runs.mean_richness.notna()]
    for name, group in runs.groupby("scenario", sort=False):
        if (untouched := group.group == UNTOUCHED).any():
            yield (
                f'In {_some(untouched)} of "{name}", there was nothing to remove. The findings '
                "leave them out, and the tables show them apart."
            )
        for words in (SOME_ABSENT, TOO_FEW):
            if (short := has_code(selection.contents, group, words.code)).any():
                is_whole = ~short & ~is_true(group, "nothing_removed")
                yield (
                    f'In {_some(short)} of "{name}", {words}. '
                    f"It found all that it asks for in {is_whole.sum():,}."
                )
        if (unmatched := are_unmatched(selection.contents, group)).any():
            yield (
                f'In {_some(unmatched)} of "{name}", there were too few non-engineers to match. '
                "It compares unequal numbers removed, which overstates what engineering adds."
            )
        yield from _of_matches(selection, group)
        if (
            "lasting_deficit" in group
            and not selection.is_broad
            and len(living := group[group.group == LIVING])
        ):
            yield from _of_signs(selection, name, living)


def _of_matches(selection: Selection, runs: pd.DataFrame) -> Iterator[str]:
    scenario = selection.design.scenario_of(runs.run.iloc[0])
    if scenario.removal and scenario.removal.match_on == "links":
        yield (
            f'"{scenario.name}" is matched on links alone, '
            "which can credit engineering with what it did not do."
        )
    if (scenario.removal and scenario.removal.instead) or "cascade_without_objects" not in runs:
        return
    for other in scenario.matched_among(selection.design.scenarios_beside(runs.run.iloc[0])):
        theirs = selection.partners(runs, other.name).cascade_without_objects
        if (gap := pooled(runs.cascade_without_objects - theirs, runs)).is_clear:
            size, effect = (f"{gap} more", "over") if gap.mean > 0 else (f"{-gap} fewer", "under")
            yield (
                f'"{other.name}" is no exact match: with their objects left in place, the species '
                f'of "{scenario.name}" take {size} with them. The comparison {effect}states '
                "engineering by that much."
            )


def _of_signs(selection: Selection, name: str, runs: pd.DataFrame) -> Iterator[str]:
    table = means(runs.lasting_deficit, runs[selection.by], Bounds())
    # Among many points, some leave out 0 by chance. Twice the margin is about four standard errors.
    strictness = 2 if len(table) > 1 else 1
    is_clear = table["mean"].abs() > strictness * (table.high - table["mean"])
    gains, losses = (is_clear & (sign * table["mean"] > 0) for sign in (-1, 1))
    if gains.any() and losses.any():
        yield f'"{name}" lowers richness at some points of the sweep, and raises it at others.'
    elif gains.any() and runs.removed.any():
        assembly = selection.design.assembly_of(runs.run.iloc[0])
        lever = "epsilon" if assembly.rules == "anime" else "the rules of extinction"
        yield f'"{name}" ends up richer than its control. That sign can turn with {lever}.'


def _of_assembly(selection: Selection) -> Iterator[str]:
    runs, settings = selection.runs, selection.design.document
    living = runs[(runs.group == LIVING) & runs.mean_richness.notna()]
    if living.empty:
        return
    controls = selection.partners(living).drop_duplicates("run")
    if growth := _growth(selection, controls):
        when = "when the scenario began" if len(selection.scenarios) > 1 else "at the end"
        yield f"Richness had not levelled off {when}: it still rose by {growth}. Allow more steps."
    held = (controls.mean_richness / controls.pool_species).mean()
    is_default = settings["assembly"].get("epsilon") == AssemblySettings.parse({}).epsilon
    if "file" in settings["pool"] and is_default and held < 0.75:
        yield (
            f"Undisturbed, the community holds only {held:.0%} of your web's species. The default "
            "epsilon was not made for it, and can decide even the sign of a result: sweep it."
        )


def _growth(selection: Selection, controls: pd.DataFrame) -> str:
    """By how much the controls' richness clearly still rose, if it did."""
    contents = selection.contents
    before, after = controls.mean_richness.to_numpy(float), controls.richness.to_numpy(float)
    if len(selection.scenarios) > 1 and contents.has("series"):
        pairs = []
        for run in controls.run[:MOST_EXAMINED]:
            at = min(scenario.at for scenario in selection.design.scenarios_beside(run))
            if at and (richness := contents.richness(run)) is not None:
                pairs.append((richness[at - 1], richness[(at + len(richness) - 1) // 2 :].mean()))
        before, after = np.reshape(pairs, (-1, 2)).T
    rise = Estimate.of(after - before)
    is_rising = rise.low > 0 and rise.mean > STILL_RISING * before.mean()
    return f"{number(rise.mean)} species" if is_rising else ""


def _of_dynamics(selection: Selection) -> Iterator[str]:
    runs, dynamics = selection.runs, selection.design.document.get("dynamics")
    if not dynamics or "dynamic_richness" not in runs:
        return
    if dynamics.get("need_rule") == "penalty" and runs.pool_need_links.any():
        yield 'Under need_rule = "penalty" the dynamics barely feel needs, and understate cascades.'
    if (skipped := has_code(selection.contents, runs, NO_STOCKS.code)).any():
        yield f"In {_some(skipped)}: {NO_STOCKS}"
    if "dynamic_declining" in runs and (undecided := runs.dynamic_declining > 0).any():
        remedy = "" if dynamics.get("until") == "decided" else ' Set dynamics.until to "decided".'
        yield f"In {_some(undecided)}, the dynamics stopped with species still declining.{remedy}"
