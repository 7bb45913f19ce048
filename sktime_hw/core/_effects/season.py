"""A season of any period, as one value for each of its places."""

from dataclasses import dataclass

import numpy as np

from .._batch import DAY, Ahead, Floats, Times
from .._description import as_shown
from .bands import DAYS, Profile, learn_season
from .fixed_season import FixedSeason
from .sample import Sample


@dataclass(frozen=True)
class Season(FixedSeason[Profile]):
    """For the series that have been through it once, and less than ``until`` times."""

    until: float = np.inf
    always_shown: bool = True

    def blank(self, n_series: int) -> Profile:
        if self.period % 1 == 0 and self.period <= DAYS and not self._by_date:
            return Profile.blank(n_series, int(self.period))
        return Profile.blank(n_series, DAYS if self.period > DAYS / 2 else DAYS // 2)

    def fit(self, sample: Sample) -> Profile:
        found, points = self.blank(len(sample.size)), sample.steps.where(sample.kept)
        t, (first, end) = np.append(points.t, 0), (points.offsets[:-1], points.offsets[1:])
        turns = (t[end - 1] - t[first] + 1) / self.period
        if (
            ripe := (turns > 1) & (turns < self.until) & (2 * points.counts > self.period)
        ).any():
            seen, found.period[ripe] = sample.kept & ripe[sample.steps.series], self.period
            learn_season(
                sample, seen, self._turns(sample.times.where(seen)), self.seasons, found
            )
        return found

    def at(self, found: Profile, times: Times) -> Floats:
        return found.at(times.series, self._turns(times))

    def variance(self, found: Profile, ahead: Ahead) -> Floats:
        # The level has taken in whatever was wrong at the last step.
        then, now = (
            self.at(found, ahead._replace(steps=steps, x=None).times()).reshape(steps.shape)
            for steps in (np.maximum(ahead.steps, 0), 0 * ahead.steps[:, :1])
        )
        return found.doubt[:, None] * (then - now) ** 2

    def curve(self, found: Profile) -> Floats:
        return as_shown(found.unit[:, None], found.values.astype(float))

    @property
    def _by_date(self) -> bool:
        return self.seasons.is_year(self.period) and not self.seasons.by_month

    def _turns(self, times: Times) -> Floats:
        """A year runs from 1 March, so that each date has its own place."""
        if not self._by_date:
            return (times.steps + 0.25) / self.period
        fours, day = np.divmod(times.seconds // DAY + 671, 1461)
        year = np.minimum(day // 365, 3)
        return 4 * fours + year + (day - 365 * year + 0.5) / DAYS
