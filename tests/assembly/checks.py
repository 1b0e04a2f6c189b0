"""Statistical comparisons of runs with exact results."""

import numpy as np
from scipy import stats

import anime


def assert_occupancy(pool, exact, steps=20_000, **settings):
    """Within 4.5 standard errors, plus what starting from nothing can cost."""
    runs = [anime.assemble(pool, steps=steps, seed=seed, **settings) for seed in range(60)]
    found = np.array([run.occupancy for run in runs])
    assert (abs(found.mean(axis=0) - exact) < 4.5 * stats.sem(found) + 10 / steps).all()


def assert_late_occupancy(pool, exact, until, replicates=40, **settings):
    """The same on the clock, over the last three quarters of the time."""
    runs = [anime.assemble(pool, until=until, seed=seed, **settings) for seed in range(replicates)]
    found = np.array([run.history.occupancy_after(until / 4)[1:] for run in runs])
    assert_means(found, exact)


def assert_means(found, exact):
    """The means over the first axis are within 4.5 standard errors of the exact values."""
    assert (abs(np.mean(found, axis=0) - exact) <= 4.5 * stats.sem(found) + 1e-6).all()


def assert_chances(found, exact):
    """Each column of true and false has its exact chance, by a binomial test."""
    counts, exact = np.sum(found, axis=0).ravel(), np.clip(exact, 0, 1).ravel()
    for count, chance in zip(counts, exact, strict=True):
        assert stats.binomtest(int(count), len(found), chance).pvalue > 1e-5
