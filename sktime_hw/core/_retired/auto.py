"""The settings of a saved automatic model, and the layers that they make."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._auto import Auto
from .._effects.effect import Effect
from .._effects.known import KnownDates
from .._effects.month_days import MonthDays
from .._effects.regressors import Regressors
from .._effects.windows import Windows
from .._model import Model
from .calibrated import Calibrated
from .contender import Contender
from .effects.cycle import Cycle
from .effects.dates import LearnedDates
from .effects.known import NamedDates
from .effects.last_year import LastYear
from .effects.make_up import MonthLength, Weekdays
from .effects.stretches import Stretches
from .effects.waves import Wave
from .groups import Candidates, Mean, Trends
from .handover import Both, Handover
from .mixture import Mixture


@dataclass(frozen=True, kw_only=True)
class Retired(Auto):
    """Each series keeps its old model until it has to be fitted."""

    weighed: bool = True  # before 0.3 the weights did not depend on the distance
    carried: bool = True  # whether that component is shown
    calibrated: bool = False  # 0.1 had normal intervals

    @cached_property
    def model(self) -> Model[Any]:
        old: Model[Any] = Mixture(self._groups, self.seasons, self.carried)
        old = self.adjusted(old, self._effects, shut=0.05)
        old = Calibrated(old, self.sp, self.weighed, self.calibrated)
        return Handover(self.placed(old), self.todays)

    def is_calibrated(self, state: Both) -> bool:
        return self.calibrated or bool(state.renewed.any())

    @property
    def _effects(self) -> dict[str, Effect[Any]]:
        seasons, daily = self.seasons, self.days < 2
        known = KnownDates(self.known, daily)
        year = next(filter(seasons.is_year, (*self.periods, self.sp)), 0)
        monthly, windows = (
            self.calendar and seasons.by_month,
            Stretches(Windows(known), seasons),
        )
        month_days = Stretches(MonthDays(known), seasons)
        effects: dict[str, Effect[Any] | None] = {
            "regressors": Regressors(self.regressors, seasons) if self.regressors else None,
            "month_days": month_days if self.calendar and self.days < 8 else None,
            "month_length": MonthLength() if monthly else None,
            "weekdays": Weekdays() if monthly else None,
            "windows": windows if self.calendar and (self.known or not daily) else None,
            "known": NamedDates(known, seasons) if self.known else None,
            "dates": LearnedDates(known) if self.dates else None,
            "cycle": Cycle(seasons) if self.search else None,
            **{f"wave_{k}": Wave(period, seasons) for k, period in enumerate(self.periods)},
            "last_year": LastYear(year, seasons) if year >= 12 else None,
        }
        return {name: effect for name, effect in effects.items() if effect}

    @property
    def _groups(self) -> dict[str, Contender]:
        sp, long = self.sp, self.long
        label, kept = ("candidate", 5) if self.weighed else ("cycles", 6)
        return {
            "trends": Trends(sp=sp),
            "mean": Mean(sp=sp, long=long),
            "candidates": Candidates(sp=sp, long=long, label=label, kept=kept),
        }
