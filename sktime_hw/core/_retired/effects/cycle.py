"""A cycle of any period."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._batch import Flags, Floats, Times
from ..._description import Context, Description, season_rows
from ..._effects.effect import Effect
from ..._seasons import Seasons
from .waves import HARMONICS, Complex, wave_at, wave_curve


class Period(NamedTuple):
    """The cycle of each series."""

    unit: Floats
    period: Floats  # in steps; 0 for none
    amplitudes: Complex

    @property
    def present(self) -> Flags:
        """Which series have one."""
        return self.period > 0


@dataclass(frozen=True)
class Cycle(Effect[Period]):
    """At most one for each series, of any period."""

    seasons: Seasons

    column = "seasonal_cycle"

    def blank(self, n_series: int) -> Period:
        return Period(
            np.zeros(n_series), np.zeros(n_series), np.zeros((n_series, HARMONICS), complex)
        )

    def at(self, found: Period, times: Times) -> Floats:
        out, some = np.zeros(len(times.steps)), found.present[times.series]
        series = times.series[some]
        out[some] = wave_at(found.amplitudes, series, times.steps[some] / found.period[series])
        return out

    def describe(self, found: Period, description: Description, context: Context) -> None:
        for period in np.unique(found.period[found.present]):
            rows = np.flatnonzero(found.period == period)
            curve, ratio = (
                wave_curve(found.amplitudes[rows], found.unit[rows]),
                found.unit[rows] == 0,
            )
            listed = season_rows(self.seasons.name(period), period, rows >= 0, ratio, curve)
            description.add("seasons", listed._replace(series=rows))
