import hashlib
import json
import shutil

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import anime
from anime import InputError
from anime.experiment.settings import swept_values
from anime.experiment.streams import stream

STREAMS = ("pool", "assembly", "dynamics", "stability")
SMALL = {"pool": {"species": 30, "p_assimilate": 0.05}, "assembly": {"steps": 60}}
REMOVAL = {"name": "loss", "at": 30, "remove": "engineers"}


def test_ranges_and_nested_keys():
    sweep = {
        "pool": {"species": [1, 2]},
        "a.b": {"start": 0, "stop": 0.3, "step": 0.1},
        "a.c": {"start": -0.3, "stop": 0.3, "count": 3},
        "a.d": {"start": 1, "stop": 100, "count": 3, "log": True},
    }
    assert swept_values(sweep) == {
        "pool.species": [1, 2],
        "a.b": [0, 0.1, 0.2, 0.3],
        "a.c": [-0.3, 0, 0.3],
        "a.d": [1, 10, 100],
    }


def test_a_sweep_takes_every_combination(experiment):
    sweep = {"pool.objects_per_species": [0, 1], "assembly.rules": ["anime", "enigma"]}
    archive = experiment(SMALL | {"replicates": 2, "sweep": sweep, "scenario": [REMOVAL]})
    runs = archive.runs
    assert list(runs.run) == list(range(16))
    assert len(runs.drop_duplicates(["replicate", "scenario", *sweep])) == 16
    assert ((runs.pool_objects > 0) == (runs["pool.objects_per_species"] == 1)).all()
    for run in runs.run:
        rules, settings = runs["assembly.rules"][run], archive.run(run).settings
        assert (settings["rules"], settings["need_threshold"]) == (
            rules,
            0.2 if rules == "anime" else 1,
        )


def test_a_run_depends_on_its_own_values_alone(experiment):
    a = {"pool.objects_per_species": [0, 1, 2], "assembly.need_threshold": [0.2, 1]}
    b = {"assembly.need_threshold": [1.0], "pool.objects_per_species": [3, 1.0]}
    ours, theirs = (
        experiment(SMALL | {"replicates": n, "sweep": sweep}, f"{n}.h5").runs
        for n, sweep in ((3, a), (5, b))
    )
    shared = ours.merge(theirs, on=["replicate", *a])
    assert len(shared) == 3
    assert shared.mean_richness_x.equals(shared.mean_richness_y)
    assert ours.mean_richness.nunique() > 12


def test_a_fixed_pool_is_shared_and_histories_differ(experiment):
    archive = experiment(SMALL | {"replicates": 4, "pool": SMALL["pool"] | {"fixed": True}})
    assert archive.pool(0) == archive.pool(3)
    assert len({tuple(archive.run(run).events.node) for run in range(4)}) == 4
    finals = [archive.run(run).community() for run in range(4)]
    assert archive.similarity().similarity[0] == anime.similarity(finals)
    fresh = experiment(SMALL | {"replicates": 2}, "fresh.h5")
    assert fresh.pool(0) != fresh.pool(1)
    with pytest.raises(InputError, match=r"Set pool\.fixed"):
        fresh.similarity()


def test_scenarios_and_files_can_be_swept(experiment, data, tmp_path):
    anime.write(anime.food_chain(3), tmp_path / "chain.csv")
    files = [str(data / "small-pool.csv"), str(tmp_path / "chain.csv")]
    sweep = {"pool.file": files, "scenario.count": [1, 2]}
    scenario = REMOVAL | {"remove": "species"}
    runs = experiment({"sweep": sweep, "scenario": [scenario], "assembly": {"steps": 30}}).runs
    assert list(runs.pool_species) == [7] * 4 + [3] * 4
    assert list(runs.removed.dropna()) == [1, 2, 1, 2]


def test_set_changes_settings_and_narrows_a_sweep(experiment):
    document = SMALL | {"sweep": {"pool.p_need": [0, 0.01]}, "scenario": [REMOVAL]}
    whole = experiment(document).runs
    narrowed = experiment(document, "b.h5", set={"pool.p_need": 0.01}).runs
    assert_frame_equal(narrowed.iloc[:, 1:], whole.iloc[2:, 1:].reset_index(drop=True))
    changes = {"scenario.at": 5, "assembly.steps": 9, "sweep.pool.species": [4, 5]}
    archive = experiment(document, "c.h5", set=changes)
    assert (len(archive.runs), archive.run(0).steps, archive.settings["scenario"][0]["at"]) == (
        8,
        9,
        5,
    )


def test_a_web_with_a_follow_up_skips_assembly_unless_asked(experiment, pond):
    document = {"pool": pond, "dynamics": {"until": 5}, "replicates": 2}
    skipped = experiment(document)
    assert skipped.settings["assembly"] is False
    assert skipped.runs.richness.isna().all()
    assert skipped.runs.dynamic_total_biomass.nunique() == 2
    assert experiment(document | {"assembly": {}}, "b.h5").runs.richness.notna().all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(tmp_path, data, encoding):
    (tmp_path / "pools").mkdir()
    shutil.copy(data / "small-pool.csv", tmp_path / "pools" / "étang.csv")
    text = (
        "# Étang\r\nseed = 1\r\n[pool]\r\nfile = 'pools\\étang.csv'\r\n[assembly]\r\nsteps = 5\r\n"
    )
    (tmp_path / "x.toml").write_bytes(text.encode(encoding))
    assert anime.run_experiment(tmp_path / "x.toml", tmp_path / "x.h5").runs.pool_species[0] == 7


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seed =\xa01".encode(), "line 1, column 7.* no-break spaces"),
        ("# Пруд".encode("cp1251"), r"not Unicode.* Save it as UTF-8\.$"),
    ],
)
def test_a_file_that_cannot_be_read_has_a_remedy(tmp_path, content, message):
    (tmp_path / "x.toml").write_bytes(content)
    with pytest.raises(anime.InputError, match=message):
        anime.estimate_experiment(tmp_path / "x.toml")


def test_an_empty_file_is_remarked_on(tmp_path, caplog):
    (tmp_path / "x.toml").touch()
    anime.estimate_experiment(tmp_path / "x.toml")
    assert "x.toml is empty, so all settings have their defaults" in caplog.text


def test_a_dry_run_estimates_what_a_run_then_takes(experiment):
    document = {"seed": 1, "replicates": 100, "sweep": {"pool.species": [100, 400]}}
    estimate = anime.estimate_experiment(document)
    assert estimate["runs"] == 200
    assert 0.5 < estimate["bytes"] / experiment(document).path.stat().st_size < 2


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (
            {"assembly": {"need_treshold": 1}},
            "assembly.need_treshold is not a setting. Did you mean need_threshold",
        ),
        ({"assembley": {}}, "Did you mean assembly"),
        ({"steps": 5}, r"under \[assembly\], as assembly\.steps"),
        ({"assembly": {"replicates": 5}}, "belongs at the top"),
        ({"pool": 3}, "should be a table"),
        ({"pool": {"file": "x.csv", "species": 3}}, "does not apply when the pool is a file"),
        ({"pool": {"rows": "consumers"}}, "does not apply when the pool is generated"),
        ({"pool": {"file": "nowhere.csv"}}, "nowhere.csv"),
        ({"sweep": {"species": [1]}}, 'Did you mean "pool.species"'),
        ({"sweep": {"pool.species": 5}}, "Give a list"),
        ({"sweep": {"pool.species": []}}, "Give a list"),
        ({"sweep": {"pool.species": [5, 5.0]}}, "5 twice"),
        ({"sweep": {"pool.species": [5, 0]}}, "pool.species is 0"),
        ({"sweep": {"pool.p_need": {"start": 0, "stop": 1, "step": 1e-12}}}, "larger step"),
        (
            {
                "sweep": {
                    f"pool.{k}": {"start": 0, "stop": 0.1, "count": 999}
                    for k in ("p_need", "p_assimilate")
                }
            },
            "limit is 100,000",
        ),
        ({"sweep": {"scenario.at": [1]}}, "no scenario"),
        ({"replicates": 9_000_000, "scenario": [REMOVAL]}, "18,000,000 runs"),
        ({"pool": {"species": 4_000_000}}, "the limit is"),
        ({"scenario": [REMOVAL, REMOVAL]}, "is taken"),
        ({"scenario": [REMOVAL | {"remove": ["s401"]}]}, '"s401" is not in the pool'),
        ({"scenario": [REMOVAL | {"dynamics_at": 5}]}, r"only with \[dynamics\]"),
        ({"scenario": [REMOVAL], "sweep": {"assembly.steps": [99, 9]}}, "has 9 steps"),
        ({"scenario": [REMOVAL], "assembly": False}, "needs assembly"),
        ({"measure": {"steps": [5000]}}, "has 3000 steps"),
        ({"dynamics": {"removals": [{"at": 1, "remove": ["s1"]}]}}, r"Set pool\.fixed"),
        ({"record": "all"}, 'record is "all"'),
    ],
)
def test_mistakes_are_refused_before_any_work(experiment, tmp_path, document, message):
    with pytest.raises(InputError, match=message):
        experiment(document)
    assert list(tmp_path.iterdir()) == []


def test_streams_differ_in_everything_that_they_depend_on():
    swept = {"pool.species": 5, "assembly.steps": 9}
    arguments = [(1, purpose, swept, 0) for purpose in STREAMS]
    arguments += [(1, purpose, {}, 0) for purpose in STREAMS]
    arguments += [(2, "pool", swept, 0), (1, "pool", swept, 1), (1, "pool", {"pool.species": 6}, 0)]
    assert len({stream(*each).random() for each in arguments}) == len(arguments)
    assert (
        stream(1, "pool", swept, 0).random() == stream(1, "pool", {"pool.species": 5}, 0).random()
    )


@pytest.mark.parametrize("seed", [0, 1, 2**32, 2**127, 2**128, 2**200 + 5])
@pytest.mark.parametrize("swept", [{}, {"pool.species": 9}])
def test_a_stream_is_the_seeds_child_by_replicate_purpose_and_swept_values(seed, swept):
    digest = hashlib.sha256(json.dumps(["pool", swept]).encode()).digest()
    key = (7, *np.frombuffer(digest, "<u4", 4).tolist())
    expected = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    assert stream(seed, "pool", swept, 7).random() == expected.random()
