"""A year that was seen less than twice: last year's path, as far as it is believed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._batch import Ahead, Flags, Floats, Ints, Times
from ..._description import as_shown
from ..._effects.fixed_season import FixedSeason

WEEKS = 52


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


def _expected(path: Floats, belief: Floats, unit: Floats) -> Floats:
    factor = 1 + belief * np.expm1(path.clip(-30, 30))
    return np.where(unit == 0, np.log(factor), belief * path)
