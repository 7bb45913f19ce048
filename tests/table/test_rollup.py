"""Sums over series add up, have their own intervals, and survive series that come and go."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.naive import NaiveForecaster
from sktime.transformations.compose import Id

from sktime_hw import AutoHoltWinters, RobustHoltWinters, backtest_table, forecast_table

from ..helpers import WEEK, error
from .tables import DAYS, IDS, chain

AHEAD = pd.date_range(DAYS[-1], periods=15)[1:]
FUTURE = WEEK[AHEAD.day_of_week] / 100
TABLE = chain()


def rolled(table=TABLE, forecaster=None, fh=14, **options):
    options = {"id_col": IDS, "rollup": True, "coverage": 90} | options
    return forecast_table(table, forecaster or AutoHoltWinters(), fh, **options)


def assert_adds_up(result, columns=("forecast",), ids=IDS):
    own, times = (
        result[result["level"] == "/".join(ids)],
        [k for k in ("ds", "cutoff") if k in result],
    )
    assert result["level"].nunique() > 1
    for level, rows in result.groupby("level"):
        kept = [] if level == "total" else level.split("/")
        assert rows[kept].notna().all(axis=None)
        assert rows[[name for name in ids if name not in kept]].isna().all(axis=None)
        expected = own.groupby([*kept, *times], observed=True)[list(columns)].sum()
        found = rows.set_index([*kept, *times])[list(columns)].sort_index()
        assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize(
    "forecaster", [AutoHoltWinters(), RobustHoltWinters(), AutoHoltWinters(point="mean")]
)
@pytest.mark.parametrize("total", [None, True, "W"])
def test_nested_sums_add_up(forecaster, total):
    result = rolled(forecaster=forecaster, total=total)
    assert result.columns[:5].tolist() == [*IDS, "level", "ds", "forecast"]
    assert result["level"].unique().tolist() == ["region/shop", "region", "total"]
    assert_adds_up(result)
    assert result.eval("0 <= lower_90 <= forecast <= upper_90").all()


def test_crossed_sums_add_up_and_totals_are_sums_of_steps():
    options = {"rollup": [["shop"], [], ["region"], ["shop", "region"], []]}
    steps, total = rolled(**options), rolled(total=True, **options)
    assert steps["level"].unique().tolist() == ["region/shop", "shop", "total", "region"]
    assert_adds_up(steps)
    assert_allclose(total["forecast"], steps["forecast"].to_numpy().reshape(-1, 14).sum(axis=1))


def test_another_packages_forecaster():
    assert_adds_up(rolled(forecaster=NaiveForecaster(sp=7), total="W", coverage=None))
    assert rolled(forecaster=NaiveForecaster(sp=7)).eval("lower_90 < forecast < upper_90").all()


@pytest.mark.parametrize("common", [0.0, 0.2])
def test_the_interval_of_a_sum_allows_for_series_that_move_together(common):
    rng = np.random.default_rng(0)
    y = 100 * (1 + common * rng.normal(size=(30, 1, 214)) + 0.1 * rng.normal(size=(30, 8, 214)))
    index = pd.MultiIndex.from_product([range(30), range(8), DAYS[-200:]], names=[*IDS, "ds"])
    result = rolled(pd.DataFrame({"y": y[..., :200].ravel()}, index).reset_index())
    regions, sold = result.query("level == 'region'"), y[..., 200:].sum(axis=1).ravel()
    assert 0.85 < ((regions["lower_90"] <= sold) & (sold <= regions["upper_90"])).mean() < 0.95
    assert str(result["region"].dtype) == "Int64"


@pytest.mark.parametrize("seed", range(4))
def test_kiosks_beside_large_shops(seed):
    result = rolled(chain(seed, (500, 0.3, 300, 0.05)))
    assert result.eval("0 <= lower_90 <= upper_90 and forecast >= 0").all()
    assert (result.query("shop == 2 and level == 'region/shop'")["upper_90"] % 1 == 0).all()
    assert_adds_up(result)


@pytest.mark.parametrize("days", [1, 2, 10, 45, 200])
@pytest.mark.parametrize("zeros", [False, True])
def test_a_shop_that_opened_late_leaves_its_neighbour_alone(days, zeros):
    table = chain(rates=(100, 300, 80, 40))
    early = (table["region"] == "north") & (table["shop"] == 2) & (table["ds"] < DAYS[-days])
    result = rolled(table.assign(y=table["y"] * ~early) if zeros else table[~early], fh=56)
    north = result.query("region == 'north'").groupby("shop", dropna=False)["forecast"]
    old, _, _ = (rows.to_numpy() for _, rows in north)
    assert error(old[:14], 100 * FUTURE) < 0.06


def test_gaps_are_no_fall_in_a_sum():
    holes = (TABLE["shop"] == 1) & (TABLE["ds"] > DAYS[-9]) & (TABLE["ds"] < DAYS[-1])
    total = rolled(TABLE[~holes], absent="gap").query("level == 'total'")
    assert error(total["forecast"], 280 * FUTURE) < 0.05


def test_a_shop_whose_rows_have_ended():
    table = TABLE.query("shop == 1 or region == 'south' or ds < @DAYS[-60]")
    with pytest.warns(UserWarning, match=r"\('north', 2\) is left out of the sums"):
        result = rolled(table)
    total = result.query("level == 'total'")
    assert total["ds"].tolist() == AHEAD.tolist()
    assert error(total["forecast"], 220 * FUTURE) < 0.05
    assert_adds_up(result[result["ds"] >= AHEAD[0]])
    assert_adds_up(rolled(table, absent="zero"))


def test_regressors_move_the_sums():
    rng, days = np.random.default_rng(0), DAYS.append(AHEAD)
    table = chain(days=days)
    table["deal"], table["ad"] = (
        rng.random(len(table)) < 0.2,
        rng.choice(["none", "tv"], len(table)),
    )
    table["y"] = table["y"] * (1 + table["deal"]) * np.where(table["ad"] == "tv", 1.5, 1)
    past, future = table[table["ds"] < AHEAD[0]], table[table["ds"] >= AHEAD[0]]
    forecaster = AutoHoltWinters(regressors=True, signs={"deal": 1})
    result = rolled(past, forecaster, future=future.drop(columns="y"))
    assert_adds_up(result)
    total, sold = result.query("level == 'total'"), future.groupby("ds")["y"].sum().to_numpy()
    assert error(total["forecast"], sold) < 0.1
    assert ((total["upper_90"] - total["lower_90"]) / total["forecast"]).mean() < 0.5


def test_bounds_hold_for_the_series_and_not_for_their_sums():
    result = rolled(TABLE.assign(y=TABLE["y"].clip(upper=90)), AutoHoltWinters(bounds=(0, 90)))
    assert result.query("level == 'region/shop'")[["forecast", "upper_90"]].max(axis=None) <= 90
    assert result.query("level == 'total'")["lower_90"].min() > 90


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("total", [None, True])
def test_a_backtest(refit, total):
    two = {"auto": AutoHoltWinters(), "robust": RobustHoltWinters()}
    options = {"id_col": IDS, "rollup": True, "coverage": 90, "total": total}
    table = TABLE.query("shop == 1 or region == 'south' or ds > @DAYS[-19]")
    two["robust"].set_params(errors="fallback")
    with pytest.warns(UserWarning, match="season|fall back"):
        result = backtest_table(table, two, 7, windows=3, refit=refit, **options)
    assert_adds_up(result, ["y", "naive", "auto", "robust"])
    first = result[result["cutoff"] == DAYS[-22]]
    then = rolled(table[table["ds"] <= DAYS[-22]], fh=7, total=total)
    assert_allclose(first[["auto", "auto_lower_90", "auto_upper_90"]], then.iloc[:, -3:])


@pytest.mark.parametrize(
    ("times", "fh", "total"),
    [
        (DAYS, [1, 7, 9], True),
        (DAYS, 10, "W"),
        (pd.period_range("2000-01", periods=300, freq="M"), 5, "Q"),
        (pd.date_range("2024-10-15", periods=300, freq="h", tz="Europe/Berlin"), 30, "D"),
        (pd.RangeIndex(300), 3, None),
    ],
)
@pytest.mark.parametrize("function", [forecast_table, backtest_table])
def test_other_times_and_horizons(times, fh, total, function):
    table = TABLE.assign(ds=times[np.tile(np.arange(300), 4)])
    options = {"id_col": IDS, "rollup": True, "coverage": 80, "total": total}
    assert_adds_up(function(table, AutoHoltWinters(sp=7, borrow=True), fh, **options))


def test_a_pipeline_with_regressors():
    table = TABLE.assign(deal=np.random.default_rng(0).random(len(TABLE)) < 0.2).eval(
        "y = y * (1 + deal)"
    )
    future = pd.DataFrame({"ds": AHEAD, "deal": np.arange(14) == 3})
    result = rolled(table, Id() * AutoHoltWinters(regressors=True), future=future)
    assert_adds_up(result)
    assert (
        error(
            result.query("level == 'total'")["forecast"],
            280 * FUTURE * (1 + future["deal"].to_numpy()),
        )
        < 0.05
    )


@pytest.mark.parametrize("kind", [str, "category", int])
def test_polars_and_dask_give_the_same(kind):
    table = TABLE.query("shop == 1 or ds > @DAYS[30]").astype({"shop": kind})
    expected, order = rolled(table), ["level", *IDS, "ds"]
    found = rolled(pl.from_pandas(table))
    assert_allclose(found["upper_90"], expected["upper_90"])
    assert found["shop"].is_null().to_list() == expected["shop"].isna().tolist()
    assert found["level"].to_list() == expected["level"].tolist()
    found = rolled(dd.from_pandas(table, 3)).compute().sort_values(order)
    assert_allclose(found.iloc[:, -3:], expected.sort_values(order).iloc[:, -3:], rtol=1e-9)
    assert found.columns.tolist() == expected.columns.tolist()


def test_a_backtest_on_dask():
    options, order = {"id_col": IDS, "rollup": True, "windows": 2}, ["level", *IDS, "ds"]
    found, expected = (
        backtest_table(one, AutoHoltWinters(), 7, **options)
        for one in (dd.from_pandas(TABLE, 3), TABLE)
    )
    assert_allclose(
        found.compute().sort_values(order).iloc[:, -3:],
        expected.sort_values(order).iloc[:, -3:],
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE.assign(region=TABLE["region"].where(TABLE.index > 0)), {}, "has data but no"),
        (TABLE.rename(columns={"shop": "level"}), {"id_col": ["region", "level"]}, "Rename"),
        (TABLE, {"rollup": ["region"]}, "list of lists"),
        (TABLE, {"rollup": [["country"]]}, "names 'country'"),
        (TABLE[:300], {"id_col": None}, "id_col is None"),
        (
            TABLE[TABLE["ds"].dt.day_of_week == TABLE["shop"]],
            {"freq": "7D"},
            "cannot be summed",
        ),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(ValueError, match=message):
        rolled(table, **options)
