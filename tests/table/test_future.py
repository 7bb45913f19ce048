"""``forecast_table`` with regressors."""

import dask.dataframe as dd
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sktime.forecasting.compose import ForecastingPipeline

from sktime_hw import AutoHoltWinters, RobustHoltWinters, backtest_table, forecast_table

from .tables import FUTURE, MODEL, PAST, SHOPS


@pytest.fixture(scope="module")
def expected():
    return forecast_table(PAST, MODEL, 7, future=FUTURE, coverage=90)


def test_each_series_is_as_alone(expected):
    for k, (y, X) in SHOPS.items():
        alone, rows = MODEL.clone().fit(y[:-7], X), expected[expected["unique_id"] == k]
        assert_allclose(rows["forecast"], alone.predict(7, X), rtol=1e-9)
        assert_allclose(rows[["lower_90", "upper_90"]], alone.predict_interval(7, X), rtol=1e-9)


def test_true_takes_every_other_column(expected):
    every = AutoHoltWinters(regressors=True)
    assert_frame_equal(forecast_table(PAST, every, 7, future=FUTURE, coverage=90), expected)
    with pytest.raises(ValueError, match="'note'"):
        forecast_table(PAST, every, 7, future=FUTURE.drop(columns="note"))


def test_a_pipeline_gets_the_columns_of_future(expected):
    pipeline = ForecastingPipeline([MODEL])
    result = forecast_table(PAST, pipeline, 7, future=FUTURE.drop(columns="note"), coverage=90)
    assert_frame_equal(result, expected, check_dtype=False)


def as_text(table, form="%d/%m/%Y"):
    return table.assign(ds=table["ds"].dt.strftime(form))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%Y-%m-%d"])
def test_the_past_settles_how_future_dates_are_read(expected, form):
    past, future = (t[t["unique_id"] == 0] for t in (PAST, FUTURE))  # 6 to 12 April
    result = forecast_table(as_text(past), MODEL, 7, future=as_text(future, form))
    assert_allclose(result["forecast"], expected["forecast"][:7])


def test_empty_rows_change_nothing(expected):
    past, future = (t.reset_index(drop=True).reindex(range(-2, len(t))) for t in (PAST, FUTURE))
    result = forecast_table(past, MODEL, 7, future=future)
    assert_allclose(result["forecast"], expected["forecast"])


@pytest.mark.parametrize(
    ("forecaster", "past", "future", "message"),
    [
        (MODEL, PAST, None, "'promo' at 2022-04-06.*as future"),
        (MODEL, PAST, FUTURE[:0], "'promo' at 2022-04-06.*no row"),
        (MODEL, PAST, FUTURE.query("unique_id != 2"), r"2.*'promo' at 2022-04-12.*no row"),
        (MODEL, PAST, FUTURE.drop(columns="price"), "'price' at 2022-04-06"),
        (MODEL, PAST, FUTURE.drop(columns="ds"), "future needs"),
        (MODEL, PAST, pd.concat([FUTURE, FUTURE[:1]]), "twice|more than once|duplicate"),
        (MODEL, PAST.drop(columns="price"), FUTURE, "past of the regressor 'price'"),
        (AutoHoltWinters(regressors=False), PAST, FUTURE, "no regressors"),
        (RobustHoltWinters(), PAST, FUTURE, "no regressors"),
    ],
)
def test_errors(forecaster, past, future, message):
    with pytest.raises(ValueError, match=message):
        forecast_table(past, forecaster, 7, future=future)


def lazily(past, future):
    result = forecast_table(dd.from_pandas(past, 5, sort=False), MODEL, 7, future=future)
    return result.compute().astype({"unique_id": int}).sort_values(["unique_id", "ds"])


@pytest.mark.parametrize("pieces", [None, 1, 3, 9])
@pytest.mark.parametrize("types", [(int, float), ("int16", "category"), (str, "category")])
def test_dask_equals_pandas_whatever_the_partitions_and_the_types_of_id(
    expected, pieces, types
):
    past, future = (as_text(t).astype({"unique_id": types[0]}) for t in (PAST, FUTURE))
    future = future.astype({"unique_id": types[1]})
    result = lazily(past, dd.from_pandas(future, pieces, sort=False) if pieces else future)
    assert_allclose(result["forecast"], expected["forecast"], rtol=1e-9)


def test_a_future_without_ids_serves_every_series():
    plan = pd.DataFrame({"ds": pd.date_range("2022-04", "2022-06"), "promo": True, "price": 5})
    keyed = plan.merge(pd.Series(list(SHOPS), name="unique_id"), how="cross")
    expected = forecast_table(PAST, MODEL, 7, future=keyed)
    assert_frame_equal(forecast_table(PAST, MODEL, 7, future=plan), expected)
    assert_allclose(lazily(PAST, plan)["forecast"], expected["forecast"], rtol=1e-9)


@pytest.mark.parametrize("lazy_plan", [False, True])
@pytest.mark.parametrize("kind", [bool, "category", object])
def test_flags_keep_their_values_beside_dask(kind, lazy_plan):
    # As objects, which is how read_csv leaves them beside an empty row.
    past, plan = PAST.astype({"promo": kind}), FUTURE.astype({"promo": object})
    expected = forecast_table(past, MODEL, 7, future=plan)
    plan = dd.from_pandas(plan, 2) if lazy_plan else plan
    result = forecast_table(dd.from_pandas(past, 3), MODEL, 7, future=plan).compute()
    assert_allclose(
        result.sort_values(["unique_id", "ds"])["forecast"], expected["forecast"], 0.01
    )


@pytest.mark.parametrize("kind", ["int64", object])
def test_ids_and_numbers_as_objects_keep_their_values_beside_dask(kind, expected):
    past, plan = (rows.assign(unique_id=rows["unique_id"] + 2**60) for rows in (PAST, FUTURE))
    past = dd.from_pandas(past.astype({"unique_id": kind}), 3)
    plan = plan.astype({"unique_id": object, "price": object})
    result = forecast_table(past, MODEL, 7, future=plan).compute()
    assert_allclose(result.sort_values(["unique_id", "ds"])["forecast"], expected["forecast"])


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("lack", ["series", "last row", "cell"])
@pytest.mark.parametrize("options", [{"coverage": 90}, {"total": True}])
def test_with_a_fallback_a_hole_in_the_plan_gets_the_usual_values(lack, lazy, options):
    past = PAST.assign(price=PAST["price"].where(PAST["ds"] < "2022-03-01", 5.5))
    hole = FUTURE["unique_id"] == 2
    hole &= (lack == "series") | (FUTURE["ds"] == FUTURE["ds"][hole].max())
    plan, usual = FUTURE[~hole], {"price": 5.5, "promo": False}
    if lack == "cell":
        plan, usual = FUTURE.assign(price=FUTURE["price"].mask(hole)), {"price": 5.5}
    filled = FUTURE.assign(**{k: FUTURE[k].mask(hole, v) for k, v in usual.items()})
    model = MODEL.clone().set_params(errors="fallback")
    with pytest.warns(UserWarning, match="usual recent ones. The first: Series 2 needs"):
        table = dd.from_pandas(past, 9) if lazy else past
        result = forecast_table(table, model, 7, future=plan, **options)
        result = result.compute(scheduler="synchronous") if lazy else result
    result = result.sort_values(["unique_id", "ds"], ignore_index=True)
    assert_frame_equal(result, forecast_table(past, MODEL, 7, future=filled, **options))


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(("kind", "values"), [(str, pa.string()), (int, pa.int64())])
def test_columns_that_are_dictionaries_of_arrow(expected, kind, values, lazy):
    def encoded(table):
        columns = pa.Table.from_pandas(table.astype({"unique_id": kind}), preserve_index=False)
        ids = columns["unique_id"].cast(values).dictionary_encode()
        return columns.set_column(0, "unique_id", ids).to_pandas(types_mapper=pd.ArrowDtype)

    past = dd.from_pandas(encoded(PAST), 3) if lazy else encoded(PAST)
    result = forecast_table(past, MODEL, 7, future=encoded(FUTURE))
    result = result.compute() if lazy else result
    result["unique_id"] = list(map(int, result["unique_id"]))
    assert_allclose(result.sort_values(["unique_id", "ds"])["forecast"], expected["forecast"])


def test_by_default_the_columns_of_the_plan_are_used_and_no_others(expected):
    past = PAST.assign(revenue=3 * PAST["y"])
    plan = FUTURE.drop(columns="note")
    found = forecast_table(past, AutoHoltWinters(), 7, future=plan, coverage=90)
    assert_frame_equal(found, expected)
    assert_frame_equal(
        forecast_table(past, AutoHoltWinters(), 7),
        forecast_table(past[["unique_id", "ds", "y"]], AutoHoltWinters(), 7),
    )


def test_by_default_a_backtest_uses_its_regressors_and_no_others():
    past = PAST.assign(revenue=3 * PAST["y"])
    assert_frame_equal(
        backtest_table(past, AutoHoltWinters(), 7, regressors=["promo", "price"]),
        backtest_table(past, MODEL, 7),
    )
    assert_frame_equal(
        backtest_table(past, AutoHoltWinters(), 7),
        backtest_table(past, AutoHoltWinters(regressors=False), 7, regressors=["promo"]),
    )
