"""Which species a scenario displaces, and one's own measure of each community."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from anime.errors import InputError
from anime.inference.comparisons import cautions
from anime.inference.intervals import COLUMNS, Bounds, intervals, moments_of
from anime.inference.selection import Selection, warned
from anime.web import Web


def displaced(selection: Selection) -> pd.DataFrame:
    runs = selection.treated.dropna(subset="mean_deficit")
    selection.contents.check_one_pool(runs)
    flags, tables = cautions(selection, runs), []
    for row, (key, group) in enumerate(runs.groupby(selection.by, sort=False)):
        table = displaced_in(selection, group)
        raised = {words: np.full(len(table), flags[words][row]) for words in flags}
        tables.append(warned(table, raised).assign(**dict(zip(selection.by, key, strict=True))))
    columns = [*selection.by, "species", *COLUMNS]
    return (
        pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    )


def displaced_in(selection: Selection, runs: pd.DataFrame) -> pd.DataFrame:
    """Each species' loss of late occupancy in one scenario, the greatest first."""
    contents = selection.contents
    species = contents.pool(runs.run.iloc[0]).species

    def loss(run: int, control: int) -> np.ndarray:
        ours, theirs = contents.run(run).history, contents.run(control).history
        late = selection.design.scenario_of(run).late(ours.settings.steps)
        return (theirs.occupancy_after(late) - ours.occupancy_after(late))[1 : 1 + len(species)]

    moments = moments_of(map(loss, runs.run, selection.partners(runs).run))
    assert moments
    table = pd.DataFrame({"species": species} | intervals(moments, Bounds(-1, 1), len(species)))
    return table.sort_values("mean", ascending=False, kind="stable")


def applied(
    selection: Selection,
    function: Callable[[Web], Any],
    steps: int | Iterable[int] | None,
    progress: bool,
) -> pd.DataFrame:
    if not callable(function):
        raise InputError(f"function is {function!r}. Give a function that takes a Web.")
    contents, is_assembled = selection.contents, selection.design.document["assembly"] is not False
    if steps is not None and not is_assembled:
        raise InputError(f"{contents.path} has no assembly, and so no steps. Leave step out.")
    runs = selection.runs.dropna(subset="mean_richness" if is_assembled else "pool_species")
    wanted: list[Any] = list(steps) if isinstance(steps, Iterable) else [steps]
    rows = []
    for number in tqdm(runs.run, unit=" runs", disable=not progress, delay=0.5):
        run = contents.run(number) if is_assembled else None
        for step in wanted:
            web = run.community(step) if run else contents.pool(number)
            try:
                found = function(web)
            except Exception as error:
                error.add_note(f"It was given the community of run {number}.")
                raise
            values = dict(found) if isinstance(found, Mapping | pd.Series) else {"value": found}
            when = {"step": run.history.checked(step)} if run else {}
            rows.append({"run": number, **when} | values)
    design = runs[["run", "replicate", "scenario", *selection.swept]]
    return design.merge(pd.DataFrame(rows or {"run": []}), on="run", suffixes=("", "_value"))
