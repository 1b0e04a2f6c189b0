"""Archives of the first release: their new outcomes, and extending them under their own rules."""

import shutil

import h5py
import pytest
from pandas.testing import assert_frame_equal

import anime
from anime.archive.contents import TABLES
from anime.archive.upgrades import codes_of_old_texts

NEW = ["lasting_deficit", "stalled_before", "nothing_removed", "recovered", "recovery_time"]
LOSS = {"name": "loss", "at": 60, "remove": "engineers", "share": 0.5, "rank": "cascade"}
# What made removals.h5.
DOCUMENT = {
    "seed": 1,
    "replicates": 6,
    "pool": {"species": 40, "p_assimilate": 0.05, "p_need": 0.04},
    "assembly": {"steps": 120},
    "scenario": [LOSS, LOSS | {"name": "others", "instead": "matched"}],
    "measure": {"steps": [120]},
    "dynamics": {"until": 200, "samples": 2},
}


@pytest.fixture
def old(data, tmp_path):
    return shutil.copy(data / "archives" / "version-1" / "removals.h5", tmp_path / "old.h5")


def test_running_it_again_gives_its_events_its_dynamics_and_the_outcomes_worked_out(old, tmp_path):
    again, old = anime.run_experiment(old, tmp_path / "again.h5", jobs=1), anime.open(old)
    assert_frame_equal(old.table("events"), again.table("events"))
    assert_frame_equal(old.table("biomass"), again.table("biomass"), rtol=1e-7)
    assert_frame_equal(old.runs[[*NEW, "dynamic_cascade"]], again.runs[[*NEW, "dynamic_cascade"]])
    assert_frame_equal(old.recovery(), again.recovery())
    assert old.runs.stalled_before.any()
    assert "barely feel needs" in " ".join(old.findings())


def test_it_is_extended_under_its_own_rules_and_again_later(old, tmp_path, caplog):
    whole = anime.run_experiment(old, tmp_path / "whole.h5", set={"replicates": 8}, jobs=1)
    for replicates in (7, 8):
        with caplog.at_level("INFO"):
            extended = anime.run_experiment(DOCUMENT | {"replicates": replicates}, old, jobs=1)
    assert "begun by anime 0.1" in caplog.text
    assert extended.settings["dynamics"]["need_rule"] == "penalty"
    for name in ("events", "biomass"):
        assert_frame_equal(extended.table(name), whole.table(name), rtol=1e-7)
    ours, theirs = extended.table("measures"), whole.table("measures")
    is_old = ours.omnivore_fraction.isna()  # The first release had fewer measures.
    assert_frame_equal(ours[~is_old], theirs[~is_old], check_like=True)
    known = ours[is_old].dropna(axis=1, how="all")
    assert "connectance" in known
    assert_frame_equal(known, theirs.loc[is_old, known.columns], check_dtype=False)
    assert_frame_equal(extended.runs[NEW], whole.runs[NEW])


def test_starting_anew_takes_the_present_rules(old):
    settings = anime.run_experiment(DOCUMENT, old, overwrite=True, jobs=1).settings
    assert settings["dynamics"]["need_rule"] == "required"
    assert settings["scenario"][1]["match_on"] == "cascade"


def test_bare_summaries_say_what_they_lack(data):
    archive = anime.open(data / "archives" / "version-1" / "summaries.h5")
    assert archive.recovery().warning.str.contains("take record").all()
    assert archive.compare().query("outcome == 'recovered'").warning.str.contains("passing").all()
    assert "On average" in repr(archive)


@pytest.mark.parametrize("name", ["events", "series", "islands", "allometric", "removals"])
def test_an_archive_of_version_2_extends_and_keeps_its_runs(data, tmp_path, name):
    with anime.open(data / "archives" / "version-2" / f"{name}.h5") as old:
        path = shutil.copy(old.path, tmp_path / "old.h5")
        more = {"replicates": old.settings["replicates"] + 1}
        extended = anime.run_experiment(old.path, path, set=more, jobs=1)
        assert len(extended.runs) > len(old.runs)
        for table in filter(old.contents.has, TABLES):
            kept = old.table(table)
            ours = extended.table(table, old.runs.run)[kept.columns]
            assert_frame_equal(ours, kept, check_dtype=False, check_categorical=False)
        assert all(extended.contents.notes(run) == old.contents.notes(run) for run in old.runs.run)


@pytest.mark.parametrize(
    ("column", "text", "codes"),
    [
        ("notes", "Stalled at 1 species.\nAnything else.", "stalled\n"),
        ("error", "pool: MemoryError: \ndynamics: It blew up.", "unexpected_error\nmodel_error"),
    ],
)
def test_the_words_of_old_releases_get_their_codes(column, text, codes):
    assert codes_of_old_texts(column, ["", text]) == ["", codes]


def test_old_runs_that_built_no_object_are_not_mixed_with_new_ones(experiment, data, tmp_path):
    scenario = {"at": 5, "reintroduce": "pond"}
    document = {"pool": {"file": str(data / "small-pool.csv")}, "assembly": {"steps": 10}}
    document |= {"scenario": scenario, "replicates": 1}
    experiment(document).close()
    with h5py.File(tmp_path / "out.h5", "r+") as file:
        file.attrs["format_version"] = 2
    experiment(document).close()
    with pytest.raises(anime.InputError, match='reintroduce did not build "pond"'):
        experiment(document | {"replicates": 2})
