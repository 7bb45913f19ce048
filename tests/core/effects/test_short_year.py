"""A year that has been seen only once or a few times."""

import numpy as np
import pandas as pd
import pytest

from sktime_hw import AutoHoltWinters

from ...helpers import WEEK, blurred, dated, error


def bump(index, day, width):
    apart = (index.day_of_year.to_numpy() - day + 182) % 365 - 182
    return np.exp(-((apart / width) ** 2))


def shop(index, factor):
    week = WEEK[index.day_of_week] if index.freqstr in "BD" else 100
    return pd.Series(week * factor, index)


@pytest.mark.parametrize(
    ("freq", "n", "h"),
    [("D", 420, 60), ("W", 60, 20), ("W", 90, 20), ("MS", 15, 6), ("MS", 20, 6)],
)
@pytest.mark.parametrize("kind", ["noise", "walk", "shift"])
def test_accidents_are_seldom_repeated(freq, n, h, kind):
    rng = np.random.default_rng(0)
    logs = rng.normal(0, 0.05, (n + h, 300))
    logs = logs.cumsum(axis=0) / 2 if kind == "walk" else logs
    logs += (kind == "shift") * 0.5 * (np.arange(n + h)[:, None] > rng.integers(2, n - 5, 300))
    y = dated(100 * np.exp(logs), freq)
    sp = {"D": 7, "W": 52, "MS": 12}[freq]
    dateless = AutoHoltWinters(sp=sp).fit(y[:n].reset_index(drop=True)).predict(h).to_numpy()
    ahead = AutoHoltWinters().fit(y[:n]).predict(h).to_numpy()
    with_, without = (np.abs(one / y[n:] - 1).mean(axis=None) for one in (ahead, dateless))
    assert with_ < (1.01 if kind == "noise" else 1.03) * without


@pytest.mark.parametrize("freq", ["D", "B", "W"])
@pytest.mark.parametrize("lost", [np.nan, 0])
@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("2019-04", "2019-06"),
        ("2020-03", "2020-06"),
        ("2021-04", "2021-07"),
        ("2020-02", "2020-11"),
    ],
)
def test_months_without_data_do_not_erase_the_year(freq, lost, first, last):
    index = pd.date_range("2019-01-01", "2022-10-31", freq=freq)
    truth = shop(index, 1 + 0.5 * bump(index, 150, 50))
    past, future = blurred(truth[:"2022-02"], 0.04), truth["2022-03":]
    past[first:last] = lost
    assert error(AutoHoltWinters().fit(past).predict(len(future)), future) < 0.04


def test_one_year_alone_does_not_fill_a_gap():  # it would then agree with itself
    logs = np.random.default_rng(0).normal(0, 0.01, (860, 400)).cumsum(axis=0)
    y = dated(100 * np.exp(logs), "D")
    past = y[:740].copy()
    past.iloc[300:450] = np.nan
    with_, without = (
        np.abs(AutoHoltWinters().fit(one).predict(120) / y[740:] - 1).mean(axis=None)
        for one in (past, y[:740])
    )
    assert with_ < 1.04 * without


@pytest.mark.parametrize("freq", ["D", "W"])
def test_last_years_path_is_bridged_where_it_has_a_gap(freq):
    index = pd.date_range("2022-01-01", "2023-11-30", freq=freq)
    truth = shop(index, 1 + 0.3 * np.sin(index.day_of_year.to_numpy() / 58.1))
    past, future = blurred(truth[:"2023-08"], 0.02), truth["2023-09":]
    past["2022-09":"2022-11"] = np.nan
    chord = np.interp(future.index.day_of_year, [243, 335], 1 + 0.3 * np.sin([4.18, 5.77]))
    ahead = AutoHoltWinters().fit(past).predict(len(future))
    assert error(ahead, shop(index, 1)["2023-09":] * chord) < 0.05


@pytest.mark.parametrize(("week", "factor"), [(10, 4), (62, 4), (70, 0.25)])
def test_a_spike_in_one_of_two_years_does_not_erase_their_agreement(week, factor):
    index = pd.date_range("2022-01-01", "2023-12-31", freq="W")
    truth = shop(
        index, 1 + 0.3 * np.sin(index.day_of_year.to_numpy() / 58.1) + bump(index, 348, 16)
    )
    past = blurred(truth[:-12], 0.02)
    past.iloc[week] *= factor
    assert error(AutoHoltWinters().fit(past).predict(12), truth[-12:]) < 0.08
