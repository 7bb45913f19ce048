"""Cycles that the calendar does not offer, and a year that was seen less than twice."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from sktime_hw import AutoHoltWinters
from sktime_hw.plotting import plot_components

from ...helpers import blurred, dated, error

pytestmark = pytest.mark.filterwarnings("ignore:The index does not tell")


@pytest.mark.parametrize("pulse", [True, False])
@pytest.mark.parametrize(("freq", "n", "period"), [("10s", 2600, 360), ("s", 20_000, 3600)])
def test_a_cycle_of_an_hour_is_named_so(freq, n, period, pulse):
    t = np.arange(n + period)
    shape = 0.8 * (t % period < period / 4) if pulse else 0.3 * np.cos(2 * np.pi * t / period)
    truth = 50 * (1 + shape)
    y = blurred(dated(truth, freq), 0.03)[:n]
    forecaster = AutoHoltWinters().fit(y)
    assert error(forecaster.predict(period), truth[n:]) < 0.04
    assert forecaster.get_fitted_params()["seasons"].loc["hour", "period"] == period


def test_a_period_need_not_be_whole_and_is_plotted():
    truth = dated(3 + np.sin(2 * np.pi * np.arange(1100) / 12.42), "h")
    forecaster = AutoHoltWinters().fit(blurred(truth[:1000], 0.03))
    assert error(forecaster.predict(100), truth[1000:]) < 0.03
    figure = Figure()
    plot_components(forecaster, ax=figure.add_subplot())
    titles = [ax.get_title("left") for ax in figure.axes]
    assert any(title.startswith("last 12.4") for title in titles)


@pytest.mark.parametrize("period", [30, 365.25 / 12])
def test_thirty_days_and_the_month_are_told_apart(period):
    truth = dated(3 + np.cos(2 * np.pi * np.arange(300) / period), "D")
    forecaster = AutoHoltWinters().fit(blurred(truth[:210], 0.03))
    assert error(forecaster.predict(90), truth[210:]) < 0.03
    assert period in forecaster.get_fitted_params()["seasons"]["period"].tolist()


def test_a_given_sp_looks_for_none():
    y = blurred(dated(np.where(np.arange(400) % 13 < 3, 90, 50)))
    assert "13" not in AutoHoltWinters(sp=7).fit(y).get_fitted_params()["seasons"].index


@pytest.mark.parametrize("freq", ["D", "W"])
def test_last_years_path_counts_as_far_as_it_has_come_true(freq):
    times = pd.date_range("2022-01-03", "2023-10-15", freq=freq)
    day = times.day_of_year.to_numpy()
    dips = sum(np.exp(-(((day - middle) / 14) ** 2)) for middle in (40, 110, 170, 230))
    truth, past = pd.Series(900 * (1 - 0.4 * dips), times), times < "2023-07-25"
    assert (
        error(
            AutoHoltWinters().fit(blurred(truth[past], 0.02)).predict((~past).sum()),
            truth[~past],
        )
        < 0.05
    )
    once = blurred(truth[past].where(times[past].year == 2022, 900), 0.02)
    assert error(AutoHoltWinters().fit(once).predict((~past).sum()), 900) < 0.05
