"""Days of the month, such as paydays: counted from its start or its end, or in working days."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from .._batch import THURSDAY, Ints, runs
from .known import KnownDates
from .listing import Listed, Listing
from .rules import WEEKDAYS, months_of

_NUMBERS = 32  # in each way of counting
# Each way, with what it calls one day and the first so many, and how far it counts.
_WAYS = (
    ("{} day of the month", "last {} days of the month", 7),
    ("{} working day of the month", "last {} working days of the month", 5),
    ("{} working day of the month", "first {} working days of the month", 10),
    ("{} of the month", "", 31),
    ("{} of the month, or the working day before", "", 28),
    ("{} of the month, or the working day after", "", 28),
)
_FROM_END, _BY_DATE = (0, 1), 3
_BY_WEEKDAY = len(_WAYS)  # two more ways: the 1st to 4th of each weekday, and the last
_WIDTHS = (2, 3, 5, 7, 10, 15)  # of stretches of days


def _ordinal(n: int) -> str:
    return f"{n}{'th' if 3 < n < 21 else {1: 'st', 2: 'nd', 3: 'rd'}.get(n % 10, 'th')}"


@cache
def _listed() -> Listed:
    """A mark is a number in some way of counting."""
    terms = []
    for way, (one, some, most) in enumerate(_WAYS):
        for n in range(1, most + 1):
            nth = (
                f"{_ordinal(n)} last".removeprefix("1st ") if way in _FROM_END else _ordinal(n)
            )
            terms.append((one.format(nth), way, n, 1))
        terms += [(some.format(n), way, 1, n) for n in _WIDTHS if some and n <= most]
    terms += [
        (f"{_ordinal(day)} to {_ordinal(day + n - 1)} of the month", _BY_DATE, day, n)
        for n in _WIDTHS
        for day in range(1, _NUMBERS + 1 - n)
    ]
    terms += [
        (f"{_ordinal(n // 7 + 1)} {WEEKDAYS[n % 7]} of the month", _BY_WEEKDAY, n, 1)
        for n in range(28)
    ]
    terms += [(f"last {WEEKDAYS[n]} of the month", _BY_WEEKDAY + 1, n, 1) for n in range(7)]
    holds = np.zeros((_BY_WEEKDAY + 2, _NUMBERS, len(terms)))
    for k, (_, way, first, n) in enumerate(terms):
        holds[way, first : first + n, k] = 1
    names = np.array([name for name, *_ in terms], object)
    return Listed.guesses(names, csr_array(holds.reshape(-1, len(terms))))


@dataclass(frozen=True)
class MonthDays(Listing):
    """Working days are Monday to Friday, but for the known dates."""

    known: KnownDates

    @property
    def listed(self) -> Listed:
        return _listed()

    def marks(self, days: Ints) -> tuple[Ints, Ints]:
        (start, length), dates = months_of(days), days.astype("M8[D]")
        start, end = start.astype("M8[D]"), (start + length).astype("M8[D]")
        week, day = self.known.working_days, (dates - start).astype(np.int64) + 1
        works, always = np.is_busday(dates, busdaycal=week), np.ones(len(days), np.int64)
        eve, morrow = (days - 1).astype("M8[D]"), (days + 1).astype("M8[D]")
        before = days - np.busday_offset(eve, 0, "backward", busdaycal=week).astype(np.int64)
        after = np.busday_offset(morrow, 0, "forward", busdaycal=week).astype(np.int64) - days
        weekday = (days + THURSDAY) % 7
        earliest = np.maximum(day - before + 1, 1)
        # For each way: the first number that a day stands for, and for how many.
        first, count = np.transpose([
            ((end - dates).astype(np.int64), always),
            (np.busday_count(dates, end, busdaycal=week), works),
            (np.busday_count(start, morrow, busdaycal=week), works),
            (day, always),
            (day, works * np.minimum(after, _NUMBERS - day)),
            (earliest, works * (day - earliest + 1)),
            ((day - 1) // 7 * 7 + weekday, day <= 28),
            (weekday, day > length - 7),
        ], (1, 2, 0))  # fmt: skip
        numbers = runs((first + _NUMBERS * np.arange(first.shape[1])).ravel(), count.ravel())
        return np.repeat(np.arange(len(days)), count.sum(axis=1)), numbers
