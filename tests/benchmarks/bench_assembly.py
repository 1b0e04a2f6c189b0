"""The assembly kernels against their dense twins, on one core, with the event log on."""

import os
import sys
import tempfile

import numpy as np
from threadpoolctl import threadpool_limits

import anime
from tests.benchmarks.timing import fastest, in_new_process, report
from tests.reference.assembly import Dense, run_anime, run_enigma

SEEDS = range(10)


def pool_of(species, seed):
    """A pool with the default number of links per species."""
    thin = 400 / species
    return anime.generate_pool(
        species=species, p_assimilate=0.01 * thin, p_need=0.004 * thin, seed=seed
    )


def per_step(run, pools, steps, repeats):
    """Microseconds per step, set-up included, averaged over the pools."""
    return 1e6 * np.mean([fastest(lambda p=p: run(p), repeats) for p in pools]) / steps


def against_twin(what, pools, twin, target, steps, need_threshold, **settings):
    ours = per_step(lambda p: anime.assemble(p, steps=steps, seed=1, **settings), pools, steps, 20)
    dense = [Dense(pool, need_threshold) for pool in pools]
    theirs = per_step(lambda p: twin(p, steps, np.random.default_rng(1)), dense, steps, 2)
    report(f"{what}: µs, ours", ours)
    report(f"{what}: µs, dense twin", theirs)
    report(f"{what}: times faster", theirs / ours, at_least=target)


def main():
    against_twin("ANIME step", [pool_of(400, seed) for seed in SEEDS], run_anime, 150, 3000, 0.2)
    paper = {"structure": "random", "species": 200, "p_need": 0.002, "objects_per_species": 0}
    pools = [anime.generate_pool(**paper, seed=seed) for seed in SEEDS]
    against_twin("ENIgMa event", pools, run_enigma, 75, 4000, 1.0, rules="enigma")

    enigma, island = (
        per_step(lambda p, r=r: anime.assemble(p, rules=r, steps=4000, seed=1), pools, 4000, 20)
        for r in ("enigma", "island")
    )
    report("An island event over an ENIgMa event, same pools", island / enigma, at_most=1.5)

    small, large = (
        per_step(lambda p: anime.assemble(p, steps=30_000, seed=1), pools, 30_000, 5)
        for pools in ([pool_of(species, seed) for seed in SEEDS] for species in (400, 4000))
    )
    report("ANIME step: 4,000 species over 400, in runs of 30,000", large / small, at_most=2)

    seconds, memory = in_new_process("-m", __spec__.name, "large")
    report("100,000 species for a million steps: seconds", seconds)
    report("100,000 species for a million steps: MB", memory, at_most=1000)

    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        first, later = (in_new_process("-m", __spec__.name, "job", env=env)[0] for _ in range(2))
    report("Compiling for pool, assembly, removal and dynamics: s", first - later, at_most=20)


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:] == ["large"]:
            anime.assemble(pool_of(100_000, 1), steps=1_000_000, seed=1).summary()
        elif sys.argv[1:] == ["job"]:
            run = anime.assemble(pool_of(100, 1), scenario={"at": 9, "remove": "engineers"}, seed=1)
            anime.simulate(run.community(), seed=1)
        else:
            main()
