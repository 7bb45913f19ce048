"""When to alert: a rule that learns from each series how large an error is unusual.

It watches four *signals*: the one-step error, that error in scales, the mean of the recent
errors, and how much larger than usual those are. Each has a bar on either side, and the score
is the largest signal over its bar.

For a tame series the bar is a multiple of the usual error. A wild one, whose errors
are mostly small and now and then huge, must break its record.
"""

from typing import NamedTuple

import numpy as np

from ._batch import Flags, Floats, Ints, Records
from ._compile import helper, kernel
from ._results import Trace
from ._stacks import Record

ERROR, SCALED, RECENT, UNREST, BEYOND = range(5)  # the signals, and a value out of range

# Higher bars give fewer false alarms and miss more. They are multiples of the fourth root of
# the mean fourth power, which is 1.32 standard deviations for normal errors.
# A value that leaves the range of all before it need only reach the last, a share of the first.
_BARS = (4.0, 6.0, 3.6, 3.4, 0.9)
_OTHER_SIDE = 0.1  # how much the errors of one sign count for the bar of the other
_SPAN = 12  # the steps in the mean of the recent errors
_MEMORY = 4000  # the steps over which the usual error is taken
_IN_INCIDENT = 0.25  # how much the errors of an incident teach
_UNCLIPPED, _SILENT = 8, 20  # the first observations, which only teach
# As the fourth-power mean rises over this many mean errors, a series passes from tame to wild.
_TAME, _WILD = 3.0, 6.5
_RECORD = 1.1  # by how much a wild series must break its record
_LOWERED = 0.6  # how far its other bar, which its own spikes have raised, comes down
_BEYOND = 0.07  # of that range: so far outside it, a wild series needs no more for an alert
_FATIGUE, _RECOVERY = 0.05, 2000  # an alert raises all bars so much, for about so many steps
_WARM_UP = 25.0  # after so many observations the bars are still doubled, as little is known
_QUIET = (5, 60)  # an incident ends after a season of calm steps, within these limits
_ROUNDING = 1e-9  # of the values: no smaller error is unusual


class Lately(Record):
    """What a series has done lately."""

    seen: int
    quiet: int  # the calm steps still needed to end an incident
    alerts: float  # how many there were
    unit: float  # of all below, so that no fourth power overflows
    recent: float
    recent_size: float
    mean_error: float
    low: float
    high: float


class Experience(NamedTuple):
    """What the rule has learned of each series."""

    series: Records  # Lately
    powers: Floats  # (series, signals, sides): mean fourth powers
    records: Floats  # the same shape: the largest so far


def no_experience(n_series: int) -> Experience:
    """Return the state before the first observation."""
    shape = n_series, BEYOND, 2
    return Experience(np.zeros(n_series, Lately.dtype), np.zeros(shape), np.zeros(shape))


def alerts(
    trace: Trace, expected: Floats, offsets: Ints, experience: Experience, sp: int
) -> tuple[Floats, Flags]:
    """Return each step's score and whether it starts an incident; move the experience on.

    ``expected`` are the one-step forecasts. A score above 1 is unusual.
    """
    columns = np.column_stack([trace.y, expected, trace.width, trace.back])
    scores, starts = np.zeros(len(columns)), np.zeros(len(columns), bool)
    _alerts(columns, offsets, experience, int(np.clip(sp, *_QUIET)), scores, starts)
    return scores, starts


@kernel
def _alerts(
    columns: Floats,
    offsets: Ints,
    experience: Experience,
    calm: int,
    scores: Floats,
    starts: Flags,
) -> None:
    for i in range(len(offsets) - 1):
        series = experience.series[i]
        for t in range(offsets[i], offsets[i + 1]):
            y, forecast, width, back = columns[t]
            if np.isnan(y - forecast):
                continue
            if series.unit == 0:
                series.unit = abs(y)
            unit = series.unit or 1.0
            y, forecast, width = y / unit, forecast / unit, width / unit
            score = _score(experience, i, y, forecast, width)
            raised = 1 + _FATIGUE * series.alerts + _WARM_UP / series.seen
            scores[t] = score / raised * (series.seen > _SILENT)
            # The return to normal after an outage is no new incident.
            starts[t] = scores[t] > 1 and series.quiet == 0 and not back
            series.alerts += starts[t] - series.alerts / _RECOVERY
            series.quiet = calm if scores[t] > 1 else max(series.quiet - 1, 0)


@helper
def _score(experience: Experience, i: int, y: float, forecast: float, width: float) -> float:
    """Judge one value, and then learn from it."""
    series = experience.series[i]
    powers, records = experience.powers[i], experience.records[i]
    error, least = y - forecast, _ROUNDING * max(abs(forecast), 1.0)
    error *= abs(error) > least  # or the scaled error would learn its bar from rounding
    series.seen += 1
    series.recent += 2 / (_SPAN + 1) * (error - series.recent)
    series.recent_size += 2 / (_SPAN + 1) * (abs(error) - series.recent_size)
    gain = (_IN_INCIDENT if series.quiet else 1.0) / min(series.seen, _MEMORY)
    tails = (powers[ERROR, 0] + powers[ERROR, 1]) ** 0.25 / (series.mean_error + least)
    wild = min(max((tails - _TAME) / (_WILD - _TAME), 0.0), 1.0)

    score, unrest = 0.0, series.recent_size - series.mean_error
    for k, signal in enumerate((error, error / (width + least), series.recent, unrest)):
        side, size = int(signal > 0), abs(signal)
        both = powers[k, 0] + powers[k, 1]
        power = (1 - _OTHER_SIDE) * 2 * powers[k, side] + _OTHER_SIDE * both
        usual = _BARS[k] * power**0.25 + (1.0 if k == SCALED and power == 0 else least)
        bar = max(usual * (1 - _LOWERED * wild), wild * _RECORD * records[k, side])
        score = max(score, size / bar * (1 - wild if k == SCALED else 1.0))

        # Unclipped, one incident would hide the next.
        taught = size if series.seen <= _UNCLIPPED else min(size, usual)
        powers[k, side] += gain * (taught**4 - powers[k, side])
        powers[k, 1 - side] *= 1 - gain
        records[k, side] = max(records[k, side], size)
        if k == ERROR:
            series.mean_error += gain * (taught - series.mean_error)
            lower = _BARS[BEYOND] * usual * (1 - wild) + least
            score = max(score, min(size / lower, _beyond(series, y, forecast, least)))
    return score


@helper
def _beyond(series: Lately, y: float, forecast: float, least: float) -> float:
    """Return how far a value lies outside the forecast and the past range, which it widens."""
    if series.seen == 1:
        series.low = series.high = y
    outside = max(y - max(series.high, forecast), min(series.low, forecast) - y)
    margin = _BEYOND * (series.high - series.low) + least
    series.low, series.high = min(series.low, y), max(series.high, y)
    return outside / margin
