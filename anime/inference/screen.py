"""The one screen that `anime run` and `anime show` print: a heading, a table and the findings."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from anime.assembly.scenario import CONTROL
from anime.errors import counted, listing
from anime.inference.doubts import doubts
from anime.inference.findings import estimate, findings, main_outcomes
from anime.inference.intervals import Bounds, Estimate, number
from anime.inference.records import REGIONAL_RICHNESS, Causes, Caution, Difference, Finding
from anime.inference.scenarios import beginning, removal_counts
from anime.inference.selection import STALLED, Selection
from anime.inference.sentences import label, sentence
from anime.inference.trends import pooled
from anime.settings import brief

WIDTH, HEIGHT = 100, 24
MOST_ROWS = 9  # A sweep that needs more is told only by its findings.
FEWEST_FINDINGS = 3  # that are shown, however full the screen is
EFFECTS = {
    "immediate_cascade": "In the cascade",
    "lasting_deficit": "In the long run",
    "dynamic_cascade": "In the dynamics",
}
LANDSCAPE_LEVELS = {
    "richness": "Regional",
    "local_richness": "Local",
    "beta_diversity": "Beta",
    "capacity": "Capacity",
}
LANDSCAPE_EFFECTS = {
    "lasting_deficit": "Lost from the region",
    "lasting_local_deficit": "Lost from a patch",
}
SHORT_HEADINGS = {
    REGIONAL_RICHNESS: "Regional richness",
    "local_richness": "Local richness",
    "capacity": "Capacity",
}
PER_REMOVAL = ("immediate_cascade", "dynamic_cascade")


class Screen(NamedTuple):
    """The pieces of the screen, all as text."""

    heading: str
    caption: str  # what the table's numbers are
    table: pd.DataFrame | None
    labels: int  # how many of the table's first columns name its rows
    scenarios: tuple[str, ...]  # what each scenario does, unless the table says so
    findings: tuple[str, ...]
    always_shown: tuple[str, ...]  # further findings, which are never left out to save room
    doubts: tuple[str, ...]


def screen_of(selection: Selection) -> Screen:
    """Return the screen for the selected runs."""
    described, found = selection.described(), findings(selection)
    runs = described.runs
    caption, table, labels, scenarios = "", None, 0, tuple[str, ...]()
    if "mean_deficit" in runs and runs.mean_deficit.notna().any():
        tabulate = _of_landscape if selection.design.has_landscape else _of_scenarios
        caption, table, labels, scenarios = tabulate(described)
    elif described.varying and not described.is_broad:
        table, labels = _of_sweep(described), len(described.varying)
    always = list(filter(_is_always_shown, found))
    return Screen(
        _heading(selection),
        caption,
        table,
        labels,
        scenarios,
        tuple(sentence(each) for each in found if each not in always),
        tuple(map(sentence, always)),
        tuple(map(sentence, doubts(selection))),
    )


def _is_always_shown(finding: Finding) -> bool:
    """Return whether it gives the causes of death in the dynamics, or an extinction debt."""
    if isinstance(finding, Causes):
        return finding.place == "dynamics"
    if isinstance(finding, Difference):
        return finding.outcome == "late_change"
    return isinstance(finding, Caution)


def as_text(selection: Selection) -> str:
    """Return the screen. Findings that do not fit are counted, and left to `show --full`."""
    screen, title = screen_of(selection), selection.design.document.get("title")
    top = [_wrapped([title or "", screen.heading, *screen.scenarios]), _table_lines(screen)]
    shown = list(screen.findings)
    while True:
        told = _wrapped([*shown, *screen.always_shown, *screen.doubts])
        has_brackets = any("[" in line for line in (*top[1], *told))
        footer = _footer(selection, has_brackets, len(screen.findings) - len(shown))
        text = "\n\n".join("\n".join(block) for block in (*top, told, footer) if block)
        if text.count("\n") < HEIGHT or len(shown) <= FEWEST_FINDINGS:
            return text
        shown.pop()


def _wrapped(sentences: Iterable[str]) -> list[str]:
    return [
        line
        for words in sentences
        for line in textwrap.wrap(words, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    ]


def _footer(selection: Selection, has_brackets: bool, hidden: int) -> list[str]:
    brackets = "Brackets are 95% intervals. " if has_brackets else ""
    more = f"{counted(hidden, 'more finding')}, and " if hidden else ""
    command = f"anime show {selection.contents.path.name} --full"
    return [f"{brackets}For {more}all tables and settings: {command}"]


def _widths(table: pd.DataFrame) -> list[int]:
    return [max(len(name), *map(len, cells)) for name, cells in table.items()]


def _table_lines(screen: Screen) -> list[str]:
    """Return the table with its columns aligned, under its caption."""
    if screen.table is None:
        return []
    rows, widths = [screen.table.columns, *screen.table.to_numpy()], _widths(screen.table)
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if not screen.caption:
        return lines
    indent = sum(width + 2 for width in widths[: screen.labels])
    return [" " * max(min(indent, WIDTH - len(screen.caption)), 0) + screen.caption, *lines]


def _heading(selection: Selection) -> str:
    runs, described = selection.runs, selection.described()
    parts = []
    if names := set(runs.scenario) - {CONTROL}:
        parts.append(f"{counted(len(names), 'scenario')} and a control")
    if swept := [key for key in selection.varying if key in selection.swept]:
        parts.append(f"{counted(runs.groupby(swept).ngroups, 'point')} of a sweep")
    if sampled := [key for key in selection.varying if key not in selection.swept]:
        parts.append(counted(len(sampled), "sampled setting"))
    parts.append(counted(runs.replicate.nunique(), "replicate"))
    if selection.timeline.is_on_the_clock and "assembly.until" not in selection.varying:
        parts[-1] += f" to time {selection.timeline.end(runs.run.iloc[0]):,.12g}"
    where = f" where {selection.where}" if selection.where else ""
    heading = f"{selection.contents.path.name}{where}: {', '.join(parts)}."
    controls = described.controls.dropna(subset="mean_richness")
    if selection.design.has_landscape and len(controls):
        patches, pool = controls.patches.mean(), controls.pool_species.mean()
        heading += f" {number(pool)} species share {number(patches)} patches."
    elif selection.has_scenarios and len(controls):
        held, pool = controls.mean_richness.mean(), controls.pool_species.mean()
        average = " on average" if selection.varying else ""
        heading += f" The control holds {number(held)} of {number(pool)} species{average}."
    if len(controls):
        heading = " ".join([heading, *_who_takes_part(selection, controls.run.iloc[0])])
    return heading


def _who_takes_part(selection: Selection, run: int) -> Iterator[str]:
    """Say what the runs start from and who is kept out, unless that is nobody or it varies."""
    settings = selection.design.assembly_of(run)
    if settings.has_start and "assembly.start" not in selection.varying:
        if settings.start in ("pool", None):
            yield "Runs start with the whole pool."
        elif isinstance(settings.start, float):
            yield f"Each species starts with a chance of {settings.start:g}."
        else:
            yield "Runs start from a given community."
    if settings.keep_out and "assembly.keep_out" not in selection.varying:
        yield f"Kept out: {listing(settings.keep_out, 3)}."


def _of_sweep(selection: Selection) -> pd.DataFrame | None:
    """Return a row for each point of a sweep without scenarios, unless they are too many."""
    runs, keys = selection.runs, selection.varying
    points = runs.groupby(keys, sort=False)
    if points.ngroups > MOST_ROWS:
        return None
    names = list(main_outcomes(selection))
    rows = []
    for values, point in points:
        row = dict(zip(keys, map(brief, values), strict=True))
        row |= {
            SHORT_HEADINGS.get(name, label(name).capitalize()): str(estimate(point, name))
            for name in names[:4]
        }
        rows.append(row | _stalled(runs, point))
    return pd.DataFrame(rows)


def _stalled(runs: pd.DataFrame, row: pd.DataFrame) -> dict[str, str]:
    """Return a row's cell in the column of stalled runs, if the table needs that column."""
    if (runs.group == STALLED).nunique() < 2:
        return {}
    return {"Stalled": f"{(row.group == STALLED).sum():,} of {len(row):,}"}


def _keys_with_rows(selection: Selection, runs: pd.DataFrame) -> list[str]:
    """Return the swept settings whose values get rows of their own: all of them, or none."""
    keys = selection.varying
    if selection.is_broad or runs.groupby([*keys, "scenario"]).ngroups > MOST_ROWS:
        return []
    return keys


def _of_landscape(selection: Selection) -> tuple[str, pd.DataFrame, int, tuple[str, ...]]:
    """Return the same as `_of_scenarios`, with the state of each landscape beside its losses."""
    runs = selection.runs.dropna(subset="mean_richness")
    keys, rows = _keys_with_rows(selection, runs), []
    by_scenario = runs.sort_values(
        "scenario", key=lambda names: names.map(selection.scenarios.index), kind="stable"
    )
    for (name, *values), group in by_scenario.groupby(["scenario", *keys], sort=False):
        row = {"Scenario": name} | dict(zip(keys, map(brief, values), strict=True))
        for column, heading in LANDSCAPE_LEVELS.items():
            row[heading] = number(group[column].astype(float).mean())
        for column, heading in LANDSCAPE_EFFECTS.items():
            loss = pooled(group[column], group, Bounds.of(column, group))
            row[heading] = "" if name == CONTROL else _cell(loss, is_gain=False)
        rows.append(row)
    caption = "Richness at the end, and species lost in the long run"
    if keys != selection.varying:
        caption += ", over all settings"
    treated = runs[runs.scenario != CONTROL]
    return caption, pd.DataFrame(rows), 1 + len(keys), _descriptions(selection, treated)


def _of_scenarios(selection: Selection) -> tuple[str, pd.DataFrame, int, tuple[str, ...]]:
    """Return the caption, the table, its number of labels, and what it leaves to be said."""
    runs = selection.runs[selection.runs.mean_deficit.notna()]
    keys = _keys_with_rows(selection, runs)
    does_remove = not runs.nothing_removed.all()
    columns = {
        name: heading
        for name, heading in EFFECTS.items()
        if name in runs and runs[name].notna().any() and (does_remove or name not in PER_REMOVAL)
    }
    if "lasting_deficit" not in columns:
        columns["mean_deficit"] = "On average"
    # A restoration is told by what it gains.
    is_gain = not does_remove and runs[list(columns)].astype(float).mean().max() < 0
    rows = []
    for (name, *values), group in runs.groupby(["scenario", *keys], sort=False):
        row = {"Scenario": name} | dict(zip(keys, map(brief, values), strict=True))
        removals = removal_counts(selection, group)
        if does_remove:
            removed = group.removed.astype(float) / removals
            row["Removed"] = (
                number(removed.mean()) if removed.nunique() == 1 else f"{removed.mean():,.1f}"
            )
            if (removals > 1).any():
                row["Removed"] += " each time"
        for column, heading in columns.items():
            values = group[column].astype(float) / (removals if column in PER_REMOVAL else 1)
            row[heading] = _cell(pooled(values, group, Bounds.of(column, group)), is_gain)
        rows.append(row | (_stalled(runs, group) if keys else {}))
    table = pd.DataFrame(rows)
    order = np.argsort(table.Scenario.map(selection.scenarios.index), kind="stable")
    caption = f"Species {'gained' if is_gain else 'lost'}, against the control"
    if keys != selection.varying:
        caption += ", over all settings"
    return caption, *_with_descriptions(selection, runs, table.iloc[order], 1 + len(keys))


def _cell(loss: Estimate, is_gain: bool) -> str:
    """Return a loss, or a gain. One that goes clearly against its column's caption says so."""
    shown = -loss if is_gain else loss
    if shown.sign < 0:
        return f"{'loses' if is_gain else 'gains'} {-shown}"
    return str(shown)


def _with_descriptions(
    selection: Selection, runs: pd.DataFrame, table: pd.DataFrame, labels: int
) -> tuple[pd.DataFrame, int, tuple[str, ...]]:
    """Say what each scenario does: in a column if that fits, and otherwise in sentences."""
    first_runs = runs.groupby("scenario", sort=False).run.first()
    times = {beginning(selection, run) for run in first_runs}
    if len(times) == 1 and labels == 1 and not _varied_in_scenarios(selection):
        words = first_runs.map(lambda run: selection.design.scenario_of(run).in_words())
        wider = table.copy()
        wider.insert(1, times.pop().capitalize(), table.Scenario.map(words))
        if sum(width + 2 for width in _widths(wider)) - 2 <= WIDTH:
            return wider, 2, ()
    return table, labels, _descriptions(selection, runs)


def _varied_in_scenarios(selection: Selection) -> list[str]:
    return [key for key in selection.varying if key.startswith("scenario.")]


def _descriptions(selection: Selection, runs: pd.DataFrame) -> tuple[str, ...]:
    """Return a sentence for each scenario that says what it does."""
    varied = _varied_in_scenarios(selection)
    aside = f" (for the first value of {listing(varied)})" if varied else ""
    scenario_of = selection.design.scenario_of
    return tuple(
        f'"{name}", {beginning(selection, run)}: {scenario_of(run).in_words()}{aside}.'
        for name, run in runs.groupby("scenario", sort=False).run.first().items()
    )
