"""From the user's ``sp`` and the calendar to the seasons of the automatic model."""

from itertools import islice
from typing import Any

import numpy as np

from .._data.calendars.base import Calendar
from .._data.calendars.kinds import Elapsed
from .._limits import MAX_SP
from ..core._checks import brief, integer, number
from ..core._seasons import Seasons

_MOST = 8  # seasons


def given_seasons(sp: Any) -> tuple[float, ...]:
    """Check ``sp``, and return its periods in ascending order."""
    if sp is None:
        return ()
    if not isinstance(sp, list | tuple | range) and np.ndim(sp) != 1:
        fraction = isinstance(sp, float) and 2 < sp < MAX_SP
        return (sp if fraction else integer("sp", sp, 1, MAX_SP),)
    name = f"Each period in sp={brief(sp)}"
    periods = sorted(number(name, p, 2, MAX_SP, "[]") for p in islice(sp, _MOST + 1))
    if not 0 < len(set(periods)) == len(periods) <= _MOST:
        raise ValueError(
            f"sp must list 1 to {_MOST} different periods, such as [24, 168], but is "
            f"{brief(sp)}. Use None to read the seasons from the index, or 1 for no season."
        )
    return tuple(periods)


def shortest(periods: tuple[float, ...]) -> int:
    """Return the first season of the recursion: the shortest whole one, if there is one."""
    return round(next((p for p in periods if p % 1 == 0), periods[0]))


def settings(periods: tuple[float, ...], calendar: Calendar, dates: bool) -> dict[str, Any]:
    """Share the seasons out between the recursion and the effects."""
    days = float((calendar.step_days() if calendar.even else None) or 0)
    sp, daily = shortest(periods), days > 0 and Seasons(1, days=days).is_daily_or_finer
    is_year = Seasons(sp, days=days).is_year
    rest = [p for p in periods if p != sp]
    long = int(next((p for p in rest if p % sp == 0 and not is_year(p)), 1))
    smooth = tuple(float(p) for p in rest if p != long)
    found = {
        "sp": sp,
        "long": long,
        "periods": smooth,
        "days": days,
        "dates": dates and daily,
        "calendar": dates and 0 < days < 32,
        "odd_days": sp > 1 and abs(sp * days - 1) < 1e-6,
    }
    # Other periods, such as those of tides or machines, know nothing of our clocks.
    human = all(is_year(p) for p in smooth)
    if human and isinstance(calendar, Elapsed) and calendar.zone is not None:
        slot, fraction = divmod(calendar.stride * 86_400, calendar.per_day)
        if slot and not fraction and 3600 % slot == 0 and max(sp, long) * slot % 86_400 == 0:
            found["slot"] = slot
    return found
