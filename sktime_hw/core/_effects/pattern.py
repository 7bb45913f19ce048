"""Effects that are a few of the calendar's many possible terms.

A term is picked only if each half of the history shows it by itself, so that either half would
have forecast the other better with it. The picks are then regressed on together.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._batch import DAY, Flags, Floats, Ints, Objects, Points, Records, Times
from .._compile import kernel
from .._description import Context, Description, date_rows
from .background import Background, without_background
from .effect import Effect
from .known import KnownDates
from .regression import regress, sigmas
from .sample import Sample, by_day, renumbered, without_season

PICK = np.dtype([("term", "i4"), ("effect", "f8")])  # an effect of 0 is an empty slot
_CLIP = 3.0  # sigmas: no value is more evidence than this, or one spike would make a pattern
# In each half, a term's squared t-statistic must be so many times the logarithm of the number
# of terms. At 1, noise gets a term in one series of 20. More loses faint ones.
_SURE = 1.3


class Picks(NamedTuple):
    """The terms that each series keeps."""

    unit: Floats
    picks: Records  # PICK, (series, slots)

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return np.asarray(self.picks["effect"].any(axis=1))


@dataclass(frozen=True)
class Pattern(Effect[Picks]):
    """A subclass lists the terms. Saved models know them by their places in that list.

    A list that changes therefore needs a migration.
    """

    known: KnownDates

    column, always_shown = "holiday", False
    table: ClassVar[str] = "holidays"
    slots: ClassVar[int] = 12  # the most terms that a series keeps
    shortest: ClassVar[int]  # the days of history that it needs
    reach: ClassVar[int]  # the days on either side that the level is the mean of

    @property
    def names(self) -> Objects:
        """What each term is called. One without a name is only allowed for, and not kept."""
        raise NotImplementedError

    @property
    def widths(self) -> Floats:
        """For how many steps in a row each term lasts."""
        raise NotImplementedError

    def terms(self, days: Ints) -> csr_array:
        """Return the value of each term (across) in the steps with these dates (down)."""
        raise NotImplementedError

    def blank(self, n_series: int) -> Picks:
        return Picks(np.zeros(n_series), np.zeros((n_series, self.slots), PICK))

    def fit(self, sample: Sample) -> Picks:
        seasons, steps = self.known.seasons, sample.steps
        found = self.blank(len(sample.scaled.unit))._replace(unit=sample.scaled.unit)
        if not (ripe := steps.sum(sample.kept) * seasons.days >= self.shortest).any():
            return found
        days, seen = sample.times.seconds // DAY, sample.kept & ripe[steps.series]
        if seasons.days < 2:
            seen &= ~self.known.on(days)
        if not seen.any():
            return found
        points = steps.where(seen)
        ripe, places = points.counts > 0, seasons.settled(points)
        if seasons.days < 2:
            points = by_day(points, days[seen], places)
            days, around = points.t, Background(np.full(ripe.sum(), 7), self.reach)
        else:
            points, days = renumbered(points), days[seen]
            # A season of weeks has too few turns to tell a holiday from its place in it.
            places = places[ripe] if seasons.by_month else np.ones(ripe.sum(), np.int64)
            around = Background(places, math.ceil(self.reach / seasons.days))
        distinct, rows = _distinct(days)
        picks = self._pursue(points, self.terms(distinct), rows, around)
        picks["effect"] *= self.names[picks["term"]].astype(bool)
        picks["effect"] *= 1 - sample.scaled.zeros[ripe, None]  # a rare sale says little
        found.picks[ripe] = picks
        return found

    def at(self, found: Picks, times: Times) -> Floats:
        out = np.zeros(len(times.steps))
        if len(cells := np.flatnonzero(found.present[times.series])):
            distinct, rows = _distinct(times.seconds[cells] // DAY)
            picks = found.picks[:, : np.flatnonzero(found.picks["effect"].any(axis=0))[-1] + 1]
            picks = picks[times.series[cells]]
            values = _values(self.terms(distinct), rows, picks["term"])
            out[cells] = (values * picks["effect"]).cumsum(axis=1)[:, -1]
        return out

    def describe(self, found: Picks, description: Description, context: Context) -> None:
        series, slot = np.nonzero(found.picks["effect"])
        picks = found.picks[series, slot]
        rows = date_rows(series, self.names[picks["term"]], found.unit[series], picks["effect"])
        description.add(self.table, rows)

    def _pursue(
        self, points: Points, terms: csr_array, rows: Ints, around: Background
    ) -> Records:
        """Add to each series the term that explains most of what its earlier picks leave."""
        picks = np.zeros((len(around.places), self.slots), PICK)
        active, residuals = np.arange(len(picks)), without_background(points, around)
        for slot in range(self.slots):
            gains = _gains(points._replace(y=residuals), terms, rows, self.widths, around)
            np.put_along_axis(gains, picks["term"][active, :slot], 0.0, axis=1)
            if not (more := gains.max(axis=1) > 0).any():
                break
            active, cells = active[more], more[points.series]
            # The plainer terms come first, and a gain of one squared sigma is chance.
            best = (gains > 0) & (gains >= gains.max(axis=1, keepdims=True) - 1)
            picks["term"][active, slot] = best[more].argmax(axis=1)
            points, rows = renumbered(points.where(cells)), rows[cells]
            around = around._replace(places=around.places[more])
            chosen = picks["term"][active[points.series], : slot + 1]
            fit = regress(points, _values(terms, rows, chosen), around)
            picks["effect"][active, : slot + 1], residuals = fit.coefficients, fit.residuals
        return picks


def _distinct(days: Ints) -> tuple[Ints, Ints]:
    """Return the distinct days, and the place of each day among them, with no sorting."""
    used = np.bincount(since := days - days.min()) > 0
    return np.flatnonzero(used) + days.min(), (used.cumsum() - 1)[since]


def _values(terms: csr_array, rows: Ints, chosen: Ints) -> Floats:
    """Return for each of the ``rows`` the values of its own ``chosen`` terms."""
    used = np.bincount(chosen.ravel(), minlength=terms.shape[1]) > 0
    return terms[:, np.flatnonzero(used)].toarray()[rows[:, None], (used.cumsum() - 1)[chosen]]


def _gains(
    residuals: Points, terms: csr_array, rows: Ints, widths: Floats, around: Background
) -> Floats:
    """Return how much each term explains of each series, or 0 if a half does not show it."""
    z = residuals.y / sigmas(residuals)[residuals.series]
    # A spike has shifted the mean of its weekday, which is no evidence for the other ones.
    tamed = without_season(residuals._replace(y=z.clip(-_CLIP, _CLIP)), around.places).y
    out, sums = np.zeros((len(residuals.offsets) - 1, len(widths))), np.empty((len(widths), 8))
    listed = (
        np.asarray(terms.indptr, np.int64),
        np.asarray(terms.indices, np.int64),
        terms.data,
    )
    _add_gains(z, tamed, residuals.offsets, rows, *listed, widths, around.reach, sums, out)
    return out


@kernel
def _add_gains(
    z: Floats,
    tamed: Floats,
    offsets: Ints,
    rows: Ints,
    starts: Ints,
    terms: Ints,
    values: Floats,
    widths: Floats,
    reach: int,
    sums: Floats,
    out: Floats,
) -> None:
    bar = _SURE * math.log(len(widths))
    for i in range(len(out)):
        first, end = offsets[i], offsets[i + 1]
        for k in range(len(sums)):
            for j in range(8):
                sums[k, j] = 0.0
        squares = products = before = 0.0
        for t in range(first, end):
            clipped, half = tamed[t], 4 * (2 * t >= first + end)
            squares, products, before = (
                squares + clipped**2,
                products + clipped * before,
                clipped,
            )
            for at in range(starts[rows[t]], starts[rows[t] + 1]):
                row, value = sums[np.uint64(terms[at])], values[at]
                row[half] += value * clipped
                row[half + 1] += value * z[t]
                row[half + 2] += value * value
                row[half + 3] += value
        noise, rho = max(squares / (end - first), 1.0), max(products / (squares + 1e-300), 0.0)
        for k in range(len(sums)):
            early, whole, size, total, late, late_whole, late_size, late_total = sums[k]
            width = max(widths[k], 1.0)
            runs = rho * (1 - 1 / width)  # where errors come in runs, each says less
            needed = bar * noise * (1 + runs) / (1 - runs)
            if early * late > 0 and early**2 > needed * size and late**2 > needed * late_size:
                # The running mean has taken up part of a wide term.
                spread = size + late_size - (total + late_total) * width / (2 * reach + 1)
                out[i, k] = (whole + late_whole) ** 2 / max(spread, 1e-9)
