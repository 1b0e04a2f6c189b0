"""Reading and extending what the first release wrote."""

from collections.abc import Callable
from typing import Any

import numpy as np

from anime.archive.design import Design, Document
from anime.archive.parts import Table
from anime.assembly.comparison import aftermath
from anime.assembly.history import has_stalled
from anime.assembly.scenario import NOTHING_TAKEN

FIRST_RELEASE = "0.1.0"
_NEED_SETTINGS = {"need_rule", "need_threshold"}


def under_first_rules(document: Document) -> Document:
    """An experiment with the first release's needs and matching, where it does not say."""
    swept, changes = document.get("sweep", {}), Document()
    dynamics = document.get("dynamics")
    if dynamics is None and any(key.startswith("dynamics.") for key in swept):
        dynamics = True
    dynamics = {} if dynamics is True else dynamics
    if isinstance(dynamics, dict) and not any(
        name in dynamics or f"dynamics.{name}" in swept for name in _NEED_SETTINGS
    ):
        changes["dynamics"] = dynamics | {"need_rule": "penalty"}
    if "scenario" in document:
        is_swept = "matched" in swept.get("scenario.instead", ())
        changes["scenario"] = _matching_on_links(document["scenario"], is_swept)
    return document | changes


def _matching_on_links(table: Any, is_swept: bool = False) -> Any:
    if isinstance(table, list):
        return [_matching_on_links(item, is_swept) for item in table]
    if not isinstance(table, dict):
        return table
    if is_swept or table.get("instead") == "matched":
        table = {"match_on": "links"} | table
    return table | ({"then": _matching_on_links(table["then"])} if "then" in table else {})


def complete_runs(columns: Table, design: Design, series_of: Callable[[int], Table]) -> None:
    """Work out the outcomes of a scenario that the first release lacked or had wrong.

    All but `nothing_removed` take the series. Without those, `recovered` stays as it was stored.
    """
    if "mean_deficit" not in columns:
        return
    notes, per_case = columns["notes"], len(design.scenarios)
    for name in ("nothing_removed", "lasting_deficit", "stalled_before"):
        columns.setdefault(name, np.full(len(notes), np.nan))
    is_old = ~np.isnan(columns["mean_deficit"]) & np.isnan(columns["nothing_removed"])
    for run in np.flatnonzero(is_old).tolist():
        scenario, control = design.scenario_of(run), run - run % per_case
        removals = sum(each.remove is not None for each in scenario.interventions)
        columns["nothing_removed"][run] = nothing = notes[run].count(NOTHING_TAKEN) == removals
        if nothing:
            columns["recovered"][run] = columns["recovery_time"][run] = np.nan
        if not ((ours := series_of(run)) and (theirs := series_of(control))):
            continue
        found = aftermath(scenario, ours["richness"], theirs["richness"], ours.get("time"), nothing)
        for name, value in found.items():
            columns[name][run] = value
        history = theirs, columns["pool_species"][run]
        earliest = min(each.at for each in design.scenarios_beside(run))
        columns["stalled_before"][run] = has_stalled(*history, scenario.at)
        columns["stalled_before"][control] = has_stalled(*history, earliest)
