"""The screen alone, around a model that always forecasts 100."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from sktime_hw.core._screen.screened import Screened
from sktime_hw.core._seasons import Seasons

from ..fakes import GO, Constant, after, daily

WEEK = Seasons(7, days=1)
T = np.arange(140)


def fitted(y, x=None):
    layer, data = (
        Screened(Constant(100), WEEK, () if x is None else (("open", False),)),
        daily(y, x=x),
    )
    return layer, data, layer.fit(data, GO)


def test_the_model_within_sees_gaps_for_a_launch_a_stock_out_and_closed_days():
    zero = (T < 20) | (T // 10 == 8) | (T % 7 == 3)
    layer, data, state = fitted(100.0 * ~zero)
    assert_array_equal(np.isnan(layer.inner.seen), zero)
    assert_array_equal(layer.predict(state, after(data, 7)).mean[0], 100 * (np.arange(7) != 3))


def test_zeros_of_chance_pass():
    y = np.random.default_rng(0).poisson(0.5, 140)
    y[0] = y[-1] = 1
    assert_array_equal(fitted(y)[0].inner.seen, y)


def test_an_ended_product_fades_and_keeps_its_level_for_the_distribution():
    layer, data, state = fitted(100.0 * (T < 120))
    forecast = layer.predict(state, ahead := after(data, 2))
    assert forecast.mean.max() < 1
    assert_allclose(layer.normal(state, ahead, forecast).mean, 100)


def test_a_column_that_says_closed():
    open_ = np.random.default_rng(0).random(140) > 0.1
    layer, data, state = fitted(100.0 * open_, open_[:, None].astype(float))
    assert_array_equal(np.isnan(layer.inner.seen), ~open_)
    ahead = after(data, 2, np.array([[[0.0], [1.0]]]))
    assert_array_equal(layer.predict(state, ahead).mean, [[0, 100]])
