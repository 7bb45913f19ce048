"""Fill the cache of compiled code."""

import warnings

import numpy as np
import pandas as pd

from ._forecasters.auto import AutoHoltWinters
from ._forecasters.base import BaseHoltWinters
from ._forecasters.multiplicative import MultiplicativeHoltWinters
from ._forecasters.robust import RobustHoltWinters
from ._outliers.detector import HoltWintersOutlierDetector
from .core import _interpret


def precompile() -> None:
    """Compile now all that the forecasters and the outlier tools need, and keep it on disk.

    It takes up to a minute the first time. Call it while a container image is built, so
    that no later process waits for the compiler. The folder ``NUMBA_CACHE_DIR`` takes the code
    if it is set, and else the package's own.

    Examples
    --------
    >>> import sktime_hw
    >>> sktime_hw.precompile()
    """
    _interpret.patience = 0.0
    _automatic()
    _published()


def _automatic() -> None:
    rng, days = np.random.default_rng(0), pd.date_range("2020-01-01", periods=800)
    X = pd.DataFrame({"price": rng.random(len(days))}, days)
    busy = (2 + np.sin(np.arange(len(days)) / 58)) * (1 + X["price"] + days.is_month_end)
    busy = (busy * rng.lognormal(4, 0.05, len(days)))[:-7]
    rare = pd.Series(rng.poisson(0.3, len(busy)), busy.index)
    short, lapsed = busy[-60:], busy[-60:].mask(busy.index[-60:].day < 9, 0)
    for y in busy, rare, short, lapsed:
        _use(AutoHoltWinters(regressors=True), y, X)
    _use(AutoHoltWinters(), rare + 9 + 90 * (rng.random(len(rare)) < 0.03))
    HoltWintersOutlierDetector(threshold="auto").fit(short[:-7]).update_predict(short[-7:])


def _published() -> None:
    days = pd.date_range("2020-01-01", periods=60)
    y = pd.Series(np.random.default_rng(0).lognormal(4, 0.05, len(days)), days)
    for part in y, y[:10]:
        _use(MultiplicativeHoltWinters(), part)
    for options in {}, {"level_shift": 3}, {"p": 0}, {"trend": "mul"}, {"trend": "mul", "p": 0}:
        _use(RobustHoltWinters(**options), y)


def _use(forecaster: BaseHoltWinters, y: pd.Series, X: pd.DataFrame | None = None) -> None:
    with warnings.catch_warnings(
        action="ignore", category=UserWarning
    ):  # of these made-up data
        forecaster.fit(y[:-1], X).update(y[-1:], X, update_params=False)
        forecaster.predict_interval(7, X)
        forecaster.predict_total(7, X)
        forecaster.simulate(7, X, n_paths=2)
        forecaster.get_components()
