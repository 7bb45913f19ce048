"""Run all the candidates through the recent past, and sum up their errors at each distance."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints
from .._compile import helper, inlined
from .._lags import DISTANCES
from .._seasons import Seasons
from .._vectors import side_by_side, where
from .candidates import candidates, reach
from .lanes import (
    LANES,
    Lanes,
    advance,
    aligned,
    as_table,
    blank_lanes,
    constants,
    state,
    width,
)
from .step import expected, has_shifted, is_back, unit_of

# The sums of each candidate's errors: a memory, and what is summed.
QUICK, SIGNED, ROOT, SLOW_ROOT, SLOW, SQUARE, EVEN, SLOW_EVEN = range(0, 8 * LANES, LANES)
_REACH, _REST, _ERROR, _END = range(8 * LANES, 12 * LANES, LANES)
# Half-lives of the three memories, in distances, or in half seasons if those are longer.
_HALF_LIVES = np.array([1.0, 5.0, 30.0])
_TAKEN = np.clip(DISTANCES[1] / DISTANCES, 0.06, 1)  # the shares that count: far errors overlap
_SAMPLED = 11  # one lane in so many tells how hard a value was to forecast
_GOLDEN = (np.sqrt(5) - 1) / 2  # spreads those evenly over any season


class Trial(NamedTuple):
    """The candidates, and the arrays that they are judged in."""

    members: Floats  # (candidates, MEMBER fields)
    lanes: Lanes
    by_age: Floats  # (distances, ages, 3 memories): how much an error counts
    ages: Ints  # of each step: the observations after it
    sums: Floats  # (distances, slots)
    totals: Floats  # (distances, 3 memories and the count): the weights in those
    fading: Floats  # of the start's share in each lane's seasons, a step
    trust: Floats  # that share
    shifts: Floats  # of the scout: how many it made, and how many it went back on


def new_trial(seasons: Seasons, longest: int) -> Trial:
    """Prepare for series of up to ``longest`` steps."""
    grid, sums, fading = _fixed(seasons)
    lanes, room = blank_lanes(len(grid), seasons.sp, seasons.long), aligned(*sums.shape)
    room[:], totals = sums, np.zeros((len(DISTANCES), 4))
    by_age, ages = _by_age(seasons.sp, 2 ** longest.bit_length()), np.zeros(longest, np.int64)
    return Trial(grid, lanes, by_age, ages, room, totals, fading, np.zeros(LANES), np.zeros(2))


@lru_cache(16)
def _fixed(seasons: Seasons) -> tuple[Floats, Floats, Floats]:
    """Return the members, the blank sums and the fading of any trial with these seasons."""
    grid, sums = candidates(seasons), np.zeros((len(DISTANCES), _END))
    sums[:, _REACH : _REACH + len(grid)] = reach(grid["phi"], DISTANCES[:, None])
    sums[:, _REST : _REST + len(grid)] = grid["rho"] ** DISTANCES[:, None]
    fading = (1 - grid["gamma"] * (1 - grid["alpha"])) ** (1 / seasons.sp)
    return as_table(grid), sums, np.resize(fading, LANES)


@lru_cache(4)
def _by_age(sp: int, ages: int) -> Floats:
    age, half_lives = np.arange(ages)[:, None], np.maximum(DISTANCES, max(sp / 2, 2))
    return 0.5 ** (age / (half_lives[:, None, None] * _HALF_LIVES))


@helper
def judge(trial: Trial, y: Floats, leaks: Floats, distances: int, skipped: int) -> None:
    """Run the lanes through ``y``, from where they stand. ``leaks`` are those of the start.

    So many steps were ``skipped`` before. A value that is taken stays so as the series grows.
    """
    lanes, n, seen = trial.lanes, len(y), 0
    for k in range(len(DISTANCES)):
        for j in side_by_side(_REACH):
            trial.sums[k, j] = 0.0
        for j in range(4):
            trial.totals[k, j] = 0.0
    for j in range(width(lanes)):
        trial.trust[j] = constants(lanes.slots, j).seasonal
    trial.shifts[0] = trial.shifts[1] = 0.0
    for t in range(n - 1, -1, -1):
        trial.ages[t] = trial.ages[t + 1] + (not np.isnan(y[t + 1])) if t < n - 1 else 0
    for t in range(n):
        for k in range(distances if seen >= 2 else 0):
            target = t + DISTANCES[k] - 1
            turn = (skipped + target) * _GOLDEN
            if target < n and turn - math.floor(turn) < _TAKEN[k] and not np.isnan(y[target]):
                weights = trial.by_age[k, trial.ages[target]]
                young = min(seen / 12, 1.0)  # the first forecasts say little of the later ones
                quick, middle, slow = young * weights[0], young * weights[1], young * weights[2]
                totals = trial.totals[k]
                totals[0], totals[1] = totals[0] + quick, totals[1] + middle
                totals[2], totals[3] = totals[2] + slow, totals[3] + 1
                leak, relative_leak = leaks[0, target], leaks[1, target]
                _add(trial, k, target, y[target], leak, relative_leak, quick, middle, slow)
        seen += not np.isnan(y[t])
        advance(lanes, y[t], t, seen)
        if not np.isnan(y[t]):
            trial.shifts[0] += has_shifted(state(lanes.slots, 0))
            trial.shifts[1] += is_back(state(lanes.slots, 0))
        for j in side_by_side(width(lanes)):
            trial.trust[j] *= trial.fading[j]


@inlined
def _add(
    trial: Trial, k: int, target: int, y: float, leak: float, relative_leak: float,
    quick: float, middle: float, slow: float,
) -> None:  # fmt: skip
    lanes, sums, trust = trial.lanes, trial.sums[k], trial.trust
    w, short, long = (
        lanes.slots,
        lanes.short[target % len(lanes.short)],
        lanes.long[target % len(lanes.long)],
    )
    for j in side_by_side(width(lanes)):
        c, s = constants(w, j), state(w, j)
        season = short[j] + long[j] - trust[j] * where(c.relative > 0, relative_leak, leak)
        level, carried = s.level + sums[_REACH + j] * s.trend, sums[_REST + j] * s.carried
        sums[_ERROR + j] = y - expected(c.relative, level, season, carried)
    # In the even losses, a value that all missed by far counts no more than any other.
    scout, usual = state(w, 0), 0.0
    for j in range(0, width(lanes), _SAMPLED):
        usual += abs(sums[_ERROR + j]) * (_SAMPLED / LANES)
    even = 1 / (usual + scout.scale * unit_of(constants(w, 0).relative, scout.level))
    for j in side_by_side(width(lanes)):
        error = sums[_ERROR + j]
        root = rough_root(abs(error))
        sums[EVEN + j] += middle * even * abs(error)
        sums[SLOW_EVEN + j] += slow * even * abs(error)
        sums[QUICK + j] += quick * abs(error)
        sums[SIGNED + j] += middle * np.copysign(root, error)
        sums[ROOT + j] += middle * root
        sums[SLOW_ROOT + j] += slow * root
        sums[SLOW + j] += slow * abs(error)
        sums[SQUARE + j] += slow * error * error


@inlined
def rough_root(x: float) -> float:
    """Return the square root to seven digits, which is four times as quick."""
    return np.float64(np.sqrt(np.float32(x)))


@inlined
def outlook(trial: Trial, k: int, j: int) -> float:
    """Return what a lane forecasts at a distance, its seasons aside."""
    w, sums = trial.lanes.slots, trial.sums[k]
    s = state(w, j)
    level, carried = s.level + sums[_REACH + j] * s.trend, sums[_REST + j] * s.carried
    return expected(constants(w, j).relative, level, 0.0, carried)
