"""The one rule that weighs every candidate: by its recent errors, at each distance."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .._batch import Batch, Data, Flags, Floats, Ints, Points, offsets_of, runs
from .._compile import inlined, kernel
from .._lags import LAGS, observations, recent
from .._methods.base import finite
from .._search.grid import counted
from .._seasons import Seasons
from .._smoothing.group import Group
from .._start.odd_seasons import without_odd_seasons
from .._start.robust import changes
from .._survey import Survey, survey
from .season import first_season

# The loss blends two means of the errors. Their half-lives are these many times the distance,
# or half a season if that is more. The quick one notices a change, and the slow one is steady.
_HALF_LIVES, _QUICK = np.array([1.5, 24.0]), 0.35
# An error is divided by how much the series moved within so many steps of it, to the power
# 3/4. At 0 a wild stretch of the past would decide alone, and at 1 count as a calm one does.
_AROUND = 20
# A candidate's weight is loss^-(_SHARPNESS sqrt(n + 1)), for n errors. More trusts the best
# candidate more, and averages less.
_SHARPNESS = 3.7
_NEARER = 4.0  # the loss at the next shorter distance counts as so many separate errors
_CAP = 15.0  # usual changes from season to season: outliers must not drown out the loss
RARE = 0.12  # intermittence from which the mean is wanted, and so errors are squared
# Errors far ahead overlap, so only these shares of them are taken, evenly over any season.
_TAKEN = np.clip(LAGS[2] / LAGS, 0.1, 1)[:, None]
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Evidence:
    """The recent past of each series, and how much each error in it counts."""

    facts: Survey  # of the whole history
    seasons: Seasons
    batch: Batch  # from the first observation that counts to the last
    skipped: Ints  # the steps from a series' very first observation to there
    older: Ints  # the observations among those steps
    targets: Points  # the observations that count; ``t`` is the place in the whole batch
    weights: Floats  # (2 memories, LAGS, steps); a series' add up to 1, or to 0
    counts: Floats  # (series, LAGS): the errors in the slow mean
    rare: Flags
    caps: Floats

    @classmethod
    def of(cls, data: Data, seasons: Seasons, intermittence: Floats) -> "Evidence":
        """Weigh the errors to come."""
        seen, rare = observations(whole := finite(data.batch)), intermittence > RARE
        targets = recent(seen, seasons.recursive)
        places, count = np.append(targets.t, 0), targets.counts
        start, end = places[targets.offsets[:-1]], places[targets.offsets[1:] - 1] + 1
        lengths = (end - start) * (count > 0)
        batch = Batch(whole.values[runs(start, lengths)], offsets_of(lengths))

        by_age = _by_age(seasons.sp, 2 ** int(lengths.max()).bit_length())
        weights, counts = (
            np.zeros((2, len(LAGS), len(batch.values))),
            np.zeros((len(count), len(LAGS))),
        )
        _weigh(batch, LAGS, by_age, rare, np.empty((2, lengths.max() + 1)), weights, counts)

        typical = targets.sum(np.abs(targets.y)) / np.maximum(count, 1)
        usual = seasons.sp * changes(targets, np.full(batch.size, seasons.sp))[1]
        caps = np.where(rare, 1e150, _CAP * np.maximum(usual, 0.01 * typical))
        skipped = start - np.append(seen.t, 0)[seen.offsets[:-1]]
        return cls(
            survey(data.batch, seasons.sp),
            seasons,
            batch,
            skipped,
            seen.counts - count,
            targets,
            weights,
            counts,
            rare,
            caps,
        )

    @cached_property
    def season(self) -> Group:
        """The first season, and its form."""
        positive = (
            self.facts.positive & ~self.rare & (self.targets.sum(self.targets.y < 0) == 0)
        )
        batch, sp = self.batch, self.seasons.sp
        if self.seasons.by_month and sp == 12:
            batch = without_odd_seasons(batch, sp, positive)
        return first_season(batch, sp, positive, self.facts.size)

    def from_the_start(self, factors: Floats) -> Floats:
        """Turn a season of the recent past so that it begins at the very first observation."""
        if not self.skipped.any():
            return factors
        places = np.arange(factors.shape[1]) - self.skipped[:, None]
        return np.take_along_axis(factors, places % factors.shape[1], axis=1)

    def losses(self, forecasts: Floats) -> Floats:
        """Return (series, 2, LAGS), given forecasts of the whole batch at each lag."""
        out, starts = np.zeros((self.batch.size, 2, len(LAGS))), self.targets.offsets[:-1]
        since = np.append(self.targets.t, 0)[starts]
        _losses(self.batch, forecasts, since, self.weights, self.caps, self.rare, out)
        return out

    def scores(self, losses: Floats) -> Floats:
        """Turn losses (series, candidates, 2, LAGS) into the logarithms of the weights."""
        out = np.empty((*losses.shape[:2], len(LAGS)))
        _scores(losses, self.facts.size, self.rare, self.counts, LAGS, out)
        return out


@lru_cache(4)
def _by_age(sp: int, ages: int) -> Floats:
    """Return (2 memories, LAGS, ages): how much an error counts."""
    age = np.arange(ages)
    half_lives = _HALF_LIVES[:, None, None] * np.maximum(LAGS, max(sp / 2, 2))[:, None]
    return 0.5 ** (age / half_lives) * (age * _GOLDEN % 1 < _TAKEN) / _TAKEN


@kernel
def _losses(
    batch: Batch,
    forecasts: Floats,
    since: Ints,
    weights: Floats,
    caps: Floats,
    rare: Flags,
    out: Floats,
) -> None:
    for i in range(len(since)):
        first = batch.offsets[i]
        for k in range(len(forecasts)):
            for t in range(first, batch.offsets[i + 1]):
                if weights[1, k, t] > 0:
                    miss = batch.values[t] - forecasts[k, since[i] + t - first]
                    miss = counted(miss, caps[i], rare[i])
                    out[i, 0, k] += weights[0, k, t] * miss
                    out[i, 1, k] += weights[1, k, t] * miss


@kernel
def _scores(
    losses: Floats, size: Floats, rare: Flags, counts: Floats, lags: Ints, out: Floats
) -> None:
    for i in range(len(losses)):
        power, unit = 1 + rare[i], size[i] * size[i] if rare[i] else size[i]
        least, before = 1e-20 if rare[i] else 1e-10, 1.0  # a smaller loss counts as none
        for k, lag in enumerate(lags):
            count = counts[i, k]
            trust = count / (count + _NEARER * lag) if k else 1.0
            fresh = count > 0 or k == 0
            sharpness = -_SHARPNESS * math.sqrt(count / math.sqrt(lag) + 1) if fresh else before
            for j in range(losses.shape[1]):
                nearer = loss = out[i, j, k - 1] / before if k else 0.0
                if fresh:
                    quick, slow = losses[i, j, 0, k] / unit, losses[i, j, 1, k] / unit
                    # In a lull of rare demand, whoever forecasts least looks best by far.
                    quick = quick + slow if rare[i] else quick
                    loss = _QUICK * _log(quick + least) + (1 - _QUICK) * _log(slow + least)
                out[i, j, k] = sharpness * (nearer + trust * (loss / power - nearer))
            before = sharpness


@inlined
def _log(loss: float) -> float:
    return math.log(loss if loss < 1e100 else 1e100)


@kernel
def _weigh(
    batch: Batch,
    lags: Ints,
    by_age: Floats,
    rare: Flags,
    sums: Floats,
    out: Floats,
    counts: Floats,
) -> None:
    moved, seen = sums[0], sums[1]  # up to each step: the changes over a lag, and how many
    for i in range(len(rare)):
        first, n = batch.offsets[i], batch.offsets[i + 1] - batch.offsets[i]
        y = batch.values[first : first + n]
        for k, lag in enumerate(lags):
            moved[0] = seen[0] = quick = slow = total = count = 0.0
            for t in range(n if n > lag else 0):
                change = abs(y[t] - y[t - lag]) if t >= lag else np.nan
                total, count = total + (change if change > 0 else 0.0), count + (change >= 0)
                moved[t + 1], seen[t + 1] = total, count
            age = -1  # in observations, or a gap would leave one error to decide
            for t in range(n - 1, lag, -1):
                age += not np.isnan(y[t])
                if not np.isnan(y[t]) and by_age[1, k, age] > 0:
                    low, high, weight = max(t - _AROUND, 0), min(t + _AROUND + 1, n), 1.0
                    if total > 0 and not rare[i]:
                        near = (moved[high] - moved[low]) / max(seen[high] - seen[low], 1)
                        root = math.sqrt(near * (count / total) + 0.1)
                        weight = 1 / (root * math.sqrt(root))
                    counts[i, k] += by_age[1, k, age]
                    out[0, k, first + t] = weight * by_age[0, k, age]
                    out[1, k, first + t] = weight * by_age[1, k, age]
                    quick, slow = quick + out[0, k, first + t], slow + out[1, k, first + t]
            lately, longer = out[0, k, first : first + n], out[1, k, first : first + n]
            for t in range(n if slow > 0 else 0):
                lately[t], longer[t] = lately[t] / (quick + 1e-300), longer[t] / slow
