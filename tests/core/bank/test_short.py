"""Histories too short to tell a trend or a season from noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sktime_hw import RobustHoltWinters

from ...helpers import YEAR, dated, forecasts, robust_classes, share_within


def test_four_wild_points_make_no_trend():
    assert 190 < forecasts(dated([231, 350, 953, 193], "W-MON"), [13])[0] < 600


@robust_classes
def test_a_spike_in_nine_quarters(cls):
    y = dated([15, 32, 44, 61, 16, 30, 2760, 59, 15], "QS")
    assert_allclose(forecasts(y, 4, cls()), [31, 44, 60, 15], rtol=0.15)


@pytest.mark.parametrize("n", [24, 27, 33])
def test_a_spike_in_barely_two_years_does_not_bend_the_season(n):
    rng, mean = np.random.default_rng(0), np.resize(YEAR, n + 12)
    values = mean[:n, None] * rng.lognormal(0, 0.03, (n, 100))
    values[rng.integers(0, n, 100), np.arange(100)] *= rng.uniform(4, 60, 100)
    assert (
        share_within(0.1, forecasts(dated(values, "MS"), 12, RobustHoltWinters()), mean[n:])
        >= 0.9
    )
