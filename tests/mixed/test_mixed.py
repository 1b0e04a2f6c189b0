"""The quick version of `make mixed`. Figures are slow, so the experiments share them out."""

import pytest

from anime.cli import COMMANDS
from tests.mixed.properties import DRAWINGS, check_experiment

EXPERIMENTS = 6


@pytest.mark.parametrize("number", range(EXPERIMENTS))
def test_any_features_work_together(number, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tried = check_experiment(number, DRAWINGS[number::EXPERIMENTS])
    assert tried | {"report"} == set(COMMANDS), "Add the new command to properties.py."
