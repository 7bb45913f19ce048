"""Whether forecasts stop at zero follows from the values that the user gave."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import blurred, dated, promoted


@pytest.mark.parametrize("payment", [120, 600, 20_000])
@pytest.mark.parametrize("start", ["2020-01-01", "2023-03-01"])
@pytest.mark.parametrize("when", ["day", "is_month_end"])
def test_a_monthly_payment(payment, start, when):
    days = pd.date_range(start, "2024-01-31")
    truth = pd.Series(100.0 - payment * (getattr(days, when) == 1), days)
    y = truth + np.random.default_rng(0).normal(0, 5, len(days))
    model = AutoHoltWinters().fit(y[:-31], fh=31)
    assert_allclose(model.predict(), truth[-31:], atol=10, rtol=0.03)
    day = truth[-31:].idxmin()
    assert model.predict_interval().loc[day].max() < 0
    assert model.simulate(random_state=0).loc[day].median() < 0
    assert model.predict_total()["lower_90"].item() < truth[-31:].sum()
    assert (model.get_components()["fitted"][truth[:-31] < 0] < 0).all()


@pytest.mark.parametrize("panels", [600, 800, 2000])
def test_net_load_under_the_sun(panels):
    hours = pd.date_range("2023-03-06", periods=59 * 24, freq="h")
    rng, hour = np.random.default_rng(0), hours.hour.to_numpy()
    clear = np.r_[rng.uniform(0.15, 1, 56), 1, 0.4, 0.95].repeat(24)
    X = pd.DataFrame({"sun": np.sin((hour - 6) * np.pi / 12).clip(0) * clear}, hours)
    truth = 500 + 125 * np.cos((hour - 19) * np.pi / 12) - panels * X["sun"]
    y = (truth + rng.normal(0, 15, len(X)))[:-72]
    assert_allclose(
        AutoHoltWinters(regressors=True).fit(y, X).predict(72, X), truth[-72:], atol=40
    )


@pytest.mark.parametrize("strays", [[-1], [-9999], [-1, -2, -1, -3], [-9999] * 3])
def test_a_few_returns_or_glitches_leave_factors_and_the_floor(strays):
    y, X, mean = promoted()
    y.iloc[37 * np.arange(1, len(strays) + 1)] = strays
    model = AutoHoltWinters(regressors=True).fit(y[:-28], X)
    assert (model.get_fitted_params()["coefficients"]["type"] == "mul").all()
    assert_allclose(model.predict(28, X), mean[-28:], rtol=0.1)
    assert model.predict_quantiles(28, X, 1e-12).min(axis=None) >= 0


def test_a_series_that_never_was_negative_stays_at_zero():
    X = dated(np.random.default_rng(0).uniform(0, 8, 300)).to_frame("rain")
    y = blurred(100 - 11 * X["rain"], 0.01)
    X.iloc[-1] = 11
    assert AutoHoltWinters(regressors=True).fit(y[:-1], X).predict(1, X).item() >= 0
