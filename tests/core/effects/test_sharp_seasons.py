"""Seasons that begin on a date, steps that are no season, and a year that comes in gently."""

import numpy as np
import pandas as pd
import pytest

from sktime_hw import AutoHoltWinters

from ...helpers import WEEK, blurred, dated


def summers(end, winter, freq="D"):
    days = pd.date_range("2020-01-01", end, freq=freq)
    return pd.Series(np.where((days.month >= 5) & (days.month <= 9), 200.0, winter), days)


@pytest.mark.parametrize("end", ["2022-02-15", "2023-05-03", "2023-10-04", "2023-12-31"])
@pytest.mark.parametrize("winter", [0.5, 4, 20, 100])
@pytest.mark.parametrize("freq", ["D", "W"])
def test_a_sharp_season_is_not_overshot(freq, winter, end):
    y = blurred(summers(end, winter, freq), 0.03)
    assert (
        170 < AutoHoltWinters().fit(y).predict(366 if freq == "D" else 52).max() < 1.3 * y.max()
    )


@pytest.mark.parametrize("factor", [0.2, 0.7, 3])
@pytest.mark.parametrize(("years", "at"), [(2.1, 0.5), (3, 0.3), (3, 0.59), (3, 0.8), (4, 0.7)])
@pytest.mark.parametrize(("freq", "year"), [("W", 52), ("D", 365)])
def test_a_lasting_step_is_no_season(freq, year, years, at, factor):
    n = int(years * year)
    y = blurred(dated(100 * factor ** (np.arange(n) >= at * n), freq), 0.03)
    assert np.abs(AutoHoltWinters().fit(y).predict(year) / (100 * factor) - 1).max() < 0.2


@pytest.mark.parametrize("swing", [0.1, 0.2])
def test_an_ordinary_day_of_the_second_year_hardly_moves_the_quarter(swing):
    days, lengths, largest = pd.date_range("2021-06-07", periods=730), np.arange(365, 731), []
    truth = pd.Series(np.resize(WEEK, 730) * (1 + swing * np.sin(np.arange(730) / 58.1)), days)
    for seed in range(3):
        y = blurred(truth, 0.08, seed)
        nights = pd.concat({n: y[:n] for n in lengths}).to_frame("y")
        ahead = AutoHoltWinters().fit(nights).predict(91).to_numpy().reshape(-1, 91)
        jumps = ahead[1:, :-1].sum(axis=1) / ahead[:-1, 1:].sum(axis=1) - 1
        largest.append(np.abs(jumps[np.abs(y / truth - 1)[365:] < 0.08]).max())
    assert np.median(largest) < 0.07  # of the worst day in each of three years
