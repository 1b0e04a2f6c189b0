"""What removal costs, with 95% confidence bands, from runs/beaver.toml or engineer-loss.toml.

Usage: python analysis/engineer_removal.py ARCHIVE FIGURE
"""

import sys

from matplotlib.figure import Figure

import anime


@anime.plots.journal(width=170)
def main(archive_path, figure_path):
    figure = Figure((6.7, 2.8))
    left, right = figure.subplots(1, 2)
    with anime.open(archive_path) as archive:
        anime.plots.richness(archive, left).set_title("Richness")
        anime.plots.removal(archive, right).set_title("Against the control, paired by replicate")
        print(*archive.findings(), sep="\n")
        print(archive.recovery(where="not stalled_before").round(1).to_string(index=False))
    figure.savefig(figure_path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
