"""What the columns of X do to a series. A category is held as its number, from 0.

A number has a curve. Each category has an effect of its own, the usual one none.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple, cast

import numpy as np

from .._batch import Array, Flags, Floats, Ints, Points, Records, Times
from .._description import Context, Description
from .._results import Doubt
from .._seasons import Seasons
from . import curves
from .coefficients import category_rows, number_rows
from .columns import (
    COLUMN,
    KNOTS,
    LEVEL,
    LEVELS,
    count_levels,
    level_slots,
    measure,
    value_range,
)
from .drift import ERAS, Drift, learn_drift
from .effect import Effect
from .regression import regress
from .sample import Sample
from .terms import Terms
from .trust import NAMED

_LEEWAY = np.log(2)  # by which a product of factors may pass those of the past
# The regression's level is the mean of so many steps on either side, or of two days if that
# is more. Less follows a drifting level better, and sees less of a long promotion.
_REACH = 28


class Coefficients(NamedTuple):
    """The effects of X on each series."""

    unit: Floats
    least: Floats  # of all the columns together
    most: Floats
    columns: Records  # COLUMN, (series, columns)
    levels: Records  # LEVEL, (series, columns of categories, LEVELS)
    drift: Drift

    @property
    def present(self) -> Flags:
        """All series."""
        return np.ones(len(self.unit), bool)


@dataclass(frozen=True)
class Regressors(Effect[Coefficients]):
    """The columns of X: their names, and which are categories."""

    names: tuple[tuple[str, bool], ...]
    seasons: Seasons
    signs: tuple[int, ...] = ()  # 1 or -1 for a column whose effect can go only that way

    column = "regressors"

    @cached_property
    def _categorical(self) -> dict[int, int]:
        """The place of each column of categories among those."""
        columns = (j for j, (_, kind) in enumerate(self.names) if kind)
        return {j: k for k, j in enumerate(columns)}

    @property
    def terms(self) -> int:
        """How many the regression may need."""
        return sum(2 * LEVELS if kind else 3 + len(KNOTS) for _, kind in self.names)

    def blank(self, n_series: int) -> Coefficients:
        unit, least, most = np.zeros((3, n_series))
        columns = np.zeros((n_series, len(self.names)), COLUMN)
        levels = np.zeros((n_series, len(self._categorical), LEVELS), LEVEL)
        eras = n_series, len(ERAS)
        drift = Drift(np.zeros(eras, np.int64), np.zeros((*eras, len(self.names))))
        return Coefficients(unit, least, most, columns, levels, drift)

    def fit(self, sample: Sample) -> Coefficients:
        points, found = sample.steps.where(sample.kept), self.blank(len(sample.size))
        x = cast(Floats, sample.times.x)[sample.kept]
        if not (terms := self._terms(found, points, x)):
            return found

        (values, targets, signs), places = (
            zip(*terms, strict=True),
            self.seasons.settled(points),
        )
        reach = max(_REACH, 2 * self.seasons.sp * (0 < self.seasons.days < 1))
        cases = sample.cases(points, places, reach // 4)
        fit = regress(cases, Terms.dense(values, NAMED, signs), places, reach)
        for target, coefficients in zip(targets, fit.by_term(len(terms)).T, strict=True):
            target[:] = coefficients
        found = found._replace(unit=sample.unit(fit))

        error = fit.misfit / points.counts.clip(1) ** 1.5
        for column, sign in zip_longest(found.columns.T, self.signs):
            if sign:
                curves.keep_to(column, sign)
            # The logarithm of a straight effect sags by about an eighth of its squared rise.
            sag, _, rise = curves.sag(column)
            column["straight"] = sag + 2 * error > rise**2 / 16

        effects = self._effects(found, points.series, x)
        drift = learn_drift(sample, found.unit, effects, self.seasons, reach)
        total = (effects * drift.strengths(points.series, points.t)).sum(axis=1)
        latest = (effects * (1 + drift.change[points.series, -1])).sum(axis=1)
        leeway = np.where(found.unit == 0, _LEEWAY, np.inf)
        least = value_range(points, np.minimum(total, latest))[0] - leeway
        most = value_range(points, np.maximum(total, latest))[1] + leeway
        return found._replace(least=least, most=most, drift=drift)

    def _columns(self, x: Floats) -> Iterator[tuple[int, Floats, Floats]]:
        """Yield each column's number, its values, and those of the steps before."""
        for j in range(len(self.names)):
            yield (
                j,
                np.ascontiguousarray(x[:, j]),
                np.ascontiguousarray(x[:, len(self.names) + j]),
            )

    def _terms(
        self, found: Coefficients, points: Points, x: Floats
    ) -> list[tuple[Array, Floats, int]]:
        """Measure the columns; return each term, where its coefficients go, and their sign."""
        terms: list[tuple[Array, Floats, int]] = []
        for j, now, before in self._columns(x):
            if j in self._categorical:
                levels = found.levels[:, self._categorical[j]]
                slot = count_levels(points, now.astype(np.int64), levels)
                ended = np.where(now == before, -1, level_slots(levels, points.series, before))
                for k in range(1, slot.max() + 1):
                    terms += [
                        (slot == k, levels["effect"][:, k], 0),
                        (ended == k, levels["ended"][:, k], 0),
                    ]
            else:
                curved = measure(points, now, column := found.columns[:, j])
                column["held"] = curves.held(column, points, now, before)
                sign = self.signs[j] if self.signs else 0
                terms += curves.terms(column, points.series, now, before, curved, sign)
        return terms

    def _effects(self, found: Coefficients, series: Ints, x: Floats) -> Floats:
        """Return what each column does at some steps, as the whole history shows it."""
        effects = np.empty((len(series), len(self.names)))
        for j, now, before in self._columns(x):
            if j in self._categorical:
                levels = found.levels[:, self._categorical[j]]
                slot, ended = (level_slots(levels, series, codes) for codes in (now, before))
                effects[:, j] = levels["effect"][series, slot] * (slot >= 0)
                effects[:, j] += levels["ended"][series, ended] * (
                    (ended >= 0) & (ended != slot)
                )
            else:
                effects[:, j] = curves.effect(
                    found.columns[:, j], found.unit, series, now, before
                )
        return effects

    def at(self, found: Coefficients, times: Times) -> Floats:
        return self.parts(found, times)[self.column]

    def parts(self, found: Coefficients, times: Times) -> dict[str, Floats]:
        """The columns add up to not much more than they ever came to."""
        series = times.series
        effects = self._effects(found, series, cast(Floats, times.x))
        if found.drift.change.any():
            effects *= found.drift.strengths(series, times.steps)
        total = np.clip(effects.sum(axis=1), found.least[series], found.most[series])
        each = {f"effect_{name}": effects[:, j] for j, (name, _) in enumerate(self.names)}
        return each | {self.column: total}

    def shares(self, found: Coefficients, times: Times) -> dict[str, Floats]:
        each = self.parts(found, times)
        total, whole = each.pop(self.column), sum(each.values())
        kept = np.divide(total, whole, np.ones_like(total), where=whole != 0)
        return {name: kept * part for name, part in each.items()}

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
                room = curves.BEYOND * (high - low) + 1e-9 * np.abs(high)
                far = (values < (low - room)[series]) | (values > (high + room)[series])
                doubts.append(Doubt(far, low, high))
        return doubts

    def describe(self, found: Coefficients, description: Description, context: Context) -> None:
        for j, (name, _) in enumerate(self.names):
            strength = 1 + found.drift.change[:, -1, j]
            if j in self._categorical:
                levels = found.levels[:, self._categorical[j]]
                rows = category_rows(name, j, levels, found.unit, strength, context)
            else:
                rows = number_rows(name, j, found.columns[:, j], found.unit, strength)
            description.add("coefficients", rows)
