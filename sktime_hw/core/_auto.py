"""The automatic model: its settings, and the layers that they make."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import isfinite
from typing import Any, Self, cast

from ._bank.bank import Bank
from ._batch import Data
from ._bounded import Bounded
from ._calibration.calibrated import Calibrated
from ._effects.adjusted import Adjusted
from ._effects.borrowed import Borrowed
from ._effects.cycle import Cycle
from ._effects.dated import Dated
from ._effects.effect import Effect
from ._effects.holidays import Holidays
from ._effects.known import KnownDates
from ._effects.make_up import MonthLength, Weekdays
from ._effects.month_days import MonthDays
from ._effects.recurring import RecurringDates
from ._effects.regressors import Regressors
from ._effects.season import Season
from ._effects.windows import Spells, Windows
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
    signs: tuple[int, ...] = ()  # of their effects, with 0 for either
    borrow: tuple[int, ...] | None = None  # the levels of the ids that siblings share

    calibrated = True
    recorded = "known", "last_year"

    @cached_property
    def model(self) -> Model[Any]:
        # Each member has seasons of its own, so fewer are kept where those are long.
        kept = 10 if max(self.long, self.spare) == 1 else 7
        model: Model[Any] = Bank(self.seasons, kept)
        if self.odd_days:
            model = OddDays(model, self.seasons)
        model = Adjusted(model, self.effects)
        model = Screened(model, self.seasons, self.regressors)
        model = Calibrated(model, self.sp, self.borrow is not None)
        if self.slot:
            model = LocalClock(model, self.slot)
        return Bounded(model, *self.bounds) if any(map(isfinite, self.bounds)) else model

    @cached_property
    def effects(self) -> dict[str, Effect[Any]]:
        """The effects, in the order in which they are learned."""
        seasons, daily = self.seasons, self.seasons.is_daily_or_finer
        known, effects = KnownDates(self.known, daily), dict[str, Effect[Any]]()
        if self.borrow is not None:
            effects["borrowed"] = Borrowed(
                self.lender.model, tuple(self.components), self.regressors
            )
        if self.regressors:
            effects["regressors"] = Regressors(self.regressors, seasons, self.signs)
        if self.calendar and seasons.is_monthly:
            effects["month_length"] = MonthLength(seasons)
        if self.calendar and seasons.by_month:
            # A fifth Friday adds at most a quarter to the other four.
            effects["weekdays"] = Dated((Weekdays(),), seasons, 3, strongest=1 / 4)
        offered = {
            known: bool(self.known),
            MonthDays(known): self.calendar and self.days < 8,
            Windows(known): self.calendar and (bool(self.known) or not daily),
            Spells(known): bool(self.known) and not daily,
            RecurringDates(known): self.dates,
        }
        if listings := tuple(listing for listing, is_offered in offered.items() if is_offered):
            effects["holidays"] = Holidays(
                listings,
                seasons,
                64 if daily else 12,
                known=known,
                always_shown=bool(self.known) or self.dates,
            )
        if self.search:
            effects["cycle"] = Cycle(seasons)
        effects |= {
            f"season_{k}": Season(period, seasons) for k, period in enumerate(self.periods)
        }
        yearly = seasons.is_year(self.sp) or (self.sp == 12 and seasons.is_monthly)
        if self.sp >= 12 and yearly and not any(map(seasons.is_year, self.periods)):
            effects["young_year"] = Season(
                self.sp, seasons, 1.99, False
            )  # until the bank takes over
        return effects

    @property
    def lender(self) -> "Lender":
        """The method for what siblings have in common."""
        kept = {
            name: self.settings[name]
            for name in ("long", "spare", "periods", "days", "dates", "calendar", "known")
        }
        return Lender(sp=self.sp, fallback=True, **cast(dict[str, Any], kept))

    def on_the_clock(self, data: Data) -> Data:
        """Return data as the effects see them."""
        return LocalClock(self.model, self.slot).fit_own(data)[1] if self.slot else data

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
    def components(self) -> list[str]:
        seasons = self.seasons._replace(long=max(self.long, self.spare))
        columns = map(seasons.column, (*seasons.recursive, *self.periods))
        return [
            *dict.fromkeys(columns),
            *["seasonal_cycle"] * self.search,
            "holiday",
            "calendar",
        ]

    @property
    def settings(self) -> dict[str, object]:
        given = "fallback", "mean"
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in given}


class Lender(Auto):
    """Seasons and holidays alone."""

    @cached_property
    def model(self) -> Model[Any]:
        return Adjusted(Bank(self.seasons, 4), self.effects)
