"""The morning's list: which series to look at, and why."""

import numpy as np
import pandas as pd

from ..._engine.components import traced
from ..._engine.failures import STATUS_TEXT
from ..._engine.fitted import Fitted
from ..._engine.parallel import pieces_of
from ...core._bank.step import SIGMA
from ...core._batch import Flags, Floats, Ints, Points, steps_of
from ...core._results import Status
from ...core._smoothing.truncation import OUTLIER
from ...core._stacks import take
from .watch import DRIFT, Watch, tracked, turn_of

_PIECE = 500_000  # steps whose components are held at once
_BY_CHANCE = 1e-4  # a run of zeros, or of steps with no value, that is less likely has a reason
_MUCH = 0.25  # of the sales: a smaller change is not worth a look
_ERRORS = 3.0  # usual errors of a step: nor is a smaller jump


def review(state: Fitted, watch: Watch) -> pd.DataFrame:
    """Return ``bias``, ``error`` and ``reason`` by the series' numbers, urgent ones first."""
    layout = state.layout
    parts = (np.arange(rows.start, rows.stop) for rows in pieces_of(layout.lengths, _PIECE))
    today = layout.until(layout.cutoff()).last
    table = pd.concat(_review(state, watch, series, today[series]) for series in parts)
    return table.sort_values(["urgency", "missed"], ascending=False, kind="stable").iloc[:, :3]


def _review(state: Fitted, watch: Watch, series: Ints, today: Ints) -> pd.DataFrame:
    layout, block, models = state.layout, state.read(series), take(state.models, series)
    found = traced(state, block, state.model.rewound(models), models, OUTLIER)
    steps, turn, ends = steps_of(block.batch), turn_of(layout), block.offsets[1:] - 1
    y = state.method.usable(block.demand).values
    errors = np.where(steps.rank > 0, found["fitted"] - y, np.nan)
    recent = (ends[steps.series] - steps.t < turn) & np.isfinite(errors)

    def mean(values: Floats) -> Floats:
        return steps.sum(np.where(recent, values, 0.0)) / np.maximum(steps.sum(recent), 1)

    size, missed = (
        np.maximum(mean(np.abs(y)), mean(np.abs(found["fitted"]))) + 1e-300,
        mean(np.abs(errors)),
    )
    total, squares, _ = tracked(np.where(recent, errors, np.nan), found["width"], block.offsets)

    # A fit must not hide a jump, so the level is compared with that of a turn ago at least.
    since = layout.lengths[series] - watch.fitted_on[series]
    then = np.maximum(
        ends - np.maximum(since, turn),
        block.offsets[:-1] + np.minimum(turn, layout.lengths[series] - 1),
    )
    level, moved = found["level"], watch.moved[series] * (since < turn)
    change = level[ends] - level[then]  # of which the trend may have foreseen a part
    jump = np.clip(
        change - found["trend"][then] * (ends - then), change.clip(None, 0), change.clip(0)
    )
    jump = np.where(np.abs(moved) > np.abs(jump), moved, jump)
    before = np.abs(level[ends] - jump)
    usual = np.fmin(
        np.where(found["width"][then] > 0, found["width"][then], np.nan), SIGMA * missed
    )

    silent, zeros = (
        _last_run(steps, np.isnan(block.values), today - block.last),
        _last_run(steps.where(~np.isnan(y)), y[~np.isnan(y)] == 0),
    )
    status = state.model.status(models)
    reasons = (
        (status != Status.OK, lambda i: STATUS_TEXT[Status(int(status[i]))]),
        (zeros > 0, lambda i: f"sales have stopped: none in the last {zeros[i]} steps"),
        (silent > 0, lambda i: f"no value has come for {silent[i]} steps"),
        (
            (np.abs(jump) > _MUCH * before) & (np.abs(jump) > _ERRORS * usual),
            lambda i: (
                f"the forecast has jumped {'up' if jump[i] > 0 else 'down'} "
                f"by about {abs(jump[i]):.3g} a step"
            ),
        ),
        (
            total**2 > DRIFT**2 * squares,
            lambda i: f"a run of forecasts that were too {'high' if total[i] > 0 else 'low'}",
        ),
        (
            found["outlier"][ends] & (np.abs(errors[ends]) > _MUCH * size),
            lambda i: (
                f"the last value, {y[ends[i]]:.6g}, is far from its forecast, "
                f"{found['fitted'][ends[i]]:.3g}"
            ),
        ),
    )
    texts, urgency = np.full(len(series), "", object), np.zeros(len(series))
    for rank, (flags, text) in enumerate(reasons):
        for i in np.flatnonzero(flags):
            texts[i] += "; " * bool(texts[i]) + text(i)
        urgency[flags & (urgency == 0)] = len(reasons) - rank
    columns = {"bias": mean(errors) / size, "error": missed / size, "reason": texts}
    return pd.DataFrame(columns | {"urgency": urgency, "missed": missed}, series)


def _last_run(points: Points, flags: Flags, more: Ints | int = 0) -> Ints:
    """Return the length of the run of flags that ends each series, if it is unlike the past."""
    others = np.maximum.accumulate(
        np.where(flags, points.offsets[points.series] - 1, np.arange(len(flags)))
    )
    lengths, counts = np.arange(len(flags)) - others, points.counts
    last = np.append(0, lengths)[points.offsets[1:]] * (counts > 0)
    earlier, longest = points.rank < (counts - last)[points.series], np.zeros(len(counts))
    np.maximum.at(longest, points.series, lengths * earlier)
    share, last = (points.sum(flags & earlier) + 1) / (counts - last + 2), last + more
    return last * ((share**last < _BY_CHANCE) & (last > longest) & (points.sum(~flags) > 0))
