"""The quick version of `make mixed`. Figures are slow, so it draws only some of them."""

import pytest

from anime.cli import COMMANDS
from tests.mixed.properties import DRAWINGS, check_experiment

# Among them they have steps and the clock, a landscape, a start, scenarios and the dynamics.
QUICK = (2, 7, 8)


@pytest.mark.parametrize("number", QUICK)
def test_any_features_work_together(number, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    place = QUICK.index(number)
    tried = check_experiment(number, DRAWINGS[2 * place :: 7], with_webs=place == 0)
    if place == 0:
        assert tried == set(COMMANDS), "Add the new command to properties.py."
