import numpy as np
import pytest

import anime


@pytest.mark.parametrize("structure", ["niche", "random", "allometric"])
def test_avoid_links_are_drawn_last_and_among_the_unlinked(structure):
    plain = anime.generate_pool(structure=structure, species=150, seed=3)
    pool = anime.generate_pool(structure=structure, species=150, p_avoid=0.05, seed=3)
    assert pool.replace(avoids=[]) == plain
    avoids, others = pool.avoids.toarray(), (pool.assimilates + pool.needs + pool.makes).toarray()
    is_free = (others == 0) & ~np.eye(len(others), dtype=bool)
    is_free[:2] = is_free[151:] = is_free[:, 0] = False  # Node 1 starts assembly.
    assert not avoids[~is_free].any()
    error = np.sqrt(0.05 * 0.95 / is_free.sum())
    assert avoids[is_free].mean() == pytest.approx(0.05, abs=4 * error)


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_a_share_of_them_is_returned(share):
    one_way, pool = (
        anime.generate_pool(species=300, p_avoid=0.02, mutual_avoidance=each, seed=2)
        for each in (0, share)
    )
    drawn, links = set(one_way.pairs("avoids")), set(pool.pairs("avoids"))
    assert drawn <= links
    assert "s1" not in dict(links)
    may_return = {(b, a) for a, b in drawn if b in pool.species[1:]} - drawn
    assert links - drawn <= may_return
    error = np.sqrt(share * (1 - share) / len(may_return))
    assert len(links - drawn) / len(may_return) == pytest.approx(share, abs=4 * error)


def test_a_given_web_keeps_its_own():
    web = anime.Web([("hare", "grass"), ("vole", "herb")], avoids=[("herb", "grass")])
    pool = anime.add_engineers(web, objects_per_species=0, p_need=0, p_avoid=1, seed=1)
    assert {b for a, b in pool.pairs("avoids") if a == "herb"} == {"grass", "hare", "vole"}
    assert "grass" not in dict(pool.pairs("avoids"))


def test_mutual_avoidance_alone_is_refused():
    with pytest.raises(anime.InputError, match="does not apply without p_avoid"):
        anime.generate_pool(mutual_avoidance=0.5)


def test_p_avoid_can_be_swept(tmp_path):
    experiment = {
        "replicates": 1,
        "pool": {"species": 20, "mutual_avoidance": 0.5},
        "sweep": {"pool.p_avoid": [0, 0.5]},
        "assembly": {"steps": 1},
    }
    with anime.run_experiment(experiment, tmp_path / "out.h5", jobs=1) as archive:
        assert [archive.pool(run).avoids.nnz > 0 for run in (0, 1)] == [False, True]
