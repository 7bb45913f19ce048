"""Estimate the demand that stock-outs left unmet, in turn with the models."""

import warnings

import numpy as np

from .._data.history import Block
from .._data.layout import Layout
from ..core._batch import Data, Flags, steps_of
from ..core._censored import Sales
from ..core._methods.base import Method
from ..core._stacks import take

FITS = (
    3  # after the first. More come closer to an effect that mostly sells out, and take longer
)
# Demand is at most this share, and two units, above the largest sale. Without a limit, a long
# run of stock-outs would raise its own forecasts without end.
_BEYOND = 0.5


def sold_out(block: Block) -> Flags:
    """Flag the values that demand may have exceeded."""
    if block.sold_out is None:
        return np.zeros(len(block.values), bool)
    return (block.sold_out == 1) & (np.abs(block.values) > 0) & np.isfinite(block.values)


def to_estimate(layout: Layout, block: Block) -> Flags:
    """Flag the series that sometimes sold out, and warn of those that always did."""
    steps = steps_of(block.batch)
    some = steps.sum(block.sold_out == 1) > 0
    always = some & (steps.sum((block.sold_out != 1) & ~np.isnan(block.values)) == 0)
    if always.any():
        i, others = (
            always.argmax(),
            f" (and {always.sum() - 1:,} more)" * bool(always.sum() > 1),
        )
        warnings.warn(
            f"{layout.name(block.series[i])}{others} has sold out at every time from "
            f"{layout.label(block.series[i], block.first[i])} on, so its demand is unknown, "
            "and its forecast is of its sales, which is too low. Stock more, or check the "
            f"column {layout.exogenous.censored!r}.",
            stacklevel=2,
        )
    return (steps.sum(sold_out(block)) > 0) & ~always


def estimated(
    block: Block, method: Method, before: object, data: Data, history: bool, last: bool
) -> Block:
    """Return a block with its unmet demand, given the models before its first steps.

    A whole ``history`` also tells how far those are off. Only the ``last`` estimate is drawn.
    """
    trace = method.model.filter(data, take(before, np.arange(len(block.series))))
    judged = np.isfinite(block.demand.values + trace.fitted + trace.width)
    judged &= ~np.isnan(trace.y)  # the model has set the others aside
    points, out = steps_of(block.batch).where(judged), sold_out(block)[judged]
    whole = (points.sum(points.y % 1) == 0)[points.series]
    sales = Sales(points.y, trace.fitted[judged], trace.width[judged], whole)
    sales, cells = take(sales.likeliest(points, out) if history else sales, out), points.t[out]
    demand = sales.drawn(data.steps()[cells]) if last else sales.expected()
    if history:
        largest = np.full(len(block.series), -1e300)
        np.maximum.at(largest, points.series, points.y)
        most = (largest + _BEYOND * np.abs(largest))[points.series[out]] + 2 * sales.whole
        demand = np.minimum(demand, most)
    unmet = np.where(np.isnan(block.values), np.nan, 0.0)
    unmet[cells] = np.minimum(demand, method.bounds[1]) - sales.sold
    return block._replace(unmet=unmet)
