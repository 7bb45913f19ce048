"""What the combiner is told: of each candidate's errors at each distance, and of the series."""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Batch, Floats, Ints, Records
from .._compile import ZERO, helper, inlined, kernel
from .._lags import DISTANCES
from .._vectors import dot, side_by_side, sum_of, where
from .judge import (
    EVEN,
    QUICK,
    ROOT,
    SIGNED,
    SLOW,
    SLOW_EVEN,
    SLOW_ROOT,
    SQUARE,
    Trial,
    judge,
    outlook,
    rough_root,
)
from .lanes import aligned, as_table, begin, constants, load, state, width
from .start import Start
from .step import Constants

# The first features of a candidate are the logarithms of its losses over the least of any.
LOSSES = 7
_BIAS, _UNLIKELY, _SIDE, _APART, _NEAR_QUICK, _NEAR_SLOW = range(LOSSES, LOSSES + 6)
_NEARER, _SURPRISE, _SHIFTED, _WILD, _RUN, OWN = range(LOSSES + 6, LOSSES + 12)
FACTS = 24
_SIZES = 5  # of the losses are in the series' units. Their least values are the first facts
_FAR = 243  # steps: weights change no more beyond this, or two seasons
_NO_ERROR = 1e-9  # of the size
_DELTA, _RELATIVE = map(Constants._fields.index, ("delta", "relative"))


class Past(NamedTuple):
    """The recent history of each series, in units of its size, and what is known of it."""

    batch: Batch
    start: Start
    leaks: Floats
    suited: Floats  # (series, Constants): by what to multiply each candidate's
    slowest: Floats  # the least alpha
    intermittence: Floats
    skipped: Ints  # the steps before it

    def suit(self, members: Records) -> None:
        """Adapt a row of candidates to each series."""
        as_table(members)[..., : len(Constants._fields)] *= self.suited[:, None]
        members["alpha"] = np.maximum(members["alpha"], self.slowest[:, None])


class Features(NamedTuple):
    """Those of some series."""

    own: Floats  # (series, distances, OWN, lanes)
    facts: Floats  # (series, distances, FACTS)
    reached: Ints  # how many of the distances are worth weighing; the rest follow the last
    unit: Floats  # (series, distances): a usual error

    @property
    def sides(self) -> Floats:
        """How far each candidate's level will lie above the others', at each distance."""
        return self.own[:, :, _SIDE]


def blank_features(n_series: int, lanes: int) -> Features:
    """Return room for so many series."""
    shape = n_series, len(DISTANCES)
    own, facts = aligned(*shape, OWN, lanes), np.zeros((*shape, FACTS))
    return Features(own, facts, np.zeros(n_series, np.int64), np.zeros(shape))


@kernel
def find_features(past: Past, first: int, trial: Trial, out: Features) -> None:
    """Judge the candidates on the series from ``first`` on."""
    for row in range(len(out.reached)):
        i, own, facts = first + row, out.own[row], out.facts[row]
        begins, ends = past.batch.offsets[i], past.batch.offsets[i + 1]
        n, sp, known, count = max(ends - begins, 1), len(trial.lanes.short), ZERO, ZERO + 1
        while count < len(DISTANCES) and DISTANCES[count - 1] < min(
            max(n, 9), max(_FAR, 2 * sp)
        ):
            count += 1
        out.reached[row] = count
        load(trial.lanes, trial.members, past.suited[i], past.slowest[i])
        begin(trial.lanes, past.start, i)
        judge(
            trial,
            past.batch.values[begins:ends],
            past.leaks[:, begins:ends],
            count,
            past.skipped[i],
        )
        for k in range(count):
            # A distance with no errors to speak of is judged by the one before.
            known = k if trial.totals[k, 3] >= 2 and trial.totals[k, 0] > 1e-3 else known
            if k == known:
                _losses(trial, k, own[k], facts[k])
            else:
                for f in range(_SIDE):
                    for j in side_by_side(width(trial.lanes)):
                        own[k, f, j] = own[known, f, j]
                for f in range(_SIZES):
                    facts[k, f] = facts[known, f]
            out.unit[row, k] = (math.exp(facts[k, 1]) + math.exp(facts[k, 3]) / 4) * (
                DISTANCES[k] / DISTANCES[known]
            ) ** 0.5
            centre = _outlooks(trial, k, out.unit[row, k], own)
            _describe(past, i, n, sp, k, known, centre, out.unit[row, k], facts)
            _precedents(trial, facts[k])
        for k in range(count, len(DISTANCES)):
            for j in side_by_side(width(trial.lanes)):
                own[k, _SIDE, j] = own[count - 1, _SIDE, j]
        for k in range(out.reached[row]):
            for f in (0, 2, 3, 4):
                facts[k, f] = _soft(facts[k, f] - facts[k, 1])
        for k in range(out.reached[row] - 1, -1, -1):
            facts[k, 1] = _soft(facts[k, 1] - facts[0, 1])


@inlined
def _soft(x: float) -> float:
    """Leave small numbers as they are, and keep large ones within 3."""
    return x / (1 + abs(x) / 3)


@inlined
def _log(x: float) -> float:
    """Return the logarithm of a ratio nearly, in operations that vector lanes have."""
    root = rough_root(rough_root(where(x < 1e12, x, 1e12)))
    return 8 * (root - 1) / (root + 1)


@inlined
def _least(row: Floats) -> float:
    a = b = c = d = 1e100  # four that do not wait for each other
    for j in range(0, len(row), 4):
        a, b, c, d = min(a, row[j]), min(b, row[j + 1]), min(c, row[j + 2]), min(d, row[j + 3])
    return min(min(a, b), min(c, d))


@helper
def _losses(trial: Trial, k: int, own: Floats, best: Floats) -> None:
    """Write each loss over the least, and the logarithm of that."""
    sums, totals, count = trial.sums[k], trial.totals[k], width(trial.lanes)
    quick, middle, slow = (
        1 / (totals[0] + 1e-300),
        1 / (totals[1] + 1e-300),
        1 / (totals[2] + 1e-300),
    )
    for j in side_by_side(count):
        own[0, j] = sums[QUICK + j] * quick
        own[1, j] = (sums[ROOT + j] * middle) ** 2
        own[2, j] = (sums[SLOW_ROOT + j] * slow) ** 2
        own[3, j] = sums[SLOW + j] * slow
        own[4, j] = np.sqrt(sums[SQUARE + j] * slow)
        own[5, j], own[6, j] = sums[EVEN + j] * middle, sums[SLOW_EVEN + j] * slow
        bias = sums[SIGNED + j] / (sums[ROOT + j] + 1e-4 * totals[1] + 1e-300)
        own[_BIAS, j] = where(abs(bias) <= 1, bias, 0.0)
    floor = _NO_ERROR
    for f in (3, 0, 1, 2, 4, 5, 6):
        row, least, floor = own[f], _least(own[f]), floor if f < _SIZES else 0.02
        share = 1 / (least + floor)
        for j in side_by_side(count):
            row[j] = _log((row[j] + floor) * share)
        best[f] = math.log(least + floor)  # later facts replace those of the even losses
        # In a lull of rare demand, whoever forecasts least would look best by far.
        floor += 0.05 * least * (f == 3)
    # Where noise is most of every error, many errors make a small difference count.
    for j in side_by_side(count):
        own[_UNLIKELY, j] = _log(1 + totals[2] * max(own[4, j], 0.0))


@helper
def _outlooks(trial: Trial, k: int, unit: float, own: Floats) -> float:
    """Write how far each candidate's forecast lies from that of the good ones; return that."""
    w, count, now = trial.lanes.slots, width(trial.lanes), own[k]
    lax = 2 * constants(w, 0).u
    for j in side_by_side(count):
        ahead = outlook(trial, k, j)
        now[_SIDE, j] = where(abs(ahead) < 1e30, ahead, 1e30)
        doubt, robust = 1 + 4 * (now[1, j] + now[2, j]), constants(w, j).u < lax
        now[_APART, j] = (robust + 1e-3) / doubt**4 * (doubt < 30) + 1e-300
    centre = dot(now[_APART], now[_SIDE]) / sum_of(now[_APART])
    for j in side_by_side(count):
        s = state(w, j)
        now[_APART, j] = _log(1 + abs(now[_SIDE, j] - centre) / unit)
        now[_SIDE, j] = np.copysign(now[_APART, j], now[_SIDE, j] - centre)
        now[_NEAR_QUICK, j], now[_NEAR_SLOW, j] = own[0, 0, j], own[0, 6, j]
        now[_NEARER, j] = own[max(k - 1, 0), 1, j]
        now[_SURPRISE, j] = _log(1 + abs(s.error) / s.scale / 2)
        now[_SHIFTED, j], now[_WILD, j] = (s.left / 64) ** 4, _soft(20 * s.wild)
        now[_RUN, j] = _soft(abs(s.run))
    return centre


@helper
def _describe(
    past: Past,
    i: int,
    n: int,
    sp: int,
    k: int,
    known: int,
    centre: float,
    unit: float,
    out: Floats,
) -> None:
    facts, distance, floored = out[k], DISTANCES[k], past.suited[i, _RELATIVE]
    facts[5], facts[6] = math.log(distance) / 3, k - known
    facts[7], facts[8] = math.log(n) / 3 - 1.5, _soft(math.log(n / sp) / 2 - 1)
    facts[9], facts[10] = sp > 1, min(math.log(sp), 6.0) / 3
    facts[11], facts[12] = past.suited[i, _DELTA], floored
    facts[13], facts[14] = past.start.belief[i, 0], past.start.belief[i, 1]
    facts[15] = math.sqrt(past.intermittence[i])
    facts[16] = unit / (unit + abs(centre))
    facts[17] = _soft(math.log(unit / (unit + abs(centre))) / 3 + 1) if floored else 0.0
    facts[18] = _soft((centre - past.start.level[i, 0]) / unit / 4)
    facts[19] = 4 / (n + 3)


@helper
def _precedents(trial: Trial, facts: Floats) -> None:
    """Tell of the scout's shifts: how many there were, and whether they passed."""
    (shifts, returns), scout = trial.shifts, state(trial.lanes.slots, 0)
    facts[20], facts[21] = math.log1p(shifts) / 2, 2 * returns / (shifts + 1)
    facts[22], facts[23] = (scout.left / 64) ** 4, facts[21] * (scout.left > 3)
