"""Regressors whose effect may go only one way."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import blurred, dated, promoted

SHAPES = {
    "wrong way": lambda x, before: 1 - 0.4 * x,
    "valley": lambda x, before: 1 + 3 * (x - 0.4) ** 2,
    "hill": lambda x, before: 2 - 3 * (x - 0.6) ** 2,
    "dip after": lambda x, before: 1 + x - 0.5 * before,
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("level", [0, -150])
@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_more_of_it_moves_no_step_the_wrong_way(shape, flag, level, sign):
    x = np.random.default_rng(0).random(403)
    x = x.round() if flag else x
    y, X = (
        blurred(dated(100 * SHAPES[shape](x, np.roll(x, 1)))) + level,
        dated(sign * x).to_frame("x"),
    )
    model = AutoHoltWinters(regressors=True, signs={"x": sign}).fit(y[:400], X)
    forecasts = []
    for value in np.linspace(-0.4, 1.4, 37):
        X.iloc[400] = sign * value
        forecasts.append(model.predict(3, X))
    assert np.diff(forecasts, axis=0).min() > -1e-9


def test_a_right_sign_costs_nothing_and_is_saved():
    y, X, mean = promoted()
    model = AutoHoltWinters(regressors=True, signs={"price": -1, "promo": 1}).fit(y[:-28], X)
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(28, X), mean[-28:], rtol=0.06)


def test_a_wrong_sign_leaves_no_effect_at_a_refit_either():
    y, X, _ = promoted()
    model = AutoHoltWinters(regressors=True, signs={"price": 1}).fit(y[:-28], X).update(y, X)
    found = model.get_fitted_params()["coefficients"]["effect"]
    assert (found["price"], found["promo"]) == (1, pytest.approx(2.2, rel=0.06))


@pytest.mark.parametrize(
    ("signs", "regressors", "message"),
    [
        ({"prize": -1}, True, r"'prize'.*\['promo', 'price', 'ad'\]"),
        ({"price": -1}, ["promo"], "add that column to regressors"),
        ({"price": -1}, False, r"'price'.*\[\]"),
        ({"price": 0}, True, "1 or -1"),
        ({"price": True}, True, "1 or -1"),
        ({"price": "-"}, True, "1 or -1"),
        ({"ad": 1}, True, "categories"),
        (["price"], True, "must be a dict"),
    ],
)
def test_bad_signs(signs, regressors, message):
    y, X, _ = promoted(60)
    X["ad"] = pd.Series(np.resize(["tv", "web"], 60), X.index)
    with pytest.raises(ValueError, match=message):
        AutoHoltWinters(regressors=regressors, signs=signs).fit(y, X)
