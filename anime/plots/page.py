"""The report: one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
import hashlib
import io
import json
from html import escape
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from anime.assembly.events import EVENTS
from anime.files import PathLike, check_output, replacing
from anime.inference import summary
from anime.inference.selection import Selection
from anime.plots.panels import panels_of
from anime.plots.placement import MOST_NAMED, places
from anime.plots.style import LINK_COLOURS, NODE_COLOURS, check_subject, styled

if TYPE_CHECKING:
    from anime.inference.archive import Archive

MOST_EVENTS, MOST_LINKS = 200_000, 50_000


def report(
    archive: Archive,
    path: PathLike,
    *,
    run: int | None = None,
    where: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write an archive's findings, figures and settings, with a slider that plays `run`."""
    check_subject(archive, "Archive")
    path, here = check_output(path, overwrite, (".html", ".htm")), Path(__file__).parent
    script = (here / "player.js").read_text("utf-8")
    selection = Selection(archive.contents, where, apart=True)
    data, absence = _player(archive, run, where)
    sections = summary.sections(selection)
    opening = [section for section in sections if section.title in summary.OPENING]
    page = Template((here / "page.html").read_text("utf-8")).substitute(
        title=escape(summary.title(selection)),
        findings="\n".join(map(_section, opening)),
        tables="\n".join(map(_section, sections[len(opening) :])),
        figures="\n".join(
            _figure(title, draw) for title, draw in panels_of(archive, where).items()
        ),
        absence=escape(absence),
        settings=escape(json.dumps(archive.settings, indent=2, ensure_ascii=False)),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with replacing(path) as draft:
        draft.write_text(page, "utf-8", newline="\n")


def _section(section: summary.Section) -> str:
    table = "" if section.table is None else section.table.to_html(index=False, border=0)
    lines = "".join(f"<p>{escape(line)}</p>" for line in section.lines)
    return f'<h2>{escape(section.title)}</h2><div class="wide">{table}</div>{lines}'


@styled
def _figure(title: str, draw: Any) -> str:
    figure, file = Figure((7, 4.4)), io.BytesIO()
    draw(figure.add_subplot())
    figure.savefig(file, format="png")
    data = base64.b64encode(file.getvalue()).decode()
    image = f'<img alt="{escape(title)}" src="data:image/png;base64,{data}">'
    return f"<figure><figcaption>{escape(title)}</figcaption>{image}</figure>"


def _player(
    archive: Archive, number: int | None, where: str | None
) -> tuple[dict[str, Any] | None, str]:
    """The pool and the log of one run, and what is left out of it."""
    if number is None and not archive.contents.has("events"):
        return None, 'There is no run to play, which takes assembly with record = "events".'
    number = Selection(archive.contents, where).example() if number is None else number
    run = archive.run(number)
    pool, log, steps = run.pool, run.history.log, run.steps
    if sum(len(links.target) for links in pool.arrays.links.values()) > MOST_LINKS:
        return None, f"The pool has more than {MOST_LINKS:,} links, which is too many to play."
    if len(log) > MOST_EVENTS:
        steps = int(log["step"][MOST_EVENTS]) - 1
    at = places(pool)
    data = {
        "title": f"Run {number} ({archive.runs.scenario[number]})",
        "names": pool.names,
        "named": len(pool.names) <= 1 + MOST_NAMED,
        "x": at.x.round(4).tolist(),
        "level": at.y.round(3).tolist(),
        "roles": at.role.tolist(),
        "links": {
            kind: np.column_stack([links.source, links.target]).tolist()
            for kind, links in pool.arrays.links.items()
        },
        "colours": NODE_COLOURS | LINK_COLOURS,
        "steps": steps,
        "events": EVENTS,
        "log": run.history.until(steps).tolist(),
    }
    return data, f"Only the first {steps:,} steps are played." if steps < run.steps else ""
