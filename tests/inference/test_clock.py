"""Tables and findings of runs that have `until`."""

import math

import numpy as np
import pytest

from anime.inference import records
from tests.inference.test_findings import BEAVERS, FLOOD, PRODUCERS, found, screen

ISLAND = {"rules": "island", "until": 12, "colonization_rate": 3, "samples": 121}


@pytest.mark.parametrize("record", ["series", "events"])
def test_a_flooded_island_is_back_at_the_known_time(experiment, record):
    document = {"replicates": 60, "record": record, "pool": PRODUCERS, "assembly": ISLAND}
    archive = experiment(document | {"scenario": FLOOD | {"at": 2.55}})
    row, truth = archive.recovery().iloc[0], math.log(20) / 4
    assert row.recovery_low <= truth <= row.recovery_high < 3 * truth
    curve = archive.mean_series("deficit")
    assert curve.time.tolist() == pytest.approx(np.linspace(0, 12, 121))
    assert curve.time[curve["mean"].idxmax()] == pytest.approx(2.6)
    assert "60 replicates to time 12" in screen(archive)
    assert "At time 2.55" in screen(archive)


def test_every_method_takes_times(experiment):
    scenario = {"name": "slower", "at": 4, "set": {"colonization_rate": 1}}
    assembly = ISLAND | {"start": "pool"}
    archive = experiment(
        {"replicates": 20, "pool": PRODUCERS, "assembly": assembly, "scenario": scenario}
    )
    (loss,) = found(archive, records.Difference)
    assert abs(loss.estimate.mean - 10) < loss.estimate.high - loss.estimate.low
    assert archive.displaced()["mean"].sum() == pytest.approx(loss.estimate.mean)
    sizes = archive.apply(lambda web: len(web.species), [0, 12], where="replicate == 0")
    assert sizes.time.tolist() == [0, 12, 0, 12]
    assert sizes.value.tolist()[:2] == [40, archive.runs.richness[0]]
    assert archive.priority_effects().lag.tolist() == [1.5, 3, 6] * 2
    assert "Runs start with the whole pool" in screen(archive)


def test_floods_without_end_have_a_cost_and_no_recovery(experiment):
    floods = FLOOD | {"at": 2, "every": 1}
    archive = experiment(
        {"replicates": 20, "pool": PRODUCERS, "assembly": ISLAND, "scenario": floods}
    )
    (loss,) = found(archive, records.Difference)
    truth = 30 * (1 - math.exp(-4)) / 4  # the mean of 30 exp(-4t) between two floods
    assert abs(loss.estimate.mean - truth) < loss.estimate.high - loss.estimate.low
    assert found(archive, records.Comeback) == []
    assert np.isnan(archive.recovery().recovery_time.item())


def test_a_built_object_gains_species_for_as_long_as_it_is_maintained(experiment):
    assembly = ISLAND | {"colonization_rate": 20, "need_threshold": 1, "keep_out": "beaver"}
    dam = {"name": "dam", "at": 2, "introduce": "pond"}
    scenarios = [dam, dam | {"name": "for a while", "lasts": 3}]
    archive = experiment(
        {"replicates": 10, "pool": BEAVERS, "assembly": assembly, "scenario": scenarios}
    )
    gains = {each.scenario: -each.estimate for each in found(archive, records.Difference)}
    assert gains["dam"].low > 3 > 1 > abs(gains["for a while"].mean)
    assert "Species gained" in screen(archive)


def test_repeats_begin_exactly_at_a_time_with_many_digits(experiment):
    floods = FLOOD | {"at": 1 / 3, "every": 1}
    runs = experiment({"pool": PRODUCERS, "assembly": ISLAND, "scenario": floods}).runs
    assert runs.error.tolist() == ["", ""]
