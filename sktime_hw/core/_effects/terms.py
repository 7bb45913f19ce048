"""What a regression is given: some values of each series, and the terms on offer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._batch import Array, Flags, Floats, Ints
from .._compile import helper, pasted

Places = NDArray[np.uint32]  # as an index, a number with a sign would be checked at each use


class Cases(NamedTuple):
    """The values that are to be explained, in units of their series' size."""

    y: Floats
    base: Floats  # what each would be about, with no effect
    weight: Floats
    row: Ints  # of the terms; ascending within a series
    place: Ints  # in the season
    fold: Ints
    offsets: Ints
    may_multiply: Flags  # one a series
    may_add: Flags


class Terms(NamedTuple):
    """Sparse columns, each of a size near 1.

    The first ones are ``named``, and always fitted. The rest are guesses, of which a series
    picks a few.
    """

    starts: Ints
    rows: Places
    values: Floats
    bars: Floats  # see ``trust``
    signs: Floats  # that a coefficient must have, or 0
    named: int
    unseen: float = 1.0  # how many times a first look may understate the evidence for a guess

    @classmethod
    def dense(
        cls,
        columns: Sequence[Array] | Array,
        bar: float,
        signs: Sequence[float] | Array | float = 0.0,
    ) -> "Terms":
        """Take named terms that have a value in each row."""
        values = np.require(columns, float, ["C", "W"])
        count, rows = values.shape
        starts, each = rows * np.arange(count + 1), np.ones(count)
        return cls(
            starts,
            np.tile(np.arange(rows, dtype=np.uint32), count),
            values.ravel(),
            bar * each,
            each * signs,
            count,
        )


@pasted
def entries(terms: Terms, j: int, rows: Ints) -> tuple[Places, Floats]:
    """Return the rows and values of term ``j`` between the first and the last of some rows."""
    first = _search(terms.rows, terms.starts[j], terms.starts[j + 1], rows[0])
    end = _search(terms.rows, first, terms.starts[j + 1], rows[-1] + 1)
    return terms.rows[first:end], terms.values[first:end]


@helper
def _search(rows: Places, low: int, high: int, row: int) -> int:
    if low < high and not rows[low] < row <= rows[high - 1]:
        return low if row <= rows[low] else high
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rows[middle] < row else (low, middle)
    return low
