"""Totals of long tables."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.naive import NaiveForecaster

from sktime_hw import AutoHoltWinters, backtest_table, forecast_table, table_to_panel

from ..helpers import WEEK, blurred, dated, promoted

SERIES = {
    key: blurred(dated(np.resize(WEEK, n)), seed=n)
    for key, n in (("a", 150), ("b", 140), ("c", 150))
}
TABLE = pd.concat(SERIES, names=["unique_id", "ds"]).rename("y").reset_index()
totals = pytest.mark.parametrize("total", [True, "MS", "W"])


def summed(steps, total, keys):
    period = [] if total is True else [pd.Grouper(key="ds", freq=total)]
    names = [name for name in ("y", "naive", "forecast") if name in steps]
    return steps.groupby(keys + period)[names].agg(lambda values: values.sum(skipna=False))


@totals
def test_a_table_has_the_totals_of_its_panel(total):
    result = forecast_table(TABLE, AutoHoltWinters(), 45, coverage=0.9, total=total)
    model = AutoHoltWinters().fit(table_to_panel(TABLE))
    expected = model.predict_total(45, by=None if total is True else total)
    assert result.columns.tolist() == ["unique_id", "ds", *expected]
    assert_allclose(result.iloc[:, 2:].astype(float), expected.astype(float))
    if total is True:
        assert result["ds"].tolist() == [
            y.index[-1] + pd.Timedelta(1, "D") for y in SERIES.values()
        ]


@totals
@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("forecaster", [AutoHoltWinters(), NaiveForecaster(sp=7)])
def test_a_backtest_sums_its_steps(forecaster, total, refit):
    table = TABLE.assign(y=TABLE["y"].mask(TABLE.index == 148))
    steps = backtest_table(table, forecaster, 14, refit=refit)
    result = backtest_table(table, forecaster, 14, refit=refit, total=total)
    if total is True:  # b ends within the last window
        steps = steps[steps.groupby(["unique_id", "cutoff"])["ds"].transform("size") == 14]
    expected = summed(steps, total, ["unique_id", "cutoff"])
    assert_allclose(result[["y", "naive", "forecast"]], expected)
    assert result["y"].isna().sum() == 1
    if total == "W":
        days = steps.groupby(["unique_id", "cutoff", pd.Grouper(key="ds", freq="W")]).size()
        assert result["partial"].tolist() == (days < 7).tolist()


def test_a_window_has_the_intervals_of_a_forecast():
    options = {"fh": 14, "coverage": 0.8, "total": True}
    last = backtest_table(TABLE, AutoHoltWinters(), windows=1, **options)
    cut = TABLE[(TABLE["ds"] <= last["cutoff"][0]) & (TABLE["unique_id"] != "b")]
    assert_allclose(
        last.iloc[:, -3:], forecast_table(cut, AutoHoltWinters(), **options).iloc[:, -3:]
    )


@totals
@pytest.mark.parametrize("function", [forecast_table, backtest_table])
def test_polars_and_dask(function, total):
    def run(table):
        return function(table, AutoHoltWinters(), 20, coverage=0.9, total=total)

    expected, lazy = run(TABLE), run(dd.from_pandas(TABLE, 3))
    assert lazy.dtypes.iloc[1:].equals(expected.dtypes.iloc[1:])
    for result in run(pl.from_pandas(TABLE)).to_pandas(), lazy.compute():
        result = result.sort_values("unique_id", kind="stable").reset_index(drop=True)
        pd.testing.assert_frame_equal(result, expected, check_dtype=False)


def test_one_series_with_regressors():
    y, X, mean = promoted()
    table = X.assign(y=y).rename_axis("ds").reset_index()
    model, options = (
        AutoHoltWinters(regressors=True),
        {"id_col": None, "future": table.drop(columns="y")},
    )
    total = forecast_table(table[:-28], model, 28, total=True, **options)
    assert total["forecast"].item() == pytest.approx(mean[-28:].sum(), rel=0.03)


@totals
def test_other_forecasters_are_summed_and_get_no_intervals(total):
    expected = summed(forecast_table(TABLE, NaiveForecaster(sp=7), 30), total, ["unique_id"])
    assert_allclose(
        forecast_table(TABLE, NaiveForecaster(sp=7), 30, total=total)[["forecast"]], expected
    )
    for function in forecast_table, backtest_table:
        with pytest.raises(
            ValueError, match=r"NaiveForecaster does not say how.*Drop coverage"
        ):
            function(TABLE, NaiveForecaster(), 7, total=total, coverage=0.9)


def test_a_bad_total():
    with pytest.raises(ValueError, match="total, if not True, must be a pandas frequency"):
        forecast_table(TABLE, AutoHoltWinters(), 7, total="all")
