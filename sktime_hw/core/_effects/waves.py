"""A season as a sum of sines and cosines: smooth, and of any period.

Time is counted in *turns*, which are periods. Harmonic ``k`` with the complex amplitude
``a`` adds ``Re(a exp(2 pi i k turns))``.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._batch import DAY, YEAR, Flags, Floats, Ints, Points, Times, offsets_of
from .._compile import inlined, kernel
from .._description import as_shown
from .._medians import medians
from .._start.odd_seasons import outvoted
from .fixed_season import FixedSeason
from .sample import Sample, renumbered, spans
from .units import LEAST_SIGMA

HARMONICS = 40  # in a year, the shortest then takes nine days
SHORTEST = 1.99  # turns of data: with fewer, nothing tells a season from chance

_FOLDS = 8  # the most stretches of whole turns that are compared
_SPIKE = 2.0  # mean absolute values beyond what most turns have there
_PLACES = 366  # the most at which that is looked up
# The season is kept if its first _JUDGES harmonics have 1 + _SURE / sqrt(stretches - 1) times
# the power of noise. More lets fewer false seasons through, and loses faint true ones.
_JUDGES, _SURE = 12, 1.7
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

    def fit(self, sample: Sample) -> Harmonics:
        period, kept, turns = self.period, sample.kept, self._turns(sample.times)
        found = self.blank(len(sample.scaled.unit))._replace(unit=sample.scaled.unit)
        points = sample.steps.where(kept)
        ripe = spans(points, turns[kept]) + 1 / period >= SHORTEST
        ripe &= points.counts >= period
        if ripe.any():
            points = self.alone(sample, seen := kept & ripe[sample.times.series])
            if self.seasons.is_year(period):
                points, seen = _mended(sample.steps, seen, points.y, turns, period)
            found.amplitudes[ripe] = learn_wave(points, turns[seen], period)
        return found

    def at(self, found: Harmonics, times: Times) -> Floats:
        return wave_at(found.amplitudes, times.series, self._turns(times))

    def curve(self, found: Harmonics) -> Floats:
        return wave_curve(found.amplitudes, found.unit)

    def _turns(self, times: Times) -> Floats:
        by_date = self.seasons.is_year(self.period)
        return times.seconds / (DAY * YEAR) if by_date else times.steps / self.period


def _mended(
    steps: Points, seen: Flags, y: Floats, turns: Floats, period: float
) -> tuple[Points, Flags]:
    """Return the years without odd weeks and long gaps, and which of the steps those are.

    A year with a gap would seem to disagree with the others.
    """
    so_far, counts = np.cumsum(seen), steps.sum(seen)
    before = so_far - (np.cumsum(counts) - counts)[steps.series]
    inside = seen | ((before > 0) & (before < counts[steps.series]))
    values = np.full(len(seen), np.nan)
    values[seen] = y
    points = outvoted(renumbered(steps._replace(y=values).where(inside)), turns[inside], period)
    inside[inside.copy()] = known = ~np.isnan(points.y)
    return points.where(known), inside


def learn_wave(points: Points, turns: Floats, period: float) -> Complex:
    """Return the amplitudes of each series, shrunk by how much its turns disagree."""
    series, first, last = points.series, points.offsets[:-1], points.offsets[1:] - 1
    span = np.maximum(turns[last] - turns[first] + 1 / period + 2 - SHORTEST, 2)
    folds = np.minimum(span, _FOLDS).astype(np.int64)
    width = span // folds
    # Counted from the end. What is left over at the start gets the last number.
    fold = np.minimum(
        (turns[last][series] - turns + 0.25 / period) // width[series], folds[series]
    )
    cell = series * (_FOLDS + 1) + fold.astype(np.int64)
    x = _despiked(points._replace(y=detrended(points, period)), cell, turns, period)
    sums = np.zeros((len(span), _FOLDS + 1, HARMONICS), complex)
    # Each place in the season counts alike, however often the history has passed it.
    since, until = turns - turns[first][series], turns[last][series] - turns
    weight = 1 / (1 + np.floor(since + 0.5 / period) + np.floor(until + 0.5 / period))
    _add_up(cell, turns, 2 * x * weight, sums.reshape(len(span) * (_FOLDS + 1), -1))
    sums = sums[..., : math.floor(period / 2)]

    mean = sums.sum(axis=1) / points.sum(weight)[:, None]
    whole = (np.arange(_FOLDS + 1) < folds[:, None])[..., None]
    each = sums * whole * (folds / points.sum(weight * (fold < folds[series])))[:, None, None]
    apart = each - each.sum(axis=1, keepdims=True) / folds[:, None, None]
    noise = (np.abs(apart) ** 2 * whole).sum(axis=1) / ((folds - 1) * span / width)[:, None]
    waves = np.zeros((len(span), HARMONICS), complex)
    waves[:, : mean.shape[1]] = mean * _belief(np.abs(mean) ** 2, noise + LEAST_SIGMA**2, folds)
    if period / 2 in range(HARMONICS + 1):  # this harmonic is its own mirror image
        waves[:, int(period / 2) - 1] /= 2
    # Keep no more of the wave than the last turn shows: a season may have died out.
    lately = points._replace(y=x).where(until < 1)
    wave = wave_at(waves, lately.series, turns[until < 1])
    shown = lately.sum(wave * lately.y) / (lately.sum(wave * wave) + 1e-300)
    return waves * shown.clip(0, 1)[:, None]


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


def _belief(power: Floats, noise: Floats, folds: Ints) -> Floats:
    """Return the share of each harmonic to keep. Its neighbours help to judge it."""
    k = np.arange(1, power.shape[1] + 1)
    near = np.maximum(3.0 - np.abs(k - k[:, None]), 0)
    near /= near.sum(axis=0)
    noise = np.einsum("ij,jk", noise * k, near) / k  # noise falls about as 1 / k
    own = 1 - noise / np.maximum((power + np.einsum("ij,jk", power, near)) / 2, 1e-300)
    evidence = (power / noise)[:, :_JUDGES].mean(axis=1) / (1 + _SURE / np.sqrt(folds - 1))
    return np.maximum(own, 0) * (1 - np.maximum(evidence, 1) ** -4.0)[:, None]


def detrended(points: Points, period: float) -> Floats:
    """Take out the mean over one period, continued in straight lines to both ends."""
    series, first, last = points.series, points.offsets[:-1], points.offsets[1:] - 1
    span = points.t[last] - points.t[first]
    start = offsets_of(span + 2)
    t = points.t - points.t[first][series]
    # Each series is centred, so that none adds its rounding errors to the next one's sums.
    y = points.y - (points.sum(points.y) / points.counts)[series]
    at = start[series] + t
    total, count = (np.bincount(at + 1, w, start[-1]).cumsum() for w in (y, np.ones(len(y))))

    half = round(period) // 2

    def mean(centre: Ints) -> Floats:
        low, high = start[series] + centre - half, start[series] + centre + round(period) - half
        return (total[high] - total[low]) / np.maximum(count[high] - count[low], 1)

    ends = half, span[series] + 1 - round(period) + half
    centre = np.clip(t, *ends)
    inner = np.clip(centre + np.sign(centre - t) * round(period), *ends)
    level = mean(centre)
    slope = (mean(inner) - level) / np.where(inner == centre, 1, inner - centre)
    return y - level - slope * (t - centre)


def _despiked(points: Points, cell: Ints, turns: Floats, period: float) -> Floats:
    """Let no value stand far beyond what most stretches have at its place, or beside it."""
    n, places = points.counts, min(round(period), _PLACES)
    place = (turns % 1 * places).astype(np.int64) % places
    at, cells = cell * places + place, len(n) * (_FOLDS + 1) * places
    count = np.bincount(at, minlength=cells)
    means = np.bincount(at, points.y, cells) / np.where(count > 0, count, np.nan)
    table = means.reshape(len(n), _FOLDS + 1, places).swapaxes(1, 2)
    # A zero breaks the tie where half of the stretches have a spike.
    even = (~np.isnan(table)).sum(axis=2, keepdims=True) % 2 == 0
    usual = medians(np.concatenate([table, np.where(even, 0.0, np.nan)], axis=2))
    near = np.array([np.roll(usual, k, axis=1) for k in (-1, 0, 1)])
    room = (_SPIKE * points.sum(np.abs(points.y)) / n)[:, None]
    low, high = near.min(axis=0, initial=0) - room, near.max(axis=0, initial=0) + room
    return np.clip(points.y, low[points.series, place], high[points.series, place])


@kernel
def _add_up(rows: Ints, turns: Floats, x: Floats, sums: Complex) -> None:
    for t in range(len(x)):
        turn, twice = _harmonics(-turns[t])
        first, second, own = turn * x[t], twice * x[t], sums[rows[t]]
        for k in range(0, len(own), 2):
            own[k], own[k + 1] = own[k] + first, own[k + 1] + second
            first, second = first * twice, second * twice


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
