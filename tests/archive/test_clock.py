"""Experiments on the clock, from a start, and with avoid links."""

import tracemalloc

import h5py
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import anime
from anime import InputError
from anime.experiment.streams import stream
from tests.experiment.tables import assert_same_tables

ASSEMBLY = {"rules": "island", "until": 10, "samples": 11}
FLOOD = {"name": "flood", "at": 2.5, "remove": "engineers", "instead": "matched", "every": 3}


@pytest.fixture
def document(pond):
    return {"pool": pond, "assembly": ASSEMBLY, "scenario": [FLOOD], "replicates": 2}


def test_a_run_on_the_clock_is_rebuilt_whole(experiment, document, pond, cli):
    archive = experiment(document)
    run = anime.assemble(pond, **ASSEMBLY, scenario=FLOOD, seed=stream(1, "assembly", {}, 1))
    assert_frame_equal(archive.run(3).events, run.events)
    assert_frame_equal(archive.table("series", 3).drop(columns="run"), run.series)
    assert archive.table("series", 3).time.tolist() == list(range(11))
    assert set(archive.table("matches").time) <= {2.5, 5.5, 8.5}
    name = pond.species[0]
    assert run.why(name, time=4.5) in cli("why", archive.path, name, "--run", 3, "--time", 4.5).out


def test_the_levels_of_record_agree_on_the_clock(experiment, document):
    document |= {"measure": {"steps": [3, 10]}, "census": True}
    events, series, summary = (
        experiment(document | {"record": record}, f"{record}.h5")
        for record in ("events", "series", "summary")
    )
    for name in ("runs", "measures", "census"):
        assert_frame_equal(events.table(name), summary.table(name))
    for name in ("runs", "series", "occupancy"):
        assert_frame_equal(events.table(name), series.table(name))
    measured = summary.table("measures").merge(series.table("series"), on=["run", "time"])
    assert len(measured) == 8
    assert (measured.species == measured.richness).all()


def test_memory_does_not_grow_with_events_that_are_not_recorded(experiment):
    pool = anime.Web([(f"plant {number}", "basal") for number in range(40)])

    def peak(until):
        document = {"pool": pool, "record": "series", "assembly": ASSEMBLY | {"until": until}}
        tracemalloc.start()
        experiment(document, overwrite=True)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1)  # The first run loads the kernels.
    assert peak(50_000) < 1.5 * peak(10_000)


@pytest.mark.parametrize("is_on_clock", [True, False])
def test_a_sampled_moment_is_a_time_on_the_clock_and_else_a_step(experiment, document, is_on_clock):
    document |= {"sample": {"scenario.at": {"start": 1, "stop": 5}}, "replicates": 4}
    runs = experiment(document if is_on_clock else document | {"assembly": {"steps": 9}}).runs
    assert (runs["scenario.at"] % 1 > 0).tolist() == [is_on_clock] * 8


def test_an_archive_keeps_its_start_and_refuses_another(experiment, pond, tmp_path):
    start = pond.subweb("willow")
    archive = experiment({"pool": pond, "assembly": ASSEMBLY | {"start": start}})
    assert archive.run(0).community(time=0).species == start.species
    anime.run_experiment(archive.path, tmp_path / "again.h5", jobs=1)
    assert_same_tables(archive.path, tmp_path / "again.h5")
    with pytest.raises(InputError, match=r"assembly\.start is"):
        experiment({"pool": pond, "assembly": ASSEMBLY | {"start": pond}})


@pytest.mark.parametrize("record", ["events", "series"])
def test_pools_without_avoid_links_have_no_exclusions_beside_those_with(experiment, record):
    document = {"pool": {"species": 12}, "assembly": {"steps": 40}, "record": record}
    document |= {"sweep": {"pool.p_avoid": [0, 0.2]}}
    experiment(document).close()
    archive = experiment(document | {"replicates": 3})
    runs, has_links = archive.runs, np.tile([False, True], 3)
    assert runs.exclusions[~has_links].tolist() == [0, 0, 0]
    assert runs.exclusions.sum() > 0
    assert (archive.table("series").groupby("run")["exclusions"].sum() == runs.exclusions).all()
    if record == "events":
        excluded = archive.table("events").query("event == 'excluded'").groupby("run").size()
        assert excluded.to_dict() == runs.exclusions[runs.exclusions > 0].to_dict()
        assert archive.pool(1).avoids.nnz


def test_times_that_are_out_of_order_are_refused(experiment, document, tmp_path):
    experiment(document).close()
    with h5py.File(tmp_path / "out.h5", "r+") as file:
        file["clock/time"][1] = -1
    with pytest.raises(InputError, match="events of run 0 do not fit"):
        anime.open(tmp_path / "out.h5").run(0)
