"""The calibration alone, around a model that always forecasts 100."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

from sktime_hw.core._calibration.calibrated import Calibrated
from sktime_hw.core._calibration.features import FEATURES
from sktime_hw.core._calibration.spread import Spread, outputs
from sktime_hw.core._learned import learned

from ... import reference
from ..fakes import GO, Constant, after, daily


def quantiles(errors, p):
    layer, data = Calibrated(Constant(100), 1), daily(*(100 + errors))
    state, ahead = layer.fit(data, GO), after(data, 1)
    found = layer.distribution(data, state, ahead, layer.predict(state, ahead))
    return np.array([np.median(found.quantile(one)) for one in p]) - 100


def test_many_normal_errors_give_normal_quantiles():
    p, errors = [0.025, 0.1, 0.9, 0.975], np.random.default_rng(0).normal(0, 5, (400, 1000))
    assert_allclose(quantiles(errors, p), norm.ppf(p, 0, 5), rtol=0.06)


def test_three_tiny_errors_are_not_believed():
    errors = np.random.default_rng(0).normal(0, 0.001, (40, 3))
    assert 0.4 < quantiles(errors, [0.9])[0] / norm.ppf(0.9) < 20


def test_the_network_is_the_plain_one():
    net, table = learned(Spread), np.random.default_rng(0).normal(size=(50, FEATURES))
    assert_allclose(outputs(net, table), reference.spread(net, table), atol=1e-12)


def test_skewed_errors_make_one_side_longer():
    errors = np.random.default_rng(0).exponential(5, (40, 1000)) - 5
    low, high = quantiles(errors, [0.01, 0.99])
    assert high > -1.5 * low
