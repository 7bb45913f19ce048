"""A season as a sum of sines and cosines. Time is counted in turns."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._batch import DAY, YEAR, Flags, Floats, Ints, Times
from ..._compile import inlined, kernel
from ..._description import as_shown
from ..._effects.fixed_season import FixedSeason

HARMONICS = 40
_CURVE = 128  # points at which a season is searched for its extremes

Complex = NDArray[np.complex128]


class Harmonics(NamedTuple):
    """The smooth season of each series."""

    unit: Floats
    amplitudes: Complex  # (series, harmonics)

    @property
    def present(self) -> Flags:
        """Which series have one."""
        return np.count_nonzero(self.amplitudes, axis=1) > 0


@dataclass(frozen=True)
class Wave(FixedSeason[Harmonics]):
    """One of the smooth seasons, for the series that have been through it twice."""

    def blank(self, n_series: int) -> Harmonics:
        return Harmonics(np.zeros(n_series), np.zeros((n_series, HARMONICS), complex))

    def at(self, found: Harmonics, times: Times) -> Floats:
        return wave_at(found.amplitudes, times.series, self._turns(times))

    def curve(self, found: Harmonics) -> Floats:
        return wave_curve(found.amplitudes, found.unit)

    def _turns(self, times: Times) -> Floats:
        by_date = self.seasons.is_year(self.period)
        return times.seconds / (DAY * YEAR) if by_date else times.steps / self.period


def wave_at(amplitudes: Complex, series: Ints, turns: Floats) -> Floats:
    """Return the season at some times, of the series named beside each."""
    out = np.zeros(len(turns))
    if amplitudes.any():
        counts = ((amplitudes != 0) * np.arange(1, HARMONICS + 1)).max(axis=1)
        _evaluate(series, turns, np.array(amplitudes), counts, out)
    return out


def wave_curve(amplitudes: Complex, unit: Floats) -> Floats:
    """Return one turn of each series' season, as users see it."""
    padded = np.pad(amplitudes, ((0, 0), (1, 0))) / 2
    return as_shown(unit[:, None], np.fft.irfft(padded, _CURVE, norm="forward"))


@kernel
def _evaluate(rows: Ints, turns: Floats, waves: Complex, counts: Ints, out: Floats) -> None:
    for t in range(len(out)):
        turn, twice = _harmonics(turns[t])
        own, odd, even = waves[rows[t]], 0j, 0j
        for k in range((counts[rows[t]] - 1) // 2 * 2, -1, -2):
            odd, even = odd * twice + own[k], even * twice + own[k + 1]
        out[t] = (odd * turn + even * twice).real


@inlined
def _harmonics(turns: float) -> tuple[complex, complex]:
    """Return the first two. The odd and the even ones then need not wait for each other."""
    angle = 2 * math.pi * (turns - math.floor(turns))
    turn = complex(math.cos(angle), math.sin(angle))
    return turn, turn * turn
