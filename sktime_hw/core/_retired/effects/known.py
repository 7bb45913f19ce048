"""The dates that the user named."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._batch import DAY, Flags, Floats, Ints, Records, Times
from ..._description import Context, Description, date_rows
from ..._effects.effect import Effect
from ..._effects.known import KnownDates
from ..._seasons import Seasons

KNOWN = np.dtype([("effect", "f8"), ("seen", "?")])


class Names(NamedTuple):
    """What the known dates do to each series."""

    unit: Floats
    names: Records  # KNOWN, (series, names)
    weekday: Floats  # (series, 7): what any of them adds on each day of the week
    ending: Flags  # whether a step of a week or more ends with its label

    @property
    def present(self) -> Flags:
        """Which series have seen any."""
        return np.count_nonzero(self.names["seen"], axis=1) > 0


@dataclass(frozen=True)
class NamedDates(Effect[Names]):
    """Dates of one name have one effect."""

    known: KnownDates
    seasons: Seasons

    column = "holiday"

    def blank(self, n_series: int) -> Names:
        names, weekday = (
            np.zeros((n_series, len(self.known.names)), KNOWN),
            np.zeros((n_series, 7)),
        )
        return Names(np.zeros(n_series), names, weekday, np.zeros(n_series, bool))

    def at(self, found: Names, times: Times) -> Floats:
        series, size = times.series, len(times.series)
        first, last = self._covered(times, found.ending[series])
        row, name, together = self.known.matches(first, last)
        effect = 1 / together * found.names["effect"][series[row], name]
        hit = np.bincount(row, minlength=size) > 0
        return np.bincount(row, effect, size) + hit * found.weekday[series, first % 7]

    def describe(self, found: Names, description: Description, context: Context) -> None:
        series, k = np.nonzero(found.names["seen"])
        names, effect = np.array(self.known.names, object)[k], found.names["effect"][series, k]
        description.add("holidays", date_rows(series, names, found.unit[series], effect))

    def _covered(self, times: Times, ending: Flags) -> tuple[Ints, Ints]:
        """Return the first and the last day of each step."""
        days = times.seconds // DAY
        if self.seasons.days < 2:
            return days, days
        other = Times(times.series, times.steps + np.where(ending, -1, 1), times.clock)
        beside = other.seconds // DAY
        return np.where(ending, beside + 1, days), np.where(ending, days, beside - 1)
