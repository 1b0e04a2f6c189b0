"""A quick version of `make calibrate`, which fails if a safeguard against false claims is lost."""

import pytest
from scipy.stats import binom

from tests.calibration import experiments, fits
from tests.calibration.__main__ import tally

FALSE_CLAIMS, COVERAGE = 0.07, 0.9  # the rates that are promised
CHANCE = 0.001  # that a claim which keeps its promise fails here


def check(results):
    assert results
    for claim, outcomes in results.items():
        is_coverage = claim.endswith(" covers")
        failures = sum(outcome != is_coverage for outcome in outcomes)
        promised = 1 - COVERAGE if is_coverage else FALSE_CLAIMS
        assert failures <= binom.isf(CHANCE, len(outcomes), promised), claim


@pytest.mark.parametrize(
    "case", [experiments.InertInvader, experiments.IdleSweep, experiments.ForgetfulPool]
)
def test_experiments_claim_little_where_nothing_is_true(case):
    check(tally(case(200), 20, 30))


def test_numbers_without_an_effect():
    check(tally(experiments.invented_numbers, 60, 50))


def test_the_intervals_of_a_fit_cover(monkeypatch):
    monkeypatch.setattr(fits, "POPULATION", 300)
    monkeypatch.setattr(fits, "DRAWS", 800)
    check(tally(fits.score_trials, 30, 30))
