import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import error, monthly, noisy, truth

T = np.arange(132)
WAVE = np.sin(2 * np.pi * T / 12)


@pytest.mark.parametrize(
    ("signal", "kind"),
    [
        (100 + 3.0 * T, None),
        (100 + 3 * T + 30 * WAVE, "add"),
        ((100 + 3 * T) * (1 + 0.3 * WAVE), "mul"),
        (-500 - T + 30 * WAVE, "add"),
    ],
)
def test_finds_the_kind_of_season_through_outliers(signal, kind):
    y = monthly(signal[:120] + np.random.default_rng(0).normal(0, 2, 120))
    y.iloc[[3, 50, 77, 118]] *= 3
    forecaster = AutoHoltWinters().fit(y)
    members = forecaster.get_fitted_params()["members"]
    assert forecaster.get_fitted_params()["seasonal_type"] == kind
    assert_allclose(members["weight"].sum(), 1)
    assert error(forecaster.predict(12), signal[120:]) < 0.02


def test_a_straight_line_is_continued():
    assert_allclose(AutoHoltWinters().fit(monthly(5 + 2.0 * T)).predict(6), 269 + 2 * T[:6])


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("n", range(1, 27))
def test_any_length(n):
    y = monthly(noisy(n))
    forecaster = AutoHoltWinters().fit(y, fh=3)
    assert forecaster.predict().between(0.5 * y.min(), 1.5 * y.max()).all()
    assert (forecaster.predict_var() > 1).all(axis=None)


def test_all_zeros():
    assert (AutoHoltWinters().fit(monthly(np.zeros(30))).predict(3) == 0).all()


def test_intermittent_demand_is_not_taken_for_outliers():
    rng = np.random.default_rng(0)
    y = monthly((rng.random(200) < 0.2) * rng.integers(1, 10, 200))
    forecaster = AutoHoltWinters().fit(y, fh=12)
    assert error(forecaster.predict(), 1.0) < 0.4
    assert forecaster.predict_interval().to_numpy().min() == 0


def test_stops_at_zero_only_while_nothing_was_negative():
    y = monthly(np.linspace(30, -9, 40))
    assert AutoHoltWinters().fit(y[:30]).predict(12).min() == 0
    assert_allclose(AutoHoltWinters().fit(y).predict(2), [-10, -11])


def test_a_late_shift_does_not_make_a_short_series_additive():
    y = pd.DataFrame({seed: noisy(60, seed=seed, noise=0.03) for seed in range(100)})
    y.iloc[-6:] *= 1.5
    forecaster = AutoHoltWinters(sp=12).fit(y)
    assert (forecaster.get_fitted_params()["seasonal_type"] == "mul").mean() > 0.9
    assert error(forecaster.predict(12), 1.5 * truth(72)[60:, None]) < 0.04
