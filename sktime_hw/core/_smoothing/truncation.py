"""Error truncation and the recursive scale. Numbers are Cipra and Hanzák's."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .._batch import Floats
from .._checks import choice, number
from .._compile import inlined

SCALES = ("garch", "biweight", "l1")
GARCH, BIWEIGHT, L1 = range(3)

FLOOR = 1e-10  # the least scale, as a share of the size of the data
COLLAPSED = 1e-4  # a scale below this share has collapsed on flat data
RESTART = 3  # huge errors in a row that restart it
OUTLIER = 5.0  # an error of more scales than this is reported as an outlier


class Truncation(NamedTuple):
    """How errors are truncated and how their scale moves."""

    u: float  # the truncation point, in scales
    nu: float
    estimator: int  # an index into SCALES
    size: float  # the size of the data, in the scale's unit


def truncation_point(p: float) -> float:
    """Return the normal quantile that an error exceeds with probability ``p``."""
    return -NormalDist().inv_cdf(p / 2) if p > 0 else math.inf


def checked_truncation(p: float, nu: float, scale: str, y: Floats) -> Truncation:
    """Return the truncation for a user's arguments, and for errors in the unit of ``y``."""
    u = truncation_point(number("p", p, 0, 1, "[)"))
    estimator = SCALES.index(choice("scale", scale, SCALES))
    sizes = np.abs(y[np.abs(y) > 0])
    return Truncation(
        u, number("nu", nu, 0, 1), estimator, float(np.median(sizes)) if sizes.size else 1.0
    )


@inlined
def psi(z: float, u: float) -> float:
    """Huber's function (22)."""
    return min(max(z, -u), u)


@inlined
def next_scale(truncation: Truncation, scale: float, z: float) -> float:
    """Move the scale on, given the error ``z`` in units of the old scale (25)."""
    if truncation.estimator == L1:  # (23)
        growth = 1 - truncation.nu + truncation.nu * 1.2533 * abs(z)
    else:
        if truncation.estimator == GARCH:  # (24)
            rho = psi(z, truncation.u) * psi(z, truncation.u)
        else:  # (26), (27)
            inside = max(1 - z * z / 4, 0.0)
            rho = 2.52 * (1 - inside * inside * inside)
        growth = math.sqrt(1 - truncation.nu + truncation.nu * rho)
    return max(scale * growth, FLOOR * truncation.size)


@inlined
def scale_has_collapsed(truncation: Truncation, scale: float, z: float) -> bool:
    """Whether the scale has collapsed on flat data, and the error is far beyond it."""
    return (scale < COLLAPSED * truncation.size) & (abs(z) > 100)


@inlined
def unstick(
    truncation: Truncation, old: float, new: float, z: float, stuck: float
) -> tuple[float, float]:
    """Restart a collapsed scale at the third huge error in a row; ``stuck`` counts those.

    It would need hundreds of steps to grow back.
    """
    stuck = 0.0 if stuck == RESTART else stuck
    stuck = stuck + 1 if scale_has_collapsed(truncation, old, z) else 0.0
    return (old * abs(z) if stuck == RESTART else new), stuck
