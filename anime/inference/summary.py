"""What an archive holds and shows, in words and small tables."""

import textwrap
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from anime.archive.contents import Provenance
from anime.archive.design import Document
from anime.archive.outcomes import OUTCOMES
from anime.errors import counted, listing
from anime.inference import comparisons
from anime.inference.doubts import doubts
from anime.inference.findings import WITHIN, findings
from anime.inference.intervals import COLUMNS, Estimate, number
from anime.inference.recovery import recovery
from anime.inference.selection import GROUPS, LIVING, Selection, is_true
from anime.inference.sensitivity import studies, table_of
from anime.settings import brief

MOST_ROWS = 24
HEADLINE = (
    *("richness", "mean_richness", "mean_objects", "primary_extinctions", "secondary_extinctions"),
    *("stalled", "dynamic_richness", "dynamic_persistence", "stable_fraction"),
)
INVASION = "established", "invader_occupancy"
OPENING = FINDINGS, DOUBTS = "Findings", "Reasons for doubt"
DAGGER = (
    "Brackets hold 95% confidence intervals. † marks a mean whose interval cannot be trusted: "
    "its values are few, skewed, or nearly all the same."
)


class Section(NamedTuple):
    title: str
    table: pd.DataFrame | None = None
    lines: tuple[str, ...] = ()


def title(selection: Selection) -> str:
    runs = counted(len(selection.runs), "run")
    return f"{selection.contents.path.name}: {runs}" + f" where {selection.where}" * bool(
        selection.where
    )


def as_text(selection: Selection) -> str:
    return laid_out(title(selection), sections(selection))


def laid_out(first: str, parts: list[Section]) -> str:
    blocks = [textwrap.fill(first, 100)]
    for heading, table, lines in parts:
        body = [] if table is None else table.to_string(index=False).splitlines()
        body += [part for line in lines for part in textwrap.wrap(line, 98, subsequent_indent="  ")]
        blocks.append("\n".join([heading, *(f"  {line}" for line in body)]))
    return "\n\n".join(blocks)


def as_data(apart: Selection) -> dict[str, Any]:
    """The tables over all selected runs, and under `by_group` with the groups apart."""
    runs, contents = apart.runs, apart.contents

    def tables(selection: Selection) -> dict[str, Any]:
        has_scenarios = len(selection.scenarios) > 1
        lines_up = selection.are_fixed("assembly.steps", "scenario.at")
        found = {
            "means": _means(runs, selection.by).reset_index(),
            "comparison": comparisons.compare(selection, "control") if has_scenarios else None,
            "recovery": recovery(selection, WITHIN) if has_scenarios and lines_up else None,
        }
        return {key: [] if t is None else t.to_dict("records") for key, t in found.items()}

    return {
        "findings": findings(apart),
        "doubts": doubts(apart),
        "runs": len(runs),
        "failed": int((runs.error != "").sum()),
        "stalled": int(runs.stalled.sum()),
        **tables(Selection(contents, apart.where)),
        "by_group": tables(apart) if runs.group.nunique() > 1 else None,
        "settings": contents.design.document,
        "provenance": contents.provenance(),
    }


def sections(selection: Selection) -> list[Section]:
    """The findings, then the tables behind them, then how they were made."""
    contents, runs, told = selection.contents, selection.runs, findings(selection)
    found = [
        Section(FINDINGS, lines=(*told, *[DAGGER] * any("[" in s or "†" in s for s in told))),
        Section(DOUBTS, lines=tuple(doubts(selection))),
    ]
    if selection.is_broad:
        found.append(shares(selection, None, None))
    found.append(_headline(selection))
    if len(selection.scenarios) > 1 and not selection.is_broad:
        found += [*_comparisons(selection), Section("Matches", lines=_matches(selection))]
    found += [Section("Failed", lines=_failures(runs)), Section("Notes", lines=_notes(runs))]
    found.append(Section("Settings", lines=_design(contents.design.document)))
    found.append(Section("Provenance", lines=_provenance(contents.provenance())))
    return [section for section in found if section.lines or section.table is not None]


def _design(settings: Document) -> tuple[str, ...]:
    lines = [
        f"{counted(settings['replicates'], 'replicate')} with seed {settings['seed']}, "
        f"recording {settings['record']}."
    ]
    for section in ("pool", "assembly", "dynamics", "stability"):
        table = settings.get(section, {})
        if section == "dynamics" and table:
            main = "model", "until", "temperature", "need_rule", "need_threshold"
            table = {key: table[key] for key in main if key in table}
        if section == "stability" and table:
            table = {key: table[key] for key in ("draws",) if key in table}
        if section == "pool" and "file" in table:
            table = {key: table[key] for key in ("file", "needs", "traits", "rows") if key in table}
        if table is False:
            lines.append("assembly: none, so the whole pool is followed up")
        elif table:
            lines.append(f"{section}: {', '.join(f'{k}={brief(v)}' for k, v in table.items())}")
    for key, values in settings["sweep"].items():
        ends = f"{len(values)} values from {brief(values[0])} to {brief(values[-1])}"
        lines.append(f"swept {key}: {listing(map(brief, values)) if len(values) <= 6 else ends}")
    for key, span in settings.get("sample", {}).items():
        words = (
            listing(map(brief, span))
            if isinstance(span, list)
            else f"from {span['start']:g} to {span['stop']:g}"
        )
        lines.append(
            f"sampled {key}: {words}"
            + ", on a log scale" * (isinstance(span, dict) and span["log"])
        )
    return tuple(lines)


def _cut(table: pd.DataFrame, where: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    more = len(table) - MOST_ROWS
    return table[:MOST_ROWS], (f"And {counted(more, 'more row')}: see {where}.",) * (more > 0)


def _means(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    columns = [name for name in HEADLINE if name in runs and runs[name].notna().any()]
    groups = runs[columns].astype(float).groupby([runs[key] for key in by], sort=False)
    return groups.mean().assign(runs=groups.size())


def _headline(selection: Selection) -> Section:
    runs, swept = selection.runs, [] if selection.is_broad else selection.swept
    has_scenarios, is_mixed = len(selection.scenarios) > 1, runs.group.nunique() > 1
    by = [*swept, *["scenario"] * (has_scenarios or not swept), *["group"] * is_mixed]
    needless = ["dynamic_persistence"] * has_scenarios  # Its divisor differs between them.
    needless += ["stalled"] * (not has_scenarios or not is_true(runs, "stalled").any())
    cases = selection.design.point_of(runs.run)
    order = np.lexsort([runs.group.map(GROUPS.index), runs.run % len(selection.scenarios), cases])
    means = _means(runs.iloc[order].drop(columns=needless, errors="ignore"), by)
    labels = {name: OUTCOMES[name].label.removesuffix(" extinctions") for name in HEADLINE}
    table, lines = _cut(means.map(number).rename(columns=labels).reset_index(), "the runs table")
    key = (
        "Mean richness and objects are over the second half; primary and secondary are extinctions."
    )
    return Section("Means over replicates", table, (*lines, *[key] * ("primary" in table)))


def shares(selection: Selection, outcome: str | None, baseline: str | None) -> Section:
    found = list(studies(selection, outcome, baseline))
    if not found:
        return Section("Shares of the variance", lines=("No run has that outcome.",))
    table = pd.concat(map(table_of, found))
    cells = (
        Estimate._make([*row, 2, ""]) for row in table[["share", "low", "high"]].round(3).to_numpy()
    )
    warnings = [f"Warning: {words}." for words in table.warning.unique() if words]
    table = table.assign(share=[str(cell).rstrip("†") for cell in cells])
    table = table.drop(columns=["low", "high", "warning"]).dropna(axis=1, how="all")
    for name in table.columns.intersection(["same_sign", "turns_at"]):
        table[name] = table[name].map(number)
    return Section(f"Shares of the variance in the {found[0].label}", table, tuple(warnings))


def _comparisons(selection: Selection) -> list[Section]:
    """A table for each group of runs."""
    table, swept = comparisons.compare(selection, "control"), selection.swept
    # One run's recovery is mostly chance, and the findings give that of the mean.
    hidden = ("mean_deficit", "final_deficit", "recovered", "recovery_time")
    shown = [n for n, each in OUTCOMES.items() if each.compared == "paired" and n not in hidden]
    if not table.n[table.outcome == "lasting_deficit"].any():
        shown.append("mean_deficit")
    if table["mean"][table.outcome.isin(("removed", "objects_lost"))].eq(0).all():
        shown = [name for name in shown if "deficit" in name or name in INVASION]
    table = table[table.outcome.isin(shown) & (table.n > 0)]
    is_unequal = table.warning.str.contains(comparisons.UNEQUAL, regex=False)
    found = []
    for group in [group for group in GROUPS if (table.group == group).any()]:
        rows = table[table.group == group][: MOST_ROWS * len(selection.scenarios) * len(shown)]
        cells = [str(Estimate(*row)) for row in rows[COLUMNS].itertuples(index=False)]
        marks = np.where(is_unequal[rows.index], "*", "")
        rows = rows.assign(cell=np.char.add(cells, marks))
        rows = rows.assign(outcome=[OUTCOMES[name].label for name in rows.outcome])
        wide = rows.groupby([*swept, "outcome", "scenario"], sort=False).cell.first()
        wide = wide.unstack(sort=False).fillna("-").rename_axis(index=[*swept, ""], columns=None)
        wide = wide.reset_index(allow_duplicates=True)
        whose = {LIVING: "" if table.group.nunique() == 1 else ", in living communities"}.get(
            group, f", in runs with {group}" if " " in group else f", in {group} communities"
        )
        lines = ("And more rows: see compare() in Python.",) * (len(wide) > MOST_ROWS)
        lines += (f"* marks {comparisons.UNEQUAL}: fewer than it stands in for.",) * ("*" in marks)
        found.append(Section(f"Against the control{whose}", wide[:MOST_ROWS], lines))
    return found


def _matches(selection: Selection) -> tuple[str, ...]:
    """Who went in place of whom. Names mean the same in all replicates only on one pool."""
    contents, lines = selection.contents, []
    if not contents.has("matches"):
        return ()
    for name, runs in selection.treated.groupby("scenario", sort=False):
        is_one_pool = len(contents.storage.webs) == 1
        some = runs.run[: 200 if is_one_pool else 1].tolist()
        table = contents.table("matches", some)
        pairs = Counter(zip(table.taken, table.spared, strict=True)).most_common()
        if pairs:
            words = (f"{a} for {b}" + f" ({n})" * (len(some) > 1) for (a, b), n in pairs)
            where = f"its first {counted(len(some), 'run')}" if len(some) > 1 else f"run {some[0]}"
            lines.append(f'"{name}" took, in {where}: {listing(words, 10)}.')
    return (*lines, "The matches table has them all.") if lines else ()


def _failures(runs: pd.DataFrame) -> tuple[str, ...]:
    failed = runs[runs.error != ""]
    if failed.empty:
        return ()
    causes = failed.drop_duplicates("error")[:3]
    lines = (f"Run {run}: {error}" for run, error in zip(causes.run, causes.error, strict=True))
    return (*lines, *["The error column has those of all runs."] * (len(failed) > len(causes)))


def _notes(runs: pd.DataFrame) -> tuple[str, ...]:
    lines, stalled = [], runs[is_true(runs, "stalled")]
    if len(stalled):
        lines.append(f"Run {stalled.run.iloc[0]}: {stalled.notes.iloc[0].splitlines()[0]}")
    # The follow-ups say much the same of every run, so one example is enough.
    others = runs[(runs.notes != "") & ~runs.run.isin(stalled.run)]
    for note in others.notes.iloc[0].splitlines() if len(others) else ():
        if not note.startswith("At step"):
            lines.append(f"Run {others.run.iloc[0]}: {note}")
    if lines and len(others) > 1:
        lines.append(f"The notes column has those of all {len(others):,} runs.")
    return tuple(lines)


def _provenance(provenance: Provenance) -> tuple[str, ...]:
    return (
        f"Written {provenance['written']}, in format version {provenance['format_version']}.",
        *(
            f"Computed with {', '.join(f'{name} {value}' for name, value in versions.items())}."
            for versions in provenance["computed_with"]
        ),
    )
