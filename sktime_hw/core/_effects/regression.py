"""The one robust regression, which fits the terms of every effect to each series.

It fits two forms side by side, beside a season and a level that drifts::

    log y = level + season + terms @ coefficients    (they multiply)
        y = level + season + terms @ coefficients    (they add)

Each round gives less weight to the outliers of the last, and takes in new guesses.
"""

from typing import NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints
from .._compile import ZERO, helper, kernel
from .background import take_out
from .forms import adds_better, respond, reweigh
from .guesses import guess
from .shrinking import (
    ADDED,
    DISAGREEMENT,
    FACTS,
    FIRST,
    LAGGED,
    MULTIPLIED,
    TIME,
    multiply,
    solve,
)
from .terms import Cases, Terms
from .trust import FOLDS, jackknife
from .units import shift_for
from .work import Series, Work, add_up, damping, subtract, take_in_named

_ROUNDS = 3, 8  # the fewest and the most. More take longer, and hardly change the coefficients


class Fit(NamedTuple):
    """A row for each series."""

    terms: Ints  # (series, slots): those that it took in
    coefficients: Floats
    adds: Flags
    misfit: Floats  # the sum of the absolute residuals
    effect: Floats  # one a case

    def by_term(self, count: int) -> Floats:
        """Return the coefficients as (series, terms)."""
        table, (series, slot) = np.zeros((len(self.adds), count)), self.coefficients.nonzero()
        table[series, self.terms[series, slot]] = self.coefficients[series, slot]
        return table


def regress(cases: Cases, terms: Terms, places: Ints, reach: int, guesses: int = 0) -> Fit:
    """Fit each series, with at most so many guesses.

    ``places`` is the length of its season. Its level is the mean of ``reach`` cases on either
    side.
    """
    size, slots, n = len(places), terms.named + guesses, np.diff(cases.offsets).max() + 1
    m, rows = FIRST + slots, max(cases.row.max(initial=0), int(terms.rows.max(initial=0))) + 1
    m += -m % 4  # see ``multiply``
    z, count = np.zeros, len(terms.bars)
    work = Work(
        np.empty((n, m)), z((n, m)), z((places.max(), m + 1)), z((FOLDS + 1, m, m)),
        z((FACTS, m)), z(m), z((3, m)), z((2, n)), z(n), z(n), z(n), z(n), z(n), z(n), z(n),
        np.full(rows, n - 1, np.uint32), z(count), z(count, np.int64), z((3, FOLDS)),
    )  # fmt: skip
    shape = size, slots
    fit = Fit(z(shape, np.int64), z(shape), z(size, bool), z(size), z(len(cases.y)))
    _regress(cases, terms, places, reach, work, fit)
    return fit


@kernel
def _regress(cases: Cases, terms: Terms, places: Ints, reach: int, w: Work, fit: Fit) -> None:
    for i in range(len(places)):
        first, end, zeros = cases.offsets[i], cases.offsets[i + 1], 0.0
        n, own, multiplies = end - first, slice(first, end), cases.may_multiply[i]
        freedom = (n - places[i]) * (1 - 1 / (2 * reach + 1)) - 1.0
        if freedom <= 1:
            continue
        for t in range(n):
            w.case[cases.row[first + t]], w.table[t, TIME] = t, t / n
            w.robust[t], w.effect[t], zeros = 1.0, 0.0, zeros + (cases.y[first + t] == 0) / n
        shift = shift_for(zeros)
        s = Series(
            cases.y[own], cases.base[own], cases.weight[own], cases.row[own], cases.place[own],
            cases.fold[own], fit.terms[i], places[i], reach, freedom, shift,
            multiplies * shift / (1 + shift), multiplies, cases.may_add[i],
        )  # fmt: skip
        m, form = _rounds(s, terms, w)
        add_up(s, terms, w.fits[form, FIRST:m], w, w.spare)
        for j in range(FIRST, m):
            fit.coefficients[i, j - FIRST] = w.fits[form, j]
        fit.adds[i] = form == ADDED
        for t in range(n):
            fit.effect[first + t], w.case[s.rows[t]] = w.spare[t], len(w.spare) - 1
            fit.misfit[i] += abs(w.residuals[form, t])


@helper
def _rounds(s: Series, terms: Terms, w: Work) -> tuple[int, int]:
    """Fit until nothing changes; return the number of columns, and the better form."""
    m, form, rho = ZERO + FIRST, ZERO + (not s.may_multiply), 0.0
    fits, last = w.fits[MULTIPLIED], w.fits[-1]
    w.fits[MULTIPLIED, TIME] = w.fits[ADDED, TIME] = 0.0
    # The first guesses come before the named terms, which would otherwise half explain them.
    guessing = terms.named < len(s.picks)
    settled = _ROUNDS[0] - 1 + guessing
    if not guessing:
        m = take_in_named(s, terms, m, w)
    for turn in range(_ROUNDS[1]):
        for j in range(m):
            last[j] = fits[j]
        form, noise = _fit(s, m, form, rho, turn > 0, w)
        moved, before = s.counted * add_up(s, terms, fits[FIRST:m], w, w.spare), m
        if guessing and 0 < turn < settled:
            m = guess(s, terms, m, form, noise, rho, w)
        elif (m == FIRST and not guessing) or (turn >= settled and moved < 0.1):
            break
        for j in range(FIRST, before):
            fits[j] = last[j] + (fits[j] - last[j]) * damping(moved)
        add_up(s, terms, fits[FIRST:m], w, w.effect)
        rho = reweigh(s, w.residuals[form], m, w)
        # Where many guesses passed, they may have hidden more.
        settled = min(max(settled, (turn + 2) * (m > before + 2)), _ROUNDS[1] - 1)
        if guessing and turn == 1:
            m = take_in_named(s, terms, m, w)
            if m == FIRST:
                break
    return m, form


@helper
def _fit(s: Series, m: int, form: int, rho: float, again: bool, w: Work) -> tuple[int, float]:
    """Fit the forms that are allowed; return the better one, and the variance it leaves."""
    weight, grams, noises = w.weight[: len(s.y)], w.grams[:FOLDS], w.folds[2]
    respond(s, form, w)
    take_out(w.table, m, weight, s.place, s.reach, w.sums[: s.places], w.rest)
    multiply(w.rest, m, weight, s.fold, grams, w.facts[LAGGED])
    both = s.may_multiply and s.may_add and m > FIRST
    for one in range(0 if both else form, 2 if both else form + 1):
        _doubt(m, one, again, w)
        counted = s.counted * (one == MULTIPLIED)
        noises[one] = solve(
            grams, m, one, w.facts, s.freedom, rho, counted, w.grams[FOLDS], w.fits[one]
        )
        subtract(w.rest, m, one, w.fits[one], w.residuals[one, : len(s.y)])
    form = ZERO + adds_better(s, w) if both else form
    return form, noises[form]


@helper
def _doubt(m: int, y: int, again: bool, w: Work) -> None:
    """Write how far the folds disagree on each term, given the last fit."""
    for j in range(FIRST, m):
        for k in range(FOLDS):
            row = w.grams[k, j]
            w.folds[0, k], w.folds[1, k] = row[y], row[j]
            for other in range(TIME, m):
                w.folds[0, k] -= w.fits[y, other] * row[other]
        w.facts[DISAGREEMENT, j] = again * jackknife(w.folds[0], w.folds[1])
