"""Engineering against needs, from runs/enigma-engineering.toml or anime-engineering.toml.

Usage: python analysis/engineering.py ARCHIVE ARCHIVE_WITH_UNIQUE_OBJECTS FIGURE
"""

import sys

from intervals import phrase
from matplotlib.figure import Figure

import anime

OBJECTS, NEEDS = "pool.objects_per_species", "pool.p_need"
PANELS = {
    "primary_extinction_rate": "Primary extinction rate",
    "secondary_extinction_rate": "Secondary extinction rate",
    "persistence": "Persistence",
    "mean_richness": "Richness",
}


@anime.plots.journal(width=170)
def main(redundant_path, unique_path, figure_path):
    figure = Figure((6.7, 8.2))
    kinds = zip(("Redundant", "Unique"), (redundant_path, unique_path), strict=True)
    places = figure.subplots(4, 2, sharex=True, sharey=True)
    for (kind, path), axes in zip(kinds, places.T, strict=True):
        with anime.open(path) as archive:
            runs = archive.runs
            for ax, (name, label) in zip(axes, PANELS.items(), strict=True):
                anime.plots.sweep(archive, ax, value=name)
                ax.set_title(f"{label}, {kind.lower()} objects")
                ax.images[0].colorbar.set_label("")
                ax.set(xlabel="Objects per species", ylabel="p_need")
                ax.label_outer()
                if ax.get_legend() and ax is not axes[-1]:
                    ax.get_legend().remove()
        print(f"{kind} objects, over all values of p_need:")
        for name, label in PANELS.items():
            along = runs[runs[OBJECTS].isin([0, 0.5, 1, 1.5, 2])].groupby(OBJECTS)[name]
            print(f"  {label}:", "; ".join(f"{phrase(values)} at {at:g}" for at, values in along))
        for objects, needs in ((1, 0.001), (2, 0.002)):
            cell = runs[(runs[OBJECTS] == objects) & (runs[NEEDS] == needs)]
            print(
                f"  Richness at {objects} objects per species and p_need {needs}: "
                f"{phrase(cell.mean_richness)}; {cell.stalled.mean():.0%} of the runs stalled"
            )
    for row in places:  # One scale for the two kinds of object.
        limits = [limit for ax in row for limit in ax.images[0].get_clim()]
        for ax in row:
            ax.images[0].set_clim(min(limits), max(limits))
            ax.images[0].colorbar.ax.locator_params(nbins=5)
    figure.savefig(figure_path)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
