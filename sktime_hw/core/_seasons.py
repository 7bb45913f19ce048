"""The seasons that the automatic model looks for, and what people call them."""

from typing import NamedTuple

import numpy as np

from ._batch import YEAR, Ints, Points

_NAMES = {"hour": 1 / 24, "day": 1, "week": 7, "year": YEAR}  # in days
# A year of weeks has so many places that their means would swallow much of each promotion.
# They are taken out only after so many years.
_YEARS_OF_WEEKS = 4


class Seasons(NamedTuple):
    """Periods, in steps."""

    sp: int
    long: int = 1  # the second season of the recursion, a multiple of sp; 1 for none
    smooth: tuple[float, ...] = ()  # those that are fixed curves
    days: float = 0.0  # the length of a step, or 0 if the steps are no times

    @property
    def recursive(self) -> tuple[int, ...]:
        """Those that the members follow themselves, ascending."""
        return (self.sp, self.long) if self.long > 1 else (self.sp,)

    @property
    def is_daily_or_finer(self) -> bool:
        """Whether each step lies within one day, as those of a few open weekdays do too."""
        return self.days < 2 or (self.days < 4 and self.days % 1 > 0)

    @property
    def is_monthly(self) -> bool:
        """Whether the steps are months, of the calendar or of whole weeks."""
        return 29 < self.days < 32

    @property
    def by_month(self) -> bool:
        """Whether the steps are the months of the calendar."""
        return abs(12 * self.days / YEAR - 1) < 0.002

    def name(self, period: float) -> str:
        """Return what people call a season."""
        near = (k for k, days in _NAMES.items() if abs(period * self.days / days - 1) < 0.004)
        return next(near, f"{period:g}")

    def column(self, period: float) -> str:
        """Return the name of its component. ``sp`` may only round the first smooth season."""
        first = period == self.sp or ((period,) == self.smooth[:1] and round(period) == self.sp)
        return "seasonal" if first else f"seasonal_{self.name(period)}"

    def is_year(self, period: float) -> bool:
        """Whether a period is a year, which then goes by the date."""
        return abs(period * self.days / YEAR - 1) < 0.002

    def settled(self, points: Points) -> Ints:
        """Return the longest season that each series has been through often enough, or 1."""
        turns = _YEARS_OF_WEEKS if 2 < self.days < 15 else 2
        return longest_seen(points, self.recursive, turns)


def longest_seen(points: Points, seasons: tuple[int, ...], turns: int) -> Ints:
    """Return the longest of some seasons that each series has seen so many times, or 1."""
    count, longest = points.counts, np.ones(len(points.offsets) - 1, np.int64)
    for season in seasons:
        longest[count >= turns * season] = season
    return longest
