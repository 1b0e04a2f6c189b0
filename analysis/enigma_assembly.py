"""Richness, structure and persistence during assembly, from runs/enigma-assembly.toml.

Usage: python analysis/enigma_assembly.py ARCHIVE FIGURE
"""

import sys

import numpy as np
import pandas as pd
from intervals import band, phrase
from matplotlib.figure import Figure

import anime
from anime.plots.style import log_scale

PANELS = {
    "species": "Species",
    "connectance": "Connectance",
    "specialists": "Specialists among consumers",
    "mean_trophic_level": "Mean trophic level",
    "max_trophic_level": "Highest trophic level",
}
QUOTED_STEPS = (5, 10, 50, 250, 500)


def levels_as_in_netindices(web):
    """The species' levels by the method of that R package's TrophInd, for a web without objects.

    It solves for all nodes by pseudo-inverse, so a species with no path to the basal resource has
    a level too, and pulls down those of its consumers. One with no food is at the basal level.
    """
    eats = web.assimilates.toarray()
    system = -(eats / np.maximum(eats.sum(axis=1, keepdims=True), 1))
    np.fill_diagonal(system, 1)
    return np.linalg.pinv(system, np.sqrt(np.finfo(float).eps)).sum(axis=1)[1:] - 1


def persistence_by_events(run):
    """Each event's state counts once, however long it lasted. The run's own is weighted by time."""
    events = run.events
    return run.richness.mean() / events.node[events.event == "colonized"].nunique()


@anime.plots.journal(width=170)
def main(archive_path, figure_path):
    with anime.open(archive_path) as archive:
        table = archive.runs
        runs = [archive.run(run) for run in table.run]
    last = runs[0].steps
    quoted = [*(step for step in QUOTED_STEPS if step < last), last]
    steps = sorted({*np.geomspace(quoted[0], last, 14).round().astype(int), *quoted})
    finals = [run.community() for run in runs]
    density = pd.Series(anime.measure(web)["consumer_link_density"] for web in finals)
    tables = [anime.measure(run, steps=steps, specialist_limit=density.mean()) for run in runs]
    by_step = pd.concat(tables).groupby("step")

    figure = Figure((6.7, 4.2))
    *places, spare = figure.subplots(2, 3).flat
    for ax, (name, label) in zip(places, PANELS.items(), strict=True):
        band(ax, by_step[name], marker="o", markersize=3)
        log_scale(ax, "x")
        ax.set(xlabel="Event", ylabel=label, ylim=(0, None))
        along = (f"{phrase(by_step.get_group(step)[name])} at {step}" for step in quoted)
        print(f"{label}: {'; '.join(along)}")

    print(f"Link density at the end: {phrase(density)}")
    highest = {
        "Our method": by_step.get_group(last).max_trophic_level,
        "NetIndices' method": pd.Series(levels_as_in_netindices(web).max() for web in finals),
    }
    bins = np.arange(max(levels.max() for levels in highest.values()) + 1)
    for method, levels in highest.items():
        spare.hist(levels.dropna(), bins, histtype="step", label=method)
        print(f"{method}, highest level: {phrase(levels)}, standard deviation {levels.std():.2g}")
    spare.set(xlabel="Highest level at the end", ylabel="Runs")
    spare.margins(y=0.35)
    spare.legend(loc="upper right")
    figure.savefig(figure_path)

    early = pd.Series(levels_as_in_netindices(run.community(quoted[0])).mean() for run in runs)
    print(f"NetIndices' method, mean level at {quoted[0]}: {phrase(early)}")
    by_events = pd.Series(map(persistence_by_events, runs))
    print(f"Persistence: {phrase(by_events)} by events; {phrase(table.persistence)} by time")
    print(f"Of {len(table)} runs, {table.stalled.sum()} stalled and {table.ended.sum()} ended")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
