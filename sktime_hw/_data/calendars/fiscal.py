"""Fiscal months of 4, 4 and 5 weeks in any order, with a 53rd week now and then."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...core._batch import Ints
from .base import OFF_GRID, DatetimeCalendar

_MONTH = 364 / 12  # days
_ORDERS = np.array([(4, 4, 5), (4, 5, 4), (5, 4, 4)])
_RAREST = 48  # months: a 53rd week comes every five or six years
_FEWEST = 5  # dates that tell the order
# The earliest day on which a year may start, from the first of a month: if the year before
# ends on the weekday nearest to the end of a month, on the last one in it, or on the next one.
_RULES = np.array([-3, -6, 0])
_FRIDAY = 1  # of the days from 1970, in weeks. A date on a Friday or Saturday ends its month


@dataclass(frozen=True)
class FiscalMonths(DatetimeCalendar):
    """It keeps the dates that it has seen, and goes on from those.

    Once it has seen a 53rd week, it adds the next one when the year would start too early.
    """

    days: tuple[int, ...] = ()  # from 1970, ascending
    origin: int = 0  # the one whose tick is 0
    weeks: tuple[int, ...] = (4, 4, 5)  # from there on

    kind = "fiscal"

    @classmethod
    def of(cls, labels: pd.DatetimeIndex) -> Self | None:
        """Return the calendar that has these dates, if there is one."""
        blank = cls(labels.dtype, inferred=True)
        days = np.unique(blank._wall_clock(labels) // blank.per_day).tolist()
        each = (
            replace(blank, days=tuple(days), origin=days[0], weeks=tuple(order.tolist()))
            for order in _ORDERS
        )
        return next((one for one in each if len(days) >= _FEWEST and one._is_sound), None)

    def having(self, labels: pd.Index) -> Self:
        ticks, phases = self.split(labels)
        local = labels if self.zone is None else labels.tz_convert(self.zone)
        days = self._wall_clock(local.as_unit(self.unit)) // self.per_day
        # Months that were skipped lay as foreseen, if the first one after them does.
        skipped = np.arange(self._seen[0][-1], ticks[days.argmin()])
        skipped = skipped[: len(skipped) * (phases[days.argmin()] != OFF_GRID)]
        wider = replace(
            self, days=tuple(np.unique([*self.days, *self._day(skipped), *days]).tolist())
        )
        return wider if wider._is_sound else self

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        days, time = np.divmod(self._wall_clock(times), self.per_day)
        ticks = np.rint((days - self.origin) / _MONTH).astype(np.int64)
        for _ in range(2):  # the 53rd weeks add up
            ticks += np.rint((days - self._day(ticks)) / _MONTH).astype(np.int64)
        ticks -= self._day(ticks) > days
        return ticks, np.where(self._day(ticks) == days, time, OFF_GRID)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        return self._at_dates(self._day(ticks), np.asarray(phases))

    def step_days(self) -> float:
        return _MONTH

    def with_freq(self, labels: pd.Index) -> pd.Index:
        return labels

    def _plain(self, ticks: Ints) -> Ints:
        """Return the days if there were no 53rd weeks."""
        return self.origin + 91 * (ticks // 3) + 7 * np.cumsum([0, *self.weeks])[ticks % 3]

    @cached_property
    def _seen(self) -> tuple[Ints, Ints]:
        """The ticks of the days, and by how many days each lies beyond its plain one."""
        days = np.array(self.days)
        ticks = np.append(0, np.rint(np.diff(days) / _MONTH).cumsum()).astype(np.int64)
        ticks -= ticks[self.days.index(self.origin)]
        return ticks, days - self._plain(ticks)

    @property
    def _is_sound(self) -> bool:
        ticks, later = self._seen
        added = np.diff(later)
        rare = (np.diff(ticks[1:][added > 0]) >= _RAREST).all()
        return bool(np.isin(added, (0, 7)).all() and rare and (np.diff(ticks) > 0).all())

    def _day(self, ticks: Ints) -> Ints:
        seen, later = self._seen
        days = self._plain(ticks) + later[(seen.searchsorted(ticks, "right") - 1).clip(0)]
        if not len(long := seen[1:][np.diff(later) > 0]):
            return days
        # Years start, or end, at the date after a long month. The last one lay latest.
        start = self.days[seen.searchsorted(long[-1])]
        first = np.datetime64(start + 15, "D").astype("M8[M]")
        latest = start - first.astype("M8[D]").astype(np.int64)
        rules = _RULES - ((start - _FRIDAY) % 7 < 2)
        earliest = next(iter(rules[(latest - rules - 5) // 2 == 0]), latest - 6)
        years = (ticks - long[-1]) // 12
        month = first + (12 * years).astype("m8[M]")
        opens = long[-1] + 12 * years
        early = (
            month.astype("M8[D]").astype(np.int64) + earliest - self._plain(opens) - later[-1]
        )
        return days + 7 * (opens > seen[-1]) * -(-early // 7).clip(max=0)
