"""The calendars that the spacing of some dates suggests, the likeliest first."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from ...core._batch import THURSDAY, Flags, Ints
from ..rows import Spacing
from .base import DAY, Calendar, DatetimeCalendar
from .fiscal import FiscalMonths
from .kinds import Elapsed, Months, WallClock
from .named import commonest, day_of_month, named_calendar
from .working import BusinessDays, OpenDays, Sessions, WorkingMonths

_NIGHT = np.timedelta64(4, "h")  # a shorter pause each day is a gap, not a closed door
_BY_CHANCE = 2e-4
CLOSED_WEEKS = 3  # without a row, to rule a weekday out; one is enough for the weekend


def guesses(spacing: Spacing, sp: int | None) -> Iterator[DatetimeCalendar]:
    """Yield calendars that may fit. ``sp`` says whether the user counts nights and weekends."""
    before, after, times = spacing
    wall, elapsed = WallClock(before.dtype, inferred=True), Elapsed(before.dtype, inferred=True)
    day, step = wall.per_day, _common_step(wall, spacing)

    months = 0
    if step == 0 or step >= 27 * day:
        monthly = Months(before.dtype, inferred=True, day=day_of_month(spacing.labels))
        if (after - before >= 27 * DAY) @ times >= times.sum() / 2:
            months = _common_step(monthly, spacing) or longest_step(monthly, spacing)
        if months:
            yield replace(monthly, stride=months)
    # Weekdays and nights that are always absent are no part of the calendar.
    if step == day and (sp is None or sp % 7):
        yield from _closing_days(spacing)
        has_no_weekend = spacing.labels.day_of_week.max() < 5
        if has_no_weekend and (after.day_of_week <= before.day_of_week).any():
            yield BusinessDays(before.dtype, inferred=True)
    if 0 < step < day and (sp is None or sp * step % day):
        yield from _sessions(spacing, step)
    if step and step % day == 0:
        yield replace(wall, stride=step)
    if real_step := _common_step(elapsed, spacing):
        yield replace(elapsed, stride=real_step)
    if step:
        yield replace(wall, stride=step)
    if step == 0 or step >= 13 * day:
        yield from _within_months(spacing, months)
    if day < step < 7 * day and step % day == 0 and sp != 0:
        yield from _open_days(spacing, sp)


def is_no_chance(rows: Any, open_steps: Any, empty_days: Any) -> Flags:
    """Whether days with no row are closed, given how many steps of the others have one."""
    absent = (open_steps - rows + 1) / (open_steps + 2)
    return (absent < 0.5) & (absent**empty_days < _BY_CHANCE)


def longest_step(calendar: Calendar, spacing: Spacing) -> int:
    """Return the most steps of which each distance is a multiple."""
    return int(np.gcd.reduce(_distances(calendar, spacing)))


def _common_step(calendar: Calendar, spacing: Spacing) -> int:
    """Return the shortest distance that makes up a quarter of all distances, or else 0."""
    codes, distinct = pd.factorize(_distances(calendar, spacing))
    often = 4 * np.bincount(codes, spacing.times) >= spacing.times.sum()
    common = distinct[often & (distinct > 0)]
    return int(common.min()) if len(common) else 0


def _distances(calendar: Calendar, spacing: Spacing) -> Ints:
    before, after = np.split(calendar.split(spacing.labels)[0], 2)
    return after - before


def _sessions(spacing: Spacing, step: int) -> Iterator[DatetimeCalendar]:
    """Yield opening hours, if the same hours or weekdays have no row three times or more."""
    if (spacing.after - spacing.before >= _NIGHT).sum() < 2:
        return
    labels = spacing.labels.unique()
    clock = WallClock(labels.dtype)
    days, time = np.divmod(labels.tz_localize(None).asi8, clock.per_day)
    times, days = np.unique(time[time % step == commonest(time % step)]), np.unique(days)
    seen = np.bincount((days + THURSDAY) % 7, minlength=7)
    passed = np.bincount((np.arange(days[0], days[-1]) + THURSDAY) % 7, minlength=7)
    longest_pause = np.diff(times, append=times[0] + clock.per_day).max() - step
    has_nights = pd.Timedelta(longest_pause, clock.unit) >= _NIGHT
    # One weekend is enough only where the nights show that there are opening hours.
    weekend = 1 if has_nights else CLOSED_WEEKS
    open_ = (seen > 0) | (passed < [CLOSED_WEEKS] * 5 + [weekend] * 2)
    has_closed_days = is_no_chance(len(days), passed[open_].sum() + 1, passed[~open_].sum())
    full = len(times) > 1 and 2 * len(labels) >= len(days) * len(times) and len(days) >= 3
    if (has_nights or has_closed_days) and full and labels.tz_localize(None).is_unique:
        mask = "".join(map(str, open_.astype(int)))
        yield Sessions(labels.dtype, inferred=True, times=tuple(times.tolist()), weekmask=mask)


def _weekdays_seen(spacing: Spacing) -> OpenDays:
    mask = "".join(map(str, np.isin(range(7), spacing.labels.day_of_week).astype(int)))
    return OpenDays(spacing.before.dtype, inferred=True, weekmask=mask)


def _closing_days(spacing: Spacing) -> Iterator[DatetimeCalendar]:
    """Yield the weekdays of daily data that have rows, unless those are all or the working."""
    calendar, times, labels = _weekdays_seen(spacing), spacing.times, spacing.labels
    if calendar.weekmask in ("1111111", "1111100"):
        return
    open_steps = _distances(calendar, spacing) @ times
    all_steps = _distances(WallClock(calendar.dtype, calendar.per_day), spacing) @ times
    is_long = labels.max() - labels.min() >= CLOSED_WEEKS * 7 * DAY
    if is_long and is_no_chance(times.sum(), open_steps, all_steps - open_steps):
        yield calendar


def _open_days(spacing: Spacing, sp: int | None) -> Iterator[DatetimeCalendar]:
    """Yield the weekdays that have rows, if nearly each of their days has one."""
    calendar = _weekdays_seen(spacing)
    count, next_ = spacing.times.sum(), spacing.times[_distances(calendar, spacing) == 1].sum()
    if 4 * next_ >= 3 * count and count > calendar.weekmask.count("1"):
        counts_all = sp is not None and sp % 7 == 0
        yield WallClock(calendar.dtype, calendar.per_day) if counts_all else calendar


def _within_months(spacing: Spacing, months: int) -> Iterator[DatetimeCalendar]:
    """Yield the rules that pick a day in a month, or two days, other than by its number."""
    labels = spacing.labels.unique().sort_values()
    weekday, week = labels[0].weekday(), min((labels[0].day - 1) // 7, 3)
    rules = []
    if months:
        for last in False, True:
            working = WorkingMonths(labels.dtype, months, inferred=True, last=last)
            if not working.having(labels).moved:
                yield working
        rules.append(offsets.WeekOfMonth(months, week=week, weekday=weekday))
        rules.append(offsets.LastWeekOfMonth(months, weekday=weekday))
    for rule in *rules, offsets.SemiMonthBegin(), offsets.SemiMonthEnd():
        if all(map(rule.is_on_offset, labels)):
            yield named_calendar(labels, rule)  # type: ignore[misc]
    if fiscal := FiscalMonths.of(labels):
        yield fiscal
    for last in (False, True) if months else ():
        yield WorkingMonths(labels.dtype, months, inferred=True, last=last).having(labels)
