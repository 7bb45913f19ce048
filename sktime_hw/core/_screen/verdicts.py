"""Give each zero its reason, by what ``learn`` found out about the series.

A zero's *surprise* is minus the logarithm of its chance, and that of a run of zeros
is the sum. A run that is too surprising is a stock-out, or, if it has not ended, a
product that is discontinued.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._batch import Array, Data, Flags, Floats, Ints, Records, offsets_of
from .._compile import helper, kernel, shared
from .._stacks import Record

# The surprise at which a product is as likely discontinued as not. Less drops a dead
# product sooner, and cuts the forecast of more slow sellers that are alive.
_EVEN = 3.5
_STEPS = 3  # one zero is a freak however surprising, so even odds take this many
_ENDS = 1.0  # an end counts as one more pause seen. Less expects more dead products back
_REVIVAL = 1e-4  # the least chance that sales resume
# The judgement is made anew once sales or zeros have grown by this factor. Less keeps
# an update closer to a fresh fit, and reads the whole history more often.
_GROWTH = 1.25

CLOSED_PLACE = -1.0  # stands for the surprise of a place in the season that never sells


class Reason(IntEnum):
    """Why a zero is kept from the models."""

    NONE = 0
    BEFORE_LAUNCH = 1
    CLOSED = 2
    STOCK_OUT = 3
    DISCONTINUED = 4


REASONS = {reason.name.lower(): reason for reason in list(Reason)[1:]}  # as users see them


class Sales(Record):
    """What was learned of a series' sales, and then where the screen stands."""

    bar: float  # the surprise that chance does not reach; 0 screens nothing
    launched: bool  # the zeros before the first sale are no data
    returns: bool  # a negative value does not end a run of zeros
    known_sales: int
    known_zeros: int
    pauses: int  # the stock-outs that the fit saw end
    paused: int  # their steps
    sales: int  # values other than zero
    zeros: int  # those left to chance, in runs that have ended
    screened: bool  # whether any zero was screened
    length: int  # of the present run
    surprise: float


class Screen(NamedTuple):
    """What is known of the zeros of each series."""

    series: Records  # Sales
    surprise: Floats  # of a zero, (series, places); a step's place is its number modulo places

    def rewind(self, rows: Ints | slice) -> None:
        """Put some of the series back before their first step."""
        for name in ("sales", "zeros", "screened", "length", "surprise"):
            self.series[name][rows] = 0

    def selling(self) -> Floats:
        """Return the chance that each series is not discontinued."""
        return _selling(*(self.series[name] for name in ("surprise", "length", "known_sales")))

    def resumed(self, steps: Ints) -> Floats:
        """Return the chance that a run of zeros is a pause like earlier ones, and over."""
        names = "pauses", "paused", "length", "bar", "surprise"
        pauses, paused, length, bar, surprise = (self.series[k][:, None] for k in names)
        # Shorter pauses went unseen, so only the steps beyond that tell how long they last.
        unseen = length * np.minimum(bar / (surprise + 1e-9), 1)
        paused, length = np.maximum(paused - pauses * unseen, pauses), length - unseen
        lasts = (paused + 1) / (paused + 1 + steps.clip(0) + length)
        so_far = ((paused + 1) / (paused + 1 + length)) ** pauses
        return pauses * (so_far - lasts**pauses) / (pauses * so_far + _ENDS)

    def closed(self, steps: Ints) -> Flags:
        """Flag the steps, a row for each series, that fall on a closed place."""
        places = steps % self.surprise.shape[1]
        return np.take_along_axis(self.surprise, places, axis=1) == CLOSED_PLACE


class Verdicts(NamedTuple):
    """What the screen made of a batch."""

    reasons: Array  # a Reason for each step
    selling: Floats  # the chance, before each step, that sales go on
    outdated: Flags  # which series must be judged anew, from their whole history


def classify_zeros(data: Data, screen: Screen) -> Verdicts:
    """Move the screen through the data, from where it stands."""
    (values, offsets), series = data.batch, screen.series
    verdicts = Verdicts(
        np.zeros(len(values), np.int8), np.ones(len(values)), np.zeros(len(series), bool)
    )
    some = series["screened"] | (series["length"] > 0)
    if some.any() or (values == 0).any():
        _classify(values, offsets, data.first, screen, verdicts)
    else:  # most data, which then need no compiling
        seen = offsets_of(~np.isnan(values))[offsets]
        series["sales"] += (seen[1:] - seen[:-1]) * (series["bar"] > 0)
    some = series["screened"] | (series["known_zeros"] > 0) | (series["known_sales"] == 0)
    verdicts.outdated[some & (series["sales"] > _GROWTH * series["known_sales"])] = True
    verdicts.outdated[series["zeros"] > _GROWTH * series["known_zeros"] + 2] = True
    return verdicts


@shared
def _doubted(surprise: Array | float, sales: Array | int) -> Array:
    """Allow for a rate of sales that is known from so few of them."""
    return sales * np.log1p(surprise / np.maximum(sales, 1))


@shared
def _selling(surprise: Floats, length: Ints, sales: Ints) -> Floats:
    evidence = np.minimum(_doubted(surprise, sales), _EVEN * (length / _STEPS) ** 2)
    odds = np.expm1(np.minimum(evidence, 50.0)) * np.exp(-_EVEN)
    return np.maximum(1 / (1 + odds), _REVIVAL)


@kernel
def _classify(
    values: Floats, offsets: Ints, first: Ints, screen: Screen, out: Verdicts
) -> None:
    for i in range(len(first)):
        series, surprises = screen.series[i], screen.surprise[i]
        if series.bar == 0:
            continue
        start, end = offsets[i], offsets[i + 1]
        # Zeros that the models took in an earlier call may turn out to be no chance.
        taken = series.length > 0 and not _too_long(series)
        for t in range(start, end):
            surprise = surprises[(first[i] + t - offsets[i]) % len(surprises)]
            waiting = series.launched and series.sales == 0
            if surprise == CLOSED_PLACE or (waiting and not abs(values[t]) > 0):
                out.selling[t] = 0.0
            elif series.length > 0:
                out.selling[t] = _selling(series.surprise, series.length, series.known_sales)

            if values[t] > 0 or (values[t] < 0 and not (series.returns and series.length > 0)):
                out.outdated[i] |= surprise == CLOSED_PLACE
                if _too_long(series):
                    _mark(values[start:t], out.reasons[start:t], Reason.STOCK_OUT.value)
                else:
                    series.zeros += series.length
                series.sales += 1
                series.length, series.surprise = 0, 0.0
                start, taken = t + 1, False
            elif values[t] == 0 and out.selling[t] == 0:
                out.reasons[t] = Reason.BEFORE_LAUNCH.value if waiting else Reason.CLOSED.value
                series.screened = True
            elif values[t] == 0:
                series.length += 1
                series.surprise += surprise
                series.screened |= _too_long(series)
                out.outdated[i] |= taken and _too_long(series)
        if _too_long(series):
            _mark(values[start:end], out.reasons[start:end], Reason.DISCONTINUED.value)


@helper
def _too_long(series: Sales) -> bool:
    return series.length > 0 and bool(
        _doubted(series.surprise, series.known_sales) > series.bar
    )


@helper
def _mark(values: Floats, reasons: Array, reason: int) -> None:
    for t in range(len(values)):
        if values[t] <= 0 and reasons[t] == 0:
            reasons[t] = reason
