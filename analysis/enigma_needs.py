"""The effect of needs on nestedness, extinctions and persistence, from runs/enigma-needs.toml.

Usage: python analysis/enigma_needs.py ARCHIVE FIGURE
"""

import sys

from intervals import band, phrase
from matplotlib.figure import Figure

import anime

NESTEDNESS = {"nestedness_with_basal": "With the basal node", "nestedness": "Without it"}
PANELS = {
    "primary_extinction_rate": "Primary extinctions per unit time",
    "secondary_extinction_rate": "Secondary extinctions per unit time",
    "persistence": "Persistence",
}


def draw_and_print(ax, groups, label):
    band(ax, groups, marker="o", markersize=3, label=label)
    print(f"{label}: {'; '.join(f'{phrase(values)} at {need:g}' for need, values in groups)}")


@anime.plots.journal(width=170)
def main(archive_path, figure_path):
    with anime.open(archive_path) as archive:
        by_need = archive.runs.groupby("pool.p_need")
    figure = Figure((6.7, 4.6))
    first, *others = figure.subplots(2, 2).flat
    print("Nestedness")
    for name, label in NESTEDNESS.items():
        draw_and_print(first, by_need[name], label)
    first.set(ylabel="Nestedness (UNODF)")
    first.legend()
    for ax, (name, label) in zip(others, PANELS.items(), strict=True):
        draw_and_print(ax, by_need[name], label)
        ax.set(ylabel=label.replace(" per ", "\nper "))
    for ax in figure.axes:
        ax.set(xlabel="p_need")
        ax.locator_params("x", nbins=4)
    figure.savefig(figure_path)
    for name in ("stalled", "ended"):
        counts = (f"{runs.sum()} of {len(runs)} at {need:g}" for need, runs in by_need[name])
        print(f"Runs that {name}: {'; '.join(counts)}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
