"""Runs of large errors: shifts that last, episodes that end, and peaks that recur."""

import numpy as np
import pytest

from sktime_hw import AutoHoltWinters, RobustHoltWinters

from ...helpers import SHAPES, dated, forecasts, share_within, shops


def test_neither_an_episode_nor_its_end_is_an_outlier():
    y = dated(np.random.default_rng(0).normal(100, 3, 120))
    y.iloc[100:108] *= 2
    assert not AutoHoltWinters().fit(y).get_components()["outlier"].any()


@pytest.mark.parametrize("lengths", [(3, 15), (15, 45)])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_robust_class_recovers_from_a_stock_out(shape, lengths):
    y, future, rng = shops(shape)
    for shop in y:
        length, ago = rng.integers(*lengths), rng.integers(1, 10)
        y.iloc[-ago - length : -ago, shop] = 0
    assert share_within(0.3, forecasts(y, len(future), RobustHoltWinters()), future) >= 0.9


def test_the_robust_class_recovers_in_updates_too():
    y = dated(np.random.default_rng(0).normal(50, 3, 200))
    y.iloc[-30:-2] = 0
    forecaster = RobustHoltWinters().fit(y[:-40]).update(y[-40:-2], update_params=False)
    assert forecaster.predict(7).max() < 1
    assert forecaster.update(y[-2:], update_params=False).predict(7).between(40, 60).all()


def test_a_recurring_peak_is_no_outlier_but_two_spikes_are():
    y = dated(np.random.default_rng(0).normal(100, 4, 108), "MS")
    y.iloc[[82, 94, 106, 87, 99]] *= 4
    forecaster = AutoHoltWinters().fit(y)
    assert np.flatnonzero(forecaster.get_components()["outlier"]).tolist() == [87, 99]
    assert forecaster.predict([4, 11]).tolist() == pytest.approx([100, 400], rel=0.12)
