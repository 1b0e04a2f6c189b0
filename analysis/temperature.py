"""Persistence and biomass along a temperature gradient, from the archive of runs/temperature.toml.

Usage: python analysis/temperature.py ARCHIVE FIGURE
"""

import sys

from matplotlib.figure import Figure

import anime
from anime.plots.style import log_scale

MEASURES = {"dynamic_persistence": "Persistence", "dynamic_total_biomass": "Total biomass"}


@anime.plots.journal(width=170)
def main(archive_path, figure_path):
    with anime.open(archive_path) as archive:
        runs = archive.runs
    figure = Figure((6.7, 2.8))
    left, right = figure.subplots(1, 2)
    for ax, (column, label) in zip((left, right), MEASURES.items(), strict=True):
        for supply, group in runs.groupby("dynamics.supply"):
            values = group.groupby("dynamics.temperature")[column]
            middle, low, high = (values.quantile(share) for share in (0.5, 0.25, 0.75))
            ax.plot(middle, marker="o", markersize=3, label=f"Nutrient supply {supply:g}")
            ax.fill_between(middle.index, low, high, alpha=0.2, linewidth=0)
        ax.set(xlabel="Temperature (°C)", ylabel=label)
    left.set(ylim=(0, 1.05), title="Medians and quartiles over replicates")
    log_scale(right, "y")
    right.legend()
    figure.savefig(figure_path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
