"""A clear cycle that the calendar does not offer, such as a job that runs every 50 minutes.

A line in the spectrum proposes its period, and then it is learned as any smooth season is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import uniform_filter1d

from .._batch import YEAR, Flags, Floats, Ints, Points, Times
from .._description import Context, Description, as_shown, season_rows
from .._seasons import Seasons, longest_seen
from .bands import DAYS, Profile, learn_season
from .effect import Effect
from .sample import Sample, logs_of, without_season

_TURNS = 4  # a cycle must have passed so many times
_WINDOW = 2048  # the last steps that are searched, or 2 _TURNS hours if that is more
_NEARBY = 41  # the frequencies that a line must stand out among
_SURE = 10.0  # noise reaches a line with a chance of about exp(-_SURE)
# Its period was picked to fit, so a cycle counts in full only if it is this share of the
# variation within that period, and not at all below half of it.
_CLEAR = 0.4
_HARMONICS = 40  # of a period, in which its lines are looked for


@dataclass(frozen=True)
class Cycle(Effect[Profile]):
    """At most one for each series, of any period."""

    seasons: Seasons

    column = "seasonal_cycle"

    def blank(self, n_series: int) -> Profile:
        return Profile.blank(n_series, DAYS // 3)

    def fit(self, sample: Sample) -> Profile:
        found, days, steps = self.blank(len(sample.size)), self.seasons.days, sample.steps
        points = steps.where(sample.kept)
        last = np.append(points.t, 0)[points.offsets[1:] - 1]
        window = max(_WINDOW, 2 * _TURNS / 24 / days if days else 0)
        late = sample.kept & (last[steps.series] - steps.t < min(window, 128 * _WINDOW))
        points = steps.where(late)
        y = np.where(sample.positive[points.series], logs_of(points)[0].y, points.y)
        places = longest_seen(points, self.seasons.recursive, 6)
        for i, period in self._periods(without_season(points._replace(y=y), places)):
            found.period[i] = period
        for period in np.unique(found.period[found.period > 0]):
            seen = late & (found.period == period)[steps.series]
            rows, share = learn_season(
                sample, seen, (steps.t[seen] + 0.25) / period, self.seasons, found
            )
            found.values[rows] *= (2 * share[:, None] / _CLEAR - 1).clip(0, 1)
        return found

    def at(self, found: Profile, times: Times) -> Floats:
        return found.at(times.series, (times.steps + 0.25) / found.period.clip(1)[times.series])

    def describe(self, found: Profile, description: Description, context: Context) -> None:
        curves = as_shown(found.unit[:, None], found.values.astype(float))
        for period in np.unique(found.period[found.present]):
            name, kept = self.seasons.name(period), found.present & (found.period == period)
            description.add("seasons", season_rows(name, period, kept, found.unit == 0, curves))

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
            own &= ~(near & (k <= _HARMONICS) & (span >= 2 * season))
        for season in self.seasons.smooth:  # a few of its humps may pass for a cycle
            own &= (span < season) | (frequency * span > 3 * _TURNS)
        return own

    def _period(self, news: Floats, usual: Floats, line: float, span: int) -> float:
        """Return the period whose harmonics hold the lines; a familiar one if it fits too."""
        fine, harmonics = (
            _power(news, 8 * len(news)),
            np.arange(1, _HARMONICS + 1),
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
