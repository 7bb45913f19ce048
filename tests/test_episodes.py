"""Runs of large errors: shifts that last, episodes that end, and peaks that recur."""

import numpy as np
import pytest

from sktime_hw import AutoHoltWinters, RobustHoltWinters

from .helpers import SHAPES, dated, forecasts, share_within, shops


@pytest.mark.parametrize("factor", [0.3, 0.6, 1.6, 2.5])
@pytest.mark.parametrize("shape", SHAPES)
def test_an_episode_that_ended_is_no_new_level(shape, factor):
    y, future, rng = shops(shape)
    for shop in y:
        length, ago = rng.integers(3, 15), rng.integers(1, 6)
        y.iloc[-ago - length : -ago, shop] *= factor
    assert share_within(0.15, forecasts(y, len(future)), future) >= 0.9


@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_shift_that_lasts_is_followed(shape, factor):
    y, future, _ = shops(shape)
    y.iloc[-3 if shape in ("days", "months") else -5 :] *= factor
    assert share_within(0.15, forecasts(y, len(future)), factor * future) >= 0.85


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
