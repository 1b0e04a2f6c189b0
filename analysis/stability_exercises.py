"""Six classroom exercises on how the shape of a food web bears on its stability.

Usage: python analysis/stability_exercises.py FIGURE [DRAWS]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import anime
from anime import food_chain
from anime.plots.style import log_scale

RICHNESS, CONNECTANCE = (4, 6, 8, 10, 12), (0.1, 0.15, 0.2, 0.25, 0.3, 0.35)
DRAWS_PER_WEB = 10


def comparisons(draws):
    """For five of the exercises, the results to set side by side. All use the same draws."""

    def test(web, **settings):
        return anime.stability(web, draws=draws, seed=1, **settings)

    a, b, c = test(food_chain(3)), test(food_chain(4)), test(food_chain(3, producers=2))
    three = food_chain(3, producers=3)
    return {
        "1. More trophic levels": {
            "3 levels (A)": a,
            "4 levels (B)": b,
            "5 levels": test(food_chain(5)),
        },
        "2. More producers": {"one (A)": a, "two (C)": c, "three": test(three)},
        "3. Competing producers": {
            "two (C)": c,
            "two rivals (D)": test(food_chain(3, producers=2), competitors="producers"),
            "three rivals": test(three, competitors="producers"),
        },
        "4. Omnivory": {"chain (B)": b, "top omnivore": test(food_chain(4, omnivory=True))},
        "6. A new consumer in C": {
            "none (C)": c,
            "a grazer": c.change(add_links=[("newcomer", "producer 2")]).after,
            "a predator": c.change(add_links=[("newcomer", "consumer 1")]).after,
        },
    }


def compare(ax, title, results):
    print(title)
    labels = []
    for place, (label, result) in enumerate(results.items()):
        times = result.return_times[result.stable]
        if len(times):
            ax.boxplot(times, positions=[place], widths=0.5, whis=(5, 95), showfliers=False)
        median = f", median return time {np.median(times):.3g}" if len(times) else ""
        print(f"  {label}: {result.stable_fraction:.1%} stable{median}")
        labels.append(f"{label}\n{result.stable_fraction:.0%} stable")
    log_scale(ax, "y")
    ax.set_xticks(range(len(labels)), labels)
    ax.set(title=title, ylabel="Return time", xlim=(-0.5, len(labels) - 0.5), ylim=(1, 1e5))


def complexity(ax, draws):
    rng = np.random.default_rng(1)

    def share(species, connectance):
        count = max(draws // DRAWS_PER_WEB, 1)
        webs = (anime.random_web(species, connectance, seed=rng) for _ in range(count))
        results = (anime.stability(web, draws=DRAWS_PER_WEB, seed=rng) for web in webs)
        return np.mean([result.stable_fraction for result in results])

    shares = np.array([[share(s, c) for c in CONNECTANCE] for s in RICHNESS])
    for species, row in zip(RICHNESS, shares, strict=True):
        ax.plot(CONNECTANCE, row, marker="o", markersize=3, label=f"{species} species")
    ax.set(title="5. Complexity (G)", xlabel="Connectance", ylabel="Share of stable draws")
    ax.set_ylim(0, 1.45)
    ax.set_yticks([0, 0.5, 1])
    ax.legend(ncols=2, loc="upper right")
    print("5. Complexity (G): tripling one, and averaging over the other")
    print(f"  richness from 4 to 12: {shares[0].mean():.1%} to {shares[-1].mean():.1%} stable")
    sparse, dense = shares.mean(axis=0)[[0, 4]]
    print(f"  connectance from 0.1 to 0.3: {sparse:.1%} to {dense:.1%} stable")


@anime.plots.journal(width=170)
def main(figure_path, draws=1000):
    figure = Figure((6.7, 7))
    *first, fifth, sixth = figure.subplots(3, 2).flat
    *earlier, last = comparisons(int(draws)).items()
    for ax, exercise in zip(first, earlier, strict=True):
        compare(ax, *exercise)
    complexity(fifth, int(draws))
    compare(sixth, *last)
    figure.savefig(figure_path)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
