"""The example experiments, cut short, and the scripts that draw them."""

import runpy

import pytest

import anime
from tests.conftest import ROOT


def run_and_draw(name, folder, changes):
    path, figure = folder / "results.h5", folder / "figure.png"
    with anime.run_experiment(ROOT / "runs" / f"{name}.toml", path, set=changes) as archive:
        runs, biomass = archive.runs, archive.table("biomass")
    runpy.run_path(ROOT / "analysis" / f"{name.replace('-', '_')}.py")["main"](path, figure)
    assert figure.read_bytes().startswith(b"\x89PNG")
    return runs, biomass.merge(runs, on="run")


def test_non_trophic(tmp_path):
    changes = {"replicates": 2, "dynamics.hill": 1.5, "dynamics.initial_biomass": 0.5}
    runs, biomass = run_and_draw("non-trophic", tmp_path, changes)
    before = biomass.query("node == 's1' and time == 3000").groupby("dynamics.effect_scale").biomass
    assert before.mean().tolist() == pytest.approx([0.7384868, 0.7832382], rel=1e-5)
    assert set(runs.dynamic_persistence) == {7 / 8}
    assert anime.read(ROOT / "pools" / "four-two-two.csv") == anime.genin_web()


def test_temperature(tmp_path):
    changes = {"replicates": 2, "sweep.dynamics.temperature": [0, 40]}
    runs, _ = run_and_draw("temperature", tmp_path, changes)
    cold, hot = runs.groupby("dynamics.temperature").dynamic_persistence.mean()
    assert cold > 0.9 > 0.3 > hot


def test_enrichment_brings_cycles_where_theory_puts_them(tmp_path):
    alga = 0.5 / (0.545 * 8 - 1)  # The level at which the grazer breaks even.
    hopf = (0.5 + 2 * alga) / (1 - 0.314)
    changes = {"dynamics.hill": 1, "sweep.dynamics.capacity": [0.9 * hopf, 1.1 * hopf, 20]}
    runs, _ = run_and_draw("enrichment", tmp_path, changes)
    assert runs.dynamic_variability[0] < 1e-6 < 0.1 < runs.dynamic_variability[1]
    assert runs.dynamic_persistence.tolist() == [1, 1, 0]
