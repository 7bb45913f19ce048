"""The arrays that a series is regressed in, and how terms enter and leave them."""

import math
from typing import NamedTuple

import numpy as np

from .._batch import Floats, Ints
from .._compile import helper, inlined
from .._vectors import dot
from .shrinking import ADDED, BAR, FIRST, MOST_DOWN, MOST_UP, MULTIPLIED, SIGN, TIME
from .terms import Places, Terms, entries

_CROWDING = 12.0  # a bar rises by so much if there are as many terms as cases


class Series(NamedTuple):
    """The cases of one series, and what holds for all of them."""

    y: Floats
    base: Floats
    weight: Floats
    rows: Ints
    place: Ints
    fold: Ints
    picks: Ints  # the term in each column, from FIRST on
    places: int
    reach: int
    freedom: float
    shift: float
    counted: float  # from 0 to 1: how far its zeros make it Poisson's regression
    may_multiply: bool
    may_add: bool


class Work(NamedTuple):
    """The arrays that each series is fitted in. Those by case have one more, of no weight."""

    table: Floats  # (cases, columns)
    rest: Floats  # the same without the background
    sums: Floats  # (places, columns + 1)
    grams: Floats  # (FOLDS + 1, columns, columns)
    facts: Floats  # (FACTS, columns)
    counts: Floats  # the cases that each column rests on
    fits: Floats  # (3, columns): the coefficients of each form, and the last ones of the first
    residuals: Floats  # (2 forms, cases)
    effect: Floats  # of the terms that multiply
    expected: Floats  # the value, by those and the base alone
    said: Floats  # the logarithm of the value over that
    exposure: Floats  # how much a case tells
    robust: Floats  # how far it is no outlier
    weight: Floats
    spare: Floats
    case: Places  # of each row of the terms
    passes: Floats  # one a term
    hopeful: Ints
    folds: Floats  # (3, FOLDS)


@helper
def take_in_named(s: Series, terms: Terms, m: int, w: Work) -> int:
    """Return the number of columns. No case of these terms is an outlier as yet."""
    first = m
    for j in range(terms.named):
        m += take_in(s, terms, j, m, w)
    for j in range(first, m):
        w.facts[BAR, j] += _CROWDING * (m - first) / s.freedom
        for t in range(len(s.y)):
            w.robust[t] = 1.0 if w.table[t, j] else w.robust[t]
    return m


@helper
def take_in(s: Series, terms: Terms, j: int, m: int, w: Work) -> int:
    """Make a term column ``m`` of the table; return 0 if the series has no value of it."""
    (rows, values), total, squares = entries(terms, j, s.rows), 0.0, 0.0
    for t in range(len(s.rows)):
        w.table[t, m] = 0.0
    for at in range(len(rows)):
        t, x = w.case[rows[at]], values[at]
        if t < len(s.rows):
            w.table[t, m], total, squares = x, total + abs(x), squares + x * x
    s.picks[m - FIRST], w.counts[m] = j, total * total / (squares + 1e-300)
    w.facts[BAR, m], w.facts[SIGN, m] = terms.bars[j], terms.signs[j]
    w.facts[MOST_DOWN, m] = w.facts[MOST_UP, m] = np.inf
    w.fits[MULTIPLIED, m] = w.fits[ADDED, m] = 0.0
    return int(squares > 0)


@helper
def add_up(s: Series, terms: Terms, fit: Floats, w: Work, out: Floats) -> float:
    """Write the sum of the terms' effects; return how far it lies from ``w.effect``."""
    for t in range(len(s.rows)):
        out[t] = 0.0
    for k in range(len(fit)):
        add(terms, s.picks[k], fit[k], s.rows, w.case, out)
    farthest = 0.0
    for t in range(len(s.rows)):
        farthest = max(farthest, abs(out[t] - w.effect[t]))
    return farthest


@inlined
def add(terms: Terms, j: int, size: float, rows: Ints, case: Places, out: Floats) -> None:
    """Add so much of a term to each case."""
    own, values = entries(terms, j, rows)
    for at in range(len(own) if size else 0):
        out[case[own[at]]] += size * values[at]


@helper
def subtract(table: Floats, m: int, y: int, fit: Floats, out: Floats) -> None:
    """Write column ``y`` less what the terms explain of it."""
    for t in range(len(out)):
        out[t] = table[t, y] - dot(fit[TIME:m], table[t, TIME:])


@inlined
def damping(rise: float) -> float:
    """Return the share to take of a step of Newton's, which overshoots where sales are rare."""
    return math.log1p(rise) / rise if rise > 1e-9 else 1.0
