"""The rules by which a date may recur, such as "4th Thursday of November".

Days are counted from 1 January 1970, a Thursday.
"""

from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from dateutil.easter import easter

from .._batch import THURSDAY, Ints

NEVER = -(10**9)  # the day of 29 February in a common year

_MONTHS = (
    "January February March April May June July August September October November December"
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_LAST = 5
_FEASTS = {
    -48: "Shrove Monday", -47: "Shrove Tuesday", -46: "Ash Wednesday", -3: "Maundy Thursday",
    -2: "Good Friday", -1: "Holy Saturday", 0: "Easter Sunday", 1: "Easter Monday",
    39: "Ascension Day", 49: "Whit Sunday", 50: "Whit Monday", 60: "Corpus Christi",
}  # fmt: skip


class DateRule(NamedTuple):
    """A day of a month, the n-th weekday of a month, or Easter; and some days on."""

    name: str
    odds: float  # that it matters to a series, before any data are seen
    month: int = 0  # 0 for Easter
    day: int = 0
    nth: int = 0
    weekday: int = 0
    later: int = 0


def _rules() -> list[DateRule]:
    months, rules = dict(enumerate(_MONTHS.split(), 1)), []
    for day in (date(2000, 1, 1) + timedelta(k) for k in range(366)):
        rules.append(DateRule(f"{day.day} {months[day.month]}", 0.06, day.month, day.day))
    for month, month_name in months.items():
        for nth, nth_name in enumerate(("1st", "2nd", "3rd", "4th", "last"), 1):
            for weekday, weekday_name in enumerate(WEEKDAYS):
                name = f"{nth_name} {weekday_name} of {month_name}"
                # The 4th is often the last too. People name Thursdays by the first.
                odds = 0.012 if nth == (_LAST if weekday == THURSDAY else 4) else 0.015
                rules.append(DateRule(name, odds, month, 0, nth, weekday))
                if weekday == THURSDAY:
                    bridge = f"Friday after the {name}"
                    rules.append(DateRule(bridge, 1.3 * odds, month, 0, nth, weekday, 1))
    for later in range(-49, 62):
        name = f"{abs(later)} days {'after' if later > 0 else 'before'} Easter"
        odds = 0.3 if later in _FEASTS else 0.012
        rules.append(DateRule(_FEASTS.get(later, name), odds, later=later))
    return rules


RULES = _rules()
ODDS = np.array([rule.odds for rule in RULES])
_FIELDS = np.array([rule[2:] for rule in RULES]).T


def year_of(days: Ints) -> Ints:
    """Return the year in which each day lies."""
    return days.astype("M8[D]").astype("M8[Y]").astype(np.int64) + 1970


def months_of(days: Ints) -> tuple[Ints, Ints]:
    """Return the first day and the length of the month in which each day lies."""
    if len(days) and len(days) > 2 * (count := np.ptp(days) + 1):  # NumPy is slow with months
        start, length = months_of(np.arange(count) + days.min())
        return start[days - days.min()], length[days - days.min()]
    months = days.astype("M8[D]").astype("M8[M]")
    following = months + np.timedelta64(1, "M")
    start, end = (first.astype("M8[D]").astype(np.int64) for first in (months, following))
    return start, end - start


def easters(days: Ints) -> Ints:
    """Return Easter Sunday of each year that the days span."""
    first, last = year_of(np.array([days.min(), days.max()])).clip(0, 10_000).tolist()
    return np.array([_easter(year) for year in range(first, last + 1)])


def _easter(year: int) -> int:
    return (easter(year) - date(1970, 1, 1)).days if 0 < year < 10_000 else NEVER


def occurrences(first_year: int, last_year: int) -> Ints:
    """Return the day of each rule (across) in each year (down)."""
    return np.array([_days_in(year) for year in range(first_year, last_year + 1)])


@lru_cache(1024)
def _days_in(year: int) -> Ints:
    month, day, nth, weekday, later = _FIELDS
    months = (12 * (year - 1970) + np.arange(-1, 13)).astype("M8[M]")
    starts = months.astype("M8[D]").astype(np.int64)
    start, end = starts[month], starts[month + 1]
    fixed = np.where(start + day <= end, start + day - 1, NEVER)
    earliest = np.where(nth == _LAST, end - 7, start + 7 * (nth - 1))
    counted = earliest + (weekday - THURSDAY - earliest) % 7
    return np.where(month == 0, _easter(year), np.where(nth == 0, fixed, counted)) + later
