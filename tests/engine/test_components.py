"""Forecasts that explain themselves."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters
from sktime_hw.core._split import Move, Split
from sktime_hw.plotting import plot_components

from ..helpers import WEEK, blurred, dated, every_class, office, panel, promoted, ragged


def checked(model, fh, X=None):
    parts = model.predict_components(fh, X)
    forecast = pd.DataFrame(model.predict(fh, X)).iloc[:, 0]
    assert parts.index.equals(forecast.index)
    assert parts["forecast"].tolist() == forecast.tolist()
    assert_allclose(parts.iloc[:, 1:].sum(axis=1), forecast, atol=1e-9)
    return parts


def test_each_move_gets_its_mean_gain_over_all_orders():
    sizes = {"a": (2.0, 0.0), "b": (1.0, 30.0), "c": (0.0, 0.0), "d": (1.5, 0.0), "e": (0.7, 0)}

    def value(some):
        total = 100.0
        for name, (factor, term) in sizes.items():
            total = factor * total + term if name in some else total
        return total

    moves = [Move(name, *np.reshape(pair, (2, 1, 1))) for name, pair in sizes.items()]
    for name, amount in Split(np.full((1, 1), 100.0), ()).then(*moves).amounts().items():
        before = [order[: order.index(name)] for order in permutations(sizes)]
        gains = [value({*some, name}) - value(some) for some in before]
        assert amount.item() == pytest.approx(np.mean(gains))


@every_class
@pytest.mark.parametrize("fh", [12, [3, 30], [-13, -1, 0, 1]])
def test_the_parts_add_up_in_a_panel_as_alone(cls, fh):
    series = ragged()
    parts = checked(cls().fit(panel(series)), fh)
    assert parts.columns[:3].tolist() == ["forecast", "baseline", "seasonal"]
    for key, y in series.items():
        assert_allclose(parts.loc[key], checked(cls().fit(y), fh), atol=1e-8)


def test_a_published_method_is_split_as_by_hand():
    model = MultiplicativeHoltWinters().fit(ragged()["b"])
    found, parts = model.get_fitted_params(), checked(model, 12)
    line = found["level"] + found["trend"] * np.arange(1, 13)
    assert_allclose(parts["baseline"], line)
    assert_allclose(parts["seasonal"], line * (found["seasonal"] - 1))


@every_class
def test_each_column_has_the_parts_below_it(cls):
    y = pd.DataFrame({"a": ragged()["b"], "b": 2 * ragged()["b"][::-1].to_numpy()})
    parts = cls().fit(y).predict_components(5)
    assert_allclose(parts["b"], cls().fit(y["b"]).predict_components(5), atol=1e-8)


@pytest.mark.parametrize("level", [0, -150])
def test_each_cause_has_its_column(level):
    days = pd.date_range("2021-01-04", "2024-12-31")
    X = pd.DataFrame({"promo": np.random.default_rng(0).random(len(days)) < 0.1}, days)
    X.loc["2024-12-01":, "promo"] = days[-31:].day == 12
    week, christmas = 30 * (days.day_of_week == 5), -60 * (days.strftime("%m%d") == "1225")
    y = blurred(pd.Series(100.0, days), 0.02) + level + week + christmas + 50 * X["promo"]
    parts = checked(AutoHoltWinters(regressors=True).fit(y[:-31], X), 31, X)
    assert parts.columns.tolist() == [
        "forecast", "baseline", "seasonal", "seasonal_year", "seasonal_cycle", "holidays",
        "calendar", "promo",
    ]  # fmt: skip
    assert parts["holidays"].idxmin() == pd.Timestamp("2024-12-25")
    assert parts["promo"].idxmax() == pd.Timestamp("2024-12-12")


def test_the_order_of_two_factors_does_not_matter():
    X = dated(np.random.default_rng(0).random((401, 2)) < 0.2).set_axis(["a", 7], axis=1)
    X.iloc[-1] = 1
    y = blurred(100 * 2 ** X.sum(axis=1), 0.01)[:-1]
    for columns in ["a", 7], [7, "a"]:
        parts = checked(AutoHoltWinters(regressors=columns).fit(y, X), 1, X)
        assert_allclose(parts[["baseline", "a", 7]], [[100, 150, 150]], rtol=0.02)


def test_a_closure_is_put_down_to_its_cause():
    y, X, _ = promoted(406)
    X["open"] = np.arange(406) % 23 != 10
    y *= X["open"] * (y.index.day_of_week < 6)
    parts = checked(AutoHoltWinters(regressors=True).fit(y[:-7], X), 7, X)
    assert (parts["baseline"] > 80).all()
    assert parts.iloc[:, 2:].idxmin(axis=1)[parts["forecast"] == 0].tolist() == [
        "open",
        "seasonal",
    ]


def test_a_bound_cuts_the_effects_and_leaves_the_baseline():
    X = dated(np.arange(201) % 9 / 8).to_frame("x")
    y = blurred(50 + 40 * X["x"], 0.01)[:-1]
    X.iloc[-1] = 1.4
    free, bound = (
        checked(AutoHoltWinters(regressors=True, bounds=one).fit(y, X), 1, X)
        for one in (None, (0, 100))
    )
    assert free["forecast"].item() > bound["forecast"].item() == 100
    assert bound["baseline"].item() == pytest.approx(free["baseline"].item())


def test_two_seasons_across_a_change_of_clocks():
    truth = office(pd.date_range("2024-09-02", "2024-10-29", freq="h", tz="Europe/Berlin"))
    parts = checked(AutoHoltWinters().fit(blurred(truth[:-120], 0.02)), 120)
    assert set(parts["seasonal"].groupby(parts.index.date).idxmax()[1:-1].dt.hour) <= {
        13,
        14,
        15,
    }
    assert ((parts["seasonal_week"] < 0) == (parts.index.day_of_week > 4)).mean() > 0.95


def test_a_month_is_put_down_to_its_days():
    months = pd.date_range("2018", "2023-12", freq="MS")
    y = blurred(pd.Series(100.0 * months.days_in_month, months), 0.002)
    parts = checked(AutoHoltWinters().fit(y), 3)
    assert_allclose(parts["calendar"], 100 * (np.array([31, 29, 31]) - 30.4375), atol=10)


@pytest.mark.parametrize("name", ["holidays", "forecast", "baseline", "seasonal"])
def test_a_regressor_with_the_name_of_a_component_has_its_own_column(name):
    y, X, _ = promoted(60)
    plain = AutoHoltWinters().fit(y[:50], X).predict_components(10, X)
    X = X.set_axis([name, f"effect_{name}"], axis=1)
    parts = AutoHoltWinters().fit(y[:50], X).predict_components(10, X)
    assert parts.columns[-2:].tolist() == [f"effect_effect_{name}", f"effect_{name}"]
    assert_allclose(parts, plain)


@pytest.mark.parametrize("count", [6, 14])
def test_each_part_has_its_own_colour(count):
    rng = np.random.default_rng(0)
    X = dated(rng.random((500, count)) < 0.3)
    y = blurred(dated(np.resize(WEEK, 500)) * 1.5 ** X.sum(axis=1))
    model = AutoHoltWinters().fit(y[:-28], X)
    (ax,) = plot_components(model, fh=28, X=X)[1]
    assert (
        len({bars[0].get_facecolor() for bars in ax.containers}) == len(ax.containers) > count
    )
    (ax,) = (one for one in plot_components(model)[0].axes if one.get_ylabel() == "effects")
    assert len({to_hex(line.get_color()) for line in ax.lines}) == len(ax.lines) >= count


def test_the_plot_has_a_bar_for_each_part():
    y, X, _ = promoted()
    X.iloc[-3, 0] = True
    model = AutoHoltWinters(regressors=True).fit(y[:-14], X)
    (ax,), parts = plot_components(model, fh=14, X=X)[1], model.predict_components(14, X)
    heights = {bars.get_label(): [bar.get_height() for bar in bars] for bars in ax.containers}
    assert {"seasonal", "promo", "price"} <= set(heights)
    assert_allclose(pd.DataFrame(heights), parts[list(heights)])
    assert_allclose(ax.lines[0].get_ydata(), parts["forecast"])


def test_a_series_with_no_season_has_none():
    parts = checked(AutoHoltWinters(sp=1).fit(blurred(dated(np.resize(WEEK[:1], 50)))), 3)
    assert not parts.iloc[:, 2:].any(axis=None)
