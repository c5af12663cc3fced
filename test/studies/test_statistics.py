import numpy as np
import pytest

from moving_demands_ros.studies.statistics import Estimate, estimate, paired_difference


def test_the_interval_covers_the_true_mean_19_times_in_20():
    samples = np.random.default_rng(0).normal(3.0, 2.0, (2000, 5))
    covered = [found.low <= 3.0 <= found.high for found in map(estimate, samples)]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.015)


def test_too_few_samples_give_no_interval():
    assert estimate([None]) == Estimate(None, None, None)
    assert estimate([None, 2.0]) == Estimate(2.0, None, None)


def test_pairing_cancels_shared_luck():
    assert paired_difference([11, 51, None, 91], [10, 50, 7, 90]) == Estimate(1.0, 1.0, 1.0)


@pytest.mark.parametrize(
    ("found", "text"),
    [(Estimate(), "–"), (Estimate(0.5), "+50.0"), (Estimate(0.5, 0.4, 0.6), "+50.0 ± 10.0")],
)
def test_text(found, text):
    assert found.text("+.1f", scale=100) == text
