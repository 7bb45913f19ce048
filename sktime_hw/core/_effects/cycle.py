"""A clear cycle that the calendar does not offer, such as a job that runs every 50 minutes.

A line in the spectrum proposes its period, and then it is learned as any smooth season is.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import uniform_filter1d

from .._batch import YEAR, Flags, Floats, Ints, Points, Times
from .._description import Context, Description, season_rows
from .._seasons import Seasons, longest_seen
from .effect import Effect
from .sample import Sample, without_season
from .waves import HARMONICS, Complex, detrended, learn_wave, wave_at, wave_curve

_TURNS = 4  # a cycle must have passed so many times
_WINDOW = 2048  # the last steps that are searched, or 2 _TURNS hours if that is more
_NEARBY = 41  # the frequencies that a line must stand out among
_SURE = 10.0  # noise reaches a line with a chance of about exp(-_SURE)
_CLEAR = 0.3  # the share of the variation within its period that a cycle must explain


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

    def fit(self, sample: Sample) -> Period:
        found, days = (
            self.blank(len(sample.scaled.unit))._replace(unit=sample.scaled.unit),
            self.seasons.days,
        )
        points = sample.steps.where(sample.kept)
        last = np.append(points.t, 0)[points.offsets[1:] - 1]
        window = max(_WINDOW, 2 * _TURNS / 24 / days if days else 0)
        points = points.where(last[points.series] - points.t < min(window, 128 * _WINDOW))
        points = without_season(points, longest_seen(points, self.seasons.recursive, 6))
        for i, period in self._periods(points):
            own = slice(points.offsets[i], points.offsets[i + 1])
            t, y = points.t[own], points.y[own]
            whole = t[-1] - t < (t[-1] - t[0] + 1) // period * period  # turns, or waves leak
            t, y = t[whole], y[whole]
            one = Points(0 * t, t, y, np.array([0, len(t)]))
            amplitudes, swing = learn_wave(one, t / period, period), detrended(one, period)
            left = swing - wave_at(amplitudes, one.series, t / period)
            if np.sum(left**2) < (1 - _CLEAR) * np.sum(swing**2):
                found.period[i], found.amplitudes[i] = period, amplitudes[0]
        return found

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

    def _periods(self, points: Points) -> Iterator[tuple[int, float]]:
        """Yield each series whose spectrum has a line of its own, and the period."""
        t, count = np.append(points.t, 0), points.counts
        first = t[points.offsets[:-1]]
        spans = (t[points.offsets[1:] - 1] - first + 1) * (count >= _NEARBY)
        sizes = 2 ** np.ceil(np.log2(np.maximum(2.5 * spans, 1))).astype(np.int64)
        # Less what the last value explains, noise and a random walk both have a flat spectrum.
        before = np.roll(points.y, 1) * (points.rank > 0)
        rho = points.sum(points.y * before) / (points.sum(points.y**2) + 1e-300)
        news = points.y - rho.clip(0)[points.series] * before
        at = points.t - first[points.series]
        news *= np.sin(np.pi * (at + 0.5) / spans.clip(1)[points.series])  # or lines would leak
        for size in np.unique(sizes[spans > 0]):
            rows, mine = np.flatnonzero(sizes == size), (sizes == size)[points.series]
            table, span = np.zeros((len(rows), size)), spans[rows, None]
            table[np.searchsorted(rows, points.series[mine]), at[mine]] = news[mine]
            power = _power(table, size) + 1e-12 * span
            # Every fourth frequency tells as much as all, since the table is padded.
            usual = np.exp(uniform_filter1d(np.log(power[:, ::4]), _NEARBY) + np.euler_gamma)
            usual = usual.repeat(4, axis=1)[:, : power.shape[1]]
            lines = power / usual
            k, place = np.nonzero(lines > np.log(span) + _SURE)
            beside = np.clip(place[:, None] + np.arange(-6, 7), 0, power.shape[1] - 1)
            peak = power[k, place] >= power[k[:, None], beside].max(axis=1)
            k, place = k[peak], place[peak]
            own = self._is_own(place / size, span[k, 0])
            for row in np.unique(k[own]):
                places = place[own & (k == row)]
                line = places[lines[row, places].argmax()] / size
                yield int(rows[row]), self._period(table[row], usual[row], line, span[row, 0])

    def _is_own(self, frequency: Floats, span: Ints) -> Flags:
        """Flag the lines that come often enough, and are no harmonic of a season seen twice."""
        own = frequency * span > _TURNS - 0.5
        for season in {*self.seasons.recursive, *self.seasons.smooth} - {1}:
            k = np.rint(frequency * season)
            apart = np.abs(frequency - k / season) * span
            # A season that changes over its many turns has lines beside its harmonics too.
            near = apart < np.where((span > 6 * season) & (season == self.seasons.sp), 2, 0.4)
            own &= ~(near & (k <= HARMONICS) & (span >= 2 * season))
        return own

    def _period(self, news: Floats, usual: Floats, line: float, span: int) -> float:
        """Return the period whose harmonics hold the lines; a familiar one if it fits too."""
        fine, harmonics = (
            _power(news, 8 * len(news)),
            np.arange(1, HARMONICS + 1),
        )
        grid = np.linspace(0, 0.5, len(fine))
        fine = np.append(fine / np.interp(grid, grid[::8], usual), 0.0)

        def at_harmonics(frequencies: Floats) -> Floats:
            at = np.rint(frequencies[..., None] * harmonics * 2 * (len(grid) - 1))
            return fine[np.minimum(at.astype(np.int64), len(grid))]

        # The strongest line may be any harmonic. The shortest period that explains all wins.
        near = line + np.linspace(-1, 1, 65) / len(news)
        tried = near / np.arange(1, min(int(line * span / (_TURNS - 0.5)), 12) + 1)[:, None]
        least = max(_SURE, 1e-3 * at_harmonics(near).max())
        strong = (at_harmonics(tried).clip(least, 4 * least) - least).sum(axis=2).max(axis=1)
        tried = tried[np.argmax(strong >= 0.85 * strong.max())]

        def fit(frequencies: Floats) -> Floats:  # harmonics of mere noise would blur the peak
            return (at_harmonics(frequencies) - _SURE / 2).clip(0).sum(axis=-1)

        best = tried[fit(tried).argmax()]
        period, days = max(1 / best, 2.0), self.seasons.days
        hour, month = (round(1 / 24 / days), YEAR / 12 / days) if days else (0, 0)
        for whole in hour, min(round(period), month, key=lambda near: abs(near - period)):
            if abs(whole / period - 1) < 0.2 and fit(np.array(1 / whole)) > 0.9 * fit(best):
                return whole
        return round(period, 3)


def _power(values: Floats, size: int) -> Floats:
    spectrum = rfft(values, size)
    return spectrum.real**2 + spectrum.imag**2
