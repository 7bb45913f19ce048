"""What the columns of X do to a series. A category is held as its number, from 0.

With ``z`` the distance of a number from its usual value, in units of its past range, its
effect is ``slope z + bend z^2``. Each category has an effect of its own, the usual one none.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from .._batch import Array, Flags, Floats, Points, Records, Times
from .._description import Context, Description, coefficient_rows
from .._results import Doubt
from .._seasons import Seasons
from .background import Background
from .columns import (
    COLUMN,
    LEVEL,
    LEVELS,
    count_levels,
    distance,
    level_slots,
    measure,
    value_range,
)
from .effect import Effect
from .regression import AdditiveFit, regress
from .sample import Sample
from .units import factor_and_term

# An effect goes on beyond the past range for this share of it. More follows a deeper price
# cut, and a mistyped price too.
_BEYOND = 0.5
_LEEWAY = np.log(2)  # by which a product of factors may pass those of the past
# The regression's level is the mean of so many steps on either side, or of two days if that
# is more. Less follows a drifting level better, and sees less of a long promotion.
_REACH = 28
_PLAIN = 0.5, 200  # in a column with such a range, a step of 1 is the one to report


class Coefficients(NamedTuple):
    """The effects of X on each series."""

    unit: Floats
    least: Floats  # of all the columns together
    most: Floats
    positive: Flags  # whether the effects are terms, although the series is positive
    columns: Records  # COLUMN, (series, columns)
    levels: Records  # LEVEL, (series, columns of categories, LEVELS)

    @property
    def present(self) -> Flags:
        """All series."""
        return np.ones(len(self.unit), bool)


@dataclass(frozen=True)
class Regressors(Effect[Coefficients]):
    """The columns of X: their names, and which are categories."""

    names: tuple[tuple[str, bool], ...]
    seasons: Seasons

    column = "regressors"

    @cached_property
    def _categorical(self) -> dict[int, int]:
        """The place of each column of categories among those."""
        columns = (j for j, (_, kind) in enumerate(self.names) if kind)
        return {j: k for k, j in enumerate(columns)}

    @property
    def terms(self) -> int:
        """How many the regression may need: two a number, and one a category."""
        return sum(LEVELS if kind else 2 for _, kind in self.names)

    def blank(self, n_series: int) -> Coefficients:
        unit, least, most = np.zeros((3, n_series))
        columns = np.zeros((n_series, len(self.names)), COLUMN)
        levels = np.zeros((n_series, len(self._categorical), LEVELS), LEVEL)
        return Coefficients(unit, least, most, np.zeros(n_series, bool), columns, levels)

    def fit(self, sample: Sample) -> Coefficients:
        points, scaled = sample.values.where(sample.kept), sample.scaled
        found = self.blank(len(scaled.size))
        terms = self._terms(found, points, cast(Floats, sample.times.x)[sample.kept])
        if not terms:
            return found

        design = np.column_stack([term for term, _ in terms]).astype(float, copy=False)
        ratios = scaled.unit == 0
        counts = ratios & scaled.counts
        additive = AdditiveFit(scaled.plain(points).clip(-1e3, 1e3), ratios & ~counts, counts)
        reach = max(_REACH, 2 * self.seasons.sp * (0 < self.seasons.days < 1))
        around = Background(self.seasons.settled(points), reach)
        fit = regress(sample.steps.where(sample.kept), design, around, additive)
        for (_, target), coefficients in zip(terms, fit.coefficients.T, strict=True):
            target[:] = coefficients
        positive = fit.additive & fit.coefficients.any(axis=1)
        unit = np.where(positive, scaled.size, scaled.unit)
        total = np.einsum("ij,ij->i", design, fit.coefficients[points.series])
        (least, most), leeway = value_range(points, total), np.where(unit == 0, _LEEWAY, np.inf)
        return found._replace(
            unit=unit, least=least - leeway, most=most + leeway, positive=positive
        )

    def _terms(
        self, found: Coefficients, points: Points, x: Floats
    ) -> list[tuple[Array, Floats]]:
        """Measure the columns; return each term, and where its coefficients go."""
        terms: list[tuple[Array, Floats]] = []
        for j, column in enumerate(found.columns.T):
            values = np.ascontiguousarray(x[:, j])
            if j in self._categorical:
                levels = found.levels[:, self._categorical[j]]
                slot = count_levels(points, values.astype(np.int64), levels)
                terms += [(slot == k, levels["effect"][:, k]) for k in range(1, slot.max() + 1)]
            else:
                curved = measure(points, values, column)
                z = distance(column, points.series, values, 0.0)
                terms.append((z, column["slope"]))
                if curved.any():
                    terms.append((z * z * curved[points.series], column["bend"]))
        return terms

    def leave(self, found: Coefficients, sample: Sample, effect: Floats) -> Sample:
        """The later effects get a scale of their own."""
        factor, term = factor_and_term(found.unit[sample.times.series], effect)
        values = sample.values._replace(y=(sample.values.y - term) / factor)
        return Sample.of(sample.times, values, sample.kept, sample.stock_outs)

    def at(self, found: Coefficients, times: Times) -> Floats:
        return self.parts(found, times)[self.column]

    def parts(self, found: Coefficients, times: Times) -> dict[str, Floats]:
        """The columns add up to not much more than they ever came to."""
        series, effects = times.series, []
        for j, (column, values) in enumerate(
            zip(found.columns.T, cast(Floats, times.x).T, strict=True)
        ):
            if j in self._categorical:
                levels = found.levels[:, self._categorical[j]]
                slot = level_slots(levels, series, values)
                effects.append(np.where(slot < 0, 0.0, levels["effect"][series, slot]))
            else:
                z = distance(column, series, values, _BEYOND)
                effect = column["slope"][series] * z
                if column["bend"].any():  # beyond the past range the curve goes on straight
                    inside = distance(column, series, values, 0.0)
                    effect += column["bend"][series] * inside * (2 * z - inside)
                effects.append(np.where(np.isnan(z), 0.0, effect))
        each = {
            f"effect_{name}": effect
            for (name, _), effect in zip(self.names, effects, strict=True)
        }
        return each | {
            self.column: np.clip(sum(effects), found.least[series], found.most[series])
        }

    def floor(self, found: Coefficients) -> Floats:
        return np.where(found.positive, 0.0, -np.inf)

    def doubts(self, found: Coefficients, times: Times) -> list[Doubt]:
        series, doubts = times.series, []
        for j, (column, values) in enumerate(
            zip(found.columns.T, cast(Floats, times.x).T, strict=True)
        ):
            low, high = column["low"], column["high"]
            if j in self._categorical:
                unseen = level_slots(found.levels[:, self._categorical[j]], series, values) < 0
                doubts.append(Doubt(unseen, low + np.nan, high + np.nan))
            else:
                room = _BEYOND * (high - low) + 1e-9 * np.abs(high)
                far = (values < (low - room)[series]) | (values > (high + room)[series])
                doubts.append(Doubt(far, low, high))
        return doubts

    def describe(self, found: Coefficients, description: Description, context: Context) -> None:
        for j, ((name, _), column) in enumerate(zip(self.names, found.columns.T, strict=True)):
            if j in self._categorical:
                levels = found.levels[:, self._categorical[j]]
                series, seen = levels["seen"].nonzero()[0], levels[levels["seen"]]
                names = context.named(name, j, seen["code"])
                rows = coefficient_rows(series, names, j, found.unit[series], seen["effect"])
            else:
                width = np.where(
                    column["high"] > column["low"], column["high"] - column["low"], 1
                )
                plain = (_PLAIN[0] <= width) & (width <= _PLAIN[1])
                per = np.where(plain, 1.0, 10 ** np.floor(np.log10(width)))
                # A curve is shown by its slope at the middle of its range.
                middle = ((column["low"] + column["high"]) / 2 - column["usual"]) / width
                effect = (column["slope"] + 2 * column["bend"] * middle) * per / width
                series, names = np.arange(len(per)), np.full(len(per), name, object)
                rows = coefficient_rows(series, names, j, found.unit, effect, per)
            description.add("coefficients", rows)
