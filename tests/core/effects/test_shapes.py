"""Effects of regressors that bend, change, or last into the next step."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import blurred, dated

seeds = pytest.mark.parametrize("seed", range(3))


def fitted(truth, X, h, noise=0.04, seed=0):
    return AutoHoltWinters(regressors=True).fit(blurred(truth[:-h], noise, seed + 100), X[:-h])


def detail(model, name):
    return model.get_fitted_params()["coefficients"].loc[name, "detail"]


def weather(n, seed):
    return dated(np.random.default_rng(seed).normal(0, 14, n)).ewm(span=15).mean()


@seeds
def test_the_bend_of_a_load_that_rises_in_heat_and_cold_is_named(seed):
    warmth = 16 - 10 * np.cos(2 * np.pi * np.arange(760) / 365) + weather(760, seed)
    truth, X = 500 + 14 * (warmth - 17).abs(), warmth.to_frame("warmth")
    model = fitted(truth, X, 28, 0.02, seed)
    assert float(detail(model, "warmth").split(";")[0].split()[-1]) == pytest.approx(
        17, abs=2.5
    )


@seeds
@pytest.mark.parametrize("since", [480, 750, 880])
@pytest.mark.parametrize(("old", "new"), [(1, 0.3), (0.3, 1), (0.5, 0)])
def test_a_promotion_whose_pull_has_changed(old, new, since, seed):
    on = dated(np.random.default_rng(seed).random(1000) < 0.15)
    truth = 100 * (1 + on * np.where(np.arange(1000) < since, old, new))
    model = fitted(truth, X := on.to_frame("on"), 40, seed=seed)
    assert_allclose(model.predict(40, X), truth[-40:], rtol=0.1)
    effect = model.get_fitted_params()["coefficients"].loc["on", "effect"]
    assert effect == pytest.approx(1 + new, rel=0.08)


def promotions(length=1, kind=bool):
    starts = np.random.default_rng(1).integers(5, 10, 30).cumsum()
    on = np.isin(np.arange(170), starts[:, None] + np.arange(length))
    truth = dated(600 * (1 + 0.8 * on) * (1 - 0.25 * (np.roll(on, 1) & ~on)), "W")
    values = np.where(on, "flyer", "none") if kind is str else on.astype(kind)
    return (
        truth,
        pd.DataFrame({"on": values}, truth.index),
        np.flatnonzero(on & ~np.roll(on, -1)),
    )


@pytest.mark.parametrize("kind", [bool, float, str])
@pytest.mark.parametrize("length", [1, 3])
def test_the_dip_after_a_promotion(length, kind):
    truth, X, _ = promotions(length, kind)
    model = fitted(truth, X, 24)
    assert_allclose(model.predict(24, X), truth[-24:], rtol=0.08)
    words = detail(model, "on=flyer" if kind is str else "on")
    assert float(words.removesuffix("% in the step after")) == pytest.approx(-25, abs=4)


def test_the_dip_across_the_end_of_the_history_and_updates():
    truth, X, ends = promotions()
    n, y = ends[-2] + 1, blurred(truth)
    at_once = AutoHoltWinters(regressors=True).fit(y[:n], X[:n])
    by_steps = AutoHoltWinters(regressors=True).fit(y[: n - 15], X[: n - 15])
    in_one = pickle.loads(pickle.dumps(by_steps)).update(y[n - 15 : n], X[n - 15 : n], False)
    for t in range(n - 15, n):
        by_steps.update(y[t : t + 1], X[t : t + 1], False)
    for model in at_once, by_steps:
        assert model.predict(1, X[n : n + 1]).item() == pytest.approx(450, rel=0.06)
    assert_allclose(by_steps.predict(5, X), in_one.predict(5, X), rtol=1e-9)


def test_a_step_has_one_forecast_whatever_else_is_asked_for():
    truth, X, _ = promotions()
    model = fitted(truth, X, 24)
    whole = model.predict(24, X)
    assert_allclose([model.predict([h], X).item() for h in range(1, 25)], whole)
    on = X["on"].to_numpy()[-25:]
    h = np.flatnonzero(~on[1:] & ~on[:-1])[-1] + 1
    alone = model.predict([h], X.iloc[[h - 25]]).item()  # with no word of the step before
    assert alone == pytest.approx(600, rel=0.06)
