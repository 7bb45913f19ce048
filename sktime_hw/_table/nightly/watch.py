"""Which series have come to need a new fit."""

from typing import NamedTuple

import numpy as np

from ..._data import history
from ..._data.history import Block
from ..._data.keys import lots
from ..._data.layout import Layout
from ..._engine.fitted import Fitted
from ...core._batch import Ahead, Batch, Flags, Floats, Ints, steps_of
from ...core._results import Status
from ...core._stacks import take

# Each series is fitted again once in so many days, or steps if that is longer. Less follows a
# change sooner, and makes each night slower.
_DAYS, _STEPS = 28, 12
_GROWTH = 8  # a young one is too, each time that it has grown by one part in so many
FADING = 0.9  # of an error, with each later one
DRIFT = 2.5  # about three sigmas of the tracking signal, or seven large errors of one sign


class Watch(NamedTuple):
    """A row for each series."""

    fitted_on: Ints  # its length at its last fit
    errors: Floats  # their fading sum, since then
    squares: Floats  # what the square of that would be by chance
    moved: Floats  # by how much that fit changed the forecast

    @classmethod
    def of(cls, layout: Layout) -> "Watch":
        """Return that of series that have just been fitted."""
        return cls(layout.lengths, *np.zeros((3, layout.size)))

    def grown(self, layout: Layout) -> "Watch":
        """Return a copy, with the new series of a layout."""
        new = take(Watch.of(layout), slice(len(self.errors), None))
        return Watch(*(np.concatenate(pair) for pair in zip(self, new, strict=True)))


def turn_of(layout: Layout) -> int:
    """Return the steps from one fit of a series to its next."""
    return max(round(_DAYS / (layout.calendar.step_days() or 1)), _STEPS)


def tracked(errors: Floats, widths: Floats, offsets: Ints) -> tuple[Floats, Floats, Floats]:
    """Return the two sums of Trigg's tracking signal, and how far earlier ones have faded."""
    seen = np.isfinite(errors + widths)
    points = steps_of(Batch(errors, offsets)).where(seen)
    weight = FADING ** (points.counts[points.series] - 1 - points.rank)
    # No error counts as less than a usual one, or a slow seller's zeros would be a drift.
    sizes = np.maximum(np.abs(points.y), widths[seen])
    return (
        points.sum(weight * points.y),
        points.sum((weight * sizes) ** 2),
        FADING ** points.counts.astype(float),
    )


def note_errors(watch: Watch, old: Fitted, block: Block) -> None:
    """Add the errors at those steps of a block that follow the fitted ones."""
    known = block.series < old.layout.size
    series = block.series[known]
    grown = block.last[known] > old.layout.last[series]
    if not grown.any():
        return
    series = series[grown]
    news = history.read((block,), series, old.layout.last[series] + 1, block.last[known][grown])
    trace = old.model.filter(old.data(news), take(old.models, series))
    errors = trace.y - trace.fitted
    if news.sold_out is not None:
        errors[news.sold_out == 1] = errors[news.sold_out == 1].clip(0)
    errors, squares, left = tracked(errors, trace.width, news.offsets)
    watch.errors[series] = left * watch.errors[series] + errors
    watch.squares[series] = left**2 * watch.squares[series] + squares


def due(watch: Watch, old: Fitted, layout: Layout) -> Flags:
    """Flag the series whose turn has come, whose errors have drifted, or that fell back."""
    turn = turn_of(layout)
    # Each id has its own place in the turn, so that every night has as many.
    place = lots(layout.series_index())

    def turns(length: Ints) -> Floats:
        young = np.minimum(length, _GROWTH * turn)
        return np.floor(_GROWTH * np.log(young) + (length - young) / turn + place)

    flags = (turns(layout.lengths) > turns(watch.fitted_on)) | (
        watch.errors**2 > DRIFT**2 * watch.squares
    )
    flags[: old.layout.size] |= old.status >= Status.EMPTY
    return flags


def note_fits(watch: Watch, old: Fitted, new: Fitted, series: Ints) -> None:
    """Start anew with some series that have been fitted again."""
    watch.fitted_on[series] = new.layout.lengths[series]
    watch.errors[series] = watch.squares[series] = watch.moved[series] = 0.0
    if len(series := series[series < old.layout.size]):
        watch.moved[series] = _coming(new, new, series) - _coming(old, new, series)


def _coming(state: Fitted, new: Fitted, series: Ints) -> Floats:
    """Return the mean forecast of the season after ``new`` ends, with X as it last was."""
    last, steps = new.layout.last[series], np.arange(1, max(state.method.sp, 4) + 1)
    behind = last - state.layout.last[series]
    ahead = Ahead(behind[:, None] + steps, last - behind, state.clock.take(series))
    if state.layout.exogenous.names:
        x = np.tile(new.x_at(series, last), 2)[:, None].repeat(len(steps), axis=1)
        ahead = ahead._replace(x=x)
    return np.nan_to_num(
        state.model.predict(take(state.models, series), ahead).mean.mean(axis=1)
    )
