"""Richness, specialists and trophic levels during assembly, from runs/enigma-assembly.toml.

Usage: python analysis/enigma_assembly.py ARCHIVE FIGURE
"""

import sys

import numpy as np
import pandas as pd
from intervals import band, phrase
from matplotlib.figure import Figure

import anime
from anime.plots.style import log_scale, styled

PANELS = {
    "species": "Species",
    "specialists": "Share of consumers that are specialists",
    "max_trophic_level": "Highest trophic level",
}


def highest_level_if_the_foodless_produce(web):
    """A community may hold species whose last food has gone, and which have yet to die."""
    eats = web.pairs("assimilates")
    foodless = set(web.species) - {eater for eater, _ in eats}
    return web.replace(assimilates=eats + [(s, "basal") for s in foodless]).trophic_levels().max()


@styled
def main(archive_path, figure_path):
    with anime.open(archive_path) as archive:
        runs = [archive.run(run) for run in archive.runs.run]
    last = runs[0].steps
    steps = sorted(
        {*np.geomspace(10, last, 14).round().astype(int), min(250, last), min(500, last)}
    )
    finals = [run.community() for run in runs]
    density = pd.Series(anime.measure(web)["consumer_link_density"] for web in finals)
    tables = [anime.measure(run, steps=steps, specialist_limit=density.mean()) for run in runs]
    by_step = pd.concat(tables).groupby("step")

    figure = Figure((12, 3.6))
    for ax, (name, label) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        band(ax, by_step[name], marker="o", markersize=3)
        log_scale(ax, "x")
        ax.set(xlabel="Event", ylabel=label, ylim=(0, None))
    figure.savefig(figure_path)

    for step in (min(250, last), min(500, last), last):
        print(f"Richness at event {step}: {phrase(by_step.get_group(step).species)}")
    final = by_step.get_group(last)
    print(f"Link density: {phrase(density)}. Specialists: {phrase(final.specialists)}")
    lenient = pd.Series(map(highest_level_if_the_foodless_produce, finals))
    for rule, levels in (("", final.max_trophic_level), (", if the foodless produce", lenient)):
        print(f"Highest level{rule}: {phrase(levels)}, standard deviation {levels.std():.2g}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
