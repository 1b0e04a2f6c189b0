import gc
import os
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import anime
from anime.cli import main

matplotlib.use("Agg")
settings.register_profile("anime", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("anime")

ROOT = Path(__file__).parents[1]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """Test processes share the cores, so more threads or unasked workers would only wait."""
    import scipy.linalg  # noqa: F401

    threadpool_limits(1)
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"


def pytest_collection_finish():
    """Spare the garbage collector its visits to everything that has been imported."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def data():
    """The folder of reference results and fixtures."""
    return ROOT / "tests" / "data"


@pytest.fixture(scope="session")
def webs():
    """The folder of published webs, which are not ours to ship."""
    folder = ROOT.parent / "shared" / "webs"
    if not folder.is_dir():
        pytest.skip("the published webs are not beside the checkout")
    return folder


@pytest.fixture
def cli(capsys):
    """Run the `anime` command in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def pond(data):
    """The invented pool of seven species whose exact occupancies are known."""
    return anime.read(data / "small-pool.csv")


@pytest.fixture(scope="session")
def chile(webs):
    folder = webs / "chile_kefi_multiplex"
    files = {"needs": folder / "chilean_NTIpos.txt", "traits": folder / "chilean_metadata.csv"}
    return anime.read(folder / "chilean_TI.txt", rows="resources", **files)


@pytest.fixture
def experiment(tmp_path):
    """Run an experiment, given as a dict, in this process."""

    def run(document, name="out.h5", **how):
        how = {"jobs": 1, "progress": False} | how
        return anime.run_experiment({"seed": 1} | document, tmp_path / name, **how)

    return run
