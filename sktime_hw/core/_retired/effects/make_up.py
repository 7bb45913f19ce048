"""What a month's total owes to its number of days, and of each day of the week."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._batch import DAY, THURSDAY, YEAR, Flags, Floats, Ints, Objects, Times
from ..._description import Context, Description, date_rows
from ..._effects.effect import Effect
from ..._effects.make_up import COUNTED, DAYS
from ..._effects.rules import months_of
from .pattern import Pattern


@dataclass(frozen=True)
class Weekdays(Pattern):
    """A term is about the number of such days that a month has beyond their usual share."""

    column = "calendar"
    table, slots = "calendar", 3

    @property
    def names(self) -> Objects:
        return np.array(
            [f"each further {name} in the month" for name in DAYS] + ["leap day"], object
        )

    def terms(self, days: Ints) -> csr_array:
        start, length = (column[:, None] for column in months_of(days))
        counts = 4 + ((np.arange(7) - THURSDAY - start) % 7 < length - 28)
        further = (counts[..., None] * COUNTED).sum(axis=1) - length * COUNTED.mean(axis=0)
        values, k = np.hstack([further, length == 29]), len(DAYS) + 1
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
