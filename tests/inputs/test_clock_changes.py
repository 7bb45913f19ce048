"""Steps on the local clock, where a change of clocks skips or repeats their time of day."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters, RobustHoltWinters, forecast_table

N, H = 30, 6
# The zone, a time that it skips or repeats, and a frequency that has a step there.
CHANGES = [
    ("Africa/Cairo", "2024-04-26 00:00", "D"),
    ("Africa/Cairo", "2024-04-26 00:00", "B"),
    ("Africa/Cairo", "2024-04-26 00:30", "W-FRI"),
    ("Africa/Cairo", "2024-04-26 01:00", "D"),
    ("America/Asuncion", "2023-10-01 00:00", "MS"),
    ("America/Asuncion", "2023-10-01 00:00", "SMS"),
    ("America/Havana", "2024-11-03 00:00", "D"),
    ("Europe/Berlin", "2024-03-31 02:00", "D"),
    ("Europe/Berlin", "2024-03-31 02:30", "ME"),
    ("Europe/Berlin", "2024-03-31 03:00", "D"),
    ("Europe/Berlin", "2024-10-27 02:30", "D"),
    ("Australia/Lord_Howe", "2024-10-06 02:15", "D"),
]


def across(zone, time, freq):
    """Return a line whose third step after the first N lies at the change."""
    first = pd.date_range(end=time, periods=N + 3, freq=freq)[0]
    clock = pd.date_range(first, periods=N + H, freq=freq)
    index = clock.tz_localize(zone, ambiguous=[True] * (N + H), nonexistent="shift_forward")
    return pd.Series(100.0 + np.arange(N + H), pd.DatetimeIndex(index, freq=None))


@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_labels_across_a_change_can_be_fed_back(change):
    y = across(*change)
    forecaster = RobustHoltWinters(sp=1).fit(y[:N])
    forecast = forecaster.predict(H)
    assert forecast.index.equals(y.index[N:])
    assert_allclose(forecast, y[N:])
    assert_allclose(forecaster.predict(y.index[[N + 2]]), y.iloc[N + 2])
    for k in range(H - 1):
        forecaster.update(forecast[k : k + 1], update_params=False)
        assert forecaster.cutoff[0] == y.index[N + k]
        assert forecaster.predict(1).index[0] == y.index[N + k + 1]


@pytest.mark.parametrize("change", CHANGES, ids=str)
@pytest.mark.parametrize("rows", [slice(N + 3), slice(N + 4), slice(N + 2, N + H - 1)], ids=str)
def test_a_change_within_the_data(change, rows):
    y = across(*change)
    table = y[rows].rename_axis("ds").reset_index(name="y")
    found = forecast_table(table, AutoHoltWinters(sp=1), 1, id_col=None, freq=change[2])
    assert found["ds"].item() == y.index[rows.stop]
    assert AutoHoltWinters(sp=1).fit(y[: rows.stop]).predict(1).index[0] == y.index[rows.stop]


@pytest.mark.parametrize("change", [c for c in CHANGES if c[2] in ("D", "W-FRI")], ids=str)
def test_days_ahead_keep_the_time_of_day(change):
    y = across(*change)
    days = pd.to_timedelta(np.arange(1, 4) * (1 if change[2] == "D" else 7), "D")
    for end in N, N + 1, N + 3:
        forecaster = RobustHoltWinters(sp=1).fit(y[:end])
        assert forecaster.predict(days).equals(forecaster.predict(3))
        elapsed = y.index[end : end + 3] - y.index[end - 1]
        assert forecaster.predict(elapsed).equals(forecaster.predict(3))


def test_an_hour_late_on_an_ordinary_day_is_still_refused():
    y = across("Europe/Berlin", "2024-03-31 02:00", "D")
    late = y[N : N + 1].shift(freq="h")
    with pytest.raises(ValueError, match="2024-03-29 03:00"):
        RobustHoltWinters(sp=1).fit(y[:N]).update(late)
