"""A user's functions in experiments: sweeps, workers, resuming, and what an archive may not do."""

import json
import pickle
import sys
import threading
from pathlib import Path

import h5py
import numpy as np
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import anime
from anime import InputError
from anime.archive.layout import write_texts
from anime.cli import COMMANDS
from tests.experiment.tables import assert_same_tables
from tests.mixed import properties

RULES = """\
from pathlib import Path

Path("was run").touch()


def fishing(time, biomass, effort=0.1):
    return {"s1": -effort * biomass["s1"]}


def risk(community):
    return 0.01
"""
EXPERIMENT = """\
seed = 1
replicates = 2
pool.file = "web.csv"
assembly = {steps = 10, risk = {function = "rules.py:risk"}}
scenario = [{at = 8, remove = "s2"}]

[dynamics]
until = 5
samples = 3
extra = {function = "rules.py:fishing", effort = 0.2}
"""
WEB = anime.Web([("s2", "s1")])
WHOLE_WEB = {"pool": WEB, "dynamics": {"until": 5, "samples": 2, "initial_biomass": 1}}


def fishing(time, biomass, effort=0.1):
    return {"s1": -effort * biomass["s1"]}


def with_extra(extra, **more):
    return WHOLE_WEB | {"dynamics": WHOLE_WEB["dynamics"] | {"extra": extra}} | more


@pytest.fixture
def project(tmp_path, monkeypatch):
    """An experiment with its files, in a folder below the current one."""
    monkeypatch.chdir(tmp_path)
    (folder := Path("project")).mkdir()
    anime.write(WEB, folder / "web.csv")
    (folder / "rules.py").write_text(RULES)
    (folder / "x.toml").write_text(EXPERIMENT)
    return folder


def test_a_keyword_is_swept_or_sampled(experiment):
    def final(archive, run):
        return archive.biomass(run).iloc[-1]

    efforts = {"dynamics.extra.effort": [0.05, 0.3]}
    swept = experiment(with_extra(fishing, sweep=efforts))
    ranges = {"dynamics.extra.effort": {"start": 0, "stop": 1}}
    sampled = experiment(with_extra(fishing, sample=ranges, replicates=2), "sampled.h5")
    for archive in (swept, sampled):
        assert archive.runs["dynamics.extra.effort"].nunique() == 2
        assert "-effort * biomass" in archive.settings["dynamics"]["extra"]["source_code"]
        for run, effort in enumerate(archive.runs["dynamics.extra.effort"]):
            changes = [{"at": 0, "harvest": {"s1": effort}}]
            same = anime.simulate(WEB, **WHOLE_WEB["dynamics"], changes=changes).biomass.iloc[-1]
            assert_series_equal(final(archive, run), same, rtol=1e-6, check_names=False)


def test_functions_are_swept_under_their_names(experiment):
    functions = [fishing, {"function": fishing, "effort": 1}, lambda time, biomass: {}]
    runs = experiment(WHOLE_WEB | {"sweep": {"dynamics.extra": functions}}).runs
    names = ["fishing", "fishing(effort=1)", "lambda time, biomass: {}"]
    assert runs["dynamics.extra"].tolist() == names
    with pytest.raises(InputError, match="cannot be varied alone"):
        experiment(WHOLE_WEB | {"sweep": {"dynamics.extra.function": ["a.py:b"]}}, "other.h5")


def test_workers_give_the_same_tables(experiment, project):
    functions = [lambda time, biomass: {"s2": -0.01}, {"function": "project/rules.py:fishing"}]
    document = WHOLE_WEB | {"sweep": {"dynamics.extra": functions}}
    assert_same_tables(experiment(document, jobs=2).path, experiment(document, "here.h5").path)


def test_a_function_that_cannot_travel_runs_here_or_is_refused(experiment):
    lock = threading.Lock()
    document = with_extra(lambda time, biomass: {"s1": lock.locked()}, replicates=2)
    with pytest.raises(InputError, match="cannot be sent to other processes"):
        experiment(document, jobs=2)
    assert experiment(document, jobs=None).runs.error.tolist() == ["", ""]


def test_a_faulty_function_stops_the_experiment_before_any_work(experiment, tmp_path):
    with pytest.raises(InputError, match=r"(?s)function fishing failed at time 0.*TypeError"):
        experiment(with_extra(fishing, sweep={"dynamics.extra.effort": [0.1, "high"]}))
    assert list(tmp_path.iterdir()) == []


def test_changed_source_is_refused_on_resuming(project, cli):
    run = ("run", project / "x.toml", "-j", 1, "--set")
    assert [cli(*run, f"replicates={count}").status for count in (1, 2)] == [0, 0]
    (project / "rules.py").write_text(RULES.replace("-effort", "-2 * effort"))
    status, _, message = cli(*run, "replicates=3")
    assert (status, "the source code of dynamics.extra has changed" in message) == (2, True)


def test_an_archive_is_run_again_only_with_the_function_supplied(project, cli):
    cli("run", project / "x.toml", "-j", 1)
    again = ("run", "x.h5", "-o", "again.h5", "-j", 1)
    status, _, message = cli(*again)
    assert (status, "--set assembly.risk.function=rules.py:name" in message) == (2, True)
    again += ("--set", "assembly.risk.function=project/rules.py:risk")
    assert cli(*again, "--set", "dynamics.extra.function=project/rules.py:fishing").status == 0
    supplied = {"dynamics.extra.function": fishing, "assembly.risk": lambda community: 0.01}
    in_python = anime.run_experiment("x.h5", "python.h5", set=supplied, jobs=1)
    assert_same_tables("again.h5", "x.h5")
    assert_frame_equal(in_python.table("biomass"), anime.open("x.h5").table("biomass"))


def name_a_file(path):
    """Edit an archive so that, like an experiment file, it names a function and has no source."""
    with h5py.File(path, "r+") as file:
        for name in ("settings", "settings_as_given"):
            document = json.loads(file.pop(name)[0])
            document["dynamics"]["extra"] = {"function": "project/rules.py:fishing"}
            write_texts(file, name, [json.dumps(document)])


@pytest.mark.parametrize("is_edited", [False, True])
def test_no_command_runs_or_unpickles_anything_in_an_archive(project, is_edited, monkeypatch):
    anime.run_experiment(project / "x.toml", "x.h5", jobs=1).close()
    Path("was run").unlink()
    if is_edited:
        name_a_file("x.h5")
    unpickled, loads = [], pickle.loads

    def spy(*arguments, **keywords):
        """numba alone may unpickle, since that is how it loads its own compiled kernels."""
        unpickled.append(sys._getframe(1).f_globals["__name__"].partition(".")[0])  # noqa: SLF001
        return loads(*arguments, **keywords)

    monkeypatch.setattr(pickle, "loads", spy)
    with anime.open("x.h5") as archive:
        properties.try_methods(archive)
        commands = [words for words, _ in properties.commands_on_archive(archive, "s2")]
        with pytest.raises(InputError, match="never runs code from an archive"):
            anime.simulate(WEB, **archive.settings["dynamics"])
    left_out = {"why", "export", "fit", "init", "plot", *(["report"] if is_edited else [])}
    commands += [(name, "x.h5") for name in COMMANDS if name not in left_out]
    commands += [("fit", "x.h5", 1), ("run", "x.h5", "--dry-run"), ("plot", "x.h5", "biomass")]
    properties.command("plot", "x.h5", "extinction-curve", statuses=properties.ANSWERS)
    for words in commands:
        properties.command(*words, statuses=(0,) if words[0] in ("report", "plot") else (0, 1, 2))
    assert not Path("was run").exists()
    assert set(unpickled) <= {"numba"}


def test_two_functions_with_the_same_source_stay_apart(experiment):
    def constant(curve):
        return lambda community: curve(0)

    rates = {
        "colonization_rate": constant(np.poly1d([5])),
        "extinction_rate": constant(np.poly1d([0])),
    }
    runs = experiment({"pool": WEB, "assembly": {"rules": "island", "until": 20} | rates}).runs
    assert (runs.richness[0], runs.primary_extinctions[0]) == (2, 0)


def test_a_column_that_is_called_function_is_no_function(experiment, tmp_path):
    (tmp_path / "web.csv").write_text("consumer,resource,function\nhare,grass,a\nfox,hare,b\n")
    pool = {"file": tmp_path / "web.csv", "select": {"function": "a"}}
    for replicates in (1, 2):
        archive = experiment({"pool": pool, "assembly": {"steps": 2}, "replicates": replicates})
    assert set(archive.pool(0).species) == {"hare", "grass"}
