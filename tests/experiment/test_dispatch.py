import pickle
import sys
from concurrent.futures import BrokenExecutor, Future
from types import SimpleNamespace

import pytest

from anime.experiment import executors, runner
from tests.experiment.tables import assert_same_tables

SMALL = {"pool": {"species": 10}, "assembly": {"steps": 20}, "replicates": 40}


class Fragile(executors.Executor):
    """A pool whose workers die on case 17."""

    crashes = (BrokenExecutor,)

    def slots(self):
        return 4

    def submit(self, batch):
        if 17 not in batch.cases:
            return super().submit(batch)
        future = Future()
        future.set_exception(BrokenExecutor())
        return future


def test_a_case_that_always_kills_its_worker_is_singled_out(experiment, monkeypatch):
    monkeypatch.setattr(runner, "_executor", lambda *_: Fragile())
    runs = experiment(SMALL).runs
    assert list(runs.run[runs.error != ""]) == [17]
    assert "worker died" in runs.error[17]
    assert runs.richness.count() == 39


def test_fewer_replicates_than_were_begun_keep_the_rest_for_later(
    experiment, monkeypatch, tmp_path
):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(runner.Workspace, "finish", interrupt)
        with pytest.raises(KeyboardInterrupt):
            experiment(SMALL)
    with pytest.raises(ValueError, match=r"unfinished work .* assembly\.steps is 20 there"):
        experiment(SMALL, set={"assembly.steps": 9})
    assert len(experiment(SMALL | {"replicates": 5}).runs) == 5
    assert list(tmp_path.glob("out.h5.parts/*-40.npz"))
    assert_same_tables(experiment(SMALL).path, experiment(SMALL, "whole.h5").path)
    assert not (tmp_path / "out.h5.parts").exists()


def test_follow_ups_are_the_same_in_other_processes(experiment):
    document = SMALL | {"replicates": 4, "pool": {"species": 60}, "assembly": {"steps": 200}}
    document |= {"dynamics": {"until": 50}, "stability": {"draws": 5}, "measure": {}}
    assert_same_tables(experiment(document).path, experiment(document, "b.h5", jobs=2).path)


def test_a_dask_worker_with_another_python_gets_no_compiled_code_and_says_so(monkeypatch):
    sent, dask = [], object.__new__(executors.Dask)
    dask.executor = SimpleNamespace(submit=lambda *task: sent.append(task))
    dask.submit("a batch")
    function, *arguments = pickle.loads(pickle.dumps(sent[0]))  # Plain pickle refuses code.
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 99, 0))
        with pytest.raises(ImportError, match=r"Python is 3\.99, and here it is 3\.1\d"):
            function(*arguments)
