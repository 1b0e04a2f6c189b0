"""Means over replicates: of a column, of the differences between scenarios, and step by step."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from anime.archive.outcomes import OUTCOMES, outcome
from anime.assembly.history import SERIES
from anime.assembly.scenario import CONTROL
from anime.errors import unknown_name
from anime.inference.intervals import COLUMNS, Bounds, intervals, means, moments_of
from anime.inference.selection import Selection, are_unmatched, warned
from anime.measures.patterns import similarity

UNEQUAL = "unequal numbers removed"
UNBALANCED = "unequal cascades even without objects"
FIRST_RULE = "lasting deficits were not recorded, so passing recoveries count"


def cautions(selection: Selection, runs: pd.DataFrame) -> dict[str, np.ndarray]:
    """By the words of each warning, the rows of a table of means over `runs` that get it."""
    return selection.mixtures(runs) | {
        UNEQUAL: selection.any_by_row(runs, are_unmatched(selection.contents, runs))
    }


def column_means(selection: Selection, name: str) -> pd.DataFrame:
    runs = selection.runs
    table = means(runs[name], runs[selection.by], Bounds.of(name, runs))
    return warned(table, cautions(selection, runs))


def differences(selection: Selection, runs: pd.DataFrame, name: str, baseline: str) -> pd.Series:
    """An outcome of each run, less that of its replicate's baseline."""
    if name == "dynamic_persistence":  # Over one divisor: a smaller community's share misleads.
        species = selection.partners(runs).richness.astype(float).replace(0, np.nan)
        return differences(selection, runs, "dynamic_richness", baseline) / species
    if baseline == CONTROL and outcome(name).compared == "paired":
        return runs[name].astype(float)
    return runs[name].astype(float) - selection.partners(runs, baseline)[name].astype(float)


def compare(selection: Selection, baseline: str) -> pd.DataFrame:
    runs = selection.treated
    if baseline not in selection.scenarios:
        raise unknown_name(baseline, selection.scenarios, "the scenarios")
    runs = runs[runs.scenario != baseline]
    tables = {}
    for name, declared in OUTCOMES.items():
        if declared.compared and name in runs:
            bounds = Bounds.of(name, selection.all)
            if baseline != CONTROL or declared.compared == "plain":
                bounds = bounds.of_differences()
            values = differences(selection, runs, name, baseline)
            tables[name] = means(values, runs[selection.by], bounds)
    if runs.empty or not tables:
        return pd.DataFrame(columns=[*selection.by, "outcome", *COLUMNS])

    flags = cautions(selection, runs)
    if baseline != CONTROL:
        gaps = differences(selection, runs, "removed", baseline).abs() > 0
        flags[UNEQUAL] = selection.any_by_row(runs, gaps)
        if (plain := tables.get("cascade_without_objects")) is not None:
            design = selection.design
            matched = {
                each.name
                for point in range(design.points)
                for each in design.scenarios_at(point)
                if each.removal and each.removal.takes_matches
            }
            is_matched = plain.scenario.isin(matched) | (baseline in matched)
            flags[UNBALANCED] = (is_matched & ((plain.low > 0) | (plain.high < 0))).to_numpy()
    for name in tables.keys() & {"recovered", "recovery_time"}:
        unchecked = runs.recovered.notna() & runs.lasting_deficit.isna()
        tables[name] = warned(tables[name], {FIRST_RULE: selection.any_by_row(runs, unchecked)})
    pieces = [warned(table, flags).assign(outcome=name) for name, table in tables.items()]
    table = pd.concat(pieces).sort_index(kind="stable").reset_index(drop=True)
    return table[[*selection.by, "outcome", *COLUMNS]]


def deficits(selection: Selection, runs: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each run that has a history: its deficit at each step, and its control's richness."""
    for run, control in zip(runs.run, selection.partners(runs).run, strict=True):
        ours, theirs = selection.contents.richness(run), selection.contents.richness(control)
        if ours is not None and theirs is not None:
            yield theirs - ours, theirs


def mean_series(selection: Selection, name: str) -> pd.DataFrame:
    """One run at a time, so that memory does not grow with the replicates."""
    contents = selection.contents
    contents.require("series")
    selection.check_fixed("assembly.steps")
    if name not in (*SERIES, "deficit"):
        raise unknown_name(name, (*SERIES, "deficit"), "the series")
    runs = selection.treated if name == "deficit" else selection.runs

    def series_of(group: pd.DataFrame) -> Iterator[np.ndarray | None]:
        if name == "deficit":
            return (deficit for deficit, _ in deficits(selection, group))
        if name == "richness":
            return map(contents.richness, group.run)
        return (contents.series(run).get(name) for run in group.run)

    flags = cautions(selection, runs)
    tables = []
    for row, (key, group) in enumerate(runs.groupby(selection.by, sort=False)):
        if moments := moments_of(series_of(group)):
            bounds = Bounds() if name == "deficit" else Bounds.of(name, group)
            place = dict(zip(selection.by, key, strict=True))
            steps = {"step": np.arange(1, len(moments.mean) + 1)}
            table = pd.DataFrame(place | steps | intervals(moments, bounds))
            raised = {words: np.ones(len(table), bool) for words in flags if flags[words][row]}
            tables.append(warned(table, raised))
    if not tables:
        return pd.DataFrame(columns=[*selection.by, "step", *COLUMNS])
    return pd.concat(tables, ignore_index=True)


def similarities(selection: Selection) -> pd.DataFrame:
    contents = selection.contents
    contents.check_one_pool(selection.runs)
    finished = selection.runs[selection.runs.mean_richness.notna()]
    groups = finished.groupby(selection.by, sort=False).run
    alike = groups.apply(lambda runs: similarity(contents.run(run).community() for run in runs))
    table = alike.rename("similarity").reset_index().assign(warning="")
    return warned(table, selection.mixtures(finished))
