"""What an archive holds and shows, in words and small tables."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from anime.assembly.comparison import OUTCOMES
from anime.assembly.scenario import SHORTFALLS
from anime.errors import counted, listing
from anime.settings import shown

if TYPE_CHECKING:
    from anime.experiment.archive import Archive

MOST_ROWS = 24
HEADLINE = {
    "richness": "final richness",
    "mean_richness": "mean richness",
    "mean_objects": "mean objects",
    "primary_extinctions": "primary",
    "secondary_extinctions": "secondary",
    "stalled": "stalled",
    "dynamic_persistence": "dynamic persistence",
    "stable_fraction": "stable share",
}
OUTCOME_LABELS = dict(
    zip(
        OUTCOMES,
        (
            "species removed",
            "immediate cascade",
            "cascade in the dynamics",
            "objects lost",
            "mean richness deficit",
            "final richness deficit",
            "share that recovered",
            "time to recover, if so",
        ),
        strict=True,
    )
)


class Section(NamedTuple):
    title: str
    table: pd.DataFrame | None = None
    lines: tuple[str, ...] = ()


def as_text(archive: Archive) -> str:
    blocks = []
    for title, table, lines in sections(archive):
        body = [] if table is None else table.to_string(index=False).splitlines()
        body += [part for line in lines for part in textwrap.wrap(line, 98, subsequent_indent="  ")]
        blocks.append("\n".join([title, *(f"  {line}" for line in body)]))
    return "\n\n".join(blocks)


def as_data(archive: Archive) -> dict[str, Any]:
    runs = archive._runs
    compared = archive.compare().to_dict("records") if runs.scenario.nunique() > 1 else []
    return {
        "runs": len(runs),
        "failed": int((runs.error != "").sum()),
        "stalled": int(runs.stalled.sum()),
        "means": _means(runs, [*archive._swept, "scenario"]).reset_index().to_dict("records"),
        "comparison": compared,
        "settings": archive.settings,
        "provenance": archive.provenance,
    }


def sections(archive: Archive) -> list[Section]:
    runs = archive._runs
    title = f"{archive.path.name}: {counted(len(runs), 'run')}"
    found = [Section(title, lines=_design(archive)), _headline(runs, archive._swept)]
    if runs.scenario.nunique() > 1:
        found.append(_comparison(archive))
    found += [Section("Failed", lines=_failures(runs)), Section("Notes", lines=_notes(runs))]
    found.append(Section("Provenance", lines=_provenance(archive.provenance)))
    return [section for section in found if section.lines or section.table is not None]


def number(value: float) -> str:
    """Three significant digits, and no exponent for ordinary counts."""
    if np.isnan(value):
        return "-"
    return f"{value:,.0f}" if 1000 <= abs(value) + 0.5 < 1e9 else f"{value + 0.0:.3g}"


def _design(archive: Archive) -> tuple[str, ...]:
    settings = archive.settings
    lines = [
        f"{counted(settings['replicates'], 'replicate')} with seed {settings['seed']}, "
        f"recording {settings['record']}."
    ]
    for section in ("pool", "assembly", "dynamics", "stability"):
        table = settings.get(section, {})
        if section == "dynamics" and table:
            table = {key: table[key] for key in ("model", "until", "temperature") if key in table}
        if section == "stability" and table:
            table = {key: table[key] for key in ("draws",) if key in table}
        if section == "pool" and "file" in table:
            table = {key: table[key] for key in ("file", "needs", "traits", "rows") if key in table}
        if table is False:
            lines.append("assembly: none, so the whole pool is followed up")
        elif table:
            lines.append(f"{section}: {', '.join(f'{k}={_brief(v)}' for k, v in table.items())}")
    for key, values in settings["sweep"].items():
        ends = f"{len(values)} values from {_brief(values[0])} to {_brief(values[-1])}"
        lines.append(f"swept {key}: {listing(map(_brief, values)) if len(values) <= 6 else ends}")
    return tuple(lines)


def _brief(value: Any) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else shown(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def _cut(table: pd.DataFrame, where: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    more = len(table) - MOST_ROWS
    return table[:MOST_ROWS], (f"And {counted(more, 'more row')}: see {where}.",) * (more > 0)


def _means(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    columns = [name for name in HEADLINE if name in runs and runs[name].notna().any()]
    return runs[columns].astype(float).groupby([runs[key] for key in by], sort=False).mean()


def _headline(runs: pd.DataFrame, swept: list[str]) -> Section:
    by = swept + ["scenario"] * (runs.scenario.nunique() > 1 or not swept)
    means = _means(runs if runs.stalled.any() else runs.drop(columns="stalled"), by)
    table = means.map(number).rename(columns=HEADLINE).reset_index()
    table, lines = _cut(table, "the runs table")
    key = (
        "Mean richness and objects are over the second half; primary and secondary are extinctions."
    )
    return Section("Means over replicates", table, (*lines, *[key] * ("primary" in table)))


def _comparison(archive: Archive) -> Section:
    rows = archive.compare()
    rows = rows[rows.outcome.isin(OUTCOMES)]
    cells = [
        number(mean) + ("" if np.isnan(low) or low == high else f" [{number(low)}, {number(high)}]")
        for mean, low, high in zip(rows["mean"], rows.low, rows.high, strict=True)
    ]
    rows = rows.assign(cell=cells, outcome=rows.outcome.map(OUTCOME_LABELS))
    by = [*archive._swept, "outcome"]
    table = rows.groupby([*by, "scenario"], sort=False).cell.first().unstack(sort=False)
    table = table.rename_axis(index=[*archive._swept, ""], columns=None).reset_index(
        allow_duplicates=True
    )
    title = "Against the control: paired means, with 95% confidence intervals"
    return Section(title, *_cut(table, "compare() in Python"))


def _failures(runs: pd.DataFrame) -> tuple[str, ...]:
    failed = runs[runs.error != ""]
    if failed.empty:
        return ()
    causes = failed.drop_duplicates("error")[:3]
    return (
        f"{len(failed):,} of {counted(len(runs), 'run')} failed; the error column says why. "
        "Means leave out what is missing.",
        *(f"Run {run}: {error}" for run, error in zip(causes.run, causes.error, strict=True)),
    )


def _notes(runs: pd.DataFrame) -> tuple[str, ...]:
    lines, stalled = [], runs[runs.stalled.fillna(False).astype(bool)]
    if len(stalled):
        reason = stalled.notes.iloc[0].splitlines()[0]
        count = f"{len(stalled):,} of {counted(len(runs), 'run')} stalled."
        lines.append(f"{count} Run {stalled.run.iloc[0]}: {reason}")
    # The follow-ups say much the same of every run, so one example is enough.
    others = runs[(runs.notes != "") & ~runs.run.isin(stalled.run)]
    for note in others.notes.iloc[0].splitlines() if len(others) else ():
        if not note.startswith("At step"):
            lines.append(f"Run {others.run.iloc[0]}: {note}")
    for words in SHORTFALLS:
        short = runs.scenario[runs.notes.str.contains(words, regex=False)]
        for name, count in short.value_counts(sort=False).items():
            lines.append(f'In {counted(count, "run")} of "{name}", {words}.')
    if len(others) > 1:
        lines.append(f"The notes column has those of all {len(others):,} runs.")
    return tuple(lines)


def _provenance(provenance: dict[str, Any]) -> tuple[str, ...]:
    return (
        f"Written {provenance['written']}, in format version {provenance['format_version']}.",
        *(
            f"Computed with {', '.join(f'{name} {value}' for name, value in versions.items())}."
            for versions in provenance["computed_with"]
        ),
    )
