"""A whole fit, findings included: more sites, and the Adirondack lakes if they are there."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import anime
from tests.benchmarks.timing import in_new_process, report

LAKES = Path(__file__).parents[3] / "shared" / "webs" / "adirondack_lakes"


def main():
    pool = anime.generate_pool(species=200, p_assimilate=0.03, seed=1)
    rates = np.random.default_rng(1).uniform(0.3, 10, 500)
    runs = (anime.assemble(pool, rules="island", colonization_rate=rate, seed=1) for rate in rates)
    rows = [np.isin(pool.species, run.community().species) for run in runs]
    with tempfile.TemporaryDirectory() as folder:
        anime.write(pool, web := Path(folder, "pool.csv"))
        costs = []
        for count in (50, 500):
            pd.DataFrame(rows[:count], columns=pool.species).to_csv(sites := Path(folder, "s.csv"))
            costs.append(fit(web, sites, "--draws", 10_000, "--jobs", 1))
    seconds, memory = np.divide(costs[1], costs[0])
    report("500 sites over 50: time", seconds, at_most=10)
    report("500 sites over 50: memory", memory, at_most=10)
    if not LAKES.is_dir():
        print("The Adirondack lakes are not beside the clone.")
        return
    files = LAKES / "metaweb_Havens.txt", LAKES / "presence_Havens.txt"
    seconds, _ = fit(*files, "--rows", "resources", "--draws", 20_000, "--jobs", 2)
    report("50 lakes and 20,000 draws on two cores: s", seconds, at_most=60)


def fit(*arguments):
    return in_new_process("-m", "anime", "fit", *arguments, "--seed", 1, "--no-progress")


if __name__ == "__main__":
    main()
