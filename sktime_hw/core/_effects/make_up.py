"""What a month's total owes to its number of days, and of each day of the week."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._batch import DAY, YEAR, Flags, Floats, Ints, Objects, Times
from .._description import Context, Description, date_rows
from .effect import Effect
from .pattern import Pattern
from .rules import THURSDAY, WEEKDAYS, months_of
from .sample import Sample
from .units import LEAST_SIGMA

_DAYS = {
    "weekday": range(5),
    "day but Sunday": range(6),
    "Friday or Saturday": (4, 5),
    "Friday, Saturday or Sunday": (4, 5, 6),
    **{name: (k,) for k, name in enumerate(WEEKDAYS)},
}
_COUNTED = np.array([np.isin(range(7), days) for days in _DAYS.values()], float).T
_SURE = 16.0  # the squared t-statistic below which a month's length counts for nothing


@dataclass(frozen=True)
class Weekdays(Pattern):
    """A term is about the number of such days that a month has beyond their usual share."""

    column = "calendar"
    table, slots = "calendar", 3
    shortest, reach = 365, 183

    @property
    def names(self) -> Objects:
        return np.array(
            [f"each further {name} in the month" for name in _DAYS] + ["leap day"], object
        )

    @property
    def widths(self) -> Floats:
        return np.ones(len(self.names))

    def terms(self, days: Ints) -> csr_array:
        start, length = (column[:, None] for column in months_of(days))
        counts = 4 + ((np.arange(7) - THURSDAY - start) % 7 < length - 28)
        further = (counts[..., None] * _COUNTED).sum(axis=1) - length * _COUNTED.mean(axis=0)
        values, k = np.hstack([further, length == 29]), len(_DAYS) + 1
        columns = np.tile(np.arange(k), len(days))
        return csr_array((values.ravel(), columns, k * np.arange(len(days) + 1)), values.shape)


class Share(NamedTuple):
    """How far each series' values are in proportion to the length of their months."""

    unit: Floats
    share: Floats  # from 0 to 1
    seasonal: Flags  # whether the season holds the usual lengths, which leaves the leap day

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return self.share > 0


class MonthLength(Effect[Share]):
    """A total zigzags with the lengths of the months, which few true seasons do."""

    column, always_shown = "calendar", False

    def blank(self, n_series: int) -> Share:
        return Share(np.zeros(n_series), np.zeros(n_series), np.zeros(n_series, bool))

    def fit(self, sample: Sample) -> Share:
        steps, unit = sample.steps, sample.scaled.unit
        lengths = np.log(months_of(sample.times.seconds // DAY)[1])
        y, x = (
            np.diff(values, 2, prepend=(np.nan, np.nan))
            for values in (np.where(sample.kept, steps.y, np.nan), lengths)
        )
        used = ~np.isnan(y) & (steps.rank > 1)
        y, x, n = np.where(used, y, 0.0), np.where(used, x, 0.0), steps.sum(used)
        squares = np.maximum(steps.sum(x * x), 1e-300)
        slope = steps.sum(x * y) / squares
        # A season repeats its own zigzag, so further years are no further evidence.
        noise = (steps.sum(y * y) - slope**2 * squares) / (n - 1).clip(1, 11) + LEAST_SIGMA**2
        share = slope * np.maximum(1 - _SURE * noise / (slope**2 * squares + 1e-300), 0)
        seasonal = steps.counts >= 24
        return Share(unit, share.clip(0, 1) * (unit == 0) * (n >= 6), seasonal)

    def at(self, found: Share, times: Times) -> Floats:
        length = months_of(times.seconds // DAY)[1]
        usual = np.where(length < 30, 28.25, length)
        usual = np.where(found.seasonal[times.series], usual, YEAR / 12)
        return found.share[times.series] * np.log(length / usual)

    def describe(self, found: Share, description: Description, context: Context) -> None:
        series = np.flatnonzero(found.present)
        names = np.full(len(series), "each further day in the month", object)
        effect = found.share[series] * 12 / YEAR
        description.add("calendar", date_rows(series, names, found.unit[series], effect))
