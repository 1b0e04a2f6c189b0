"""With real processes: whatever dies, finished work survives and nothing is left running."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import anime
from tests.experiment.tables import assert_same_tables

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

EXPERIMENT = """
seed = 1
replicates = 75
pool = {species = 100, p_assimilate = 0.03}
assembly.steps = 4000
sweep."assembly.rules" = ["anime", "enigma"]
scenario = [{name = "loss", at = 500, remove = "engineers", share = 0.5}]
"""
WITH_OTHER_FILES = """
seed = 1
replicates = 2
pool = {species = 5, fixed = true}
assembly = {rules = "island", until = 2, landscape = "patches.csv", dispersal_distance = 1}
dynamics = {until = 2, extra = {function = "rules.py:extra"}}
"""
# A shell's background job ignores Ctrl-C, and so would its children.
HEED_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
NO_ANIME = "-c", "import sys; sys.modules['anime'] = None; from dask.__main__ import main; main()"
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "x.toml").write_text(EXPERIMENT)
    return anime.run_experiment(folder / "x.toml", folder / "x.h5", jobs=1, progress=False).path


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return found


def family(process):
    """The living processes of the session that `process` began."""
    members = []
    for other in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(other.pid) == process.pid and other.status() != psutil.STATUS_ZOMBIE:
                members.append(other)
    return members


@pytest.fixture
def lab(tmp_path, undisturbed):
    (tmp_path / "x.toml").write_text(EXPERIMENT)
    started = []

    def python(*arguments, cwd=tmp_path):
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, *arguments]
        started.append(subprocess.Popen(command, cwd=cwd, start_new_session=True, **pipes))
        return started[-1]

    def run(*flags, before=""):
        code = f"import os, sys\n{before}\nfrom anime.cli import main\nsys.exit(main())"
        return python("-c", code, "run", "x.toml", "-o", "x.h5", *flags)

    def end(process):
        """Its status and its messages, once it has left no process behind."""
        process.wait(120)
        until(lambda: not family(process), 10)
        messages = process.communicate()[1]
        assert "Traceback" not in messages
        return process.returncode, messages

    def parts():
        return {path.name for path in tmp_path.glob("x.h5.parts/[0-9]*.npz")}

    def resume():
        """Finish the experiment, computing only what is missing."""
        saved = {case for name in parts() for case in range(*map(int, name[:-4].split("-")))}
        with pytest.MonkeyPatch.context() as patch:
            from anime.experiment.cases import Case

            computed, compute = [], Case.compute
            patch.setattr(Case, "compute", lambda case: computed.append(case) or compute(case))
            anime.run_experiment(tmp_path / "x.toml", tmp_path / "x.h5", jobs=1, progress=False)
        assert len(computed) <= 150 - len(saved)
        assert sorted(path.name for path in tmp_path.glob("x.*")) == ["x.h5", "x.toml"]
        assert_same_tables(tmp_path / "x.h5", undisturbed)
        return len(computed)

    yield SimpleNamespace(python=python, run=run, end=end, parts=parts, resume=resume)
    for process in started:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stderr.close()


def workers(process):
    return [p for p in family(process) if any("LokyProcess" in word for word in p.cmdline())]


def test_two_jobs_open_no_port_keep_a_second_command_out_and_outlive_a_worker(lab, cli, tmp_path):
    process = lab.run("--jobs", "2")
    until(lab.parts)
    process.send_signal(signal.SIGSTOP)
    assert len(workers(process)) == 2
    assert not any(member.net_connections("inet") for member in family(process))
    status, _, message = cli("run", tmp_path / "x.toml", "-o", tmp_path / "x.h5", "--overwrite")
    assert (status, "being written by another command" in message) == (2, True)
    workers(process)[0].kill()
    process.send_signal(signal.SIGCONT)
    status, messages = lab.end(process)
    assert (status, "A worker died" in messages) == (0, True)
    assert lab.resume() == 0


def test_sigkill_at_arbitrary_moments(lab):
    for jobs, delay in zip("121", np.random.default_rng(0).uniform(0, 0.15, 3), strict=True):
        before, process = lab.parts(), lab.run("--jobs", jobs)
        until(lambda: lab.parts() - before or process.poll() is not None)  # noqa: B023
        time.sleep(delay)
        saved = lab.parts()
        process.kill()
        if lab.end(process)[0] == -signal.SIGKILL and lab.parts():
            assert saved <= lab.parts()
    assert lab.resume() < 150


def dying_after(target, name):
    """Code that makes the process kill itself once `name` of `target` has been called."""
    return (
        "import anime.archive.writing as merging, anime.experiment.workspace as workspace\n"
        f"original = {target}.{name}\n"
        f"{target}.{name} = lambda *a, **k: (original(*a, **k), os.kill(os.getpid(), 9))"
    )


def test_sigkill_during_the_merge_and_the_tidying(lab, tmp_path):
    old = anime.run_experiment(
        tmp_path / "x.toml", tmp_path / "x.h5", set={"replicates": 50}, jobs=1
    )
    before = old.path.read_bytes()
    for target, name in (("merging._Merger", "add"), ("workspace", "write_archive")):
        assert lab.end(lab.run("-j", "1", before=dying_after(target, name)))[0] == -signal.SIGKILL
        assert old.path.read_bytes() == before
    after_renaming = dying_after("workspace.Workspace", "_merge")
    assert lab.end(lab.run("-j", "1", before=after_renaming))[0] == -signal.SIGKILL
    assert lab.resume() == 0


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c(lab, jobs):
    process = lab.run("--jobs", jobs, before=HEED_CTRL_C)
    saved = until(lab.parts)
    os.killpg(process.pid, signal.SIGINT)
    status, messages = lab.end(process)
    assert (status, "Run the same command again" in messages) == (130, True)
    assert saved <= lab.parts()
    assert lab.resume() < 150


def test_ctrl_c_gets_through_to_one_long_run(lab):
    code = (
        "import anime, sys\npool = anime.generate_pool(seed=1)\nanime.assemble(pool, steps=1)\n"
        "from anime.assembly.rules.anime import AnimeEngine as E\nadvance, told = E._advance, []\n"
        "def spy(self, until):\n"
        "    E.last = self\n"
        "    told or told.append(print(file=sys.stderr, flush=True))\n"
        "    advance(self, until)\n"
        "E._advance = spy\n"
        "try: anime.assemble(pool, steps=50_000_000, seed=1)\n"
        "except KeyboardInterrupt: sys.exit(7 if E.last.step < 25_000_000 else 8)"
    )
    process = lab.python("-c", HEED_CTRL_C + code)
    process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert lab.end(process)[0] == 7


@pytest.mark.parametrize(
    ("limit", "left"), [(100_000, True), (4_500_000, False)], ids=["part", "merge"]
)
def test_a_write_that_finds_no_space(lab, undisturbed, limit, left):
    assert undisturbed.stat().st_size > limit
    quota = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    small = "import anime.experiment.batches as b; b.MOST_BYTES = 2_500_000"
    status, messages = lab.end(lab.run("--jobs", "1", before=f"{quota}\n{small}"))
    assert status == 1
    assert "could not be written" in messages
    assert "Finished runs are kept" in messages
    assert lab.parts()
    assert (lab.resume() > 0) == left


def test_a_damaged_part_is_made_again(lab, cli, tmp_path):
    lab.end(lab.run("-j", "1", before=dying_after("merging._Merger", "add")))
    path = tmp_path / "x.h5.parts" / "0-1.npz"
    path.write_bytes(path.read_bytes()[:-500])
    messages = cli("run", tmp_path / "x.toml", "-o", tmp_path / "x.h5").err
    assert "0-1.npz is damaged" in messages
    assert "298 of 300 runs are done" in messages
    lab.resume()


def test_dask_with_a_killed_worker_and_no_shared_disk(lab, tmp_path, tmp_path_factory):
    elsewhere, contact = tmp_path_factory.mktemp("cluster"), tmp_path / "scheduler.json"
    dask = ("-m", "dask")
    lab.python(
        *NO_ANIME, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", contact, cwd=elsewhere
    )
    until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    flags = (*LOOPBACK, "--nthreads", "1", "--no-nanny")
    process = lab.run("--scheduler", address)
    assert "Waiting for workers to join" in process.stderr.readline()
    bare = lab.python(*NO_ANIME, "worker", address, *flags, cwd=elsewhere)
    status, messages = lab.end(process)
    assert (status, "anime is not installed" in messages) == (1, True)
    bare.kill()
    doomed = lab.python(*dask, "worker", address, *flags, cwd=elsewhere)
    process = lab.run("--scheduler", address)
    until(lambda: len(lab.parts()) > 1)
    doomed.kill()
    connections = psutil.Process(process.pid).net_connections("inet")
    assert {connection.status for connection in connections} == {psutil.CONN_ESTABLISHED}
    for _ in range(2):
        lab.python(*dask, "worker", address, *flags, cwd=elsewhere)
    assert lab.end(process)[0] == 0
    assert lab.resume() == 0
    (tmp_path / "patches.csv").write_text("name,x,y\nnorth,0,1\nsouth,0,0\n")
    (tmp_path / "rules.py").write_text("def extra(time, biomass):\n    return {'s1': -0.01}\n")
    (tmp_path / "y.toml").write_text(WITH_OTHER_FILES)
    for name, how in {"there.h5": {"scheduler": address}, "here.h5": {"jobs": 1}}.items():
        with anime.run_experiment(tmp_path / "y.toml", tmp_path / name, **how) as archive:
            assert archive.runs.error.tolist() == ["", ""]
    assert_same_tables(tmp_path / "there.h5", tmp_path / "here.h5")
    assert list(elsewhere.iterdir()) == []


def test_kernels_are_compiled_once_and_it_is_said(lab, tmp_path):
    code = (
        f"import os; os.environ['NUMBA_CACHE_DIR'] = {str(tmp_path / 'cache')!r}\n"
        "import anime; anime.generate_pool(seed=1)"
    )
    first, second = (lab.end(lab.python("-c", code))[1] for _ in range(2))
    assert (first.count("Compiling"), second) == (1, "")
