"""Where the candidates that run side by side, in vector lanes, keep their numbers."""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Floats, Records
from .._compile import helper, inlined
from .._vectors import side_by_side, where
from .peaks import follow_peak
from .start import Start
from .step import Constants, State, coast, season_gain, step, unit_of

LANES = 128  # at most
# All lanes share one flat array. With offsets known at compile time, the compiler can see that
# no two slots overlap.
_S = len(Constants._fields) * LANES
_END = _S + len(State._fields) * LANES
_FIELDS = len(Constants._fields) + len(State._fields)

CONSTANTS = np.dtype([(name, "f8") for name in Constants._fields])
MEMBER = np.dtype([(name, "f8") for name in (*Constants._fields, *State._fields)])


class Lanes(NamedTuple):
    """The models of one series."""

    slots: Floats
    short: Floats  # (places, lanes)
    long: Floats
    peaks: Floats  # see peaks.py


def aligned(*shape: int) -> Floats:
    """Return zeros that begin at a cache line."""
    zeros = np.zeros(math.prod(shape) + 8)
    start = -zeros.__array_interface__["data"][0] % 64 // 8
    return zeros[start : start + len(zeros) - 8].reshape(shape)


def blank_lanes(count: int, sp: int, long: int) -> Lanes:
    """Return room for so many models, in whole vectors."""
    count += -count % 8
    return Lanes(aligned(_END), aligned(sp, count), aligned(long, count), np.zeros((sp + 1, 2)))


def as_table(members: Records) -> Floats:
    """Return a view of such records with their fields along a further axis."""
    return members.view(np.float64).reshape(*members.shape, members.itemsize // 8)


@helper
def load(lanes: Lanes, members: Floats, factors: Floats, slowest: float) -> None:
    """Put a row of MEMBER fields into each lane, its constants times ``factors``."""
    w, count = lanes.slots, len(members)
    for k in range(_FIELDS):
        factor = factors[k] if k < len(factors) else 1.0
        for j in range(count):
            w[k * LANES + j] = factor * members[j, k]
        for j in range(count, width(lanes)):  # the spare lanes repeat the first ones
            w[k * LANES + j] = w[k * LANES + j - count]
    for j in range(width(lanes)):
        w[j] = max(w[j], slowest)  # alpha


@helper
def unload(lanes: Lanes, members: Floats) -> None:
    """Undo ``load``."""
    for j in range(len(members)):
        for k in range(_FIELDS):
            members[j, k] = lanes.slots[k * LANES + j]


@inlined
def constants(w: Floats, j: int) -> Constants:
    """Read the constants of lane ``j``."""
    return Constants(*_eleven(w, j))


@inlined
def state(w: Floats, j: int) -> State:
    """Read the state of lane ``j``."""
    return State(*_eleven(w, j + _S))


@inlined
def _eleven(w: Floats, j: int) -> tuple[float, ...]:
    return (
        w[j], w[j + LANES], w[j + 2 * LANES], w[j + 3 * LANES], w[j + 4 * LANES],
        w[j + 5 * LANES], w[j + 6 * LANES], w[j + 7 * LANES], w[j + 8 * LANES],
        w[j + 9 * LANES], w[j + 10 * LANES],
    )  # fmt: skip


@inlined
def store(w: Floats, j: int, s: State) -> None:
    """Write the state of lane ``j``."""
    j += _S
    w[j], w[j + LANES], w[j + 2 * LANES], w[j + 3 * LANES], w[j + 4 * LANES] = s[:5]
    w[j + 5 * LANES], w[j + 6 * LANES], w[j + 7 * LANES], w[j + 8 * LANES] = s[5:9]
    w[j + 9 * LANES], w[j + 10 * LANES] = s[9:]


@inlined
def width(lanes: Lanes) -> int:
    """Return the number of lanes, so that the compiler sees that they fit their slots."""
    return min(lanes.short.shape[1], LANES)


@helper
def begin(lanes: Lanes, start: Start, i: int) -> None:
    """Put the lanes before the first step of series ``i``."""
    w = lanes.slots
    for j in range(width(lanes)):
        form = int(constants(w, j).relative)
        level, scale = start.level[i, form], start.scale[i, form]
        store(w, j, State(level, 0.0, 0.0, scale, 0.0, 0.0, 0.0, level, 0.0, 0.0, 0.0))
    for p in range(len(lanes.short)):
        adds, multiplies = start.short[i, 0, p], start.short[i, 1, p]
        for j in side_by_side(width(lanes)):
            c = constants(w, j)
            lanes.short[p, j] = c.seasonal * where(c.relative > 0, multiplies, adds)
    for p in range(len(lanes.long)):
        for j in side_by_side(width(lanes)):
            lanes.long[p, j] = constants(w, j).seasonal * start.long[i, p]
    for p in range(len(lanes.peaks)):
        lanes.peaks[p, 0] = lanes.peaks[p, 1] = 0.0


@helper
def advance(lanes: Lanes, y: float, position: int, n: float) -> int:
    """Move all lanes through one step; return over how many turns a peak was just learned."""
    w, place = lanes.slots, position % len(lanes.short)
    short, long = lanes.short[place], lanes.long[position % len(lanes.long)]
    if np.isnan(y):
        for j in side_by_side(width(lanes)):
            store(w, j, coast(constants(w, j), state(w, j)))
        return 0
    scout, old, season = constants(w, 0), state(w, 0), short[0]
    dense = n / max(position + 1, n)
    for j in side_by_side(width(lanes)):
        c = constants(w, j)
        new, news = step(c, state(w, j), short[j] + long[j], y, n, dense)
        gamma = season_gain(c, new, len(lanes.short))
        short[j], long[j] = short[j] + gamma * news, long[j] + c.delta * news
        store(w, j, new)
    turns = follow_peak(scout, old, state(w, 0), season, long[0], y, n, lanes.peaks, place)
    for j in range(width(lanes) if turns else 0):
        ratio = unit_of(scout.relative, old.level) / unit_of(
            constants(w, j).relative, old.level
        )
        short[j] = ratio * lanes.peaks[place, 1]
    return turns
