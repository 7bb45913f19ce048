"""The automatic model: its settings, and the layers that they make."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import isfinite
from typing import Any, Self

from ._bank.bank import Bank
from ._bounded import Bounded
from ._calibration.calibrated import Calibrated
from ._effects.adjusted import Adjusted
from ._effects.cycle import Cycle
from ._effects.dates import LearnedDates
from ._effects.effect import Effect
from ._effects.known import KnownDates
from ._effects.last_year import LastYear
from ._effects.make_up import MonthLength, Weekdays
from ._effects.month_days import MonthDays
from ._effects.regressors import Regressors
from ._effects.waves import Wave
from ._effects.windows import Windows
from ._local_clock import LocalClock
from ._methods.base import Method
from ._model import Model
from ._odd_days import OddDays
from ._screen.screened import Screened
from ._seasons import Seasons

_ROOMY = 5_000  # no room is kept for a longer second season until a series can use it


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """What the index, ``holidays`` and X offer to the model."""

    long: int = 1  # the second season of the recursion, a multiple of sp; 1 for none
    spare: int = 1  # a second season for which no room is kept yet
    periods: tuple[float, ...] = ()  # of the smooth seasons
    days: float = 0.0  # the length of a step, or 0 if the steps are no times
    slot: int = 0  # the same in seconds, if the seasons follow the local clock
    dates: bool = False  # whether dates that recur are learned
    calendar: bool = False  # whether the month and the days around holidays are learned
    search: bool = False  # whether a cycle of any period is looked for
    odd_days: bool = False  # whether those are set aside; sp must then be a day
    known: tuple[tuple[int, str], ...] = ()  # days from 1970, and their names
    regressors: tuple[tuple[str, bool], ...] = ()  # their names, and which are categories

    @cached_property
    def model(self) -> Model[Any]:
        return self.todays

    @property
    def todays(self) -> Model[Any]:
        """The layers that a fit uses."""
        # Each member has seasons of its own, so fewer are kept where those are long.
        kept = 10 if max(self.long, self.spare) == 1 else 7
        return self.placed(Calibrated(self.adjusted(Bank(self.seasons, kept)), self.sp))

    def adjusted(self, inner: Model[Any]) -> Model[Any]:
        """Put a model under the screen and the effects."""
        inner = OddDays(inner, self.seasons) if self.odd_days else inner
        return Screened(Adjusted(inner, self.effects), self.seasons, self.regressors)

    def placed(self, inner: Model[Any]) -> Model[Any]:
        """Put a model on the local clock and within the bounds, if there are any."""
        model = LocalClock(inner, self.slot) if self.slot else inner
        return Bounded(model, *self.bounds) if any(map(isfinite, self.bounds)) else model

    def is_calibrated(self, state: Any) -> bool:
        return True

    @cached_property
    def effects(self) -> dict[str, Effect[Any]]:
        """The effects, in the order in which they are learned, by their saved names."""
        seasons, known = self.seasons, KnownDates(self.known, self.seasons)
        year = next(filter(seasons.is_year, (*self.periods, self.sp)), 0)
        daily, monthly = self.days < 2, self.calendar and seasons.by_month
        effects: dict[str, Effect[Any] | None] = {
            "regressors": Regressors(self.regressors, seasons) if self.regressors else None,
            "month_days": MonthDays(known) if self.calendar and self.days < 8 else None,
            "month_length": MonthLength() if monthly else None,
            "weekdays": Weekdays(known) if monthly else None,
            "windows": Windows(known) if self.calendar and (self.known or not daily) else None,
            "known": known if self.known else None,
            "dates": LearnedDates(known) if self.dates else None,
            "cycle": Cycle(seasons) if self.search else None,
            **{f"wave_{k}": Wave(period, seasons) for k, period in enumerate(self.periods)},
            "last_year": LastYear(year, seasons) if year >= 12 else None,
        }
        return {name: effect for name, effect in effects.items() if effect}

    @property
    def seasons(self) -> Seasons:
        """The seasons that it looks for."""
        return Seasons(self.sp, self.long, self.periods, self.days)

    def sized_for(self, steps: int) -> Self:
        long = max(self.long, self.spare)
        # On the local clock a series may have an hour's steps more.
        room = 1 if long > max(_ROOMY, 1.01 * steps) else long
        return self if room == self.long else replace(self, long=room, spare=long // room)

    @property
    def factors(self) -> int:
        return 3 * self.sp

    @property
    def longest(self) -> int:
        return max(self.sp, self.long)

    @cached_property
    def terms(self) -> int:
        return (
            len({name for _, name in self.known})
            + Regressors(self.regressors, self.seasons).terms
        )

    @property
    def seasonal_columns(self) -> dict[str, float]:
        periods = (*self.seasons.recursive, *self.periods)
        return {self.seasons.column(period): period for period in periods} | {
            "seasonal": self.sp
        }

    @property
    def settings(self) -> dict[str, object]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "fallback"}
