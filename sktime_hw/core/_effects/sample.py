"""What an effect learns from: the history, less the effects before it."""

from typing import NamedTuple

import numpy as np

from .._batch import Batch, Data, Flags, Floats, Ints, Points, Times, offsets_of
from .._loan import Loan
from .._survey import LARGEST, survey
from .regression import Fit
from .terms import Cases
from .trust import FOLDS
from .units import factor_and_term

# Under a factor below this, a value says nothing of the other days. Less lets the noise of a
# low season move the forecast of the high one, and more is blind for longer.
SHUT = 0.15


class Sample(NamedTuple):
    """Arrays with a value for each step, and then with one for each series."""

    times: Times
    steps: Points  # in units of the size
    kept: Flags  # the observations
    stock_outs: Flags  # zeros that count only for dates, on which the shop may have been shut
    size: Floats
    positive: Flags  # but for strays, so that effects may multiply
    loan: Loan | None = None

    @classmethod
    def of(cls, data: Data) -> "Sample":
        """Return the whole history."""
        (values, offsets), times = data.batch, data.times()
        kept = np.abs(values) <= LARGEST
        stock_outs = data.screening.stock_outs if data.screening else np.zeros_like(kept)
        facts = survey(Batch(np.where(kept, values, np.nan), offsets), 1)
        y = np.where(kept, values, 0.0) / facts.size[times.series]
        steps = Points(times.series, times.steps, y, offsets)
        return cls(
            times,
            steps,
            kept,
            stock_outs,
            facts.size,
            ~facts.negative | facts.positive,
            data.loan,
        )

    def less(self, unit: Floats, effect: Floats) -> "Sample":
        """Return what an effect leaves."""
        factor, term = factor_and_term((unit / self.size)[self.steps.series], effect)
        steps = self.steps._replace(y=(self.steps.y - term) / factor)
        return self._replace(steps=steps, kept=self.kept & (factor >= SHUT))

    def cases(self, points: Points, places: Ints, block: int) -> Cases:
        """Return some points for a regression, dealt into folds by blocks of their times."""
        since = points.t - np.append(points.t, 0)[points.offsets[:-1]][points.series]
        ones, count = np.ones(len(since)), len(self.size)
        return Cases(
            np.ascontiguousarray(points.y), ones, ones, np.arange(len(since)),
            points.t % places[points.series], since // block % FOLDS, points.offsets,
            self.positive, np.ones(count, bool),
        )  # fmt: skip

    def unit(self, fit: Fit) -> Floats:
        """Return what each series' coefficients count, or 0 if they multiply."""
        return self.size * (fit.adds & (fit.coefficients.any(axis=1) | ~self.positive))


def logs_of(points: Points) -> tuple[Points, Floats]:
    """Return the logarithms of the values and of a shift that tames zeros; and that shift."""
    shift = 2 * points.sum(points.y == 0) / points.counts.clip(1) + 1e-3
    return points._replace(y=np.log(points.y.clip(0) + shift[points.series])), shift


def without_season(points: Points, places: Ints) -> Points:
    """Take out the mean of each place in a season, of each series' own length."""
    cell = offsets_of(places)[points.series] + points.t % places[points.series]
    means = np.bincount(cell, points.y)[cell] / np.bincount(cell)[cell]
    return points._replace(y=points.y - means)


def means_by(points: Points, times: Ints, week: int, places: Ints) -> tuple[Points, Floats]:
    """Return the mean of each day or hour in ``times``, and a weight that a part of one lacks.

    A missing step is taken to have been as far from its season as the others. ``week`` is the
    number of such times in one.
    """
    new = (np.diff(times, prepend=times[:1]) != 0) | (points.rank == 0)
    means = points._replace(t=times).where(new)
    if new.all():
        return means, np.ones(len(times))
    cell, kind = np.cumsum(new) - 1, means.series * week + means.t % week
    count, away = np.bincount(cell), np.bincount(cell, without_season(points, places).y)
    steps, seasons = (
        np.bincount(kind, one)[kind] for one in (count, np.bincount(cell, points.y) - away)
    )
    share = np.minimum(count * np.bincount(kind)[kind] / steps, 1)
    y = np.where(np.bincount(cell, points.y != 0) > 0, away / count + seasons / steps, 0.0)
    return means._replace(y=y), share**4
