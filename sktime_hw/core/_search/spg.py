"""The spectral projected gradient method of Birgin, Martínez and Raydan (2000)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._batch import Flags, Floats
from .._compile import pasted


def spg_scratch(n: int) -> Floats:
    """Return the scratch array that ``minimise`` needs for ``n`` unknowns."""
    return np.zeros((7, n))


@pasted
def minimise(
    objective: Callable[[Any, Floats, Floats, Floats], float],
    context: Any,
    best: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float,
    evaluations: int,
    stop: Flags,
    scratch: Floats,
) -> tuple[float, bool]:
    """Minimise a positive function in a box, from ``best``, which is overwritten.

    ``objective(context, x, gradient, curvature)`` returns the value and fills in the
    two arrays. The curvature only sets the scale of each axis. The search ends when
    a step promises less than ``tolerance`` of the value, or after ``evaluations``.
    Returns the least value seen and whether it ended for the first reason.
    """
    n = len(best)
    x, trial, direction, gradient, new_gradient, curvature, recent = (
        scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5], scratch[6]
    )  # fmt: skip
    for k in range(n):
        x[k], direction[k], gradient[k], recent[k] = best[k], 0.0, 0.0, 0.0

    # Points and curvatures are rounded, so that the same data in another unit, which
    # differ in their last digits, take the same path.
    spacing = tolerance / 10
    least = value = ceiling = np.inf
    length, slope, accepted, converged = 0.0, 0.0, 0, False
    for _ in range(evaluations):
        for k in range(n):
            trial[k] = np.rint((x[k] + length * direction[k]) / spacing) * spacing
            trial[k] = min(max(trial[k], lower[k]), upper[k])
        new_value = objective(context, trial, new_gradient, curvature)
        if new_value < least:
            least = new_value
            for k in range(n):
                best[k] = trial[k]
        if stop[0] or least == np.inf:
            break

        if not new_value <= ceiling + 1e-4 * length * slope:
            # Back off to the least point of the parabola through what is known.
            shrink = -0.5 * length * slope / (new_value - value - length * slope)
            length *= min(shrink, 0.5) if shrink > 0.1 else 0.1
            if -length * slope <= tolerance * value:
                converged = True
                break
            continue

        moved = bent = 0.0
        for k in range(n):
            curvature[k] = max(abs(curvature[k]), 1e-4 * new_value + 1e-300)
            curvature[k] = np.exp(np.rint(8 * np.log(curvature[k])) / 8)
            moved += curvature[k] * (trial[k] - x[k]) * (trial[k] - x[k])
            bent += (trial[k] - x[k]) * (new_gradient[k] - gradient[k])
            x[k], gradient[k] = trial[k], new_gradient[k]
        value = recent[accepted % n] = new_value
        accepted += 1
        # A step may go uphill, but not above the worst of the last n values.
        ceiling = 0.0
        for k in range(n):
            ceiling = max(ceiling, recent[k])

        # The spectral (Barzilai-Borwein) step length, then the projection.
        spectral = 1.0 if accepted == 1 else 4.0
        if bent > 0 and accepted > 1:
            spectral = min(max(moved / bent, 1e-3), 1e3)
        length, slope = 1.0, 0.0
        for k in range(n):
            target = x[k] - spectral * gradient[k] / curvature[k]
            direction[k] = min(max(target, lower[k]), upper[k]) - x[k]
            slope += direction[k] * gradient[k]
        if not -slope > tolerance * value * min(spectral, 1.0):
            converged = True
            break
    return least, converged
