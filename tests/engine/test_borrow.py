"""Young series take from their siblings what they cannot yet know."""

import pickle
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, TableForecaster, backtest_table, forecast_table

from ..helpers import SHAPES, WEEK, YEAR, blurred, dated, error, office, panel, promoted

BORROW = AutoHoltWinters(borrow=True)


def family(season=YEAR, n=84, freq="MS", young=4, count=12, h=12, seed=0):
    """Return shops of many sizes and a young one, "new", and that one's true future."""
    truth = dated(np.resize(season, n + h), freq)
    shops = {f"s{k}": blurred(2**k * truth[:n], 0.05, 100 * seed + k) for k in range(count)}
    return shops | {"new": blurred(truth[n - young : n], 0.05, 100 * seed + 99)}, truth[
        n:
    ].to_numpy()


def new_one(shops, h, forecaster=BORROW):
    model = forecaster.clone().fit(panel(shops))
    return model.predict(h).loc["new"].to_numpy()[:, 0], model


def table(shops):
    return pd.concat(shops, names=["unique_id", "ds"]).rename("y").reset_index()


@pytest.mark.parametrize("shape", ["hours", "days", "months"])
@pytest.mark.parametrize("young", [1, 3, 10, 14])
def test_only_the_young_series_borrows(shape, young):
    freq, n, season, h = SHAPES[shape]
    shops, _ = family(season, n, freq, young, h=h)
    _, model = new_one(shops, h)
    borrowed = model.get_fitted_params()["borrowed"]
    assert borrowed["new"] > 0.7
    assert (borrowed.drop("new") == 0).all()
    old = AutoHoltWinters().fit(panel(shops)).predict_interval(h).drop("new")
    assert_frame_equal(model.predict_interval(h).drop("new"), old)


def test_a_new_shop_gets_its_first_christmas():
    days = pd.date_range("2021-01-01", "2024-12-31")
    truth = pd.Series(
        WEEK[days.day_of_week] * (1 + 0.4 * np.cos(days.day_of_year / 58.1)), days
    )
    truth[(days.month == 12) & (days.day == 24)] *= 3
    past = truth[:"2024-10-31"]
    shops = {f"s{k}": blurred(past, 0.1, k) for k in range(8)} | {
        "new": blurred(past[-70:], 0.1, 9)
    }
    forecast, model = new_one(shops, 61)
    assert error(forecast, truth[-61:].to_numpy()) < 0.06
    parts = model.predict_components(61).loc["new"]
    assert_allclose(parts.iloc[:, 1:].sum(axis=1), forecast)
    assert str(parts["holidays"].idxmax().date()) == "2024-12-24"
    assert parts["seasonal_year"].min() > 0
    assert model.get_components().loc["new", "borrowed"].std() > 0.1


def test_hours_on_the_local_clock():
    truth = office(pd.date_range("2024-09-20", "2024-10-31", freq="h", tz="Europe/Berlin"))
    shops = {f"s{k}": blurred(truth[:-168], seed=k) for k in range(5)} | {
        "new": truth[-188:-168]
    }
    assert error(new_one(shops, 168)[0], truth[-168:].to_numpy()) < 0.06


def test_it_fades_with_no_jump():
    shops, _ = family(n=120, young=120)
    whole, shares = shops["new"], []
    for young in range(2, 44, 2):
        _, model = new_one(shops | {"new": whole[-young:]}, 12)
        shares.append(model.get_fitted_params()["borrowed"]["new"])
    assert shares[0] > 0.9
    assert shares[-1] == 0
    assert np.abs(np.diff(shares)).max() < 0.15


def test_a_series_that_is_unlike_its_siblings_keeps_to_itself():
    shops, _ = family(WEEK, 200, "D", 12)
    truth = 200 - dated(np.resize(WEEK, 207))[-19:]
    shops["new"] = blurred(truth[:-7])
    forecast, model = new_one(shops, 7)
    assert model.get_fitted_params()["borrowed"]["new"] < 0.05
    assert error(forecast, truth[-7:].to_numpy()) < 1.2 * error(
        new_one(shops, 7, AutoHoltWinters())[0], truth[-7:].to_numpy()
    )


def test_one_huge_or_wild_sibling_does_not_decide():
    shops, truth = family(count=5)
    shops["huge"] = 1e9 * blurred(dated(np.resize(YEAR[::-1] ** 3, 84), "MS"))
    shops["wild"] = blurred(shops["s0"], 2)
    shops["negative"] = shops["s0"] - 100
    assert error(new_one(shops, 12)[0], truth) < 0.07


def test_siblings_that_end_on_other_dates():
    shops, truth = family()
    shops = {k: y if k == "new" else y[i : -3 - i] for i, (k, y) in enumerate(shops.items())}
    assert error(new_one(shops, 12)[0], truth) < 0.06
    shops, _ = family(young=30)
    assert (
        error(new_one(shops | {"new": shops["new"][:4]}, 12)[0], np.resize(YEAR, 84)[58:70])
        < 0.06
    )


@pytest.mark.parametrize("length", [20, 400])
def test_a_first_promotion_price_and_advertisement(length):
    shops = {}
    for k in range(9):
        y, X, mean = promoted(407, k)
        ad = np.random.default_rng(k).choice(["none", "none", "none", "tv"], 407)
        shops[k] = X.assign(
            y=y * np.where(ad == "tv", 1.5, 1), ad=ad, price=X["price"] * (1 + k)
        )
    own = shops[0].assign(
        promo=False, price=50.0, ad="none", y=blurred(dated(np.resize(WEEK, 407)))
    )
    (
        own.loc[own.index[401], "promo"],
        own.loc[own.index[403], "ad"],
        own.loc[own.index[405], "price"],
    ) = True, "tv", 45
    rows = pd.concat(shops | {0: own[400 - length :]})
    past = rows[rows.index.get_level_values(1) < mean.index[400]]
    model = (
        BORROW.clone().set_params(regressors=["promo", "price", "ad"]).fit(past[["y"]], past)
    )
    with warnings.catch_warnings(action="error"):
        lifts = model.predict(7, rows).loc[0, "y"] / np.resize(WEEK, 407)[400:]
    assert_allclose(lifts, [1, 2.2, 1, 1.5, 1, 0.8**-0.5, 1], rtol=0.06)
    parts = model.predict_components(7, rows).loc[0]
    assert parts["promo"].iloc[1] > 80
    assert (model.get_fitted_params()["borrowed"][1:] == 0).all()


def two_kinds():
    (summer, truth), (winter, other) = (
        family(count=4),
        family(np.roll(YEAR, 6), count=4, seed=1),
    )
    rows = pd.concat({"summer": table(summer), "winter": table(winter)}, names=["kind"])
    return rows.reset_index("kind"), np.append(truth, other)


@pytest.mark.parametrize("borrow", ["kind", ["kind"], True])
def test_levels_and_dask(borrow):
    (rows, truth), options = two_kinds(), {"id_col": ["kind", "unique_id"], "coverage": 80}
    found = forecast_table(rows, AutoHoltWinters(borrow=borrow), 12, **options)
    assert (error(found.query("unique_id == 'new'")["forecast"], truth) < 0.06) == (
        borrow is not True
    )
    lazy = forecast_table(
        dd.from_pandas(rows.reset_index(drop=True), 4),
        AutoHoltWinters(borrow=borrow),
        12,
        **options,
    )
    assert lazy.npartitions == (1 if borrow is True else 4)
    assert_allclose(
        lazy.compute().sort_values(["kind", "unique_id", "ds"]).iloc[:, 3:], found.iloc[:, 3:]
    )


def test_updates_and_saving(tmp_path):
    shops, truth = family()
    new, model = {"new": shops.pop("new")}, BORROW.clone().fit(panel(shops))
    forecast = model.update(panel(new), update_params=False).predict_interval(12)
    assert_frame_equal(forecast, BORROW.clone().fit(panel(shops | new)).predict_interval(12))
    assert_frame_equal(pickle.loads(pickle.dumps(model)).predict_interval(12), forecast)

    TableForecaster(BORROW).fit(table(shops)).update(table(new)[:3]).drop(list(shops)).save(
        tmp_path / "model"
    )
    nightly = TableForecaster.load(tmp_path / "model").update(table(new)[3:], refit=False)
    assert error(nightly.forecast(12)["forecast"], truth) < 0.06


@pytest.mark.parametrize("refit", [True, False])
def test_a_backtest_borrows_nothing_from_after_the_origin(refit):
    shops = family(young=10)[0]
    rows = table(shops | {"s0": shops["s0"][:-6]})
    cutoff = rows["ds"].max() - pd.DateOffset(months=6)
    spoiled = rows.assign(y=rows["y"].where(rows["ds"] <= cutoff, 1.0 + rows.index % 5))
    expected = forecast_table(rows[rows["ds"] <= cutoff], BORROW, 3).query("unique_id == 'new'")
    for one in rows, spoiled:
        found = backtest_table(one, BORROW, 3, windows=2, refit=refit)
        assert_allclose(
            found.query("unique_id == 'new' and cutoff == @cutoff")["forecast"],
            expected["forecast"],
        )


def test_a_lone_series_and_bad_levels():
    shops = family()[0]
    model = BORROW.clone().fit(shops["new"])
    assert model.predict(5).equals(AutoHoltWinters().fit(shops["new"]).predict(5))
    assert model.get_fitted_params()["borrowed"] == 0
    assert (
        not AutoHoltWinters(borrow="shop")
        .fit(panel(shops))
        .get_fitted_params()["borrowed"]
        .any()
    )
    for borrow in "region", ["shop", "ds"], 3:
        with pytest.raises(ValueError, match="told apart by"):
            AutoHoltWinters(borrow=borrow).fit(panel(shops))


def test_a_wide_frame_with_empty_and_unsold_columns():
    shops, truth = family()
    y = pd.DataFrame(shops).assign(none=np.nan, unsold=0.0)
    with pytest.warns(UserWarning, match="no observations"):
        forecast = AutoHoltWinters(borrow=True, errors="fallback").fit(y).predict(12)
    assert error(forecast["new"], truth) < 0.06
    assert (forecast["unsold"] == 0).all()


@pytest.mark.parametrize("low", [0, 0.03, 0.12])
@pytest.mark.parametrize("young", [1, 2, 4])
@pytest.mark.parametrize("shape", ["days", "months"])
def test_a_series_that_starts_while_its_siblings_are_shut_keeps_its_values(low, young, shape):
    freq, n, season, h = SHAPES[shape]
    is_shut = np.roll(np.arange(len(season)) < 4, n % len(season) - 4)
    shops, _ = family(np.where(is_shut, low, 1) * season, n, freq, young, h=h)
    shops["new"] = 0 * shops["new"] + 50
    forecast, model = new_one(shops, h)
    assert (model.get_fitted_params()["status"] == "ok").all()
    assert (forecast > 25).all()
