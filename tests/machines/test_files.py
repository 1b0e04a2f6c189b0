"""Other file systems, and Windows' way with open files, by imitation."""

import errno
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import h5py
import psutil
import pytest

import anime
from anime import AnimeError, InputError, machine
from anime.archive import storage
from anime.experiment import cases, runner
from tests.experiment.tables import assert_same_tables

fcntl = pytest.importorskip("fcntl")
SMALL = {"pool": {"species": 10}, "assembly": {"steps": 20}, "replicates": 4}
# A command on another node of a file system without locks.
ELSEWHERE = """
import errno, fcntl, os, pathlib, socket, sys
def flock(*_): raise OSError(errno.ENOSYS, "no locks")
fcntl.flock, socket.gethostname = flock, lambda: "node-7"
from anime import machine
machine.LEASE = 0.6
with machine.claim(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


def without_locks(monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(machine, "LEASE", 0.6)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524])
def test_a_file_system_without_locks(experiment, monkeypatch, tmp_path, code):
    without_locks(monkeypatch, code)
    experiment(SMALL)
    assert len(experiment(SMALL | {"replicates": 5}).runs) == 5
    assert [path.name for path in tmp_path.iterdir()] == ["out.h5"]


def test_a_claim_from_another_host_holds_while_it_lives_and_no_longer(
    experiment, monkeypatch, tmp_path, caplog
):
    without_locks(monkeypatch, errno.ENOSYS)
    command = [sys.executable, "-c", ELSEWHERE, tmp_path / "out.h5"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="being written by another command"):
            experiment(SMALL)
        other.kill()
    assert "node-7" in (tmp_path / "out.h5.lease").read_text()
    caplog.clear()
    assert len(experiment(SMALL).runs) == 4
    assert "to see whether it still runs" in caplog.text


def test_two_commands_that_both_get_a_lock_cannot_mix_their_results(
    experiment, monkeypatch, tmp_path
):
    """As when each node has locks of its own. One overwrites the other's parts before its merge."""
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)
    finish = runner.Workspace.finish

    def intrude(workspace):
        monkeypatch.setattr(runner.Workspace, "finish", lambda _: sys.exit())
        with pytest.raises(SystemExit):
            experiment(SMALL | {"seed": 2, "replicates": 1}, overwrite=True)
        finish(workspace)

    monkeypatch.setattr(runner.Workspace, "finish", intrude)
    with pytest.raises(AnimeError, match="Another command with other settings"):
        experiment(SMALL | {"replicates": 1})
    assert not (tmp_path / "out.h5").exists()
    monkeypatch.setattr(runner.Workspace, "finish", finish)
    assert_same_tables(experiment(SMALL, overwrite=True).path, experiment(SMALL, "alone.h5").path)


@pytest.mark.parametrize("locking", [None, False, True])
def test_an_archive_that_is_open_in_h5py_too(experiment, locking):
    with experiment(SMALL) as archive:
        path = archive.path
    with h5py.File(path, locking=locking) as file, anime.open(path) as archive:
        assert list(file["runs/richness"]) == list(archive.runs.richness)
    with anime.open(path) as archive, h5py.File(path) as file:
        assert list(file["runs/richness"]) == list(archive.runs.richness)


def is_open(path):
    return any(Path(file.path) == Path(path) for file in psutil.Process().open_files())


@pytest.fixture
def windows(monkeypatch):
    replace = Path.replace

    def refusing(self, target):
        if is_open(self) or is_open(target):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(machine, "IS_WINDOWS", True)


def test_our_own_handles_do_not_keep_an_archive_from_being_replaced(windows, experiment):
    first, other = experiment(SMALL), experiment(SMALL, "other.h5")
    assert len(experiment(SMALL | {"replicates": 5}).runs) == 5
    assert other.run(0).steps == 20
    with pytest.raises(InputError, match="has been replaced"):
        first.run(0)


def test_on_windows_an_idle_archive_is_free_for_other_processes(windows, experiment, monkeypatch):
    monkeypatch.setattr(storage, "IDLE", 0.01)
    archive = experiment(SMALL)
    for timer in [
        thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)
    ]:
        timer.join()
    assert not is_open(archive.path)
    assert archive.run(0).steps == 20


def test_another_programs_handle_is_waited_for_aloud(windows, experiment, monkeypatch, caplog):
    path = experiment(SMALL).path
    monkeypatch.setattr(time, "sleep", lambda _: "Close it" in caplog.text and theirs.close())
    with path.open("rb") as theirs:
        assert len(experiment(SMALL | {"replicates": 5}).runs) == 5
    monkeypatch.setattr(machine, "PATIENCE", 0)
    with path.open("rb"), pytest.raises(AnimeError, match="Finished runs are kept"):
        experiment(SMALL | {"replicates": 6})


@pytest.mark.parametrize("error", [EOFError, PermissionError, ImportError, RuntimeError])
def test_no_failure_of_the_machine_is_final(experiment, monkeypatch, error):
    def fail(*_):
        raise error("for now")

    with monkeypatch.context() as patch:
        patch.setattr(cases, "draw", fail)
        assert "tries them again" in repr(experiment(SMALL))
    assert_same_tables(experiment(SMALL).path, experiment(SMALL, "fresh.h5").path)
