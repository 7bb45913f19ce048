import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sktime_hw import MultiplicativeHoltWinters, tesmth

from . import reference
from .helpers import monthly, noisy, truth

X = noisy(50)


def test_every_return_type_against_the_equations():
    level, slope, season = reference.decomposition_start(X, 12)
    fitted, forecasts, _ = reference.smooth(
        X, 26, alpha=0.333, beta=0.333, gamma=0.5,
        initial_level=level, initial_trend=slope, initial_seasonal=season,
    )  # fmt: skip
    assert_allclose([tesmth(X, L=12, T=T) for T in range(1, 27)], forecasts)
    assert [tesmth(X, L=12, return_type=k) for k in (1, 2, 3)] == [0.333, 0.333, 0.5]
    S, b, C, F = (tesmth(X, L=12, return_type=k) for k in (4, 5, 6, 7))
    assert_allclose(F, fitted)
    assert_allclose((S + b)[11:-1] * C[:-12], fitted[12:])
    assert_allclose(tesmth(X, L=12), S[-1] * C[-1])


@pytest.mark.parametrize("order", [1, 0])
def test_order_missing_ends_and_index(order):
    flip = slice(None, None, 1 if order else -1)
    x = monthly(np.r_[np.nan, np.nan, X, np.nan])[flip]
    assert tesmth(x, order, L=12, T=3) == tesmth(list(X), L=12, T=3)
    levels = tesmth(x, order, L=12, return_type=4)
    assert levels.index.equals(x.index)
    expected = np.r_[np.nan, np.nan, tesmth(X, L=12, return_type=4), np.nan]
    assert_array_equal(levels, expected[flip])
    assert tesmth([None, *X], L=12) == tesmth(pd.array([*X, None]), L=12)


def test_optimize_agrees_with_the_forecaster_and_stays_inside():
    best = MultiplicativeHoltWinters(12).fit(X).get_fitted_params()
    fitted = tesmth(X, alpha=0.9, L=12, optimize=True, return_type=7)
    assert ((X - fitted) ** 2).sum() <= best["sse"] * (1 + 1e-9)
    assert all(0 < tesmth(X, L=12, optimize=True, return_type=k) < 1 for k in (1, 2, 3))


def test_fourier_start():
    forecasts = [tesmth(truth(17), L=12, T=T) for T in range(1, 13)]
    assert_allclose(forecasts, truth(29)[17:], rtol=1e-6)


def test_keeps_the_bare_formula():
    assert tesmth(np.linspace(240, 10, 24), L=4, T=5) == pytest.approx(-40)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": 0}, "alpha"),
        ({"beta": 1}, "beta"),
        ({"gamma": np.nan}, "gamma"),
        ({"order": 2}, "order"),
        ({"L": None}, "season length"),
        ({"L": 2.5}, "season length"),
        ({"T": -1}, "horizon"),
        ({"return_type": 8}, "return_type"),
        ({"x": X[:12]}, "at least 13"),
        ({"x": []}, "at least 13"),
        ({"x": X[:23], "optimize": True}, "two full seasons"),
        ({"x": np.r_[X, 0]}, "positive.* at 50"),
        ({"x": np.r_[X, np.nan, 1]}, "missing only at its ends"),
        ({"x": np.r_[X, np.inf]}, "finite"),
        ({"x": [*X, "n/a"]}, "'n/a' at 50"),
        ({"x": [X, X]}, "one-dimensional"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        tesmth(**{"x": X, "L": 12} | changes)
