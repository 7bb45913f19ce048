"""With a time zone, the automatic model's seasons follow the wall clock."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters, HoltWintersOutlierDetector, RobustHoltWinters

from ..helpers import blurred, error, office

CHANGES = [
    ("Europe/Berlin", "2024-03-31"),
    ("Europe/Berlin", "2024-10-27"),
    ("America/Sao_Paulo", "2018-11-04"),
    ("Australia/Adelaide", "2024-04-07"),
]
every_change = pytest.mark.parametrize(("zone", "day"), CHANGES)


def around(zone, day, freq="h"):
    """Return five weeks of load before the day, and three days from it on."""
    start, end = (pd.Timestamp(day) + pd.Timedelta(days, "D") for days in (-35, 3))
    return office(pd.date_range(start, end, freq=freq, tz=zone))


@every_change
@pytest.mark.parametrize(("freq", "sp"), [("h", None), ("h", 168), ("30min", None)])
@pytest.mark.parametrize("days", [2, 4])
def test_the_day_follows_the_clock(zone, day, freq, sp, days):
    truth, h = around(zone, day, freq), days * (24 if freq == "h" else 48)
    forecast = AutoHoltWinters(sp=sp).fit(blurred(truth[:-h], 0.02)).predict(h)
    assert forecast.index.equals(truth.index[-h:])
    assert error(forecast, truth[-h:]) < 0.015


def test_a_published_method_stays_on_elapsed_time():
    y = blurred(around(*CHANGES[0]))
    local, utc = (RobustHoltWinters().fit(z).predict(48) for z in (y, y.tz_convert("UTC")))
    assert_allclose(local, utc)


@every_change
def test_step_by_step_through_the_change(zone, day):
    y = blurred(around(zone, day, "30min"))
    stepwise, at_once = (AutoHoltWinters().fit(y[:-150], fh=60) for _ in range(2))
    for t in range(len(y) - 150, len(y) - 130):
        stepwise = pickle.loads(pickle.dumps(stepwise)).update(y[t : t + 1], None, False)
        assert error(stepwise.predict(), office(stepwise.predict().index)) < 0.04
        assert (stepwise.predict_var() > 0).all(axis=None)
    at_once.update(y[-150:-130], update_params=False)
    assert_allclose(stepwise.predict_interval(), at_once.predict_interval(), rtol=1e-12)
    parts = stepwise.get_components()
    assert parts.index.equals(y.index[:-130]) and np.isfinite(parts["zscore"]).all()


def test_a_step_does_not_depend_on_the_others_asked_for():
    forecaster = AutoHoltWinters().fit(blurred(around(*CHANGES[1], "30min"))[:-150])
    steps = range(-2, 16)
    each = pd.concat([forecaster.predict_interval([step]) for step in steps])
    assert_allclose(forecaster.predict_interval(steps), each)


def test_a_monitor_takes_the_repeated_hour_one_row_at_a_time():
    y = blurred(office(pd.date_range("2024-10-01", "2024-10-28", freq="h", tz="Europe/Berlin")))
    again = y.index.get_loc(pd.Timestamp("2024-10-27 02:00+01:00"))
    y.iloc[again + 6] *= 9
    detector = HoltWintersOutlierDetector(threshold="auto").fit(y[:again])
    alerts = [len(detector.update_predict(y[k : k + 1])) for k in range(again, again + 7)]
    assert alerts == [0, 0, 0, 0, 0, 0, 1]
