"""Whether a landscape was still losing species at the end of its runs."""

from collections.abc import Iterator

import pandas as pd

from anime.inference.intervals import FEWEST, UNBOUNDED, Estimate, means
from anime.inference.records import LEVEL_WITHIN, LOCAL_SETTLING, Caution, Difference
from anime.inference.selection import Selection


def extinction_debts(selection: Selection) -> Iterator[Difference | Caution]:
    """Yield at least one finding about regional richness, for any experiment in a landscape.

    Where regional richness is steady, patches may still be emptying, and that is told as well.
    """
    if "late_change" not in selection.runs:
        return
    runs = selection.runs.dropna(subset="late_change")
    if (is_empty := runs.richness == 0).any():
        yield Caution("emptied", count=int(is_empty.sum()), total=len(runs))
    # Where every run has lost all its species, no debt is left to pay.
    points = [runs[key] for key in ("scenario", *selection.swept)]
    runs = runs[~is_empty.groupby(points).transform("all")]
    if runs.empty:
        return
    regional = _changes(selection, runs, runs.late_change, "late_change")
    if not regional:
        yield Caution("fell", count=int((runs.late_change < 0).sum()), total=len(runs))
        return
    clear = _one_for_each_scenario([each for each in regional if each.estimate.is_clear])
    # If nothing is clear, the scenario that fell most stands for all.
    yield from clear or regional[:1]
    local = _changes(
        selection, runs, runs.local_richness - runs.mean_local_richness, LOCAL_SETTLING
    )
    told, smallest = {each.scenario for each in clear}, LEVEL_WITHIN * runs.local_richness.mean()
    yield from _one_for_each_scenario(
        [
            each
            for each in local
            if each.scenario not in told
            and each.estimate.is_clear
            and abs(each.estimate.mean) > smallest
        ]
    )


def _changes(
    selection: Selection, runs: pd.DataFrame, values: pd.Series, name: str
) -> list[Difference]:
    """Return the mean change for each scenario and point, the greatest fall first.

    The intervals all hold at once. Those with too few replicates are left out.
    """
    keys = [key for key in selection.varying if key in selection.swept]
    by = runs[["scenario", *keys]]
    table = means(values, by, UNBOUNDED, together=len(by.drop_duplicates()))
    table = table[table.n >= FEWEST].sort_values("mean", kind="stable")
    found = []
    for row, estimate in zip(table.to_dict("records"), Estimate.of_rows(table), strict=True):
        scenario = row["scenario"] if selection.has_scenarios else None
        found.append(Difference(scenario, name, estimate, point={key: row[key] for key in keys}))
    return found


def _one_for_each_scenario(changes: list[Difference]) -> list[Difference]:
    first: dict[str | None, Difference] = {}
    for change in changes:
        first.setdefault(change.scenario, change)
    return list(first.values())
