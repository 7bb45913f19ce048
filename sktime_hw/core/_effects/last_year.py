"""A year that has been seen less than twice: last year's path, as far as it is believed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._batch import Ahead, Flags, Floats, Ints, Times, cell_means
from .._description import as_shown
from .._medians import MAD, medians
from .._start.odd_seasons import WEEKS
from .fixed_season import FixedSeason
from .sample import Sample, spans
from .units import LEAST_SIGMA
from .waves import SHORTEST

# What chance may reach, in its standard deviations: in the agreement of two years, and in the
# swing of a path. Less follows a true year sooner, and repeats more accidents.
_CHANCE = 2.2


class Path(NamedTuple):
    """The last year of each series."""

    unit: Floats
    end: Ints  # the last step
    path: Floats  # (series, weeks or months), back from there
    belief: Floats  # the chance that it comes again
    noise: Floats  # the variance of a place that does not

    @property
    def present(self) -> Flags:
        """Which series have one."""
        return self.belief > 0


@dataclass(frozen=True)
class LastYear(FixedSeason[Path]):
    """The forecast is the mean of the two outcomes, and the interval holds both."""

    always_shown = False

    @property
    def _places(self) -> int:
        return min(round(self.period), WEEKS)

    @property
    def _steps(self) -> float:
        """In each place: whole weeks of days, or one step."""
        return max(7 / self.seasons.days, 1)

    def blank(self, n_series: int) -> Path:
        unit, belief, noise = np.zeros((3, n_series))
        return Path(
            unit,
            np.zeros(n_series, np.int64),
            np.zeros((n_series, self._places)),
            belief,
            noise,
        )

    def fit(self, sample: Sample) -> Path:
        found = self.blank(len(sample.scaled.unit))._replace(unit=sample.scaled.unit)
        points, places = sample.steps.where(sample.kept), self._places
        span = spans(points, points.t) + 1
        once = (span > places * self._steps) & (span < SHORTEST * self.period)
        if not once.any():
            return found
        points = self.alone(sample, sample.kept & once[sample.times.series])
        found.end[once] = end = points.t[points.offsets[1:] - 1]
        back = ((end[points.series] - points.t) / self._steps + 1e-6).astype(np.int64)
        cell = points.series * 2 * places + np.minimum(back, 2 * places - 1)
        y, cells = points.y, len(end) * 2 * places
        for _ in range(2):  # a holiday or a spike must not colour its whole week
            away = y - cell_means(cell, y, cells)[cell]
            room = (_CHANCE * points.sum(np.abs(away)) / points.counts)[points.series]
            y = y - away + away.clip(-room, room)
        table = cell_means(cell, y, cells).reshape(-1, 2, places)
        growth = np.nan_to_num(medians(table[:, 0] - table[:, 1]))
        table += growth[:, None, None] * np.arange(2 * places).reshape(2, places) / places

        _despike(table)
        path = _bridged(medians(table.swapaxes(1, 2)))
        found.path[once] = path = path - medians(path)[:, None]
        found.noise[once], compared = _unlike(table)
        # What did not come again, grown as a random walk would in half a year; and what taking
        # out the growth leaves, if that came in one jump.
        chance = (
            found.noise[once] * np.maximum(places / 2 / compared.clip(1), 1) + growth**2 / 12
        )
        beyond = 1 - _CHANCE**2 * (chance + LEAST_SIGMA**2) / (path.var(axis=1) + 1e-300)
        agreed, untold = _agreement(table, growth), beyond.clip(0) * (compared > 0) / 2
        found.belief[once] = (agreed + (1 - agreed) * untold) * (1 - sample.scaled.zeros[once])
        return found

    def at(self, found: Path, times: Times) -> Floats:
        return _expected(
            self._path(found, times), found.belief[times.series], found.unit[times.series]
        )

    def variance(self, found: Path, ahead: Ahead) -> Floats:
        # The level has taken in whatever was wrong at the last step.
        now, then = (
            self._path(found, ahead._replace(steps=steps).times()).reshape(steps.shape)
            for steps in (np.maximum(ahead.steps, 0), 0 * ahead.steps)
        )
        # The path holds last year's noise, which the past errors therefore lack.
        belief = found.belief[:, None]
        return belief * ((1 - belief) * (now - then) ** 2 + found.noise[:, None])

    def curve(self, found: Path) -> Floats:
        unit = found.unit[:, None]
        return as_shown(unit, _expected(found.path, found.belief[:, None], unit))

    def _path(self, found: Path, times: Times) -> Floats:
        back = (found.end[times.series] - times.steps + 0.5) / self._steps - 0.5
        place = np.floor(back).astype(np.int64)
        near, far = (found.path[times.series, (place + k) % self._places] for k in (0, 1))
        return near + (back - place) * (far - near)


def _despike(table: Floats) -> None:
    """Where the years differ widely in a lone place, bring in the one that sticks out."""
    apart = table[:, 0] - table[:, 1]
    room = 2 * _CHANCE * MAD * medians(np.abs(apart))[:, None]
    lone = _beyond_neighbours(apart)
    excess = np.nan_to_num(lone - lone.clip(-room, room))
    now, then = np.moveaxis(np.abs(_beyond_neighbours(table)), 1, 0)
    table[:, 0] -= excess * (now >= then)
    table[:, 1] += excess * (now < then)


def _beyond_neighbours(values: Floats) -> Floats:
    near = np.stack([np.roll(values, k, axis=-1) for k in range(-2, 3)], axis=-1)
    return values - medians(near)


def _bridged(paths: Floats) -> Floats:
    """Draw straight lines across the places that neither year has."""
    places = np.arange(paths.shape[1])
    for row in np.flatnonzero(np.isnan(paths).any(axis=1)):
        seen = ~np.isnan(paths[row])
        paths[row] = np.interp(places, places[seen], paths[row, seen], period=len(places))
    return paths


def _expected(path: Floats, belief: Floats, unit: Floats) -> Floats:
    factor = 1 + belief * np.expm1(path.clip(-30, 30))
    return np.where(unit == 0, np.log(factor), belief * path)


def _agreement(table: Floats, growth: Floats) -> Floats:
    """Return how far the stretch that was seen twice rose and fell alike, from 0 to 1."""
    # Changes over three weeks agree by chance far less often than levels do.
    lag = max(3 * table.shape[2] // WEEKS, 1)
    now, then = np.moveaxis(table[..., lag:] - table[..., :-lag], 1, 0)
    both = ~np.isnan(now + then)
    now, then = np.where(both, now, 0.0), np.where(both, then, 0.0)
    # If the growth came in one jump, taking it out has given both years the same slope.
    common = (now * then).sum(axis=1) - both.sum(axis=1) * (growth * lag / table.shape[2]) ** 2
    agreement = 2 * common / ((now**2 + then**2).sum(axis=1) + LEAST_SIGMA**2)
    by_chance = _CHANCE / np.sqrt(np.maximum(both.sum(axis=1) - 2, 1e-6))
    return np.clip(2 * np.tanh(np.arctanh(agreement.clip(0, 1 - 1e-9)) - by_chance), 0, 1)


def _unlike(table: Floats) -> tuple[Floats, Ints]:
    """Return half the mean square by which the two years differ, and in how many places."""
    apart = table[:, 0] - table[:, 1]
    count, line = (~np.isnan(apart)).sum(axis=1), table.reshape(len(table), -1)
    # Taking out the growth has used up one. The roughness of the path stands in for it.
    rough = np.nan_to_num(MAD * medians(np.abs(np.diff(line, 2)))) ** 2 / 3
    return (np.nansum(apart**2, axis=1) + rough) / 2 / count.clip(1), count
