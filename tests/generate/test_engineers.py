"""Engineers in webs that are given, and size-structured pools."""

import numpy as np
import pytest

import anime
from anime.experiment.streams import stream


def test_the_draws_meet_their_targets_and_the_web_stays():
    web = anime.niche_web(100, 0.1, seed=1)
    found = []
    for seed in range(100):
        pool = anime.add_engineers(web, objects_per_species=0.22, p_need=0.02, seed=seed)
        assert pool.pairs("assimilates") == web.pairs("assimilates")
        assert pool.traits.mass.dropna().equals(web.traits.mass)
        assert web.producers[0] not in dict(pool.pairs("needs"))
        assert not set(pool.pairs("needs")) & set(pool.pairs("makes"))
        found.append((len(pool.engineers), pool.needs.nnz / (99 * (99 + len(pool.objects)))))
    errors = np.std(found, axis=0) / 10
    assert (abs(np.mean(found, axis=0) - [100 * (1 - np.exp(-0.22)), 0.02]) < 4 * errors).all()


def test_a_webs_own_objects_needs_and_memory_stay(pond):
    web = pond.add(makes=[("moose", "o1")]).without("willow")
    pool = anime.add_engineers(web, objects_per_species=2, p_need=0.3, p_assimilate=0.3, seed=1)
    assert pool.names[: len(web.names)] == web.names
    assert len(set(pool.names)) == len(pool.names) > len(web.names)
    for kind in ("assimilates", "needs", "makes"):
        assert set(web.pairs(kind)) < set(pool.pairs(kind))
    assert pool.pool_counts["beaver"][0] == 1 + sum(
        a == "beaver" for a, _ in pool.pairs("assimilates")
    )


@pytest.mark.parametrize("species", [1, 2, 10, 200])
def test_allometric_pools_are_shaped_like_real_webs(species):
    for seed in range(5):
        pool = anime.generate_pool(structure="allometric", species=species, seed=seed)
        mass, levels = pool.traits.mass, pool.trophic_levels()
        assert all(mass[a] > mass[b] for a, b in pool.pairs("assimilates") if b != "basal")
        assert levels.notna().all()
        assert levels.max() < 7


@pytest.mark.parametrize("kind", ["file", "fixed", "allometric"])
def test_an_archive_rebuilds_each_replicates_pool(experiment, pond, kind):
    pond = pond.with_traits(mass={"beaver": 20}).replace(weights={("beaver", "willow"): 2})
    pool = {"file": pond, "objects_per_species": 1, "p_need": 0.1, "fixed": kind == "fixed"}
    pool = {"structure": "allometric", "species": 12} if kind == "allometric" else pool
    document = {"replicates": 3, "pool": pool, "assembly": {"steps": 30}, "dynamics": {"until": 5}}
    archive = experiment(document)
    assert (archive.pool(0) == archive.pool(2)) == (kind == "fixed")
    rng = stream(1, "pool", {}, 2 * (kind != "fixed"))
    if kind == "allometric":
        expected = anime.generate_pool(**pool, seed=rng)
    else:
        expected = anime.add_engineers(pond, objects_per_species=1, p_need=0.1, seed=rng)
    assert (archive.pool(2), archive.pool(2).weights) == (expected, expected.weights)
    assert tuple(archive.biomass(2)) == archive.run(2).community().names[1:]
    summary = experiment(document | {"record": "summary"}, "b.h5")
    assert list(summary.biomass(2)) == list(archive.biomass(2))


def test_the_command_adds_the_engineers_that_the_function_does(cli, data, pond, tmp_path):
    flags = "--objects-per-species", 1, "--seed", 3, "-o", tmp_path / "x.csv"
    assert cli("pool", data / "small-pool.csv", *flags).status == 0
    expected = anime.add_engineers(pond, objects_per_species=1, seed=3)
    assert anime.read(tmp_path / "x.csv") == expected != pond
