"""Totals of the forecasts."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters

from ..helpers import (
    WEEK,
    blurred,
    dated,
    every_class,
    monthly,
    noisy,
    office,
    panel,
    promoted,
    ragged,
)

SHOP = blurred(dated(np.resize(WEEK, 200), start="2023-07-01"))  # up to 16 January
COLUMNS = ["forecast", "lower_90", "upper_90"]


def kinds(n, k=400, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "noise": rng.normal(100, 5, (n, k)),
        "walk": 200 + rng.normal(0, 1, (n, k)).cumsum(axis=0),
        "rare": rng.poisson(0.2, (n, k)),
        "lumpy": rng.poisson(0.2, (n, k)) * rng.integers(1, 9, (n, k)),
        "counts": rng.poisson(3, (n, k)),
    }


@every_class
@pytest.mark.parametrize("fh", [14, range(8, 15), [1, 5, 30], [-2, 0, 1, 2]])
def test_the_forecast_is_the_sum_and_nothing_is_drawn(cls, fh):
    model = cls().fit(SHOP)
    total = model.predict_total(fh)
    assert total.columns.tolist() == COLUMNS
    assert total["forecast"].item() == pytest.approx(model.predict(fh).sum())
    assert total.equals(model.predict_total(fh))
    # Neither can the errors cancel, nor be more than one and the same.
    widths = np.diff(model.predict_interval(fh))
    assert widths.max() < np.diff(total[COLUMNS[1:]]).item() < widths.sum()


@every_class
@pytest.mark.parametrize("step", [1, 9])
def test_one_step_is_its_interval(cls, step):
    y = dated(np.hstack(list(kinds(150, 3).values())))
    y.iloc[-12:, 0] = 0
    model = cls().fit(y if cls is AutoHoltWinters else y.iloc[:, 1:6])
    expected = model.predict_interval([step], coverage=[0.5, 0.95]).to_numpy().reshape(-1, 4)
    assert_allclose(
        model.predict_total([step], coverage=[0.5, 95]).iloc[:, 1:], expected, 1e-12
    )


@pytest.mark.parametrize("kind", kinds(1))
def test_the_bounds_of_a_total_of_counts_are_whole(kind):
    y = dated(kinds(314)[kind])
    upper = AutoHoltWinters().fit(y[:300]).predict_total(14)["upper_90"]
    assert (upper % 1 == 0).all() == (kind not in ("noise", "walk"))


def test_a_long_total_of_counts_is_whole():
    total = AutoHoltWinters().fit(dated(kinds(600, 5)["counts"])).predict_total(365)
    assert (total[COLUMNS[1:]] % 1 == 0).all(axis=None)
    assert_allclose(total["forecast"], 3 * 365, rtol=0.15)
    assert (total["upper_90"] - total["lower_90"] > 3.29 * np.sqrt(3 * 365)).all()  # Poisson's


@pytest.mark.parametrize("alpha", [0.1, 0.6])
@pytest.mark.parametrize("steps", [range(1, 15), range(8, 15)])
def test_simple_smoothing_by_hand(alpha, steps):
    model = RobustHoltWinters(sp=1, trend=None, alpha=alpha, p=0).fit(SHOP)
    # An error counts once itself, and alpha times in each later step.
    weights = [(j in steps) + alpha * sum(h > j for h in steps) for j in range(1, 15)]
    sigma = np.sqrt(model.predict_var(1).iloc[0, 0] * np.sum(np.square(weights)))
    total = model.predict_total(steps).iloc[0]
    assert total["upper_90"] - total["forecast"] == pytest.approx(norm.ppf(0.95) * sigma)


@pytest.mark.parametrize(
    "model",
    [
        MultiplicativeHoltWinters(alpha=0.3, beta=0.1, gamma=0.4),
        RobustHoltWinters(alpha=0.3, beta=0.1, gamma=0.4, seasonal="add", p=0),
        RobustHoltWinters(
            alpha=0.3, beta=0.1, gamma=0.4, phi=0.9, damped_trend=True, seasonal="mul", p=0
        ),
        RobustHoltWinters(alpha=0.3, beta=0.1, gamma=0.4, trend="mul", seasonal="mul", p=0),
    ],
)
def test_the_published_methods_agree_with_their_own_recursions(model):
    """Draw each next value from the one-step forecast, and let the model take it in."""
    y, k = monthly(noisy(60, 4, noise=0.01)), 3000
    model = model.clone().set_params(sp=4)
    copies = model.clone().fit(pd.concat([y] * k, axis=1, keys=range(k)))
    rng, values = np.random.default_rng(0), []
    first = model.fit(y).predict_var([-1, 0]).iloc[:, 0] ** 0.5
    sigmas = first / model.predict([-1, 0]) if first.std() > 1e-9 else first
    for _ in range(12):
        mean = copies.predict(1)
        unit = mean if first.std() > 1e-9 else 1
        values.append(mean + rng.normal(0, sigmas.iloc[0], (1, k)) * unit)
        copies.update(values[-1], update_params=False)
    values, paths = pd.concat(values), model.simulate(12, n_paths=k, random_state=0)
    for steps in range(1, 13), [3, 7, 8, 11]:
        total, rows = model.predict_total(steps).iloc[0], np.subtract(steps, 1)
        sigma = (total["upper_90"] - total["forecast"]) / norm.ppf(0.95)
        assert_allclose(
            [values.iloc[rows].sum().std(), paths.iloc[rows].sum().std()], sigma, 0.06
        )


@every_class
@pytest.mark.parametrize(
    ("by", "partial"),
    [
        ("MS", [1, 0, 0, 1]),
        ("ME", [1, 0, 0, 1]),
        ("M", [1, 0, 0, 1]),
        ("W", [1] + [0] * 11 + [1]),
        ("28D", [0, 0, 0]),
        ("QS", [1, 1]),
    ],
)
def test_periods_are_those_of_resample(cls, by, partial):
    model = cls().fit(SHOP)
    total, expected = (
        model.predict_total(84, by=by),
        model.predict(84).resample({"M": "ME"}.get(by, by)).sum(),
    )
    assert total.index.tolist() == expected.index.tolist()
    assert_allclose(total["forecast"], expected)
    assert total["partial"].tolist() == list(map(bool, partial))


@every_class
def test_a_period_is_the_total_of_its_steps(cls):
    model = cls().fit(SHOP)
    february = model.predict_total(60, by="MS").loc["2024-02-01"]
    assert_allclose(
        february[COLUMNS].astype(float), model.predict_total(range(16, 45)).iloc[0], 1e-9
    )
    assert model.predict_total(range(16, 45), by="MS")["partial"].tolist() == [False]
    assert model.predict_total([*range(16, 30), *range(31, 45)], by="MS")["partial"].item()


def test_days_of_hours_across_a_change_of_clocks_and_business_weeks():
    hours = pd.date_range("2024-10-01", "2024-10-25 23:00", freq="h", tz="Europe/Berlin")
    model = AutoHoltWinters().fit(blurred(office(hours)))
    total = model.predict_total(72, by="D")
    assert_allclose(total["forecast"], model.predict(72).resample("D").sum())
    assert total["partial"].tolist() == [False, False, True]  # Sunday has 25 hours
    model = AutoHoltWinters().fit(blurred(dated(np.full(100, 9), "B")))  # up to a Friday
    assert model.predict_total(12, by="W")["partial"].tolist() == [False, False, True]


@every_class
def test_each_series_has_its_own_periods(cls):
    series = ragged()
    together = cls().fit(panel(series)).predict_total(15, by="YS")
    for key, y in series.items():
        pd.testing.assert_frame_equal(
            together.loc[key], cls().fit(y).predict_total(15, by="YS")
        )
    wide = cls().fit(pd.DataFrame({"a": SHOP, "b": 2 * SHOP}))
    assert wide.predict_total(5).index.tolist() == ["a", "b"]
    total = wide.predict_total(50, by="MS")[COLUMNS]
    assert_allclose(total.loc["b"], 2 * total.loc["a"], rtol=1e-5)


def test_regressors_and_closed_days():
    y, X, mean = promoted()
    X["open"] = X.index.day != 1
    model = AutoHoltWinters(regressors=True).fit((y * X["open"])[:-28], X[:-28])
    total = model.predict_total(28, X, 0.99).iloc[0]
    assert (
        total["lower_99"]
        < (mean * X["open"])[-28:].sum()
        < total["upper_99"]
        < 1.1 * total["forecast"]
    )
    assert (model.predict_total(28, X, by="D").loc["2023-02-01"] == 0).all()


@every_class
def test_memory_is_linear_in_the_horizon(cls):
    model, peaks = cls().fit(SHOP), []
    model.predict_total(9, by="W")
    for h in 2000, 20_000:
        tracemalloc.start()
        model.predict_total(h, by="MS")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 12 * peaks[0]


def test_a_series_with_no_data_has_no_total():
    with pytest.warns(UserWarning, match="no observations"):
        model = AutoHoltWinters(errors="fallback").fit(pd.DataFrame({"a": SHOP, "b": np.nan}))
    assert model.predict_total(5).isna().sum(axis=1).tolist() == [0, 3]
    assert model.simulate(5, n_paths=2).isna().all().tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (SHOP, {"by": "monthly"}, "pandas frequency"),
        (SHOP, {"by": 7}, "pandas frequency"),
        (SHOP, {"by": "h"}, "shorter than"),
        (SHOP.to_numpy(), {"by": "MS"}, "need times"),
        (SHOP, {"coverage": 0}, "coverage must"),
    ],
)
def test_bad_arguments_change_nothing(y, options, message):
    model = AutoHoltWinters(sp=7).fit(y, fh=3)
    with pytest.raises(ValueError, match=message):
        model.predict_total(9, **options)
    assert len(model.predict()) == 3


def resampled(y, by):
    if by != "2M":
        return y.resample(by)
    # pandas 2 refuses this one. pandas 3 pairs the months from the first.
    firsts = y.index[np.arange(len(y)) // 2 * 2]
    return y.groupby(pd.PeriodIndex([pd.Period(str(one), by) for one in firsts]))


def assert_like_resample(index, h, by):
    """A period is whole if a longer horizon adds nothing. Return whether the first is cut."""
    model = RobustHoltWinters(sp=1).fit(pd.Series(noisy(len(index)), index))
    total, forecast = model.predict_total(h, by=by), model.predict(2 * h)
    if getattr(index, "tz", None):  # pandas gives a Sunday without a midnight an hour of Monday
        assert total.index.tz == index.tz
        total.index, forecast = (
            total.index.tz_localize(None).normalize(),
            forecast.tz_localize(None),
        )
    sums = resampled(forecast[:h], by)
    expected = sums.sum()[sums.size() > 0]
    assert total.index.equals(expected.index)
    assert_allclose(total["forecast"], expected)
    longer = resampled(forecast, by).size()[total.index]
    assert total["partial"].tolist()[1:] == (longer > sums.size()[total.index]).tolist()[1:]
    return total["partial"].iloc[0]


@pytest.mark.filterwarnings("ignore:Resampling with a PeriodIndex")
@pytest.mark.parametrize("n", [36, 37, 38, 40])
@pytest.mark.parametrize(
    ("freq", "by"),
    [
        ("W", "4W"), ("W", "2W"), ("M", "Q"), ("M", "2M"), ("M", "Y"), ("M", "Y-JUN"),
        ("Q", "Y"), ("D", "W"), ("D", "M"), ("D", "7D"), ("h", "D"), ("h", "6h"),
    ],
)  # fmt: skip
def test_sums_of_periods_are_those_of_resample(freq, by, n):
    index = pd.period_range("2020-01-01", periods=n, freq=freq)
    cut = assert_like_resample(index, 40, by)
    if by[0].isalpha():
        assert cut == (index[-1].asfreq(by) == (index[-1] + 1).asfreq(by))
    else:
        assert cut == (by == "6h" and n % 6 > 0)


@pytest.mark.parametrize("by", ["D", "W", "W-SAT", "MS", "ME"])
@pytest.mark.parametrize(
    ("zone", "end"),
    [
        ("America/Santiago", "2024-09-05 23:00"),
        ("America/Havana", "2024-10-31 23:00"),
        ("America/Asuncion", "2023-09-28 05:00"),
    ],
)
def test_clocks_that_change_at_midnight(zone, end, by):
    index = pd.date_range(end=end, periods=60, freq="h", tz=zone)
    ends = index[-1:].union(index[-1:] + pd.Timedelta(1, "h")).tz_localize(None)
    together = ends.to_period(by.removesuffix("E").removesuffix("S")).has_duplicates
    assert assert_like_resample(index, 200, by) == (together or by[0] == "M")


@pytest.mark.parametrize(("by", "hours"), [("D", [23, 24]), ("12h", [12, 12, 12, 11])])
def test_a_horizon_that_begins_on_a_day_without_a_midnight(by, hours):
    index = pd.date_range(end="2024-09-07 23:00", periods=60, freq="h", tz="America/Santiago")
    total = RobustHoltWinters(sp=1).fit(pd.Series(1.0, index)).predict_total(47, by=by)
    assert total.index[0] == index[-1] + pd.Timedelta(1, "h")
    assert_allclose(total["forecast"], hours)
    assert total["partial"].sum() == (by == "12h")


@pytest.mark.parametrize("by", ["h", "2h", "4h", "D", "W"])
def test_business_hours(by):
    cut = assert_like_resample(pd.date_range("2024-01-01", periods=64, freq="bh"), 30, by)
    assert cut == (by == "W")
