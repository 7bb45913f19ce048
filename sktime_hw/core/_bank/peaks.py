"""A large error that recurs at one place is season, which truncation never learns.

The first candidate, the *scout*, watches for that on behalf of all. ``peaks`` has a row for
each place: its large errors in a row, negative below the forecast, and the mean season that
they imply. A count of a half marks a peak that was learned. The last row counts the lone ones.
"""

import math

from .._batch import Floats
from .._compile import helper
from .step import Constants, State, U, busy_of, is_back, unit_of

_TURNS = 3  # in a row, at least. Two would let a pair of spikes bend the season
_LARGE = 3.5  # scales. Less learns milder peaks, and takes more bad luck for one
_ALIKE = 0.4  # peaks must differ by less than this share of their height
_BY_CHANCE = 0.002  # false peaks a season that are put up with


@helper
def follow_peak(
    c: Constants,
    old: State,
    new: State,
    short: float,
    long: float,
    y: float,
    n: float,
    peaks: Floats,
    place: int,
) -> int:
    """Return over how many turns the place has peaked, if its season is now to be replaced."""
    peak, lone, sp = peaks[place], peaks[-1], len(peaks) - 1
    count = abs(peak[0])
    if c.seasonal == 0 or old.run == 0 or old.left > 0:
        lone[1] = old.scale  # a peak of several steps is judged from where it began
    level = old.before if old.run != 0 and old.left == 0 else old.level
    implied = (y - level) / unit_of(c.relative, level) - long
    z = (implied - short) / (busy_of(c.relative, short + long) * lone[1])
    if c.seasonal == 0 or abs(z) < _LARGE * c.u / U or is_back(new):
        lone[0] += count >= 1
        peak[0] *= count < 1
        return 0
    alike = abs(implied - peak[1]) < _ALIKE * abs((implied + peak[1]) / 2 - short)
    dropped = count == 0.5 and peak[0] * z < 0
    again = count >= 1 and peak[0] * z > 0 and alike
    lone[0] += count >= 1 and not again
    count = count + 1 if again else 1.0
    peak[1] = peak[1] + (implied - peak[1]) / count if again else implied
    chance = min(lone[0] / n, 0.5) + 1e-12
    learned = count >= max(_TURNS, math.log(_BY_CHANCE / sp) / math.log(chance))
    peak[0] = math.copysign(0.5 if learned else 0.0 if dropped else count, z)
    return int(count) if learned or dropped else 0
