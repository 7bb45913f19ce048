"""Trends, shifts, episodes and short histories."""

import numpy as np

from ..helpers import WEEK, YEAR, dated, monthly, truth
from .tools import SERIES, ahead, copies, fitted, forecasts, misses, shops

DAYS = np.arange(528)
TRENDS = {
    "rising": 200 + 2 * np.maximum(DAYS - 420, 0),
    "falling": 900 - 4 * np.maximum(DAYS - 430, 0),
    "compound": 30 * 1.008**DAYS,
}


def a_daily_trend_that_began_lately(rng, trend):
    return ahead(rng, dated(TRENDS[trend] * np.resize(WEEK, len(DAYS))), 28).mean(axis=0)


def steady_growth(rng, freq):
    growth = (100 + 0.2 * np.arange(560)) * np.resize(WEEK if freq == "D" else [1], 560)
    return ahead(rng, dated(growth, freq), 60, 0.02).mean(axis=0)


def growth_that_ended(rng, shape):
    freq, rise, flat = shape
    level = 100 + 300 * np.minimum(np.arange(rise + flat + flat // 2) / rise, 1)
    return ahead(rng, dated(level, freq), flat // 2, 0.03).mean(axis=0)


def growth_that_levelled_off(rng):
    curve = 30 + 90 / (1 + np.exp((60 - np.arange(250)) / 12))
    return ahead(rng, dated(curve, "W"), 52, 0.015).mean(axis=0)


def levelled_off(rng, shape):
    freq, n = shape
    curve = 200 + 600 / (1 + np.exp(4.7 - 13.3 * np.arange(n) / n))
    return fitted(copies(rng, dated(curve, freq), 0.015)), n // 4


def a_curve_that_has_levelled_off(rng, shape):
    model, horizon = levelled_off(rng, shape)
    return misses(model.predict(horizon), 800).mean(axis=0)


def top_quantile_of_that_curve(rng, shape):
    model, horizon = levelled_off(rng, shape)
    return model.predict_quantiles([horizon], alpha=[0.975]).to_numpy()[0] / 800


def floor_after_a_launch(rng, shape):
    freq, n = shape
    y = copies(rng, dated(100 + 900 * np.exp(-3.3 * np.arange(n) / n), freq), 0.06)
    return forecasts(y, n)[-n // 4 :].mean(axis=0) / 100


def a_running_total_that_stops_rising(rng):
    rate = 15 / (1 + np.exp((150 - np.arange(180)[:, None]) / 8))
    total = dated(rng.poisson(rate, (180, SERIES)).cumsum(axis=0))
    growth = forecasts(total, 30) / total.iloc[-1].to_numpy()
    return (growth.min(axis=0) < 1) | (growth[-1] < 1.25)


def share_of_a_passing_rise_left(rng, case):
    """Each series ends at its highest value, of which ``fading`` lasts from step to step."""
    freq, fading, step = case
    rise = rng.normal(0, 2, (1300, SERIES))
    for t in range(1, len(rise)):
        rise[t] += fading * rise[t - 1]
    rows = rise[1000:].argmax(axis=0) + 1 + np.arange(1000)[:, None]
    rise = np.take_along_axis(rise, rows, axis=0)
    return (forecasts(dated(100 + rise, freq), [step])[0] - 100) / rise[-1]


def a_random_walk_over_its_last_value(rng):
    y = 200 + rng.normal(0, 1, (610, 3 * SERIES)).cumsum(axis=0)
    errors = np.abs(forecasts(dated(y[:-10]), 10) - y[-10:]).mean(axis=0)
    naive = np.abs(y[-11] - y[-10:]).mean(axis=0)
    return 1 + (errors - naive) / naive.mean()


def an_ended_episode_missed(rng, shape, factor):
    y, future = shops(rng, shape)
    back = np.arange(len(y), 0, -1)[:, None] - rng.integers(1, 6, SERIES)
    y *= factor ** ((back > 0) & (back <= rng.integers(3, 15, SERIES)))
    return misses(forecasts(y, len(future)), future).mean(axis=0) > 0.15


def a_lasting_shift_missed(rng, shape, factor):
    y, future = shops(rng, shape)
    y.iloc[-3 if shape in ("days", "months") else -5 :] *= factor
    return misses(forecasts(y, len(future)), factor * future).mean(axis=0) > 0.15


def spoiled_months(rng, rows, factor):
    y = copies(rng, monthly(truth(120)), 0.02)
    y.iloc[rows] *= factor
    return y


def a_shift_beside_two_outliers(rng, factor):
    y = spoiled_months(rng, [50, 90], 4)
    y.iloc[-6:] *= factor
    return misses(forecasts(y, 12), factor * truth(132)[120:]).mean(axis=0)


def two_last_spikes_taken_for_a_shift(rng):
    y = spoiled_months(rng, [-2, -1], 1.5)
    return misses(forecasts(y, 12), truth(132)[120:]).mean(axis=0) > 0.05


def a_huge_value_at_one_end(rng, at):
    return misses(forecasts(spoiled_months(rng, [at], 84), 12), truth(132)[120:]).max(axis=0)


def a_total_upset_by_a_glitch(rng, n, factor, length):
    y = copies(rng, monthly(truth(n)), 0.02)
    clean = fitted(y, point="mean").predict_total(12, coverage=0.99)
    y.iloc[n - 9 : n - 9 + length] *= factor
    total = fitted(y, point="mean").predict_total(12, coverage=0.99)
    change = np.abs(total / clean - 1).to_numpy()
    # A second huge value in a row may begin a new level, which leaves some doubt.
    return (change > [0.05, *[0.06 if length == 1 else 0.2] * 2]).any(axis=1)


def a_return_after_a_month_stuck_missed(rng):
    y = copies(rng, dated(np.full(600, 7.7)), 0.02)
    y.iloc[-33:-2] = 3
    return misses(forecasts(y, 30), 7.7).max(axis=0) > 0.05


def noise_taken_for_a_trend(rng, n, noise):
    y = copies(rng, dated(np.full(n, 100), "W-MON"), noise, 5 * SERIES)
    ratio = forecasts(y, [10])[0] / y.mean().to_numpy()
    return (ratio < 0.5) | (ratio > 2)


def a_plain_short_trend(rng, n):
    line = 100 + 10.0 * np.arange(n + 3)
    y = dated(line[:n, None] + rng.normal(0, 0.5, (n, SERIES)), "W-MON")
    return misses(forecasts(y, 3), line[n:]).max(axis=0)


def a_spike_that_bends_two_years(rng, n):
    mean = dated(np.resize(YEAR, n + 12), "MS")
    y = copies(rng, mean[:n], 0.03)
    y *= rng.uniform(4, 60, SERIES) ** (np.arange(n)[:, None] == rng.integers(0, n, SERIES))
    return misses(forecasts(y, 12), mean[n:]).mean(axis=0) > 0.1


def a_burst_where_bursts_are_common(rng):
    y = copies(rng, dated(np.full(600, 100)), 0.1)
    for start in 100, 220, 350, 470, 597:
        y.iloc[start : start + 3] *= 4
    return misses(forecasts(y, [30]), 100)[0]
