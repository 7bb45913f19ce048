"""Totals and paths of a published method, from the linearised recursion of its variance."""

from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints
from .._compile import helper, kernel
from .._joint import firsts, sums
from .._results import Normal
from .fits import Fits, constants_of
from .variance import error_size, linearised


class Linearised(NamedTuple):
    """The joint normal distribution of the forecasts. Errors in the sample are independent."""

    fits: Fits
    steps: Ints
    each: Normal

    def totals(self, periods: Ints) -> Normal:
        """Return the distribution of each period's sum, as a column."""
        variance = sums(periods, self.each.variance * (self.steps < 1))
        scratch = np.empty((self._reach(slice(None)), 5)), np.empty(self.fits.sp)
        _add_variances(self.fits, self.steps, periods, *scratch, variance)
        mean, series = sums(periods, self.each.mean)[:, None], firsts(periods)[0]
        floor, idle = self.each.floor[series], self.each.idle[series]
        return Normal(mean, variance[:, None], 0 * mean, np.ones(mean.shape), floor, idle)

    def paths(self, series: int, count: int, rng: np.random.Generator) -> Floats:
        """Return (steps, count): some futures of one series."""
        steps, reach = self.steps[series], self._reach(slice(series, series + 1))
        errors, past = np.zeros((len(steps), count)), steps < 1
        sigma = np.sqrt(self.each.variance[series, past, None])
        errors[past] = sigma * rng.standard_normal((len(sigma), count))
        draws, scratch = rng.standard_normal((count, reach)), np.empty(self.fits.sp)
        _run(self.fits, series, steps, draws, np.empty((reach, 5)), scratch, errors)
        return np.maximum(self.each.mean[series, :, None] + errors, self.each.floor[series])

    def _reach(self, rows: slice) -> int:
        """Return the steps from the last observation to the last forecast."""
        return int((self.steps[rows, -1].clip(0) + self.each.idle[rows]).max())


@helper
def _tabulate(fits: Fits, i: int, last: int, table: Floats) -> int:
    """Write ``linearised`` for each step since the last observation; return step 0's row."""
    setup, progress, model = fits.setup[i], fits.progress[i], fits.models[i]
    size, reach = error_size(setup, progress.observations, fits.errors[i]), 0.0
    for h in range(1 - progress.idle, last + 1):
        reach = constants_of(setup, model).phi * (1 + reach) if h > 0 else 0.0
        factor = fits.season[i, (progress.position + h - 1) % fits.season.shape[1]]
        for k, value in enumerate(linearised(setup, size, model, reach, factor)):
            table[h + progress.idle - 1, k] = value
    return progress.idle - 1


@kernel
def _add_variances(
    fits: Fits, steps: Ints, periods: Ints, table: Floats, of_factor: Floats, out: Floats
) -> None:
    """Go back from each period's end, with what a change of the state does to its sum."""
    for i in range(len(steps)):
        c, done = constants_of(fits.setup[i], fits.models[i]), -1
        zero = _tabulate(fits, i, steps[i, -1], table)
        for end in range(steps.shape[1] - 1, -1, -1):
            if periods[i, end] < 0 or periods[i, end] == done or steps[i, end] < 1:
                continue
            done, j, of_level, of_trend = periods[i, end], end, 0.0, 0.0
            for place in range(len(of_factor)):
                of_factor[place] = 0.0
            for t in range(zero + steps[i, end], -1, -1):
                sigma, by_level, by_factor, to_level, to_factor = table[t]
                asked = j >= 0 and t > zero and steps[i, j] == t - zero
                counts, place = asked and periods[i, j] == done, t % len(of_factor)
                j -= asked
                moved = to_level * (of_level + c.beta * of_trend) + to_factor * of_factor[place]
                out[done] += (sigma * (counts + moved)) ** 2
                of_factor[place] += counts * by_factor
                of_level += counts * by_level
                of_trend = c.phi * (of_trend + of_level)


@kernel
def _run(
    fits: Fits,
    i: int,
    steps: Ints,
    draws: Floats,
    table: Floats,
    factors: Floats,
    out: Floats,
) -> None:
    """Follow by how much each row of ``draws`` moves the state, and so the values."""
    c = constants_of(fits.setup[i], fits.models[i])
    zero = _tabulate(fits, i, steps[-1], table)
    for k in range(len(draws)):
        level, trend, j = 0.0, 0.0, 0
        for place in range(len(factors)):
            factors[place] = 0.0
        while j < len(steps) and steps[j] < 1:
            j += 1
        for t in range(zero + steps[-1] + 1 if j < len(steps) else 0):
            sigma, by_level, by_factor, to_level, to_factor = table[t]
            error, place, trend = sigma * draws[k, t], t % len(factors), c.phi * trend
            level += trend
            if steps[j] == t - zero:
                out[j, k] = by_level * level + by_factor * factors[place] + error
                j += 1
            level, trend = level + to_level * error, trend + c.beta * to_level * error
            factors[place] += to_factor * error
