"""The effect of needs on nestedness, extinctions and persistence, from runs/enigma-needs.toml.

Usage: python analysis/enigma_needs.py ARCHIVE FIGURE
"""

import sys

from intervals import band, phrase
from matplotlib.figure import Figure

import anime
from anime.plots.style import styled

PANELS = {
    "nestedness": "Nestedness (UNODF)",
    "primary_extinction_rate": "Primary extinctions per unit time",
    "secondary_extinction_rate": "Secondary extinctions per unit time",
    "persistence": "Persistence",
}


@styled
def main(archive_path, figure_path):
    with anime.open(archive_path) as archive:
        by_need = archive.runs.groupby("pool.p_need")
    figure = Figure((13, 3.4))
    for ax, (name, label) in zip(figure.subplots(1, 4), PANELS.items(), strict=True):
        band(ax, by_need[name], marker="o", markersize=3)
        ax.set(xlabel="p_need", ylabel=label)
        ax.locator_params("x", nbins=3)
        along = (f"{phrase(values)} at {need:g}" for need, values in by_need[name])
        print(f"{label}: {'; '.join(along)}")
    figure.savefig(figure_path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
