"""From siblings to a model of their mean shape, and from that to each young series."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from .._auto import Auto
from .._batch import Ahead, Batch, Data, Floats, Ints, offsets_of, steps_of
from .._effects.borrowed import Borrowed, logs_of
from .._effects.sample import SHUT
from .._loan import Shapes
from .._methods.base import Method
from .._stacks import put, take
from .common import Common, common, span_of
from .youth import Evidence, evidence, longest_of


def commons_of(method: Auto, data: Data, groups: list[Ints]) -> tuple[list[Common], Data]:
    """Line each group's siblings up by their steps; also return their shapes as a batch."""
    (values, offsets), ends = data.batch, data.first + data.batch.lengths
    commons, firsts = [], []
    for rows in groups:
        steps = np.arange(
            max(ends[rows].max() - span_of(method.seasons), data.first[rows].min()),
            ends[rows].max(),
        )
        inside = (steps >= data.first[rows, None]) & (steps < ends[rows, None])
        cells = (offsets[rows] - data.first[rows])[:, None] + steps
        commons.append(
            common(np.where(inside, values[cells * inside], np.nan), steps, method.seasons)
        )
        firsts.append(steps[0])
    shapes = [one.shape for one in commons]
    batch = Batch(np.concatenate(shapes), offsets_of(np.array([len(one) for one in shapes])))
    return commons, Data(
        batch,
        np.array(firsts),
        data.clock and data.clock.take(np.array([rows[0] for rows in groups])),
    )


def lend_shapes(
    method: Auto, out: Shapes, data: Data, young: Floats, which: Ints,
    commons: list[Common], shapes: Data, fit: Callable[[Method, Data], Any],
) -> Evidence:  # fmt: skip
    """Write the seasons and holidays of group ``which``; return how well they fit."""
    borrowed, lender = cast(Borrowed, method.effects["borrowed"]), method.lender
    models, last = fit(lender, shapes), shapes.first + shapes.batch.lengths - 1
    trust = np.zeros((len(commons), len(borrowed.components)))
    turn = np.arange(1, round(max(longest_of(method.seasons), 366 / (method.days or 366))) + 1)
    turn = turn[:: max(int(1 / (method.days or 1)), 1)]  # a step a day shows any holiday
    split = lender.model.split(models, Ahead(np.tile(turn, (len(last), 1)), last, shapes.clock))
    for name, logs in logs_of(split, np.ones(1)).items():
        trust[:, borrowed.components.index(name)] = logs.any(axis=1)
    for k, one in enumerate(commons):
        for period, agreement in one.agreement.items():
            trust[k, borrowed.components.index(method.seasons.column(period))] = agreement
    trust *= (lender.model.status(models) == 0)[:, None]

    at = np.flatnonzero(which >= 0)
    put(out.lender, at, take(models, which[at]))
    out.last[at], out.trust[at] = last[which[at]], trust[which[at]]
    times, steps = data.times(), steps_of(data.batch)
    dated = sum(borrowed.by_the_date(out, times).values(), np.zeros(len(steps.y)))
    lift = np.exp(borrowed.at(out._replace(trust=0 * out.trust), times))
    seen = ~np.isnan(steps.y) & (lift >= SHUT)
    found = evidence(steps._replace(y=steps.y.clip(0) / lift).where(seen), np.exp(dated[seen]))
    out.trust[:] *= (young * found.likeness)[:, None]
    out.share[:] = np.maximum(out.share, out.trust.max(axis=1))
    return found
