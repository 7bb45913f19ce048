"""Seasons, cycles, and peaks that recur or do not."""

import warnings

import numpy as np
import pandas as pd

from ..helpers import SHAPES, WEEK, YEAR, dated
from .tools import SERIES, ahead, copies, fitted, forecasts, misses, shops, week


def a_recent_peak_missed(rng, peak, seasons, factor):
    shape, width = peak
    season = SHAPES[shape][2]
    y, _ = shops(rng, shape, 10 * len(season), noise=0.05)
    factors = factor ** np.isin(np.arange(len(season)), range(2, 2 + width))
    y.iloc[-seasons * len(season) :] *= np.tile(factors, seasons)[:, None]
    return misses(forecasts(y, len(season)), season * factors).max(axis=0) > 0.25


def spikes_on_one_weekday_by_chance(rng):
    y = copies(rng, dated(np.full(210, 100)), 0.03) * 2 ** (rng.random((210, SERIES)) < 0.15)
    y.iloc[[189, 196, 203]] = 200
    return forecasts(y, 1)[0] / 100


def a_peak_that_stays_away(rng):
    y = copies(rng, dated(np.full(280, 100)), 0.02)
    y.iloc[[210, 217, 224]] *= 2
    return misses(forecasts(y, 7), 100).max(axis=0)


def a_quiet_last_day(rng, freq, quiet):
    """It passes only where earlier ones did."""
    day = 24 * (1 + (freq == "30min"))
    t = np.arange(40 * day)
    usual = 500 * (1.5 + np.sin(2 * np.pi * t / day))
    y = copies(rng, dated(usual * np.where(np.isin(t // day, quiet), 0.5, 1), freq))
    return misses(forecasts(y, day), usual[:day] * (1 if len(quiet) > 1 else 0.5)).mean(axis=0)


def sunshine_after_one_dull_day(rng, shape):
    freq, per_day, days = shape
    clear = np.maximum(np.sin((np.arange(per_day) / per_day - 0.25) * 2 * np.pi), 0).round(6)
    sun = rng.uniform(0.5, 1, (days, 1, SERIES))
    sun[-1] = 0.25
    values = (sun * clear[:, None]).reshape(-1, SERIES)
    y = dated(values * rng.lognormal(0, 0.05, values.shape), freq)
    return forecasts(y, 3 * per_day).mean(axis=0) / (0.75 * clear.mean())


def fitted_on_any_index(y):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The index does not tell")
        return fitted(y)


def a_clear_cycle_missed(rng, cycle, pulse):
    freq, n, period = cycle
    t = np.arange(n + period)
    shape = 0.8 * (t % period < period / 4) if pulse else 0.3 * np.cos(2 * np.pi * t / period)
    truth = 50 * (1 + shape) * (np.resize(WEEK, len(t)) / 100 if freq == "D" else 1)
    y = copies(rng, dated(truth[:n], freq) if freq else pd.Series(truth[:n]), 0.03, SERIES // 2)
    model = fitted_on_any_index(y)
    periods = model.get_fitted_params()["seasons"]["period"]
    is_named = y.columns.isin(periods[np.abs(periods / period - 1) < 0.002].droplevel(-1).index)
    return ~is_named | (misses(model.predict(period), truth[n:]).mean(axis=0) > 0.04)


def a_cycle_found_in_noise(rng, n, walk):
    noise = rng.normal(0, 1, (n, 2 * SERIES))
    y = pd.DataFrame(500 + (noise.cumsum(axis=0) if walk else noise))
    seasons = fitted_on_any_index(y).get_fitted_params()["seasons"]
    return y.columns.isin(seasons.index.get_level_values(0))


def a_december_peak_in_weeks(rng):
    days = pd.date_range("2010-01-04", "2023-12-31")
    busy = (days.month == 12) & (days.day > 8) & (days.day < 23)
    return ahead(rng, pd.Series(np.where(busy, 30.0, 10), days).resample("W").sum(), 52).max(
        axis=0
    )


def a_year_that_has_died_out(rng):
    t = np.arange(52 * 6 + 26)
    truth = 100 * (1 + 0.4 * np.sin(2 * np.pi * t / 52.18) * (t < 52 * 4.5))
    return ahead(rng, dated(truth, "W"), 26, 0.03).max(axis=0)


def a_summer_product_missed(rng, winter, end):
    days = pd.date_range("2020-01-01", end)
    rate = np.where((days.month >= 5) & (days.month <= 9), 200.0, winter)
    y = pd.DataFrame(rng.poisson(rate[:, None], (len(days), SERIES // 2)), days)
    forecast = fitted(y).predict(366)
    july, january = (forecast[forecast.index.month == month].mean() for month in (7, 1))
    return (np.abs(july - 200) > 50) | (np.abs(january - winter) > max(0.3 * winter, 1))


def bump(index, day, width):
    apart = (index.day_of_year.to_numpy() - day + 182) % 365 - 182
    return np.exp(-((apart / width) ** 2))


def usual(index):
    return week(index) if index.freqstr in "BD" else pd.Series(100.0, index)


def peak_seen_once(rng, freq, start):
    index = pd.date_range(start, "2023-12-31", freq=freq)
    truth = usual(index) * (
        1 + 3 * (index.month == 12 if freq == "MS" else bump(index, 348, 14))
    )
    peak = truth["2023-11":].argmax()
    model = fitted(copies(rng, truth[:"2023-10"]))
    return model, [peak + 1], usual(index)["2023-11":].iloc[peak], truth["2023-11":].iloc[peak]


def share_of_a_peak_seen_once(rng, freq, start):
    model, step, low, high = peak_seen_once(rng, freq, start)
    return (model.predict(step).to_numpy()[0] - low) / (high - low)


def an_interval_that_rules_out_it_or_its_absence(rng, freq, start):
    model, step, low, high = peak_seen_once(rng, freq, start)
    lower, upper = model.predict_interval(step, coverage=0.95).to_numpy().reshape(-1, 2).T
    return (lower > low) | (upper < high)


def a_year_that_agrees_with_itself(rng, freq, months):
    end = pd.Timestamp("2022") + pd.DateOffset(months=months + 6)
    index = pd.date_range("2022-01-01", end, freq=freq)
    year = np.interp(index.day_of_year, np.arange(12) * 30.4, YEAR, period=365)
    return ahead(rng, usual(index) * year, len(index) * 6 // (months + 6), 0.03).mean(axis=0)


def an_odd_season_among_four_years(rng, freq, odd):
    first, last, factor = odd
    index = pd.date_range("2020-03-01", "2024-01-31", freq=freq)
    truth = usual(index) * (1 + 0.2 * bump(index, 340, 50))
    truth *= factor ** ((index >= first) & (index < last))
    return ahead(rng, truth, len(truth["2023-06":]), 0.03).mean(axis=0)
