"""The automatic detector on hourly metrics."""

import numpy as np
import pandas as pd

from sktime_hw import HoltWintersOutlierDetector

from ..helpers import office
from .tools import SERIES, copies

START, HOURS = 700, pd.date_range("2024-01-01", periods=1300, freq="h")


def calm(rng):
    daily = 100 + 30 * np.sin(2 * np.pi * HOURS.hour.to_numpy() / 24)
    return pd.DataFrame(daily[:, None] + rng.normal(0, 3, (len(HOURS), SERIES)), HOURS)


def alerts(y):
    """Return where an incident starts, as (hours, series)."""
    past, later = (part.unstack().to_frame() for part in (y[:START], y[START:]))
    flags = np.zeros(len(later), bool)
    flags[HoltWintersOutlierDetector(threshold="auto").fit(past).predict(later)["ilocs"]] = True
    return np.pad(flags.reshape(SERIES, -1).T, ((START, 0), (0, 0)))


def false_alarms_in_600_hours(rng, metric):
    return alerts(calm(rng) if metric == "calm" else copies(rng, office(HOURS))).sum(axis=0)


def incidents_without_their_one_alert(rng):
    """A spike, an outage of eight hours, and a new level."""
    y = calm(rng)
    y.iloc[800] += 60
    y.iloc[950:958] = 0
    y.iloc[1130:] += 50
    flags = alerts(y)
    return np.mean(
        [~flags[t] | flags[t + 1 : t + 48].any(axis=0) for t in (800, 950, 1130)], axis=0
    )


def a_dead_working_day_missed(rng):
    y, wednesday = copies(rng, office(HOURS)), HOURS.get_loc("2024-02-14 10:00")
    y.iloc[wednesday : wednesday + 6] = y.min().min()
    return ~alerts(y)[wednesday]
