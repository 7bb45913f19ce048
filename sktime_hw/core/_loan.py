"""What a series has borrowed from its siblings. ``_lending/`` works it out."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ._batch import Flags, Floats, Ints, Records
from ._lags import DISTANCES
from ._stacks import Record, take

CATEGORIES = 12  # of a regressor, whose effects can be lent
Names = tuple[tuple[str, bool], ...]  # of the regressors, and which are categories


class Lift(Record):
    """A factor's logarithm is ``slope * (x - centre)``, for a number or a category's flag."""

    slope: float
    doubt: float  # how far the siblings' slopes lie apart
    centre: float
    reach: float  # from the centre, beyond which the effect stays as it is


class Shapes(NamedTuple):
    """The seasons, the holidays and the regressors' effects."""

    lender: Any  # the state of a model of what the siblings have in common
    last: Ints  # that one's last step
    trust: Floats  # (series, components): how much of each of its components counts
    lifts: Records  # Lift, (series, terms)
    share: Floats  # the largest weight that any of these has

    @property
    def unit(self) -> Floats:
        """They always multiply."""
        return np.zeros(len(self.share))

    @property
    def present(self) -> Flags:
        """Which series have any."""
        return self.share > 0


class Widths(NamedTuple):
    """How wide the siblings' intervals are."""

    weight: Floats
    sizes: Floats  # (series, DISTANCES or 0): mean errors, as shares of the forecasts


class Loan(NamedTuple):
    """A row for each series."""

    shapes: Shapes
    widths: Widths
    leanings: Floats  # (series, DISTANCES, kinds of level): what the weights are multiplied by

    def take(self, rows: Ints | slice) -> "Loan":
        """Return that of some of the series."""
        return take(self, rows)


def blank_widths(n_series: int, lent: bool) -> Widths:
    """Return widths that count for nothing, with room for some if any may be ``lent``."""
    return Widths(np.zeros(n_series), np.zeros((n_series, len(DISTANCES) * lent)))


def terms_of(names: Names) -> list[tuple[int, int | None]]:
    """Return the column of each term, and its category if it has one."""
    return [
        (j, k)
        for j, (_, kind) in enumerate(names)
        for k in (range(CATEGORIES) if kind else [None])
    ]


def term_values(names: Names, x: Floats) -> Iterator[Floats]:
    """Yield the values of each term."""
    for j, k in terms_of(names):
        yield x[:, j] if k is None else np.where(np.isnan(x[:, j]), np.nan, x[:, j] == k)
