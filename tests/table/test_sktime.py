"""sktime's reconcilers and searches in the table functions."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import ForecastByLevel, make_reduction
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.split import ExpandingWindowSplitter, SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.detrend import Detrender

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    RobustHoltWinters,
    backtest_table,
    forecast_table,
    table_to_panel,
)
from sktime_hw._table.foreign import joins_series

from ..helpers import error, noisy, promoted

IDS = ["region", "shop"]
SIZES = {("north", "b"): 1, ("north", "z"): 3, ("South", "a"): 9, ("South", "c"): 27}
TABLE = pd.concat(
    pd.DataFrame(
        {"region": region, "shop": shop, "ds": pd.date_range("2024-01-01", periods=80)}
    ).assign(y=size * noisy(80, 7, size, slope=0))
    for (region, shop), size in SIZES.items()
).reset_index(drop=True)


@pytest.mark.parametrize("method", ["ols", "bu", "mint_shrink"])
@pytest.mark.parametrize("ids", [IDS, "shop"])
@pytest.mark.parametrize("pieces", [None, 3])
def test_a_reconciler_gives_what_it_gives_on_the_panel(method, ids, pieces):
    model = ReconcilerForecaster(AutoHoltWinters(), method)
    expected = model.clone().fit(table_to_panel(TABLE, id_col=ids), fh=[1, 2]).predict()
    result = forecast_table(
        dd.from_pandas(TABLE, pieces) if pieces else TABLE, model, 2, id_col=ids
    )
    result = (result.compute() if pieces else result).set_index(expected.index.names)
    assert len(result) == 8
    assert_allclose(result["forecast"], expected["y"].loc[result.index.tolist()])


@pytest.mark.parametrize("refit", [True, False])
def test_a_reconciler_in_a_backtest(refit):
    model = ReconcilerForecaster(AutoHoltWinters(), "ols")
    result = backtest_table(TABLE, model, 3, windows=2, id_col=IDS, refit=refit)
    assert len(result) == 24
    assert error(result["forecast"], result["y"]) < 0.1


@pytest.mark.parametrize(
    "model", [ReconcilerForecaster(AutoHoltWinters(), "bu"), NaiveForecaster()]
)
@pytest.mark.parametrize("ids", [[30, 4, 100, 2], pd.Categorical(list("bzac"), list("zcba"))])
def test_each_series_gets_its_own_forecast_however_the_ids_sort(model, ids):
    table = TABLE.assign(
        unique_id=pd.Series(ids).repeat(80).array, y=np.repeat([1.5, 3, 9, 27], 80)
    )
    result = forecast_table(table, model, 1).set_index("unique_id")["forecast"]
    assert_allclose(result.loc[list(ids)], [1.5, 3, 9, 27])


def test_a_backtest_gives_a_search_the_regressors_in_its_grid():
    y, X, _ = promoted(200)
    cv = ExpandingWindowSplitter([1, 2, 3, 4], 150, 10)
    search = ForecastingGridSearchCV(AutoHoltWinters(), cv, {"regressors": [None, list(X)]})
    table = X.assign(y=y).reset_index(names="ds")
    result = backtest_table(table, search, 14, windows=1, id_col=None)
    assert error(result["forecast"], result["y"]) < 0.07


SEARCH = ForecastingGridSearchCV(
    RobustHoltWinters(sp=1, trend=None), SingleWindowSplitter([1, 2, 3]), {"alpha": [0.05, 0.9]}
)
POOLED = make_reduction(LinearRegression(), window_length=3, pooling="global")


@pytest.mark.parametrize(
    "model", [SEARCH, POOLED, LogTransformer() * SEARCH, ForecastByLevel(SEARCH, "local")]
)
def test_what_is_learned_across_series_does_not_depend_on_the_partitions(model):
    errors = np.random.default_rng(0).normal(0, 3, (4, 80))
    errors[::2] = errors[::2].cumsum(axis=1)
    table = TABLE.assign(y=100 + errors.ravel())
    result = forecast_table(dd.from_pandas(table, 7), model, 3, id_col="shop")
    result = result.compute(scheduler="synchronous").sort_values(["shop", "ds"])
    assert_allclose(
        result["forecast"], forecast_table(table, model, 3, id_col="shop")["forecast"]
    )


@pytest.mark.parametrize(
    "model",
    [
        NaiveForecaster(),
        HoltWintersCleaner() * LogTransformer() * AutoHoltWinters(),
        ForecastByLevel(SEARCH, "local"),
    ],
)
def test_forecasters_of_single_series_work_in_pieces(model):
    assert not joins_series(model)


def lines(freq, early):
    """Both rise by 1 a step, and the second ends early."""
    times = pd.DataFrame({"ds": pd.date_range("2020-01-01", periods=60, freq=freq)})
    a, b = (
        times.assign(unique_id="a", y=range(60)),
        times.assign(unique_id="b", y=range(1000, 1060)),
    )
    return pd.concat([a, b[:-early]], ignore_index=True), pd.concat([a, b]).set_index(
        ["unique_id", "ds"]
    )["y"]


@pytest.mark.parametrize("freq", ["D", "MS"])
@pytest.mark.parametrize("inner", [AutoHoltWinters(), NaiveForecaster()])
def test_a_pipeline_forecasts_a_series_from_its_own_end(freq, inner):
    table, truth = lines(freq, 10)
    result = forecast_table(table, Detrender() * inner, 2).set_index(["unique_id", "ds"])
    assert result.index[2:].tolist() == truth.index[110:112].tolist()
    assert_allclose(result["forecast"], [60, 61, 1050, 1051], atol=0.1)


@pytest.mark.parametrize("refit", [True, False])
def test_a_pipeline_in_a_backtest_where_a_series_falls_behind(refit):
    table = lines("D", 1)[0].drop([114, 115])  # up to the second cutoff
    result = backtest_table(table, Detrender() * AutoHoltWinters(), 4, windows=2, refit=refit)
    result = result.dropna()
    assert result["unique_id"].tolist() == ["a"] * 8 + ["b"] * 4
    assert_allclose(result["forecast"], result["y"], atol=0.1)


@pytest.mark.parametrize("model", [ReconcilerForecaster(AutoHoltWinters(7), "ols"), POOLED])
def test_a_forecaster_that_needs_one_end_names_the_series_that_ends_early(model):
    with pytest.raises(ValueError, match=r"Series 'b' ends at 2020-02-19.*absent"):
        forecast_table(lines("D", 10)[0], model, 2)
