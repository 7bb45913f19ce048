"""Made-up series, and small things that many tests share."""

import pickle
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters

STORED = Path(__file__).parent / "data"
PUBLISHED = [MultiplicativeHoltWinters, RobustHoltWinters]
every_class = pytest.mark.parametrize("cls", [*PUBLISHED, AutoHoltWinters])
published_classes = pytest.mark.parametrize("cls", PUBLISHED)
robust_classes = pytest.mark.parametrize("cls", [RobustHoltWinters, AutoHoltWinters])


def truth(n, sp=12, slope=0.5):
    t = np.arange(n)
    return (100 + slope * t) * (1 + 0.25 * np.sin(2 * np.pi * t / sp + 0.4))


def noisy(n, sp=12, seed=0, noise=0.02, slope=0.5):
    return truth(n, sp, slope) * (1 + noise * np.random.default_rng(seed).standard_normal(n))


def monthly(values, start="2000-01", name="sales"):
    index = pd.period_range(start, periods=len(values), freq="M", name="month")
    return pd.Series(values, index, name=name)


def dated(values, freq="D", start="2022-01-03"):
    index = pd.date_range(start, periods=len(values), freq=freq)
    return (pd.Series if np.ndim(values) == 1 else pd.DataFrame)(values, index, dtype=float)


YEAR = np.array([70, 70, 85, 95, 110, 125, 135, 130, 105, 90, 85, 100.0])
WEEK = np.array([90, 85, 90, 100, 120, 140, 75.0])
# The frequency, the length of the history, one season of the truth, and the horizon.
SHAPES = {
    "hours": ("h", 600, 100 + 50 * np.sin(np.arange(24) * np.pi / 12), 24),
    "days": ("D", 200, WEEK, 14),
    "weeks": ("W-MON", 156, np.full(52, 100.0), 13),
    "months": ("MS", 84, YEAR, 12),
}


def shops(shape, n=None, noise=0.06):
    """Return 100 noisy copies of one truth as columns, its future, and a random generator."""
    freq, length, season, horizon = SHAPES[shape]
    rng, n = np.random.default_rng(0), n or length
    mean = np.resize(season, n + horizon)
    return dated(mean[:n, None] * rng.lognormal(0, noise, (n, 100)), freq), mean[n:], rng


def forecasts(y, horizon, forecaster=None):
    return (forecaster or AutoHoltWinters()).fit(y).predict(horizon).to_numpy()


def share_within(tolerance, forecasts, future):
    """Return the share of the columns whose mean relative error is below the tolerance."""
    return np.mean(np.abs(forecasts.T / future - 1).mean(axis=1) < tolerance)


def panel(series):
    """Stack a dict of series under a MultiIndex."""
    return pd.concat(series, names=["shop"]).to_frame()


def ragged():
    """Series that differ in start, length and end, under unsorted keys."""
    shapes = {"c": (60, "2000-01"), "a": (37, "2001-05"), "b": (85, "1999-11")}
    return {key: monthly(noisy(n, seed=n) * n, start) for key, (n, start) in shapes.items()}


def frozen(forecaster):
    """Return a new forecaster with the constants and the start that this one found."""
    names = [n for n in forecaster.get_params() if n.startswith("initial_")]
    params = forecaster.get_fitted_params()
    return forecaster.clone().set_params(
        **{n: params[n] for n in ("alpha", "beta", "gamma", *names)}
    )


def error(forecast, expected):
    return np.mean(np.abs(np.asarray(forecast) / expected - 1))


def office(index):
    """A load that follows the local hour, and is low at weekends."""
    hours = index.hour.to_numpy() + index.minute.to_numpy() / 60
    day = 200 + 120 * np.sin((hours - 8) * np.pi / 12)
    return pd.Series(day * np.where(index.day_of_week > 4, 0.4, 1), index, name="load")


def blurred(y, noise=0.04, seed=0):
    return y * np.random.default_rng(seed).lognormal(0, noise, y.shape)


def promoted(n=400, seed=0, noise=0.05):
    """Return a shop's daily sales, its X and the truth.

    A promotion adds 120%, and each unit of price takes 20%.
    """
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {"promo": rng.random(n) < 0.12, "price": rng.choice([4, 4.5, 5, 5.5, 6], n)},
        pd.date_range("2022-01-03", periods=n),
    )
    mean = (np.resize(WEEK, n) * 2.2 ** X["promo"] * 0.8 ** (X["price"] - 5)).rename("y")
    return blurred(mean, noise, seed + 1000), X, mean


def opened_again(path):
    """Open the pickle of an automatic model that an earlier release saved."""
    with pytest.warns(UserWarning, match="fitted again"):
        return pickle.loads(path.read_bytes())


@contextmanager
def warns_if(expected, match):
    """Assert the warning. Where it is not expected, any of ours is an error."""
    with pytest.warns(UserWarning, match=match) if expected else nullcontext():
        yield
