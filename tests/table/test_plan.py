"""Rows with an empty value after a table's last value are its plan."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal

from sktime_hw import (
    AutoHoltWinters,
    RobustHoltWinters,
    TableForecaster,
    backtest_table,
    forecast_table,
    table_to_panel,
)

from .tables import MODEL, planned, through_csv

PAST, PLAN = planned()
WHOLE = pd.concat([PAST, PLAN], ignore_index=True).sample(frac=1, random_state=0)
DAYS = PLAN["ds"].unique()


@pytest.mark.parametrize("options", [{}, {"absent": "zero"}, {"rollup": True}, {"total": True}])
@pytest.mark.parametrize("forecaster", [MODEL, AutoHoltWinters(), RobustHoltWinters()])
def test_they_serve_as_future_does(forecaster, options):
    future = PLAN if forecaster is MODEL else None
    expected = forecast_table(PAST, forecaster, 7, future=future, **options)
    assert expected["ds"].min() == DAYS[0]
    assert_frame_equal(forecast_table(WHOLE, forecaster, 7, **options), expected)


@pytest.mark.parametrize(
    "convert", [through_csv, pl.from_pandas, lambda table: dd.from_pandas(table, 9)]
)
def test_in_each_library(convert):
    found = forecast_table(convert(WHOLE), MODEL, 7)
    found = (
        found.compute().sort_values(["unique_id", "ds"]) if hasattr(found, "compute") else found
    )
    expected = forecast_table(PAST, MODEL, 7, future=PLAN)["forecast"]
    assert list(found["forecast"]) == pytest.approx(list(expected))


def test_a_series_own_last_gaps_stay_gaps_in_any_piece():
    table = WHOLE.copy()
    table.loc[(table["unique_id"] > 0) & (table["ds"] > PAST["ds"].iloc[-4]), "y"] = np.nan
    for one in table, dd.from_pandas(table, 9):
        assert list(forecast_table(one, MODEL, 1)["ds"]) == [DAYS[0]] * 4


def test_future_replaces_them():
    future = PLAN.assign(promo=True)
    assert_frame_equal(
        forecast_table(WHOLE, MODEL, 7, future=future),
        forecast_table(PAST, MODEL, 7, future=future),
    )


def test_a_backtest_and_a_panel_end_at_the_last_value():
    assert_frame_equal(backtest_table(WHOLE, MODEL, 7), backtest_table(PAST, MODEL, 7))
    assert_frame_equal(table_to_panel(WHOLE), table_to_panel(PAST))


def test_a_series_that_only_the_plan_has_is_named():
    new = PLAN[:7].assign(unique_id=9)
    with pytest.warns(UserWarning, match="Series 9 has rows only after"):
        assert len(forecast_table(pd.concat([WHOLE, new]), MODEL, 1)) == 4
    with pytest.warns(UserWarning, match="Series 9 has rows only after"):
        assert len(TableForecaster(MODEL).fit(WHOLE).update(new).forecast(1)) == 4


def test_a_model_keeps_its_plan_and_takes_changes_to_it(tmp_path):
    TableForecaster(MODEL).fit(WHOLE).save(tmp_path / "model")
    model, plain = TableForecaster.load(tmp_path / "model"), TableForecaster(MODEL).fit(PAST)
    assert_frame_equal(model.explain(7), plain.explain(7, future=PLAN))

    tonight = PLAN[PLAN["ds"] == DAYS[0]].assign(y=100.0)
    changed = PLAN.assign(promo=PLAN["promo"] | (PLAN["ds"] == DAYS[3]))
    model.update(pd.concat([tonight, changed[changed["ds"] == DAYS[3]]]))
    assert_frame_equal(model.forecast(6), plain.update(tonight).forecast(6, future=changed))


def test_a_dropped_series_loses_its_plan():
    model = TableForecaster(MODEL).fit(WHOLE).drop([2]).update(PAST)
    with pytest.raises(ValueError, match="Series 2 needs the regressor"):
        model.forecast(1)
