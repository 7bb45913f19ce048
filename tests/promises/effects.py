"""Dates and regressors."""

import holidays
import numpy as np
import pandas as pd

from ..core.effects.test_calendar import DIWALI, around, build_up
from ..core.effects.test_dates import days_of
from ..helpers import WEEK, dated
from .tools import SERIES, ahead, copies, fitted, forecasts, found, misses, week

US = pd.DatetimeIndex(list(holidays.US(years=range(2021, 2024))))
FEAST = {
    "build-up": build_up,
    "week before": lambda since: 1 + 0.5 * ((since < 0) & (since >= -7)),
    "long build-up": lambda since: 1 + np.clip(1 + since / 28, 0, 1) * (since < 0),
    "dip after": lambda since: 1 - 0.3 * ((since > 0) & (since <= 5)),
}
CURVES = {
    "straight": lambda warmth: 20 + 14 * (warmth - 2),
    "proportional": lambda warmth: 50 * np.exp(0.12 * warmth),
    "bent near": lambda warmth: 100 + 20 * (warmth - 18).clip(0),
}


def a_date_misnamed_or_missed(rng, name, factor):
    days = pd.date_range("2018", "2024-12-31")
    truth = week(days) * factor ** days.isin(days_of(name))
    model = fitted(copies(rng, truth[:"2023"], count=SERIES // 2))
    effect = found(model, "holidays", name, "effect")[: SERIES // 2]
    worst = misses(model.predict(366), truth["2024":]).max(axis=0)
    return ~(np.abs(effect / factor - 1) < 0.15) | (worst > 0.15)


def accidents_taken_for_holidays(rng, years):
    y = copies(rng, dated(np.full(366 * years, 100)), 0.08)
    for shop in y:
        y.iloc[rng.integers(len(y), size=3), shop] *= 5
        for start in rng.integers(len(y) - 9, size=years):
            y.iloc[start : start + 3, shop] = 0
    return misses(forecasts(y, 366), 100).max(axis=0) > 0.3


def spending_that_falls_through_the_month(rng):
    days = pd.date_range("2023-01-01", "2023-12-20")
    return ahead(rng, week(days) * (1.3 - 0.02 * days.day), 62).mean(axis=0)


def the_leap_day(rng, start):
    months = pd.date_range(start, "2024-06", freq="MS")
    return ahead(rng, pd.Series(100.0 * months.days_in_month, months), 6, 0.004).max(axis=0)


def the_days_around_a_known_feast(rng, shape, start):
    days = pd.date_range(start, "2023-12-10")
    truth = week(days) * around(days, DIWALI, FEAST[shape])
    return ahead(rng, truth, 70, holidays=dict.fromkeys(DIWALI, "Diwali")).max(axis=0)


def a_feast_shared_among_longer_steps(rng, steps):
    freq, label = steps
    earlier = pd.to_datetime(["2015-11-11", "2016-10-30", "2017-10-19", "2018-11-07"])
    feasts, days = earlier.union(DIWALI), pd.date_range("2015-06-01", "2024-03-31")
    truth = pd.Series(around(days, feasts, build_up), days)
    truth = truth.resample(freq, label=label, closed=label).mean()
    known = dict.fromkeys(feasts, "Diwali")
    return ahead(rng, truth, len(truth["2023-09-01":]), 0.015, holidays=known).max(axis=0)


def holidays_that_are_like_sundays(rng):
    days = pd.date_range("2021-01-01", "2023-12-31")
    truth = week(days).mask((days.day_of_week > 4) | days.isin(US), 40)
    return ahead(rng, truth, 60, holidays="US").max(axis=0)


def holidays_that_change_nothing(rng):
    return ahead(rng, week(pd.date_range("2021", "2023-12-31")), 60, holidays="US").max(axis=0)


def as_panel(**columns):
    """Return y and X from arrays of (steps, series), so that each series has its own X."""
    freq = columns.pop("freq", "D")
    parts = {name: dated(values, freq).unstack() for name, values in columns.items()}
    rows = pd.DataFrame(parts)
    return rows[["y"]], rows.drop(columns="y")


def with_regressors(horizon, **columns):
    """Return the model of all but the last steps, and its forecasts of those."""
    y, X = as_panel(**columns)
    model = fitted(y.groupby(level=0).head(-horizon), X)
    return model, model.predict(horizon, X).to_numpy().reshape(-1, horizon).T


def weather(rng, n):
    return pd.DataFrame(rng.normal(0, 14, (n, SERIES))).ewm(span=15).mean().to_numpy()


def heat_wave(rng, curve, sign):
    warmth = (np.linspace(12, 24, 200)[:, None] + weather(rng, 200)).clip(6, 30)
    warmth[-7:] = warmth[:-7].max(axis=0) + 6
    truth = CURVES[curve](warmth) * np.resize(WEEK, 200)[:, None]
    y = truth * rng.lognormal(0, 0.04, truth.shape)
    model, forecast = with_regressors(7, y=y, warmth=sign * warmth)
    return model, misses(forecast, truth[-7:]).mean(axis=0)


def a_curve_continued_beyond_its_past(rng, curve, sign):
    return heat_wave(rng, curve, sign)[1]


def such_a_curve_misnamed(rng, curve):
    details = found(heat_wave(rng, curve, 1)[0], "coefficients", "warmth", "detail")
    return [not detail.startswith(curve) for detail in details]


def load_that_rises_in_heat_and_cold(rng):
    warmth = 16 - 10 * np.cos(2 * np.pi * np.arange(760) / 365)[:, None] + weather(rng, 760)
    truth = 500 + 14 * np.abs(warmth - 17)
    y = truth * rng.lognormal(0, 0.02, truth.shape)
    return misses(with_regressors(28, y=y, warmth=warmth)[1], truth[-28:]).mean(axis=0)


def a_payment_below_zero_missed(rng, freq, share, payment):
    paid = rng.random((300, SERIES)) < share
    paid[-2:] = [[True], [False]]
    y = rng.normal(100, 5, paid.shape) - payment * paid
    forecast = with_regressors(2, y=y, paid=paid, freq=freq)[1]
    return np.abs(forecast - [[100 - payment], [100]]).max(axis=0) > 10


def credit_for_a_drift_or_a_weekday(rng, name):
    shape = 500, SERIES
    level = np.exp(np.linspace(0, 1, 500)[:, None] + rng.normal(0, 0.01, shape).cumsum(axis=0))
    saturday = np.arange(500)[:, None] % 7 == 5
    model, _ = with_regressors(
        1,
        y=np.resize(WEEK, 500)[:, None] * level * rng.lognormal(0, 0.04, shape),
        creeping=np.linspace(5, 6, 500)[:, None] + rng.normal(0, 0.02, shape),
        mostly_saturday=rng.random(shape) < np.where(saturday, 0.8, 0.03),
    )
    return np.abs(found(model, "coefficients", name, "effect") - 1)


def share_of_a_slow_sellers_demand(rng, case, promoted):
    rate, lift = case
    promo = rng.random((700, 2 * SERIES)) < 0.15
    promo[-1] = promoted
    forecast = with_regressors(1, y=rng.poisson(rate * lift**promo), promo=promo)[1]
    return forecast[0] / (rate * lift**promoted)


def the_worst_part_of_an_explanation(rng, level):
    days = pd.date_range("2021-01-04", "2024-12-31")
    X = pd.DataFrame({"promo": rng.random(len(days)) < 0.1}, days)
    X.loc["2024-12-01":, "promo"] = days[-31:].day == 12
    truth = pd.DataFrame(
        {
            "baseline": level + 30 / 7,
            "seasonal": 30 * (days.day_of_week == 5) - 30 / 7,
            "holidays": -60 * (days.strftime("%m%d") == "1225"),
            "promo": 50 * X["promo"],
        }
    )
    y = copies(rng, pd.Series(100.0, days), 0.02).add(truth.sum(axis=1), axis=0)
    parts = fitted(y[:-31], X).predict_components(31, X)
    truth["baseline"] += 100
    return [np.abs(parts[k][list(truth)] - truth[-31:]).max(axis=None) for k in y]
