"""The automatic model: screen the zeros, take out the effects, average groups of members."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._batch import YEAR, Ahead, Batch, Data, Flags, Floats, Ints, Times
from .._calibration.calibrate import Outlook, calibrate
from .._calibration.distribution import Distribution
from .._calibration.errors import Past, distances
from .._calibration.hindcast import hindcast, targets_of
from .._effects.known import Known
from .._effects.regressors import most_terms
from .._effects.stage import Stage, combined, is_year
from .._effects.units import as_shown, factor_and_term
from .._models import Models
from .._screen.closers import CLOSER, CLOSERS, learn_closers
from .._screen.learn import blank_screen, learn
from .._screen.off_season import DAYS, learn_off_season
from .._screen.verdicts import CLOSED_PLACE, REASONS, Reason, classify_zeros
from .._stacks import put, take
from .base import Method
from .cycles import Cycles
from .ensemble import SUMMARY, Ensemble
from .mean import Mean
from .selling import chance_of_sales, screened, while_open
from .trends import Trends

# As intermittence rises over this range, the forecast passes from the robust members, which
# aim at the typical value, to those that aim at the mean.
_INTERMITTENT = (0.04, 0.2)
# As the history grows over this many times their horizon, Cycles take over from Trends.
_GROWN = (1.5, 3.0)
_ROOMY = 5_000  # no room is kept for a longer second season until a series can use it
TRENDS, MEAN, CYCLES = range(3)  # their places among the groups

_NAMES = {"hour": 1 / 24, "day": 1, "week": 7, "year": YEAR}


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Groups of members, each a method of its own, with a share in each series' forecast."""

    long: int = 1  # the second season of the recursion, a multiple of sp; 1 for none
    spare: int = 1  # a second season for which no room is kept yet
    periods: tuple[float, ...] = ()  # of the smooth seasons
    days: float = 0.0  # the length of a step, or 0 if the steps are no times
    dates: bool = False  # whether dates that recur are learned
    cycles: bool = False  # whether that group takes part
    known: tuple[tuple[int, str], ...] = ()  # days from 1970, and their names
    regressors: tuple[tuple[str, bool], ...] = ()  # their names, and which are categories
    calibrated: bool = False  # whether ``spread`` applies; models saved by 0.1 stay normal

    @cached_property
    def groups(self) -> tuple[Any, ...]:
        """The methods whose forecasts are averaged."""
        common: dict[str, Any] = {"sp": self.sp, "fallback": self.fallback}
        cycles = (Cycles(long=self.long, **common),) * self.cycles
        return Trends(**common), Mean(long=self.long, **common), *cycles

    @cached_property
    def stage(self) -> Stage:
        """The stage of effects."""
        known, kinds = Known(self.known, self.days), tuple(kind for _, kind in self.regressors)
        return Stage(self.seasons, self.periods, self.days, self.dates, known, kinds)

    @property
    def rounded(self) -> bool:
        """Whether ``sp`` only rounds the first smooth season, and takes what that leaves."""
        return bool(self.periods) and round(self.periods[0]) == self.sp

    def name(self, period: float) -> str:
        """Return what people call a season."""
        near = (
            name for name, days in _NAMES.items() if abs(period * self.days / days - 1) < 0.004
        )
        return next(near, f"{period:g}")

    @property
    def seasons(self) -> tuple[int, ...]:
        """The lengths of the seasons in the recursion."""
        return (self.sp, self.long) if self.long > 1 else (self.sp,)

    @property
    def longest(self) -> int:
        return self.seasons[-1]

    @property
    def settings(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "fallback"}

    @property
    def factors(self) -> int:
        return self.groups[TRENDS].factors

    @property
    def terms(self) -> int:
        return len(self.stage.known.names) + most_terms(self.stage.categorical)

    def sized_for(self, steps: int) -> Self:
        long = max(self.long, self.spare)
        # On the local clock a series may have an hour's steps more.
        if long > max(_ROOMY, 0.51 * steps):
            return replace(self, long=1, spare=long)
        return replace(self, long=long, spare=1)

    def blank(self, n_series: int) -> Ensemble:
        yearly = self.days < 2 and any(is_year(period, self.days) for period in self.periods)
        return Ensemble(
            np.zeros(n_series, SUMMARY),
            tuple(group.blank(n_series) for group in self.groups),
            np.zeros((n_series, len(self.groups))),
            blank_screen(n_series, self.longest),
            np.zeros((n_series, DAYS * yearly), np.int8),
            self.stage.blank(n_series),
            np.zeros((n_series, CLOSERS * bool(self.regressors)), CLOSER),
        )

    def fit(self, data: Data, stop: Flags, held: Ensemble | None = None) -> Ensemble:
        models = self.blank(data.batch.size)
        if self.regressors:
            models.closers[:] = learn_closers(data, self.stage.categorical)
            data = while_open(data, models)[0]
        screen, (reasons, *_), intermittence = learn(data, self.seasons)
        if models.off_season.size and (reasons == Reason.STOCK_OUT).any():
            models.off_season[:] = learn_off_season(data, reasons, self.days)
        if models.off_season.any():
            data = while_open(data, models)[0]
            screen, (reasons, *_), intermittence = learn(data, self.seasons)
        effects = self.stage.fit(data, reasons > 0, reasons == Reason.STOCK_OUT)
        data = self.stage.take_out(effects, data.without(reasons > 0))
        models = models._replace(screen=screen, effects=effects)

        shares = models.shares
        shares[:, MEAN] = np.interp(intermittence, _INTERMITTENT, (0, 1))
        shares[:, TRENDS] = 1 - shares[:, MEAN]
        if self.cycles:
            seen = np.add.reduceat(
                ~np.isnan(data.batch.values), data.batch.offsets[:-1], dtype=int
            )
            grown = np.interp(seen / self.groups[CYCLES].horizon, _GROWN, (0, 1))
            shares[:, CYCLES] = grown * shares[:, TRENDS]
            shares[:, TRENDS] *= 1 - grown
        for g, rows, _ in models.live():
            kept = held and take(held.groups[g], rows)
            put(models.groups[g], rows, self.groups[g].fit(data.take(rows), stop, kept))
        models.summarise()
        return models

    def advance(self, data: Data, models: Ensemble) -> Flags:
        data, shut = while_open(data, models)
        reasons, _, stuck = classify_zeros(data, models.screen)
        stuck[data.times().series[shut & (np.abs(data.batch.values) > 0)]] = True
        data = self.stage.take_out(models.effects, data.without(reasons > 0))
        for g, rows, part in models.live():
            stuck[rows] |= self.groups[g].advance(data.take(rows), part)
            put(models.groups[g], rows, part)
        models.summarise()
        return stuck

    def trace(self, data: Data, models: Ensemble) -> dict[str, Any]:
        """Forecasts and their widths are averaged; the rest is the largest group's."""
        return self._traced(models, *screened(data, models, models.screen))

    def watch(self, data: Data, models: Ensemble) -> dict[str, Any]:
        """Only closed times are set aside: it takes hindsight to tell a stock-out."""
        data, shut = while_open(data, models)
        surprise, times = models.screen.surprise, data.times()
        shut |= surprise[times.series, times.steps % surprise.shape[1]] == CLOSED_PLACE
        reasons, selling = shut * Reason.CLOSED, np.where(shut, 0.0, 1.0)
        return self._traced(models, data.without(shut), reasons, selling)

    def _traced(
        self, models: Ensemble, kept: Data, reasons: Any, selling: Floats
    ) -> dict[str, Any]:
        lengths = kept.batch.lengths
        data = self.stage.take_out(models.effects, kept)
        largest = np.repeat(models.shares.argmax(axis=1), lengths)
        steps: dict[str, Any] = {}
        for g, rows, part in models.live():
            cells = data.batch.cells(rows)
            share = np.repeat(models.shares[rows, g], lengths[rows])
            for name, values in self.groups[g].trace(data.take(rows), part).items():
                whole = steps.setdefault(name, np.zeros(len(reasons), values.dtype))
                if name in ("fitted", "width"):
                    whole[cells] += share * values
                else:
                    whole[cells] = np.where(largest[cells] == g, values, whole[cells])
            put(models.groups[g], rows, part)
        steps |= self._put_back(models, kept.times(), steps)
        steps["y"] = np.where(np.isnan(steps["y"]), np.nan, kept.batch.values)
        flags = {name: reasons == reason for name, reason in REASONS.items()}
        return steps | flags | {"shown": selling * steps["fitted"]}

    def _put_back(
        self, models: Ensemble, times: Times, steps: dict[str, Any]
    ) -> dict[str, Any]:
        """Return the parts of a trace that the effects change, or add."""
        unit, parts = models.effects.unit[times.series], self.stage.parts(models.effects, times)
        columns = self.stage.by_column(models.effects, times) if self.regressors else []
        factor, term = combined(models.effects, times.series, parts, columns)
        changed = {"fitted": factor * steps["fitted"] + term, "width": factor * steps["width"]}
        changed[f"seasonal_{self.name(self.long)}"] = steps["long"]
        names = [*(f"seasonal_{self.name(period)}" for period in self.periods), "holiday"]
        for name, part in zip(names, parts, strict=True):
            changed[name] = as_shown(unit, part)
        if self.regressors:
            unit = models.effects.regressors.series["unit"][times.series]
            for name, part in zip(self._regressor_columns, columns, strict=True):
                changed[name] = as_shown(unit, part)
        if self.rounded:
            changed["seasonal"] = self.whole_season(
                models, times, steps["level"], steps["seasonal"]
            )
        return changed

    def whole_season(
        self, models: Ensemble, times: Times, level: Floats, rest: Floats
    ) -> Floats:
        """Join a smooth season to the factors of its rounded period, ``rest``."""
        ratios = np.column_stack([group.series["multiplicative"] for group in models.groups])
        ratio = ratios[times.series, models.shares.argmax(axis=1)[times.series]]
        wave = self.stage.parts(models.effects, times)[0]
        factor, term = factor_and_term(models.effects.unit[times.series], wave)
        return np.where(ratio, rest * factor, (level + rest) * factor + term - level)

    def forecast(self, models: Ensemble, ahead: Ahead) -> Floats:
        total = np.zeros(ahead.steps.shape)
        for g, rows, part in models.live():
            own = self.groups[g].forecast(part, ahead.take(rows))
            total[rows] += models.shares[rows, g, None] * own
        factor, term = self._effects(models, ahead)
        return chance_of_sales(models, ahead) * (factor * total + term)

    def variance(self, models: Ensemble, ahead: Ahead, means: Floats) -> Floats:
        """Return that of a mixture: of the groups, and of no sales at all."""
        selling = chance_of_sales(models, ahead)
        own = self._mixed_variance(models, ahead, means, *self._effects(models, ahead))
        return selling * own + (1 - selling) * means**2

    def spread(self, data: Data, models: Ensemble, ahead: Ahead, means: Floats) -> Distribution:
        """Return the distributions of the forecasts ``means``, given the whole history."""
        selling, (factor, term) = chance_of_sales(models, ahead), self._effects(models, ahead)
        means = means / np.where(selling > 0, selling, 1.0)
        variance = self._mixed_variance(models, ahead, means, factor, term)
        idle = np.max([group.series["idle"] for group in models.groups], axis=0)
        lags = np.where(ahead.steps < 1, 1, ahead.steps + idle[:, None])
        steps = ahead.last[:, None] + ahead.steps
        rate = models.groups[MEAN].members[:, 0]
        lull = rate["initial_level"] / np.maximum(rate["level"], 1e-100)
        return calibrate(
            self._past(data, models, distances(lags.max())),
            Outlook(steps, lags, means, variance, selling, factor, lull),
            models.series["floored"],
            (models.shares[:, MEAN] >= 0.5) & models.series["floored"],
            self.sp,
        )

    def _past(self, data: Data, models: Ensemble, lags: Ints) -> Past:
        screen = take(models.screen, np.arange(data.batch.size))
        screen.rewind(slice(None))
        kept = screened(data, models, screen)[0]
        plain = self.usable(self.stage.take_out(models.effects, kept).batch)
        seen, targets = targets_of(plain, self.seasons)
        forecasts, outlier = np.zeros((len(lags), len(targets.t))), np.zeros(len(targets.t))
        for g, rows, part in models.live():
            share = models.shares[targets.series, g]
            own, wild = hindcast(plain.take(rows), part, self.seasons, lags)
            mine = slice(None) if len(rows) == plain.size else share > 0
            forecasts[:, mine] += share[mine] * own
            outlier[mine] += share[mine] * wild
        cells, factor = targets.t, np.ones(len(targets.t))
        targets = targets._replace(t=kept.steps()[cells], y=kept.batch.values[cells])
        if models.effects.present.any():
            x = None if kept.x is None else kept.x[cells]
            times = Times(targets.series, targets.t, kept.clock, x)
            factor, term = self.stage.total(models.effects, times)
            forecasts = factor * forecasts + term
        floor = np.where(models.series["floored"], 0.0, -np.inf)[targets.series]
        forecasts = np.maximum(forecasts, floor)
        return Past(targets, np.diff(seen.offsets), forecasts, outlier > 0.5, factor)

    def _mixed_variance(
        self, models: Ensemble, ahead: Ahead, means: Floats, factor: Any, term: Any
    ) -> Floats:
        past, plain, total = ahead.steps < 1, (means - term) / factor, np.zeros(means.shape)
        for g, rows, part in models.live():
            group, mine = self.groups[g], ahead.take(rows)
            own = np.where(past[rows], plain[rows], group.forecast(part, mine))
            spread = group.variance(part, mine, own) + (own - plain[rows]) ** 2
            total[rows] += models.shares[rows, g, None] * spread
        return factor**2 * total

    def _effects(self, models: Ensemble, ahead: Ahead) -> tuple[Any, Any]:
        if not models.effects.present.any():
            return 1.0, 0.0
        factor, term = self.stage.total(models.effects, ahead.times())
        return factor.reshape(ahead.steps.shape), term.reshape(ahead.steps.shape)

    def leading(self, models: Ensemble) -> Iterator[tuple[Ints, Models]]:
        largest = models.shares.argmax(axis=1)
        for g in np.unique(largest):
            rows = np.flatnonzero(largest == g)
            yield rows, take(models.groups[g], rows)

    @property
    def columns(self) -> tuple[str, ...]:
        return (
            *super().columns,
            *REASONS,
            *list(self.seasonal_columns)[1:],
            *("holiday",) * bool(self.dates or self.known),
            *("carried",) * self.cycles,
            *self._regressor_columns,
        )

    @property
    def seasonal_columns(self) -> dict[str, float]:
        further = self.seasons[1:] + self.periods[self.rounded :]
        return super().seasonal_columns | {f"seasonal_{self.name(p)}": p for p in further}

    @property
    def _regressor_columns(self) -> tuple[str, ...]:
        each = tuple(f"effect_{name}" for name, _ in self.regressors)
        return each and (*each, "regressors")

    def taken(self, data: Data, models: Ensemble) -> Batch:
        return self.usable(while_open(data, models)[0].batch)
