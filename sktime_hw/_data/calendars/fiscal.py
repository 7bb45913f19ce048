"""Fiscal months of 4, 4 and 5 weeks in any order, and their quarters and years.

A fiscal year has 52 weeks, and a 53rd whenever it would otherwise end too early. The dates do
not say by which rule, so every rule is tried, and those that give all the known dates are kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ...core._batch import THURSDAY, Ints
from .base import OFF_GRID, DatetimeCalendar

_WEEKS, _MONTHS, _QUARTERS = 52, 12, 4
_ORDERS = (4, 4, 5), (4, 5, 4), (5, 4, 4), (13,), (52,)
_RAREST = 4  # years: a 53rd week comes every five or six
_FEWEST = 5  # dates that tell the order
_HALF_MONTH = 15  # days
# Days after the first of a month on which a year may start at the latest, if the one before
# ends on the last such weekday of a month, or on the one nearest to its end.
_LAST, _NEAREST = 0, 3
_SUNDAY = 6


class _Rule(NamedTuple):
    """How the years lie about the latest 53rd week that was seen."""

    long: int  # the first tick that it moved
    closes: int  # how many ticks later two years meet
    dated_last: bool  # whether a date is the last day of its period, or else the first
    latest: int  # the last day on which a year may start, from the first of a month


@dataclass(frozen=True)
class FiscalMonths(DatetimeCalendar):
    """It keeps the dates that it has seen. Until those show a 53rd week, it expects none."""

    days: tuple[int, ...] = ()  # from 1970, ascending
    origin: int = 0  # the one whose tick is 0
    weeks: tuple[int, ...] = (4, 4, 5)  # of each step from there on, round and round

    kind = "fiscal"

    @classmethod
    def of(cls, labels: pd.DatetimeIndex) -> Self | None:
        """Return the calendar that has these dates, with the longest steps, if there is one."""
        blank = cls(labels.dtype, inferred=True)
        days = np.unique(blank._wall_clock(labels) // blank.per_day).tolist()
        each = (replace(blank, days=tuple(days), origin=days[0], weeks=one) for one in _ORDERS)
        sound = [one for one in each if len(days) >= _FEWEST and one._is_sound]
        return max(sound, key=cls.step_days, default=None)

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

    def check_known(self, ticks: Ints) -> None:
        ahead = ticks[ticks > self._seen[0][-1]]
        if not self._rules:
            return
        days = np.array([self._by_rule(rule, ahead) for rule in self._rules])
        if (differ := np.ptp(days, axis=0) > 0).any():
            one, other = np.unique(days[:, differ.argmax()])[:2].astype("M8[D]")
            raise ValueError(
                "The dates fit several fiscal calendars, whose next 53rd weeks differ: one has "
                f"{one} where another has {other}. End fh before that, give it the dates "
                "themselves, or name the freq, such as a pd.offsets.FY5253Quarter."
            )

    def _split(self, times: pd.DatetimeIndex) -> tuple[Ints, Ints]:
        days, time = np.divmod(self._wall_clock(times), self.per_day)
        ticks = np.rint((days - self.origin) / self.step_days()).astype(np.int64)
        for _ in range(2):  # the 53rd weeks add up
            ticks += np.rint((days - self._day(ticks)) / self.step_days()).astype(np.int64)
        ticks -= self._day(ticks) > days
        return ticks, np.where(self._day(ticks) == days, time, OFF_GRID)

    def join(self, ticks: Ints, phases: Ints | int) -> pd.Index:
        return self._at_dates(self._day(ticks), np.asarray(phases))

    def step_days(self) -> float:
        return 7 * _WEEKS / self._per_year

    def with_freq(self, labels: pd.Index) -> pd.Index:
        return labels

    @property
    def _per_year(self) -> int:
        return _WEEKS * len(self.weeks) // sum(self.weeks)

    def _plain(self, ticks: Ints) -> Ints:
        """Return the days if there were no 53rd weeks."""
        rounds, place = np.divmod(ticks, len(self.weeks))
        return self.origin + 7 * (sum(self.weeks) * rounds + np.cumsum([0, *self.weeks])[place])

    @cached_property
    def _seen(self) -> tuple[Ints, Ints]:
        """The ticks of the days, and by how many days each lies beyond its plain one."""
        days = np.array(self.days)
        steps = np.rint(np.diff(days) / self.step_days()).astype(np.int64)
        ticks = np.append(0, steps.cumsum())
        ticks -= ticks[self.days.index(self.origin)]
        return ticks, days - self._plain(ticks)

    @property
    def _is_sound(self) -> bool:
        ticks, later = self._seen
        added = np.diff(later)
        rare = (np.diff(ticks[1:][added > 0]) >= _RAREST * self._per_year).all()
        return bool(np.isin(added, (0, 7)).all() and rare and (np.diff(ticks) > 0).all())

    def _day(self, ticks: Ints) -> Ints:
        seen, later = self._seen
        days = self._plain(ticks) + later[(seen.searchsorted(ticks, "right") - 1).clip(0)]
        if (ticks <= seen[-1]).all() or not self._rules:
            return days
        return np.where(ticks > seen[-1], self._by_rule(self._rules[0], ticks), days)

    def _by_rule(self, rule: _Rule, ticks: Ints) -> Ints:
        """Add whole weeks to the plain days, so that each year starts in its own seven days."""
        meets = rule.long + rule.closes
        start = int(self._plain(np.array(meets)) + self._seen[1][-1])
        month = np.datetime64(start + _HALF_MONTH, "D").astype("M8[M]")
        years = (ticks - rule.long) // self._per_year
        first = (month + (_MONTHS * years).astype("m8[M]")).astype("M8[D]").astype(np.int64)
        plain_start = self._plain(meets + years * self._per_year) + rule.dated_last
        return self._plain(ticks) + 7 * ((first + rule.latest - plain_start) // 7)

    @cached_property
    def _rules(self) -> list[_Rule]:
        """The rules that give all the known dates, and of those the likeliest kind."""
        ticks, later = self._seen
        if later[0] == later[-1]:
            return []
        usual = self._fitting((_LAST, _NEAREST))
        if self._per_year == _MONTHS:
            # An export mostly begins with a year, and a retailer's year ends on a Saturday.
            whole = [
                r for r in usual if (r.long + r.closes + r.dated_last - ticks[0]) % _MONTHS == 0
            ]
            retail = [r for r in usual if r.closes == 0 and self._first_weekday(r) == _SUNDAY]
            usual = whole or retail or usual
        return usual or self._fitting(range(-_HALF_MONTH, _HALF_MONTH + 1))

    def _fitting(self, latest: Sequence[int]) -> list[_Rule]:
        """Return the rules that give all the known dates. A 53rd week ends some quarter."""
        (ticks, later), per_year = self._seen, self._per_year
        after = np.flatnonzero(np.diff(later))[-1] + 1
        longs = range(max(ticks[after - 1], ticks[after] - per_year) + 1, ticks[after] + 1)
        closes = range(0, per_year, max(per_year // _QUARTERS, 1))
        rules = map(_Rule._make, product(longs, closes, (False, True), latest))
        return [rule for rule in rules if (self._by_rule(rule, ticks) == self.days).all()]

    def _first_weekday(self, rule: _Rule) -> int:
        return (self.origin + rule.dated_last + THURSDAY) % 7
