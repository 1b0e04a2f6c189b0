"""The paradox of enrichment, from the archive of runs/enrichment.toml.

Usage: python analysis/enrichment.py ARCHIVE FIGURE
"""

import sys

from matplotlib.figure import Figure

import anime
from anime.plots.style import log_scale


@anime.plots.journal(width=170)
def main(archive_path, figure_path):
    with anime.open(archive_path) as archive:
        biomass = archive.table("biomass").merge(archive.runs, on="run")
    groups = biomass[biomass.time >= 0.75 * biomass.dynamic_duration].groupby("dynamics.hill")
    figure = Figure((6.7, 3))
    panels = figure.subplots(1, len(groups), sharex=True, sharey=True, squeeze=False)[0]
    for ax, (hill, group) in zip(panels, groups, strict=True):
        for name, rows in group.groupby("node", observed=True):
            ends = rows.groupby("dynamics.capacity").biomass.agg(["min", "max"])
            ends = ends.where(ends["min"] > 0)
            (line,) = ax.plot(ends["max"], label=name)
            ax.plot(ends["min"], color=line.get_color())
            ax.fill_between(ends.index, ends["min"], ends["max"], alpha=0.15, linewidth=0)
        lost = group[group.dynamic_persistence == 0]["dynamics.capacity"].unique()
        if len(lost):
            on_axis = ax.get_xaxis_transform()
            ax.plot(
                lost, [0.03] * len(lost), "kx", markersize=4, transform=on_axis, label="all lost"
            )
        ax.set(title=f"Hill exponent {hill:g}", xlabel="Carrying capacity")
        log_scale(ax, "x")
        log_scale(ax, "y")
    panels[0].set_ylabel("Least and greatest biomass, late in the run")
    panels[0].legend(loc="upper right")
    figure.savefig(figure_path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
