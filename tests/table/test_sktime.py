"""sktime's reconcilers and searches in the table functions."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.split import ExpandingWindowSplitter

from sktime_hw import AutoHoltWinters, backtest_table, forecast_table, table_to_panel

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
