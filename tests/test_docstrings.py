"""Each public name is described, its example runs, and editors can see its settings."""

import contextlib
import doctest
import inspect
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import anime
from anime.cli import main
from tests import stubs
from tests.reference_pages import public

CALLABLES = {
    name: thing for name, thing in public() if callable(thing) and inspect.isroutine(thing)
}
CALLABLES["Web"] = anime.Web
FUNCTIONS = [name for name in CALLABLES if "." not in name.removeprefix("plots.")]


def section(text, *titles):
    pattern = rf"^(?:{'|'.join(titles)})\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)"
    return "".join(re.findall(pattern, text, re.MULTILINE | re.DOTALL))


@pytest.mark.parametrize("name", CALLABLES)
def test_the_parameters_and_the_result_are_described(name):
    text, signature = inspect.getdoc(CALLABLES[name]), inspect.signature(CALLABLES[name])
    headings = re.findall(
        r"^(\S.*?)(?: : .*)?\n +\S", section(text, "Parameters", "Other Parameters"), re.MULTILINE
    )
    described = {word.strip("*") for heading in headings for word in heading.split(", ")}
    assert described - {"settings"} == signature.parameters.keys() - {"self", "settings"}
    if "settings" in signature.parameters:
        assert CALLABLES[name].settings
    if signature.return_annotation not in (None, "None"):
        assert section(text, "Returns", "Yields").strip()


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """What a user has after the README's first steps, though from a shorter experiment."""
    folder = tmp_path_factory.mktemp("examples")
    with contextlib.chdir(folder):
        main(["init"])
        shorter = {"replicates": 10, "dynamics.until": 100}
        anime.run_experiment("runs/beaver.toml", "beaver.h5", set=shorter, jobs=1).close()
    return folder


@pytest.mark.parametrize(
    "name", [name for name in CALLABLES if name in FUNCTIONS or ">>>" in CALLABLES[name].__doc__]
)
def test_the_example_runs(name, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(examples, tmp_path / "work"))
    text = section(inspect.getdoc(CALLABLES[name]), "Examples")
    names = {"anime": anime, "np": np, "pd": pd}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert name.rpartition(".")[2] in "".join(each.source for each in example.examples)
    report = []
    runner = doctest.DocTestRunner(None, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed = runner.run(example, out=report.append).failed
    pyplot.close("all")
    assert not failed, "".join(report)


def test_settings_are_in_the_signature():
    parameters = inspect.signature(anime.assemble).parameters
    assert parameters["sigma"].default == 0.3346
    assert parameters["need_threshold"].default is None  # It depends on the rules.
    assert "capacity" in inspect.signature(anime.simulate).parameters
    assert "\nsteps : int, optional\n" in anime.assemble.__doc__


@pytest.mark.parametrize("path", stubs.STUBS, ids=lambda path: path.parent.name)
def test_the_stubs_are_up_to_date(path):
    assert path.read_text("utf-8") == stubs.stub(*stubs.STUBS[path]), "Run make reference."
