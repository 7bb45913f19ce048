from itertools import product

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import ForecastingPipeline, YfromX
from sktime.forecasting.naive import NaiveForecaster

from sktime_hw import AutoHoltWinters, RobustHoltWinters, backtest_table, forecast_table
from sktime_hw._engine.parallel import Workers

from ..helpers import noisy
from .tables import MODEL, PAST

DAYS = pd.date_range("2024-01-01", periods=100)
CUTOFFS = DAYS[[84, 89, 94]].tolist()
SPANS = {
    "full": (0, 100),
    "gappy": (3, 100),
    "gone": (0, 70),
    "late": (87, 100),
    "stops": (0, 92),
}
TABLE = pd.concat(
    pd.DataFrame({"unique_id": key, "ds": DAYS, "y": noisy(100, 7, seed=k)})[first:end]
    for k, (key, (first, end)) in enumerate(SPANS.items())
).reset_index(drop=True)
TABLE = TABLE[~((TABLE["unique_id"] == "gappy") & TABLE["ds"].isin(DAYS[[88, 89, 96]]))]
KEYS = ["unique_id", "ds"]


@pytest.fixture(scope="module")
def result():
    return backtest_table(TABLE.sample(frac=1), AutoHoltWinters(), 5, coverage=0.9)


def test_which_rows_there_are(result):
    assert list(result) == [
        *KEYS, "cutoff", "y", "naive", "forecast", "forecast_lower_90", "forecast_upper_90"
    ]  # fmt: skip
    counts = result.groupby(["unique_id", "cutoff"]).size().unstack(fill_value=0)
    assert counts.columns.tolist() == CUTOFFS
    assert counts.T.to_dict("list") == {
        "full": [5, 5, 5], "gappy": [5, 3, 5], "late": [0, 5, 5], "stops": [5, 2, 0]
    }  # fmt: skip
    assert result.equals(result.sort_values(["unique_id", "cutoff", "ds"]))
    assert result["y"].equals(result[KEYS].merge(TABLE, "left")["y"])


@pytest.mark.parametrize("forecaster", [AutoHoltWinters(), NaiveForecaster("drift")])
def test_each_window_equals_forecast_table(forecaster):
    result = backtest_table(TABLE, forecaster, 5, coverage=0.9)
    for cutoff, rows in result.groupby("cutoff"):
        alone = forecast_table(TABLE[TABLE["ds"] <= cutoff], forecaster, 5, coverage=0.9)
        assert_array_equal(rows.iloc[:, 5:], rows[KEYS].merge(alone).iloc[:, 2:])


@pytest.mark.parametrize("refit", [True, False])
def test_nothing_looks_ahead(refit):
    spoiled = TABLE.assign(y=TABLE["y"].mask(TABLE["ds"] > CUTOFFS[1], 9999.5))
    one, other = (
        backtest_table(table, AutoHoltWinters(), 10, step=5, windows=2, refit=refit)
        for table in (TABLE, spoiled)
    )
    assert_frame_equal(one.drop(columns="y"), other.drop(columns="y"))


def test_naive_is_the_latest_value_at_the_same_place():
    result = backtest_table(TABLE, AutoHoltWinters(), [1, 7, 8], windows=4, step=2)
    for row in result.itertuples():
        past = TABLE[(TABLE["unique_id"] == row.unique_id) & (TABLE["ds"] <= row.cutoff)]
        same = past[past["ds"].dt.day_of_week == row.ds.day_of_week]
        assert row.naive == (same if len(same) else past)["y"].iloc[-1]


def test_without_refit_it_only_updates():
    models = {"auto": AutoHoltWinters(), "last": NaiveForecaster("last", sp=1)}
    result = backtest_table(TABLE, models, 5, refit=False)
    for key, rows in result.groupby("unique_id"):
        y, model = TABLE[TABLE["unique_id"] == key].set_index("ds")["y"], AutoHoltWinters()
        for cutoff, window in rows.groupby("cutoff"):
            past = y[:cutoff]
            model.update(past, update_params=False) if model.is_fitted else model.fit(past)
            assert_allclose(window["auto"], model.predict(5)[window["ds"]], rtol=1e-12)
            assert (window["last"] == past.iloc[-1]).all()


@pytest.mark.parametrize("refit", [True, False])
def test_regressors_come_from_the_table(refit):
    line = YfromX(LinearRegression())
    models = {"ours": MODEL, "blind": AutoHoltWinters(), "piped": ForecastingPipeline([MODEL])}
    result = backtest_table(PAST, models, 7, coverage=0.9, refit=refit)
    assert_allclose(result["piped_upper_90"], result["ours_upper_90"])
    errors = result[["ours", "blind"]].sub(result["y"], axis=0).abs().mean()
    assert errors["ours"] < 0.6 * errors["blind"]
    first = result[result["cutoff"] == result["cutoff"].min()].query("unique_id == 7")
    rows = PAST.query("unique_id == 7")
    past = rows[rows["ds"] <= first["cutoff"].iloc[0]]
    assert_allclose(first["ours"], forecast_table(past, MODEL, 7, future=rows)["forecast"])
    exact = PAST.assign(y=3 * PAST["price"] + 0.5)
    result = backtest_table(exact, line, 7, regressors=["price"], refit=refit)
    assert_allclose(result["forecast"], result["y"])


def test_a_flag_with_gaps_reaches_other_forecasters_as_numbers():
    class Strict(YfromX):
        def _predict(self, fh, X):
            assert X["flag"].dtype == float
            return super()._predict(fh, X)

    flag = np.arange(100) % 3 == 0
    table = pd.DataFrame({"unique_id": 1, "ds": DAYS, "y": 2.0 + flag, "flag": flag}).drop(97)
    result = backtest_table(table, Strict(LinearRegression()), 5, regressors=["flag"])
    assert_allclose(result["forecast"], result["y"])


@pytest.mark.parametrize("pieces", [1, 8])
def test_dask_equals_pandas(result, pieces):
    lazy = backtest_table(dd.from_pandas(TABLE, pieces), AutoHoltWinters(), 5, coverage=0.9)
    computed = lazy.compute().sort_values(["unique_id", "cutoff", "ds"], ignore_index=True)
    assert computed.dtypes.equals(lazy.dtypes)
    assert_frame_equal(computed.astype({"unique_id": result["unique_id"].dtype}), result)


def test_polars_dates_stay_dates(result):
    rows = pl.from_pandas(TABLE).cast({"ds": pl.Date})
    found = backtest_table(rows, AutoHoltWinters(), 5, coverage=0.9)
    assert found.equals(pl.from_pandas(result).cast({"ds": pl.Date, "cutoff": pl.Date}))


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("forecaster", [AutoHoltWinters(sp=4), NaiveForecaster(sp=4)])
@pytest.mark.parametrize(
    "times",
    [
        range(40),
        pd.period_range("2010", periods=40, freq="Q"),
        pd.date_range("2010", periods=40, freq="MS"),
    ],
)
def test_one_series_on_other_times(times, forecaster, refit, capsys):
    table = pd.DataFrame({"ds": times, "y": np.resize([1.0, 5, 3, 2], 40)})
    result = backtest_table(table, forecaster, 2, id_col=None, refit=refit, progress=True)
    assert result["ds"].tolist() == list(times[-6:])
    assert result["naive"].equals(result["y"])
    assert_allclose(result["forecast"], result["y"], rtol=0.02)
    assert "100%" in capsys.readouterr().err


def test_absent_rows_are_actual_zeros():
    table = TABLE.query("unique_id in ['full', 'gone']")
    result = backtest_table(table, AutoHoltWinters(), 5, absent="zero")
    assert result.query("unique_id == 'gone'")["y"].tolist() == [0] * 15


@pytest.mark.parametrize(
    ("forecasters", "options", "message"),
    [
        (AutoHoltWinters(), {"windows": 30}, "table starts at 2024-01-01.*Lower windows"),
        (AutoHoltWinters(), {"step": 0}, "step"),
        (AutoHoltWinters(), {"fh": [0, 1]}, "steps after each cutoff"),
        ({"naive": NaiveForecaster()}, {}, "'naive' twice"),
        ({}, {}, "empty"),
        (
            {"one": RobustHoltWinters()},
            {},
            "(?s)'late' is too short.*'one', at the cutoff 2024-03-30",
        ),
    ],
)
def test_refusals(forecasters, options, message):
    with pytest.raises(ValueError, match=message):
        backtest_table(TABLE, forecasters, **{"fh": 5} | options)


def test_without_refits_each_window_is_one_batch_and_no_series_affects_another(monkeypatch):
    table = pd.concat(
        pd.DataFrame({"unique_id": k, "ds": DAYS, "y": noisy(100, 7, k)})[first:end]
        for k, (first, end) in enumerate(product(range(30, 90, 12), (93, 96, 100)))
    )
    # This one sits out a window, and comes back.
    table = table[(table["unique_id"] != 2) | ~table["ds"].between(DAYS[70], DAYS[81])]
    options = {"fh": 5, "windows": 9, "refit": False, "coverage": 0.9, "absent": "gap"}
    fits, fit = [], Workers.fit
    monkeypatch.setattr(Workers, "fit", lambda *args: fits.append(1) or fit(*args))
    together = backtest_table(table, AutoHoltWinters(), **options)
    assert len(fits) == 3  # the windows in which a series joins
    for ids in [2], [2, 6], [2, 13]:  # the first gives every table the same windows
        few = backtest_table(table[table["unique_id"].isin(ids)], AutoHoltWinters(), **options)
        same = together[together["unique_id"].isin(ids)].reset_index(drop=True)
        assert_frame_equal(same, few)
