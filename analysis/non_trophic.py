"""Figures 2 and 3 of Génin (2015), from the archive of runs/non-trophic.toml.

Usage: python analysis/non_trophic.py ARCHIVE FIGURE
"""

import sys

from matplotlib.figure import Figure

import anime
from anime.plots.style import BLUE, GREEN, INK, ORANGE, VERMILION

PANELS = {
    "Producers (s1 to s4)": (["s1", "s2", "s3", "s4"], GREEN),
    "Removed grazer (s5)": (["s5"], VERMILION),
    "Other grazer (s6)": (["s6"], ORANGE),
    "Predators (s7 and s8)": (["s7", "s8"], BLUE),
}


@anime.plots.journal(width=170)
def main(archive_path, figure_path):
    with anime.open(archive_path) as archive:
        runs, biomass = archive.runs, archive.table("biomass")
        removals = archive.settings["dynamics"]["removals"]
    groups = runs.groupby("dynamics.effect_scale")
    figure = Figure((6.7, 0.3 + 1.9 * len(groups)))
    grid = figure.subplots(len(groups), len(PANELS), sharex=True, sharey="col", squeeze=False)
    for row, (scale, group) in zip(grid, groups, strict=True):
        label = "With the effect on K" if scale else "Feeding only"
        for ax, (title, (names, colour)) in zip(row, PANELS.items(), strict=True):
            chosen = biomass[biomass.run.isin(group.run) & biomass.node.isin(names)]
            lines = chosen.pivot(index="time", columns=["run", "node"], values="biomass")
            ax.plot(lines, color=colour, linewidth=0.5, alpha=0.25 / len(names) ** 0.5)
            ax.plot(lines.median(axis=1), color=INK, linewidth=1.2)
            for removal in removals:
                ax.axvline(removal["at"], color=INK, linestyle=":", linewidth=1)
            ax.set_title(title.replace(" (", "\n("))
        row[0].set_ylabel(f"{label}\nBiomass (square-root scale)")
        print(
            f"{label}: of {len(group)} replicates, {(group.dynamic_extinctions > 0).sum()} lost a "
            f"species besides s5, and {(group.dynamic_secondary_extinctions > 0).sum()} lost one "
            "that lived on in the control."
        )
    for ax in grid[0]:
        top = ax.get_ylim()[1]
        ax.set_yscale("function", functions=(lambda y: abs(y) ** 0.5, lambda y: y**2))
        ax.set(yticks=[0, 0.05, 0.25, 0.5, 1, 2, 4], ylim=(0, top))
    figure.supxlabel("Time. Each thin line is a replicate, and the black one the median.")
    figure.savefig(figure_path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
