"""A table that is fed every night."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sktime.forecasting.naive import NaiveForecaster

from sktime_hw import (
    AutoHoltWinters,
    MultiplicativeHoltWinters,
    RobustHoltWinters,
    TableForecaster,
    forecast_table,
)
from sktime_hw._engine import parallel

from ..helpers import WEEK, error
from .tables import DAYS, FUTURE, IDS, MODEL, PAST, chain

TABLE = chain()


def long(values, days=DAYS):
    """Return a row of values for each series as a table."""
    index = pd.MultiIndex.from_product([range(len(values)), days[: values.shape[1]]])
    return (
        pd.Series(1.0 * values.ravel(), index, name="y")
        .rename_axis(["unique_id", "ds"])
        .reset_index()
    )


def fitted(table=TABLE, forecaster=None, **options):
    options = ({"id_col": IDS} if "shop" in table.columns else {}) | options
    return TableForecaster(forecaster or AutoHoltWinters(), **options).fit(table)


def nights(table, first, refit="auto", **options):
    model = fitted(table[table["ds"] < DAYS[first]], **options)
    for day in DAYS[first:][DAYS[first:] <= table["ds"].max()]:
        model.update(table[table["ds"] == day], refit)
    return model


@pytest.fixture
def fits(monkeypatch):
    """The number of series in each fit."""
    counts, fit = [], parallel.Workers.fit

    def counted(self, method, data, held=None):
        counts.append(data.batch.size)
        return fit(self, method, data, held)

    monkeypatch.setattr(parallel.Workers, "fit", counted)
    return counts


@pytest.mark.parametrize("options", [{}, {"rollup": True}, {"absent": "zero"}])
@pytest.mark.parametrize("asked", [{}, {"coverage": 90, "total": "W"}])
def test_a_fit_and_a_full_refit_are_forecast_table(options, asked):
    table = chain(rates=(100, 0.5, 80, 2)).query(
        "y > 0 and (region == 'south' or ds > @DAYS[280])"
    )
    table, options = (table if "absent" in options else TABLE), {"id_col": IDS} | options
    expected = forecast_table(table, AutoHoltWinters(), 14, **options, **asked)
    assert_frame_equal(fitted(table, **options).forecast(14, **asked), expected)
    model = nights(table, 275, False, **options).update(table[:0], refit=True)
    assert_frame_equal(model.forecast(14, **asked), expected)


@pytest.mark.parametrize("days", [30, 140])
def test_a_product_that_first_comes_in_an_update_gets_its_week(days):
    table = long(np.random.default_rng(0).normal(1, 0.05, (2, 300)) * np.resize(WEEK, 300))
    found = nights(table.query("unique_id == 0 or ds >= @DAYS[-@days]"), 300 - days).forecast(
        7, ids=[1]
    )
    assert error(found["forecast"], WEEK[found["ds"].dt.day_of_week]) < 0.05


def test_a_day_without_a_row_is_a_zero():
    table = long(np.random.default_rng(0).poisson([[20], [0.3]], (2, 300)))
    found = nights(table.query("y > 0"), 180, absent="zero").forecast(7, ids=[1])
    assert found["forecast"].mean() == pytest.approx(0.3, abs=0.12)
    assert found["ds"][0] == DAYS[-1] + pd.Timedelta(1, "D")


@pytest.mark.parametrize("absent", [None, "zero"])
@pytest.mark.parametrize("refit", ["auto", True, False])
def test_repeats_and_empty_nights_change_nothing(absent, refit):
    last = TABLE[TABLE["ds"] > DAYS[-4]]
    model = fitted(TABLE.drop(last.index), absent=absent).update(last, refit)
    before, review = model.forecast(7, coverage=90), model.review()
    for rows in (
        last,
        pd.concat([last, last]),
        TABLE[:5],
        TABLE,
        TABLE[:0],
        pd.DataFrame(),
        last[:1].map(lambda _: None),
    ):
        assert_frame_equal(model.update(rows, refit).forecast(7, coverage=90), before)
    assert_frame_equal(model.review(), review)


@pytest.mark.parametrize("absent", [None, "zero"])
def test_late_rows_corrections_and_withdrawals(absent):
    late, wrong = TABLE.iloc[[0, 1, 290, 599]], TABLE.iloc[[897, 898, 899]]
    spoiled = TABLE.drop(late.index).assign(
        y=lambda t: t["y"].mask(t.index.isin(wrong.index), 5000)
    )
    model = fitted(spoiled, absent=absent).update(late, False)
    model.update(wrong[:1], False).update(wrong[1:].assign(y=np.nan), False)
    right = TABLE.assign(y=TABLE["y"].mask(TABLE.index.isin([898, 899])))
    expected = fitted(right).forecast(7)
    assert_allclose(model.forecast(7)["forecast"], expected["forecast"], rtol=0.15)
    assert_frame_equal(model.update(right[:0], True).forecast(7)[:21], expected[:21])


def test_regressors():
    last = PAST["ds"] > PAST["ds"].min() + pd.Timedelta(90, "D")
    model = fitted(PAST[~last], MODEL).update(PAST[last], True)
    expected = forecast_table(PAST, MODEL, 5, future=FUTURE)
    assert_frame_equal(model.forecast(5, future=FUTURE), expected)
    parts = model.explain(5, future=FUTURE.query("unique_id == 3"), ids=[3])
    assert parts.columns[-2:].tolist() == ["promo", "price"]
    assert_allclose(parts["forecast"], expected.query("unique_id == 3")["forecast"])
    assert_allclose(parts.iloc[:, 3:].sum(axis=1), parts["forecast"])


def test_zeros_get_the_regressors_of_the_row_before():
    rng, forecaster = np.random.default_rng(0), AutoHoltWinters(regressors=True)
    table = (
        long(rng.poisson(2, (3, 90)))
        .assign(price=lambda t: rng.choice([1, 2], len(t)))
        .query("y > 0")
    )
    future = pd.DataFrame({"ds": DAYS[90:93], "price": 1})
    with pytest.warns(UserWarning, match="of the row before"):
        found = nights(table, 70, True, forecaster=forecaster, absent="zero").forecast(
            3, future=future
        )
        assert_frame_equal(
            found, forecast_table(table, forecaster, 3, future=future, absent="zero")
        )


def test_steady_series_take_turns_and_few_are_named(fits):
    rates = np.geomspace(0.1, 500, 280)[:, None] * np.resize(WEEK, 300) / 100
    model = nights(long(np.random.default_rng(0).poisson(rates)), 272)
    assert 280 <= sum(fits[1:]) < 400
    assert max(fits[1:]) < 30
    assert (model.review()["reason"] != "").mean() < 0.03


def test_errors_that_drift_bring_a_fit_forward():
    y = np.random.default_rng(0).normal(100, 3, (40, 285))
    y[:20, 270:] += 4 * np.arange(1, 16)
    model = nights(long(y), 270)
    again = model._state.watch.fitted_on > 270
    assert again[:20].all()
    assert again[20:].mean() < 0.8


def test_the_review():
    y = np.random.default_rng(0).normal(100, 4, (30, 300))
    y[1, -6:], y[2, -10:], y[3, -1], y[4, -8:], y[6] = 0, 2 * y[2, -10:], 400, np.nan, np.nan
    y[5, -12:] -= 3 * np.arange(12)
    forecaster = AutoHoltWinters(errors="fallback")
    with pytest.warns(UserWarning, match="no observations"):
        found = (
            nights(long(y), 285, False, forecaster=forecaster).review().set_index("unique_id")
        )
    assert found.columns.tolist() == ["bias", "error", "reason"]
    assert found.index[:4].tolist() == [6, 1, 4, 2]
    for k, words in enumerate(
        ["stopped", "jumped up", "far from", "no value", "too high", "no observations"], 1
    ):
        assert words in found.loc[k, "reason"]
    assert (found["reason"][6:] == "").all()
    assert found.loc[5, "bias"] > 0 > found.loc[2, "bias"]
    assert found.loc[0, "error"] == pytest.approx(0.8 * 0.04, rel=0.4)


def test_ids_and_drop():
    model, north = fitted(), pd.DataFrame({"region": ["north"]})
    whole = model.forecast(3, coverage=80)
    assert_frame_equal(model.forecast(3, coverage=80, ids=north), whole[:6])
    assert_frame_equal(model.forecast(3, coverage=80, ids=[("north", 1)]), whole[:3])
    assert_frame_equal(
        model.drop(pl.DataFrame({"region": ["south"]})).forecast(3, coverage=80), whole[:6]
    )
    assert len(model.review()) == 2
    assert_frame_equal(model.update(TABLE[600:]).forecast(3, coverage=80), whole)


def test_ids_and_explain_with_rollup():
    model = fitted(TABLE[600:], rollup=True).update(TABLE[:600])
    whole, north = model.forecast(3), pd.DataFrame({"region": ["north"]})
    assert_frame_equal(
        whole, forecast_table(TABLE, AutoHoltWinters(), 3, id_col=IDS, rollup=True)
    )
    assert_frame_equal(
        model.forecast(3, ids=north), whole.query("region == 'north'").reset_index(drop=True)
    )
    parts = model.explain(3, ids=north)
    assert_allclose(parts["forecast"], whole["forecast"][:6])
    assert_allclose(parts.iloc[:, 4:].sum(axis=1), parts["forecast"])


@pytest.mark.parametrize("rollup", [None, True])
def test_polars(rollup, tmp_path):
    table = pl.from_pandas(TABLE).cast(
        {"ds": pl.Date, "shop": pl.Int16, "region": pl.Categorical}
    )
    fitted(table[300:], rollup=rollup).update(table[:300]).save(tmp_path / "model")
    model = TableForecaster.load(tmp_path / "model")
    found, expected = (
        model.forecast(3),
        forecast_table(table, AutoHoltWinters(), 3, id_col=IDS, rollup=rollup),
    )
    assert found.schema == expected.schema
    assert_frame_equal(
        *(
            one.sort(*IDS, "ds").cast({"region": pl.String}).to_pandas()
            for one in (found, expected)
        )
    )
    assert model.review().columns == [*IDS, "bias", "error", "reason"]
    assert model.explain(2).height == 8


def test_one_day_as_text_is_read_as_the_earlier_ones_were():
    table = TABLE[TABLE["ds"] <= "2023-10-03"]
    text, last = (
        table.assign(ds=table["ds"].dt.strftime("%d/%m/%Y")),
        table["ds"] == "2023-10-03",
    )
    model = pickle.loads(pickle.dumps(fitted(text[~last]))).update(text[last], True)
    assert_allclose(model.forecast(2)["forecast"], fitted(table).forecast(2)["forecast"])
    assert str(model.forecast(1)["ds"][0].date()) == "2023-10-04"


@pytest.mark.parametrize(
    "forecaster",
    [MultiplicativeHoltWinters(), RobustHoltWinters(), RobustHoltWinters(trend="mul")],
)
def test_one_series_and_a_published_method(forecaster):
    table = TABLE[["ds", "y"]][:300].eval("y = y / 10")
    model = nights(table, 295, forecaster=forecaster, id_col=None)
    assert model.forecast(2).columns.tolist() == ["ds", "forecast"]
    assert model.review()["reason"].tolist() == [""]


def test_a_saved_model_goes_on_as_it_would_have(tmp_path):
    model, path = nights(TABLE[TABLE["ds"] < DAYS[280]], 270), tmp_path / "model"
    model.save(path)
    rest, loaded = TABLE[TABLE["ds"] >= DAYS[280]], TableForecaster.load(path)
    assert_frame_equal(
        loaded.update(rest).forecast(7, coverage=90),
        model.update(rest).forecast(7, coverage=90),
    )
    assert_frame_equal(loaded.review(), model.review())


NEXT = TABLE[TABLE["ds"] == DAYS[-1]].assign(ds=DAYS[-1] + pd.Timedelta(1, "D"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.update(NEXT.assign(y=[1, 2, 3, np.inf])), "infinite"),
        (lambda m: m.update(pd.concat([NEXT, NEXT.assign(y=1)])), "duplicate time"),
        (lambda m: m.update(NEXT.assign(region="north ")[:2]), "only in spaces"),
        (lambda m: m.update(NEXT.drop(columns="y")), "no column 'y'"),
        (lambda m: m.update(NEXT, refit="yes"), "refit must"),
        (lambda m: m.update(dd.from_pandas(NEXT, 1)), "Use forecast_table"),
        (lambda m: m.fit(dd.from_pandas(TABLE, 1)), "Use forecast_table"),
        (lambda m: m.drop([("north", 1), ("north", 3)]), r"\('north', 3\) is unknown"),
        (lambda m: m.drop(TABLE), "every series"),
        (lambda m: m.forecast(1, ids=["north"]), "a part for each"),
        (lambda m: m.explain(1, ids=pd.DataFrame({"shop": ["1"]})), "'1' is unknown"),
        (lambda m: m.forecast(1, future=NEXT), "no regressors"),
        (lambda m: TableForecaster(NaiveForecaster()), "use forecast_table"),
        (lambda m: TableForecaster(AutoHoltWinters()).review(), "Call fit first"),
    ],
)
def test_a_refused_call_changes_nothing(call, message):
    before = pickle.dumps(model := fitted())
    with pytest.raises((ValueError, TypeError), match=message):
        call(model)
    assert pickle.dumps(model) == before


def test_an_interrupted_update_changes_nothing(monkeypatch):
    before = pickle.dumps(model := fitted())

    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(parallel.Workers, "fit", stop)
    with pytest.raises(KeyboardInterrupt):
        model.update(pd.concat([NEXT, NEXT[:1].assign(shop=7), TABLE[:1].assign(y=np.nan)]))
    assert pickle.dumps(model) == before


def test_a_mistyped_year_gets_a_warning():
    with pytest.warns(UserWarning, match="mistyped"):
        fitted().update(NEXT[:1].assign(ds=pd.Timestamp("2024-10-29")))
