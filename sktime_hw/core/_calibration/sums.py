"""Sum up the past errors of one series at one distance."""

import math

from .._batch import Floats, Ints
from .._compile import ZERO, helper
from .._lags import RATIO
from .._medians import ranked

# Of four memories, in distances, or in half seasons if those are longer.
_HALF_LIVES = (0.3, 1.5, 8.0, 80.0)
# Logarithms of the errors' sizes, by those memories and by three kinds of mean.
NOW, QUICK, ROOT, MIDDLE, SLOW_ROOT, SLOW, RMS, SIZES = range(8)
# How they lean, the share of the largest, their level and how they grow with it, how many they
# are, at which distance they were taken, and how much the parts of the season differ.
UPPER, SIGN, SKEW, TOP, LEVEL, POWER, COUNT, KNOWN, UNEVEN, SUMS = range(SIZES, SIZES + 10)
# For each part of the season: how its errors and its level differ from those of all.
PART_SIZE, PART_LEVEL, _WEIGHT, _SQUARED_WEIGHT, PART_SUMS = range(5)
_TINY = 1e-300
_WILD = 4.25  # times the top decile of the errors, which is seven sigmas of normal ones


@helper
def level_of(forecast: float) -> float:
    """Return the logarithm of a forecast, in units of the usual value; 0 has one too."""
    return math.log(abs(forecast) + 0.1)


@helper
def without_outliers(y: Floats, fitted: Floats, size: float, rare: bool, out: Floats) -> None:
    """Write ``y`` with gaps for its wild values. Where over a tenth are such, none is."""
    count = ZERO
    for t in range(1, len(y)):
        out[count] = error = abs(y[t] - fitted[t]) / math.sqrt(abs(fitted[t]) + size / 10)
        count += error >= 0 and y[t] != y[t - 1]  # or on flat data any change would be wild
    limit, leeway = math.inf, 1.0 + rare  # where demand is rare, larger sales are ordinary
    if count > 2:  # the fewer errors there are, the less they say of the largest
        limit = _WILD * (1 + 8 / count) * ranked(out, count, 9 * (count - 1) // 10)
    for t in range(len(y)):
        wild = abs(y[t] - fitted[t]) > leeway * limit * math.sqrt(abs(fitted[t]) + size / 10)
        out[t] = math.nan if wild else y[t]


@helper
def sum_up(
    y: Floats, made: Floats, steps: Ints, size: float, lag: int, sp: int,
    out: Floats, parts: Floats,
) -> None:  # fmt: skip
    """Write the SUMS to ``out``, and the PART_SUMS to ``parts``."""
    base, (a, b, c, d) = max(lag, max(sp / 2, 2)), _HALF_LIVES
    fade = 0.5 ** (1 / base)
    fades = fade ** (1 / a), fade ** (1 / b), fade ** (1 / c), fade ** (1 / d)
    for f in range(SUMS):
        out[f] = 0.0
    for p in range(len(parts)):
        for f in range(PART_SUMS):
            parts[p, f] = 0.0
    now = quick = middle = slow = 1.0
    nows = quicks = middles = slows = levels = _TINY
    for t in range(len(y) - 1, -1, -1):
        error = (y[t] - made[t]) / size
        # A forecast that was made from a wild value says no more than that does.
        if abs(error) < 1e100 and not math.isnan(y[max(t - lag, 0)]):
            root, level = math.sqrt(abs(error)), level_of(made[t] / size)
            out[NOW] += now * abs(error)
            out[QUICK] += quick * abs(error)
            out[ROOT] += middle * root
            out[MIDDLE] += middle * abs(error)
            out[SLOW_ROOT] += slow * root
            out[SLOW] += slow * abs(error)
            out[RMS] += slow * error * error
            out[UPPER] += slow * error
            out[SIGN] += middle * math.copysign(root, error)
            out[SKEW] += slow * error * abs(error)
            out[TOP] = max(out[TOP], slow * error * error)
            out[LEVEL] += slow * level
            out[POWER] += slow * level * root
            levels += slow * level * level
            part = parts[steps[t] % sp * len(parts) // sp]
            part[PART_SIZE] += slow * root
            part[PART_LEVEL] += slow * level
            part[_WEIGHT] += slow
            part[_SQUARED_WEIGHT] += slow * slow
            nows, quicks, middles, slows = (
                nows + now,
                quicks + quick,
                middles + middle,
                slows + slow,
            )
            now, quick, middle, slow = (
                now * fades[0],
                quick * fades[1],
                middle * fades[2],
                slow * fades[3],
            )

    # With next to no errors, they may be as large as the values.
    least, roots, level = 0.3 ** min(len(y), 27), out[SLOW_ROOT] / slows, out[LEVEL] / slows
    out[UNEVEN] = _compare_parts(parts, roots, level, out[SLOW], slows)
    growth = (out[POWER] - level * slows * roots) / (roots + 1e-4)
    out[LEVEL], out[POWER] = level, 2 * growth / (levels - slows * level**2 + 1)
    out[TOP] = math.log(1.01 - out[TOP] / (out[RMS] + least**2 * slows + _TINY))
    out[SKEW] *= 3 / (out[RMS] + least**2 * slows + _TINY)
    out[UPPER] *= 3 / (out[SLOW] + least * slows + _TINY)
    out[SIGN] /= out[ROOT] + least**0.5 * middles
    least += 0.05 * out[SLOW] / slows
    out[NOW], out[QUICK] = out[NOW] / nows, out[QUICK] / quicks
    out[ROOT], out[MIDDLE] = (out[ROOT] / middles) ** 2, out[MIDDLE] / middles
    out[SLOW_ROOT], out[SLOW], out[RMS] = (
        roots**2,
        out[SLOW] / slows,
        math.sqrt(out[RMS] / slows),
    )
    for f in range(SIZES):
        out[f] = math.log(out[f] + least)
    out[COUNT], out[KNOWN] = slows / math.sqrt(lag), math.log(lag) / math.log(RATIO)


@helper
def _compare_parts(
    parts: Floats, root: float, level: float, squares: float, weight: float
) -> float:
    """Turn their sums into differences, shrunk by what chance would give; return their size."""
    between = chance = 0.0
    for part in parts:
        mean = part[PART_SIZE] / (part[_WEIGHT] + _TINY)
        between += part[_WEIGHT] * (mean - root) ** 2
        chance += part[_SQUARED_WEIGHT] / (part[_WEIGHT] + _TINY)
    within = (squares - weight * root**2 - between) / max(weight - chance, 1e-3)
    sure = root > 1e-4 and weight > 2 * chance
    belief = max(1 - chance * within / (between + _TINY), 0.0) if sure else 0.0
    for part in parts:
        share = belief * part[_WEIGHT] / (part[_WEIGHT] + 0.5)
        mean = part[PART_SIZE] / (part[_WEIGHT] + _TINY)
        part[PART_SIZE] = 2 * math.log(max(1 + share * (mean / (root + _TINY) - 1), 0.1))
        part[PART_LEVEL] = share * (part[PART_LEVEL] / (part[_WEIGHT] + _TINY) - level)
    return 4 * belief * math.sqrt(between / weight) / (root + _TINY)
