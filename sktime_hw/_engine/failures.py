"""Tell the user which series could not be fitted, where, why, and what to do."""

import warnings

import numpy as np

from .._data.history import Block
from .._data.layout import Layout
from ..core._batch import Ints
from ..core._methods.base import Method
from ..core._results import Status
from ..core._survey import LARGEST

STATUS_TEXT = {
    Status.OK: "ok",
    Status.UNDER_TWO_SEASONS: "under two seasons: default constants",
    Status.UNSTABLE: "unstable: the errors far exceed the data",
    Status.EMPTY: "no observations: the forecast is NaN",
    Status.TOO_SHORT: "fallback: too short",
    Status.NONPOSITIVE: "fallback: non-positive values",
    Status.INFINITE: "fallback: infinite values",
    Status.DIVERGED: "fallback: the recursion diverged",
}


def report(layout: Layout, block: Block, status: Ints, method: Method) -> None:
    """Raise for the first failure, or warn once for all that fell back."""
    if not status.any():
        return
    failed = np.flatnonzero(status >= Status.EMPTY)
    if len(failed):
        message = _explain(layout, block, failed[0], Status(status[failed[0]]), method)
        if not method.fallback:
            hint = ' errors="fallback" gives such series a simpler forecast.'
            raise ValueError(message + hint * layout.many)
        empty = np.count_nonzero(status == Status.EMPTY)
        warnings.warn(
            f"{len(failed):,} of {len(status):,} series could not be fitted and fall back to "
            "simple smoothing"
            + f" ({empty:,} with no observations to NaN)" * bool(empty)
            + f'; get_fitted_params()["status"] has the reasons. The first: {message}',
            stacklevel=2,
        )

    doubts = {
        Status.UNDER_TWO_SEASONS: f"is shorter than two seasons ({2 * method.sp} steps), too "
        "short to optimize: the default constants are used.",
        Status.UNSTABLE: "has one-step errors over ten times its largest value, so do not "
        "trust its forecasts. Give smaller constants, or use AutoHoltWinters.",
    }
    for doubt, text in doubts.items():
        if len(found := np.flatnonzero(status == doubt)):
            others = f" (and {len(found) - 1:,} more)" * (len(found) > 1)
            warnings.warn(f"{layout.name(block.series[found[0]])}{others} {text}", stacklevel=2)


def check_bounds(layout: Layout, block: Block, method: Method) -> None:
    """Refuse the first value that lies beyond the bounds."""
    (lower, upper), y = method.bounds, block.values
    if lower == -np.inf and upper == np.inf:
        return
    if (outside := ((y < lower) | (y > upper)) & np.isfinite(y)).any():
        t = outside.argmax()
        i = np.searchsorted(block.offsets, t, "right") - 1
        time = layout.label(block.series[i], block.first[i] + t - block.offsets[i])
        side = (
            f"below the lower bound {lower:g}"
            if y[t] < lower
            else f"above the upper bound {upper:g}"
        )
        others = f" {outside.sum() - 1:,} more values lie outside." * bool(outside.sum() > 1)
        raise ValueError(
            f"{layout.name(block.series[i])} is {y[t]:.15g} at {time}, {side}.{others} Correct "
            "it, mark it as NaN, or widen bounds."
        )


def _explain(layout: Layout, block: Block, i: int, status: Status, method: Method) -> str:
    series, batch = block.series[i], block.batch.part(slice(i, i + 1))
    name, y = layout.name(series), batch.values

    def first(flags: np.ndarray) -> str:
        t = flags.argmax()
        return f"{y[t]:g} at {layout.label(series, block.first[i] + t)}"

    if status == Status.INFINITE:
        return (
            f"{name} has an infinite or overflowing value: {first(np.abs(y) > LARGEST)}. "
            f"Values must be finite and within ±{LARGEST:g}; mark missing ones as NaN."
        )
    if status == Status.NONPOSITIVE:
        return (
            f"{name} has non-positive values, the first {first(y <= 0)}, but a multiplicative "
            f"model needs positive data. {method.positivity_cure}"
        )
    if status == Status.DIVERGED:
        return (
            f"{name} makes the recursion diverge. Give smaller constants or other starting "
            "values, or leave them to be estimated."
        )
    if block.x is not None and not np.isnan(y).all():
        lacking = np.isnan(block.x[block.offsets[i] : block.offsets[i + 1]]).sum(axis=0)
        return (
            f"{name} has no row with a value for every regressor: "
            f"{layout.exogenous.names[lacking.argmax()]!r} is NaN in {lacking.max():,} of its "
            f"{len(y):,} steps from {layout.label(series, block.first[i])} on. Fill that "
            "column in, with a constant if need be."
        )
    count = np.count_nonzero(~np.isnan(method.usable(batch).values))
    end = layout.label(series, block.last[i])
    cure = "Add data"
    if count:
        cure += (
            ", lower sp, or use AutoHoltWinters"
            if method.sp > 1
            else ", or use AutoHoltWinters"
        )
    return (
        f"{name} is too short: it has {count} observations up to {end}, and with "
        f"sp={method.sp} at least {method.least_observations} are needed. {cure}."
    )
