"""Made-up series, and small things that many tests share."""

import numpy as np
import pandas as pd
import pytest

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters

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
