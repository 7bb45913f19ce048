"""What a month's total owes to its number of days, and of each day of the week."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._batch import DAY, THURSDAY, YEAR, Flags, Floats, Ints, Times
from .._description import Context, Description, date_rows
from .._seasons import Seasons
from .dated import covered
from .effect import Effect
from .listing import Listed, Listing
from .regression import regress
from .rules import WEEKDAYS, months_of
from .sample import Sample
from .terms import Terms

DAYS = {
    "weekday": range(5),
    "day but Sunday": range(6),
    "Friday or Saturday": (4, 5),
    "Friday, Saturday or Sunday": (4, 5, 6),
    **{name: (k,) for k, name in enumerate(WEEKDAYS)},
}
COUNTED = np.array([np.isin(range(7), days) for days in DAYS.values()], float).T
_BAR = 9.0  # few true seasons zigzag as the lengths of the months do


@cache
def _listed() -> Listed:
    names = np.array([f"each further {name} in the month" for name in DAYS], object)
    listed = Listed.guesses(names, csr_array(COUNTED - COUNTED.mean(axis=0)))
    return listed._replace(bars=listed.bars + 2, widths=np.ones(len(names)))


@dataclass(frozen=True)
class Weekdays(Listing):
    """A term is the number of such days that a month has beyond their usual share."""

    @property
    def listed(self) -> Listed:
        return _listed()

    def marks(self, days: Ints) -> tuple[Ints, Ints]:
        return np.arange(len(days)), (days + THURSDAY) % 7


class Shares(NamedTuple):
    """How far each series' values are in proportion to the length of their months."""

    unit: Floats
    shares: Floats  # (series, 2): if a label starts its month, and if it ends it

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return np.asarray(self.shares.any(axis=1))


@dataclass(frozen=True)
class MonthLength(Effect[Shares]):
    """For the months of the calendar, and for fiscal ones of whole weeks."""

    seasons: Seasons

    column, always_shown = "calendar", False

    def blank(self, n_series: int) -> Shares:
        return Shares(np.zeros(n_series), np.zeros((n_series, 2)))

    def fit(self, sample: Sample) -> Shares:
        seen, size = sample.kept & sample.positive[sample.steps.series], len(sample.size)
        if self.seasons.by_month:  # February has dips of its own, and would outweigh the rest
            seen &= months_of(sample.times.seconds // DAY)[1] >= 30
        points, places = sample.steps.where(seen), np.ones(size, np.int64)
        terms = Terms.dense(self._terms(sample.times.where(seen)), _BAR, 1.0)
        # A season repeats its own zigzag, so the folds are the months of the year.
        cases = sample.cases(points._replace(t=points.t % 12), places, 1)
        fit = regress(cases._replace(may_add=~cases.may_add), terms, places, 1)
        return Shares(np.zeros(size), fit.by_term(2).clip(0, 1))

    def at(self, found: Shares, times: Times) -> Floats:
        return (found.shares[times.series].T * self._terms(times)).sum(axis=0)

    def describe(self, found: Shares, description: Description, context: Context) -> None:
        series = np.flatnonzero(found.present)
        names = np.full(len(series), "each further day in the month", object)
        effect = found.shares[series].sum(axis=1) * 12 / YEAR
        description.add("calendar", date_rows(series, names, found.unit[series], effect))

    def _terms(self, times: Times) -> Floats:
        terms = np.zeros((2, len(times.steps)))
        for ending in range(1 if self.seasons.by_month else 2):
            days = covered(times, self.seasons, np.array(ending, bool))[1]
            terms[ending] = np.log(days / self.seasons.days)
        return terms
