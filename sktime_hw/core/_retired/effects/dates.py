"""The dates that recur."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._batch import DAY, Flags, Floats, Ints, Records, Times
from ..._description import Context, Description, date_rows
from ..._effects.effect import Effect
from ..._effects.known import KnownDates
from ..._effects.rules import RULES, occurrences, year_of

DATE = np.dtype([("rule", "i2"), ("effect", "f8")])  # an effect of 0 is an empty slot
SLOTS = 48


class Dates(NamedTuple):
    """The dates that each series keeps."""

    unit: Floats
    dates: Records  # DATE, (series, slots)

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return np.count_nonzero(self.dates["effect"], axis=1) > 0


@dataclass(frozen=True)
class LearnedDates(Effect[Dates]):
    """Where one falls on a known date, the known one counts alone."""

    known: KnownDates

    column = "holiday"

    def blank(self, n_series: int) -> Dates:
        return Dates(np.zeros(n_series), np.zeros((n_series, SLOTS), DATE))

    def at(self, found: Dates, times: Times) -> Floats:
        days = times.seconds // DAY
        return np.where(self.known.on(days), 0.0, date_effects(found.dates, times.series, days))

    def describe(self, found: Dates, description: Description, context: Context) -> None:
        series, slot = np.nonzero(found.dates["effect"])
        dates, names = (
            found.dates[series, slot],
            np.array([rule.name for rule in RULES], object),
        )
        rows = date_rows(series, names[dates["rule"]], found.unit[series], dates["effect"])
        description.add("holidays", rows)


def date_effects(dates: Records, series: Ints, days: Ints) -> Floats:
    """Return the effect on each of some days, of the series named beside it."""
    owner, slot = np.nonzero(dates["effect"])
    if len(owner) == 0 or len(days) == 0:
        return np.zeros(len(days))
    first, last = year_of(np.array([days.min() - 7, days.max()]))
    found = dates[owner, slot]
    keys = (owner * 2**32 + occurrences(first, last)[:, found["rule"]]).T.ravel()
    # Where two rules fall on one day, the larger effect, which comes first, counts alone.
    keys, earliest = np.unique(keys, return_index=True)
    wanted = series * 2**32 + days
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    effects = found["effect"][earliest // (last - first + 1)]
    return np.where(keys[at] == wanted, effects[at], 0.0)
