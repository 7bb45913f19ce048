"""The recent errors choose the model, on made-up series whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import WEEK, blurred, dated, error, forecasts

T = np.arange(528)
WEEKS = np.resize(WEEK, len(T)) / 100


def test_orders_that_come_in_the_same_months_keep_their_sizes():
    y = np.zeros((3, 12))
    y[:, 2], y[:, 6], y[:, 9] = [30, 34, 28], [5, 4, 6], [12, 14, 11]
    assert_allclose(
        forecasts(dated(y.ravel(), "MS", "2021-01-01"), 12), y.mean(axis=0), rtol=0.25
    )


@pytest.mark.parametrize("freq", ["h", "D", "W", "MS"])
def test_no_forecast_leaves_data_near_zero_far_behind(freq):
    rng, n = np.random.default_rng(0), 300 if freq == "MS" else 900
    wave = 1 + np.sin(2 * np.pi * np.arange(n) / {"h": 24, "D": 7, "W": 52, "MS": 12}[freq])
    level = np.abs(np.cos(rng.normal(0, 0.1, (n, 150)).cumsum(axis=0))) ** rng.uniform(
        1, 6, 150
    )
    y = level * wave[:, None] + rng.normal(0, 1, (n, 150)) * rng.choice([0, 0.001, 0.02], 150)
    y[rng.random(y.shape) < rng.choice([0, 0.02, 0.08], 150)] = 0
    ahead = forecasts(dated(y, freq, "2000-01-03"), 24)
    assert (np.abs(ahead).max(axis=0) < 3 * y.max(axis=0)).all()


def test_old_history_does_no_harm():
    t = np.arange(30 * 365 + 28)
    shape = np.where(t < 25 * 365, 5 * np.resize(WEEK[::-1], len(t)), np.resize(WEEK, len(t)))
    noise = (
        np.random.default_rng(0).normal(0, 1, (len(t), 6))
        * np.where(t < 25 * 365, 60, 4)[:, None]
    )
    y = dated(shape[:, None] + noise, start="1990-01-01")[:-28]
    long, short = (AutoHoltWinters().fit(past, fh=28) for past in (y, y[-5 * 365 :]))
    misses = [error(one.predict().T, shape[-28:]) for one in (long, short)]
    widths = [np.diff(one.predict_interval())[:, ::2].mean() for one in (long, short)]
    assert misses[0] < misses[1] + 0.005 and widths[0] < 1.1 * widths[1]


def test_the_members_are_told_in_words_with_their_weights():
    members = AutoHoltWinters().fit(blurred(dated(100 * WEEKS))).get_fitted_params()["members"]
    assert_allclose(members[["weight", "far_weight"]].sum(), 1)
    assert members["description"].str.contains("season").equals(members["seasonal"].notna())
    assert "season" in members["description"][members["weight"].idxmax()]
    assert (members["weight"] + members["far_weight"] > 0).all()


@pytest.mark.parametrize("period", [23, 25])
def test_a_season_whose_phase_drifts_is_followed(period):
    truth = 20 + 5 * np.sin(2 * np.pi * np.arange(984) / period)
    forecast = AutoHoltWinters(sp=24).fit(pd.Series(truth[:-24])).predict(24)
    # A flat forecast misses by 3.2, and the last 24 values by 0.8.
    assert np.abs(forecast - truth[-24:]).mean() < 1.5
