import math

import numpy as np
import pytest
from scipy import stats

from anime import InputError, generate_pool
from anime.generate.settings import pair_probabilities


def assert_mean(samples, expected):
    assert abs(np.mean(samples) - expected) < 4 * stats.sem(samples)


@pytest.mark.parametrize("rate", [0.5, 2])
def test_objects_follow_equations_1_and_2(rate):
    pools = [generate_pool(objects_per_species=rate, seed=seed) for seed in range(300)]
    assert_mean([len(pool.objects) for pool in pools], 400 * rate * (1 - 1 / math.e))
    made = [pool.makes.nnz / (len(pool.names) - 1) ** 2 for pool in pools]
    assert_mean(made, rate / (400 * (1 + rate - rate / math.e) ** 2))
    shared = [(pool.makes.sum(axis=0) > 1).sum() / len(pool.objects) for pool in pools]
    assert_mean(shared, (math.e - 2) / (math.e - 1))
    assert_mean([len(pool.engineers) / 400 for pool in pools], 1 - math.exp(-rate))


@pytest.mark.parametrize(("a", "n", "m"), [(0.01, 0.004, 0.0007), (0.3, 0.2, 0.1), (0, 0, 0)])
def test_equation_3_as_printed(a, n, m):
    i = 1 - (a + n + m)
    printed = (
        i * (a / (a + n + i)) + a * (i / (a + i + n)),
        n * (a / (a + n + i + m)) + a * (n / (a + i + n)),
        a * (a / (i + n + a)),
        n * (n / (a + n + i + m)),
        n * (i / (a + n + i + m)) + i * (n / (a + n + i)),
        n * (m / (a + n + i + m)) + m,
        i * (i / (a + n + i)),
    )
    assert pair_probabilities(a, n, m) == pytest.approx(printed, rel=1e-14)
    assert sum(pair_probabilities(a, n, m)) == pytest.approx(1, rel=1e-14)


def test_needs_arise_at_the_rates_of_steps_3_to_5():
    surplus = {kind: [] for kind in ("prey", "mutual", "one way", "object")}
    for seed in range(200):
        pool = generate_pool(species=60, p_assimilate=0.05, p_need=0.15, seed=seed)
        p_make = pool.makes.nnz / (len(pool.names) - 1) ** 2
        p = pair_probabilities(0.05, 0.15, p_make)
        eats, needs, makes = (m.toarray() > 0 for m in (pool.assimilates, pool.needs, pool.makes))
        a, n = eats[2:61, 2:61], needs[2:61, 2:61]
        free = np.triu(~a & ~a.T, 1)
        assert not n[a].any()
        surplus["prey"].append(n[a.T & ~a].mean() - 0.15 / (1 - 0.05 - p_make))
        surplus["mutual"].append((n & n.T)[free].mean() - p.nn / (p.nn + p.ni + p.ii))
        surplus["one way"].append((n & ~n.T)[free].mean() - p.ni / 2 / (p.nn + p.ni + p.ii))
        unused = ~(eats | makes)[2:61, 61:]
        surplus["object"].append(needs[2:61, 61:][unused].mean() - p.ni / (p.ni + p.ii))
    for samples in surplus.values():
        assert_mean(samples, 0)


def test_diets_are_drawn_evenly_from_what_is_on_offer():
    """Against the plain way, which is numpy's choice without replacement."""
    ours, plain, rng = np.zeros(12), np.zeros(12), np.random.default_rng(0)
    for seed in range(400):
        pool = generate_pool(species=12, p_assimilate=0.25, objects_per_species=0, seed=seed)
        for eater, diet in enumerate(pool.assimilates.toarray()[1:, 1:]):
            ours += diet
            plain[rng.choice(np.delete(np.arange(12), eater), int(diet.sum()), replace=False)] += 1
    assert stats.chi2_contingency([ours, plain]).pvalue > 1e-4


@pytest.mark.parametrize("structure", ["niche", "random"])
@pytest.mark.parametrize("species", [1, 2, 5, 80])
@pytest.mark.parametrize("rate", [0, 3])
def test_every_pool_keeps_the_rules(structure, species, rate):
    for seed in range(10):
        pool = generate_pool(
            structure=structure, species=species, objects_per_species=rate,
            p_assimilate=0.25, p_need=0.1, seed=seed,
        )  # fmt: skip
        eats, needs, makes = pool.assimilates, pool.needs, pool.makes
        assert "s1" in pool.producers
        assert needs[[1]].nnz == 0
        assert (eats.sum(axis=1)[1 : species + 1] >= 1).all()
        assert (eats + needs + makes).max() == 1
        assert (eats + needs).diagonal().sum() == 0
        assert (makes.sum(axis=0)[species + 1 :] >= 1).all()
        assert pool.replace() == pool


def test_options():
    assert len(generate_pool(producer_fraction=0.1, seed=1).producers) == 40
    assert len(generate_pool(producer_fraction=0, seed=1).producers) == 1
    assert generate_pool(p_assimilate=0, seed=1).assimilates.nnz == 400
    unique = generate_pool(unique_objects=True, seed=1)
    assert unique.makes.nnz == len(unique.objects) > 0
    assert generate_pool(seed=1) == generate_pool(seed=1) != generate_pool(seed=2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"p_assimilate": 0.4}, "connectance"),
        ({"p_need": 0.995}, "under 1"),
        ({"specis": 3}, "Did you mean species"),
        ({"species": 0}, "species is 0"),
        ({"species": True}, "species is true"),
        ({"species": 10**6}, "links, and the limit"),
        ({"objects_per_species": 1e12}, "nodes, and the limit"),
        ({"p_need": float("nan")}, "finite"),
        ({"structure": "random", "producer_fraction": 0.5}, "does not apply"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        generate_pool(**settings)
