"""The layer of effects alone."""

from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters
from sktime_hw.core._effects.adjusted import Adjusted
from sktime_hw.core._effects.effect import Effect
from sktime_hw.core._effects.regressors import Regressors

from ...helpers import promoted
from ..fakes import GO, Constant, after, daily


class Size(NamedTuple):
    unit: np.ndarray
    size: np.ndarray

    @property
    def present(self):
        return self.size != 0


class EveryNth(Effect):
    """All that a new effect needs, for one series."""

    def __init__(self, n):
        self.n = n

    def blank(self, n_series):
        return Size(np.zeros(n_series), np.zeros(n_series))

    def fit(self, sample):
        y, on = sample.steps.y, sample.steps.t % self.n == 0
        y = np.log(y) if sample.positive[0] else y
        size = np.array([np.median(y[on]) - np.median(y[~on])])
        return Size(sample.size * ~sample.positive, size)

    def at(self, found, times):
        return found.size[times.series] * (times.steps % self.n == 0)


@pytest.mark.parametrize("base", [10, -10])
def test_effects_are_taken_out_and_put_back(base):
    t = np.arange(140)
    on = t % 5 == 0, t % 7 == 0
    y = base * 2.0 ** on[0] * 3.0 ** on[1] if base > 0 else base + 2.0 * on[0] + 3.0 * on[1]
    layer, data = Adjusted(Constant(base), {"5": EveryNth(5), "7": EveryNth(7)}), daily(y[:105])
    state = layer.fit(data, GO)
    assert_allclose(layer.inner.seen, base)
    forecast = layer.predict(state, ahead := after(data, 35))
    assert_allclose(forecast.mean[0], y[105:])
    variance = (y[105:] / base) ** 2 if base > 0 else 1
    assert_allclose(layer.normal(state, ahead, forecast).variance[0], variance)
    assert_allclose(layer.hindcast(data, state, np.array([1])).forecasts[0], y[:105])


def test_an_effect_is_not_counted_twice():
    layer = Adjusted(Constant(10), {"first": EveryNth(5), "again": EveryNth(5)})
    found = layer.fit(daily(10 * 2.0 ** (np.arange(50) % 5 == 0)), GO).own.effects
    assert_allclose(
        [found["first"].size[0], found["again"].size[0]], [np.log(2), 0], atol=1e-12
    )


def test_quantiles_work_out_the_effect_on_each_step_once(monkeypatch):
    y, X, _ = promoted(200)
    forecaster, steps, at = (
        AutoHoltWinters(regressors=True).fit(y[:190], X),
        [],
        Regressors.parts,
    )
    monkeypatch.setattr(
        Regressors, "parts", lambda *args: steps.extend(args[2].steps) or at(*args)
    )
    forecaster.predict_quantiles(10, X, [0.1, 0.5, 0.9])
    assert len(steps) == len(set(steps)) == 200
