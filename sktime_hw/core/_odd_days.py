"""The layer that sets aside whole days unlike those around them, such as snow days."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ._batch import Data, Flags, Floats, Ints, Points, runs
from ._lags import observations
from ._medians import MAD, medians
from ._model import Inner, Layer, Nested
from ._results import Hindcast, Trace
from ._seasons import Seasons
from ._survey import finite

_DAYS = 64  # the last ones, which are looked at
_ODD = 4.0  # sigmas. Fewer set more days aside, and take the weather's swings for freaks
_NOISE = 1.5  # mean errors of a step: the least that an odd day lies out. It spares rare sales
_PRECEDENTS = 2  # by so many, odd days that passed must outnumber those that lasted
_NONE = np.iinfo(np.int64).min


@dataclass(frozen=True)
class OddDays(Layer[Ints, Inner]):
    """For steps under a day. It keeps the numbers of the days that were set aside.

    Step by step, a quiet day looks like a new level. Only the earlier ones can tell that the
    last one will pass too.
    """

    seasons: Seasons

    def blank_own(self, n_series: int) -> Ints:
        return np.full((n_series, _DAYS // 8), _NONE)

    def fit_own(self, data: Data) -> tuple[Ints, Data]:
        sp, own = self.seasons.sp, self.blank_own(data.batch.size)
        end = (data.first + data.batch.lengths) // sp  # the first day that is not over
        points = observations(finite(data.batch))
        points = points._replace(t=data.steps()[points.t] - sp * (end - _DAYS)[points.series])
        odd = _odd(*self._departures(points.where((points.t >= 0) & (points.t < sp * _DAYS))))
        last = np.sort(np.where(odd, np.arange(_DAYS), -1))[:, -own.shape[1] :]
        own = np.where(last < 0, own, last + (end - _DAYS)[:, None])
        return own, self._without(own, data)

    def filter(self, data: Data, state: Nested[Ints, Inner], hindsight: bool = True) -> Trace:
        kept = self._without(state.own, data) if hindsight else data
        return self.inner.filter(kept, state.inner, hindsight)._replace(
            y=finite(data.batch).values
        )

    def update(self, data: Data, state: Nested[Ints, Inner]) -> Flags:
        return self.inner.update(self._without(state.own, data), state.inner)

    def hindcast(self, data: Data, state: Nested[Ints, Inner], lags: Ints) -> Hindcast:
        return self.inner.hindcast(self._without(state.own, data), state.inner, lags)

    def _without(self, own: Ints, data: Data) -> Data:
        if (own == _NONE).all():
            return data
        (series, slot), sp, batch = np.nonzero(own != _NONE), self.seasons.sp, data.batch
        start = own[series, slot] * sp - data.first[series]
        start, end = (np.clip(at, 0, batch.lengths[series]) for at in (start, start + sp))
        odd = np.zeros(len(batch.values), bool)
        odd[runs(batch.offsets[series] + start, end - start)] = True
        return data.without(odd)

    def _departures(self, points: Points) -> tuple[Floats, Floats]:
        """Return how far each day lay, at the median, from the usual for its weekday.

        Also returns the mean error of a step.
        """
        sp, size = self.seasons.sp, len(points.offsets) - 1
        table = np.full((size, -(-_DAYS // 7) * 7 * sp), np.nan)  # whole weeks
        table[points.series, points.t] = points.y
        days = table.reshape(size, -1, sp)
        steps = days - medians(days.swapaxes(1, 2))[:, None]
        weeks = medians(steps).reshape(size, -1, 7)
        rest = np.abs(steps - weeks.reshape(size, -1, 1)).reshape(size, -1)[
            points.series, points.t
        ]
        away = (weeks - medians(weeks.swapaxes(1, 2))[:, None]).reshape(size, -1)
        return away[:, :_DAYS], points.sum(rest) / points.counts.clip(1)


def _odd(days: Floats, noise: Floats) -> Flags:
    """Flag the days that stand out alone from the week around them."""
    padded = np.pad(days, ((0, 0), (3, 3)), constant_values=np.nan)
    away = days - medians(sliding_window_view(padded, 7, axis=1))
    jumps = np.diff(days, prepend=np.nan)
    bar = np.maximum(_ODD * MAD * medians(np.abs(jumps)), _NOISE * noise)[:, None] + 1e-12
    came = (np.abs(jumps) > bar) & ((~np.isnan(days)).sum(axis=1, keepdims=True) > 21)
    went = np.roll(jumps, -1, axis=1) * np.sign(jumps) < -np.abs(jumps) / 2
    passed = came & went & (np.abs(away) > bar / 2)
    lasted = (came & ~passed & ~np.roll(passed, 1, axis=1))[:, :-1]
    usual = passed.sum(axis=1) - lasted.sum(axis=1) >= _PRECEDENTS
    passed[:, -1] = came[:, -1] & ~passed[:, -2]
    return passed & usual[:, None]
