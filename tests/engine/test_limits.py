"""Sizes that only a mistake reaches are refused at once, by their own names."""

from string import ascii_lowercase

import numpy as np
import pandas as pd
import pytest

from sktime_hw import AutoHoltWinters, RobustHoltWinters, backtest_table, forecast_table
from sktime_hw._engine.predictions import Prediction
from sktime_hw.core._screen.screened import Screened
from sktime_hw.plotting import plot_forecast

from ..helpers import dated, every_class, noisy

Y = dated(noisy(60, 7))
TABLE = pd.DataFrame({"unique_id": 1, "ds": Y.index.as_unit("ns"), "y": Y})


@every_class
@pytest.mark.parametrize(
    "sp", [list(range(2, 200_000)), range(2, 10**8), np.arange(2, 200_000)]
)
def test_a_long_list_as_sp(cls, sp):
    for call in lambda: cls(sp).fit(Y), lambda: forecast_table(TABLE, cls(sp), 1):
        with pytest.raises(ValueError, match=r"^sp must") as caught:
            call()
        assert len(str(caught.value)) < 300


@pytest.mark.parametrize(
    "fh",
    [range(-(10**7), 2), range(1, -(10**30), -1), pd.RangeIndex(-(10**12), 0), range(10**30)],
)
def test_a_range_is_refused_before_it_is_listed(fh):
    fitted = RobustHoltWinters().fit(Y)
    for call in (
        fitted.predict,
        fitted.predict_interval,
        lambda fh: fitted.clone().fit(Y, fh=fh),
        lambda fh: forecast_table(TABLE, fitted, fh),
        lambda fh: backtest_table(TABLE, fitted, fh),
        lambda fh: plot_forecast(fitted, fh),
    ):
        with pytest.raises(ValueError, match="The horizon fh reaches"):
            call(fh)


def test_a_range_may_reach_back_over_a_very_long_series():
    y, fh = pd.Series(np.ones(1_200_000)), range(-1_100_000, 0, 500_000)
    forecaster = RobustHoltWinters(sp=1, optimize=False).fit(y, fh=fh)
    assert forecaster.predict().tolist() == forecaster.predict(fh).tolist() == [1, 1, 1]


@pytest.mark.parametrize("options", [{"windows": 10**5}, {"windows": 10**9}, {"step": 10**6}])
@pytest.mark.parametrize("freq", ["D", "MS", "B", "SMS"])
def test_too_many_windows(options, freq):
    table = TABLE.assign(ds=pd.date_range("2001-01-01", periods=60, freq=freq, unit="ns"))
    with pytest.raises(ValueError, match="windows"):
        backtest_table(table, AutoHoltWinters(), 7, **options)


def test_too_many_regressors():
    X = pd.DataFrame(np.eye(60, 12_000), Y.index)
    with pytest.raises(ValueError, match="Use fewer regressors"):
        AutoHoltWinters(regressors=True).fit(Y, X)


@pytest.mark.parametrize("kind", ["numbers", "categories", "dates"])
def test_a_wide_regression_is_fitted_in_small_pieces(kind, monkeypatch):
    y, rng = dated(noisy(200, 7)[:, None] + np.arange(30)), np.random.default_rng(0)
    X = {
        "numbers": pd.DataFrame(rng.normal(size=(200, 80)), y.index),
        "categories": pd.DataFrame(rng.choice(list(ascii_lowercase), (200, 5)), y.index),
    }.get(kind)
    names = {day: str(day) for day in y.index[:160]} if X is None else None
    sizes, fit = [], Screened.fit
    monkeypatch.setattr(
        Screened, "fit", lambda *args: sizes.append(args[1].batch.size) or fit(*args)
    )
    AutoHoltWinters().fit(y)
    assert sizes == [30]
    AutoHoltWinters(holidays=names, regressors=X is not None).fit(y, X)
    assert sum(sizes[1:]) == 30
    assert max(sizes[1:]) < 10


@pytest.mark.parametrize("step", [10**7, 2**63, 10**30, -(10**30)])
@pytest.mark.parametrize("kind", [list, np.array, lambda steps: [1, *steps]])
def test_a_huge_step_in_a_list(step, kind):
    fitted, fh = RobustHoltWinters().fit(Y), kind([step])
    for call in (
        fitted.predict,
        fitted.predict_total,
        lambda fh: forecast_table(TABLE, fitted, fh),
    ):
        with pytest.raises(ValueError, match="The horizon fh reaches"):
            call(fh)


@every_class
def test_too_many_quantiles_are_refused_before_any_is_worked_out(cls, monkeypatch):
    fitted, shares = cls().fit(Y), np.arange(1, 1000) / 1000
    monkeypatch.delattr(Prediction, "_ahead")
    for call in (
        lambda: fitted.predict_quantiles(10**6, alpha=list(shares)),
        lambda: fitted.predict_interval(10**6, coverage=list(shares)),
        lambda: forecast_table(
            TABLE.assign(ds=range(60)), cls(7), 10**6, coverage=list(shares)
        ),
    ):
        with pytest.raises(ValueError, match="quantiles, and the limit"):
            call()
