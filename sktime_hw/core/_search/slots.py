"""Where the candidates that run side by side, in vector lanes, keep their numbers."""

import numpy as np

from .._batch import Floats
from .._compile import inlined
from .._smoothing.form import Before, Constants, Run, State

LANES = 16
# All lanes share one flat array. With offsets known at compile time, the compiler
# can see that no two slots overlap.
(
    _ALPHA, _BETA, _GAMMA, _PHI, LEVEL, TREND, _SCALE,
    _LENGTH, _TOTAL, _FARTHEST, _HELD, _OLD_LEVEL, _OLD_TREND, _OLD_SCALE, _PAUSED,
    REACH, LOSS, _END,
) = range(0, 18 * LANES, LANES)  # fmt: skip


def workspace(places: int) -> tuple[Floats, Floats]:
    """Return the slots and a row of seasonal factors for each place, aligned to cache lines."""
    both = np.empty(_END + places * LANES + 8)
    both = both[-both.__array_interface__["data"][0] % 64 // 8 :]
    return both[:_END], both[_END : _END + places * LANES].reshape(places, LANES)


@inlined
def constants(w: Floats, j: int) -> Constants:
    """Read the constants of lane ``j``."""
    return Constants(w[_ALPHA + j], w[_BETA + j], w[_GAMMA + j], w[_PHI + j])


@inlined
def store_constants(w: Floats, j: int, c: Constants) -> None:
    """Write the constants of lane ``j``."""
    w[_ALPHA + j], w[_BETA + j], w[_GAMMA + j], w[_PHI + j] = c


@inlined
def load(w: Floats, j: int) -> State:
    """Read the state of lane ``j``."""
    run = Run(w[_LENGTH + j], w[_TOTAL + j], w[_FARTHEST + j], w[_HELD + j])
    before = Before(w[_OLD_LEVEL + j], w[_OLD_TREND + j], w[_OLD_SCALE + j], w[_PAUSED + j])
    return State(w[LEVEL + j], w[TREND + j], w[_SCALE + j], run, before)


@inlined
def store(w: Floats, j: int, state: State) -> None:
    """Write the state of lane ``j``."""
    w[LEVEL + j], w[TREND + j], w[_SCALE + j], run, before = state
    w[_OLD_LEVEL + j], w[_OLD_TREND + j], w[_OLD_SCALE + j], w[_PAUSED + j] = before
    w[_LENGTH + j], w[_TOTAL + j], w[_FARTHEST + j], w[_HELD + j] = run
