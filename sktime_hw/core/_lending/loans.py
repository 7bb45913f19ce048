"""From fitted siblings to a loan for each series that needs one.

Each group's siblings give one series of their mean shape. A model of seasons and holidays is
fitted to that, and goes to each young series, with how far to trust it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._auto import Auto
from .._bank.candidates import LEVELS, leanings
from .._batch import Ahead, Batch, Data, Flags, Floats, Ints, steps_of
from .._effects.sample import SHUT
from .._lags import DISTANCES, observations
from .._loan import Lift, Loan, blank_widths
from .._methods.base import Method
from .._model import Nested
from .._stacks import put, take
from .._survey import finite, survey
from .common import Common
from .lifts import Seen, effect_of, lifts_for, seen_of, slopes_of, usual_x
from .shapes import commons_of, lend_shapes
from .widths import errors_of, widths_for
from .youth import longest_of, on_sale, youth

_VALUES = 24  # its own, at which a series heeds by half how its siblings are smoothed
_UNUSED = 1e-4  # the share of a kind of level that no sibling has
_ASKED = 12  # siblings of a group, for their errors. Each takes as long as its interval

Fit = Callable[[Method, Data], Any]


class Series(NamedTuple):
    """Some series, and the models of those that lend."""

    data: Data
    groups: Ints
    models: Any = None

    @property
    def ends(self) -> Ahead:
        """Where they end, with no steps yet."""
        last = self.data.first + self.data.batch.lengths - 1
        return Ahead(np.zeros((len(last), 0), np.int64), last, self.data.clock)


class _Read(NamedTuple):
    """Those on the local clock, from their first sale on."""

    data: Data
    lengths: Floats
    sizes: Floats  # the mean value; 0 where effects cannot multiply
    x: Seen


class _Family(NamedTuple):
    """The young series of a group, by their rows in the loan, and their lenders."""

    young: Ints
    siblings: Ints


def least_length(longest: Floats | Ints, method: Auto) -> Floats:
    """Return the length that a lender needs, given that of its group's longest series."""
    return np.minimum(longest_of(method.seasons), 0.8 * longest)


def loans(method: Auto, askers: Series, lenders: Series, fit: Fit) -> tuple[Ints, Loan]:
    """Return which of the askers borrow anything, and what."""
    own, theirs, names = (
        _read(method, askers.data),
        _read(method, lenders.data),
        method.regressors,
    )
    slopes = theirs.x.mean  # which has no columns without regressors
    if names:
        slopes = slopes_of(
            method.model, lenders.models, lenders.ends, theirs.sizes + 1e-100, theirs.x, names
        )
    (young, lifted), lifts = (
        np.zeros((2, len(own.sizes))),
        np.zeros(own.x.mean.shape, Lift.dtype),
    )
    siblings_in, groups = _rows_by_group(lenders.groups, theirs.sizes > 0), []
    for group, rows in _rows_by_group(askers.groups, own.sizes > 0).items():
        if (siblings := siblings_in.get(group)) is None:
            continue
        lengths = theirs.lengths[siblings]
        siblings = siblings[lengths >= least_length(lengths.max(), method)]
        young[rows] = youth(
            own.lengths[rows], np.median(theirs.lengths[siblings]), method.seasons
        )
        if names:
            lifts[rows], lifted[rows] = lifts_for(
                take(own.x, rows), take(theirs.x, siblings), slopes[siblings], names
            )
        if young[rows].any():
            groups.append((rows[young[rows] > 0], siblings))

    rows = np.flatnonzero(young + lifted)
    shapes, widths = method.effects["borrowed"].blank(len(rows)), blank_widths(len(rows), True)
    shapes.lifts[:], shapes.share[:] = lifts[rows], lifted[rows]
    loan = Loan(shapes, widths, np.ones((len(rows), len(DISTANCES), LEVELS)))
    if families := [
        _Family(rows.searchsorted(members), siblings) for members, siblings in groups
    ]:
        factor = np.exp(effect_of(theirs.data, slopes, theirs.x, names))
        values = np.where(factor < SHUT, np.nan, theirs.data.batch.values.clip(0) / factor)
        plain = theirs.data._replace(batch=Batch(values, theirs.data.batch.offsets), x=None)
        commons, means = commons_of(method, plain, [one.siblings for one in families])
        which = np.full(len(rows), -1)
        for k, family in enumerate(families):
            which[family.young] = k
        found = lend_shapes(
            method, shapes, own.data.take(rows), young[rows], which, commons, means, fit
        )
        weights = young[rows] * found.likeness
        _lend_habits(
            method,
            loan,
            lenders,
            theirs.x,
            families,
            commons,
            own.lengths[rows],
            weights,
            found.noise,
        )
    usable = np.flatnonzero(_leaves_a_sale(method, loan, own.data.take(rows)))
    return rows[usable], loan.take(usable)


def _leaves_a_sale(method: Auto, loan: Loan, data: Data) -> Flags:
    """A series that has sold only while its siblings were shut has nothing to scale them by."""
    steps = steps_of(data.batch)
    factor = np.exp(method.effects["borrowed"].at(loan.shapes, data.times()))
    return steps.sum((steps.y > 0) & (factor >= SHUT)) > 0


def _lend_habits(
    method: Auto, loan: Loan, lenders: Series, x: Seen, families: list[_Family],
    commons: list[Common], lengths: Floats, weights: Floats, noise: Floats,
) -> None:  # fmt: skip
    """Write how the siblings' levels are smoothed, and how large their errors are."""
    asked = np.sort(np.concatenate([one.siblings[:_ASKED] for one in families]))
    usual = usual_x(take(x, asked), method.regressors) if method.regressors else None
    data, models, bank = lenders.data.take(asked), take(lenders.models, asked), lenders.models
    errors = errors_of(method, data, models, lenders.ends.take(asked), usual)
    while isinstance(bank, Nested):
        bank = bank.inner
    for shared, (at, siblings) in zip(commons, families, strict=True):
        shares = leanings(bank.members[siblings], bank.weights[siblings], method.seasons)
        say = weights[at] / (1 + (lengths[at] / _VALUES) ** 2)
        loan.leanings[at] = (shares + _UNUSED) ** say[:, None, None]
        sizes = errors[asked.searchsorted(siblings[:_ASKED])]
        put(loan.widths, at, widths_for(sizes, shared, lengths[at], weights[at], noise[at]))


def _read(method: Auto, data: Data) -> _Read:
    data = method.on_the_clock(data)
    data = data._replace(batch=on_sale(finite(data.batch)))
    facts, points = survey(data.batch, 1), observations(data.batch)
    sizes = points.sum(points.y) / points.counts.clip(1) * (~facts.negative | facts.positive)
    return _Read(
        data, facts.observations.astype(float), sizes.clip(0), seen_of(data, method.regressors)
    )


def _rows_by_group(groups: Ints, able: Flags) -> dict[int, Ints]:
    rows = np.flatnonzero(able)[np.argsort(groups[able], kind="stable")]
    names, starts = np.unique(groups[rows], return_index=True)
    return dict(zip(names.tolist(), np.split(rows, starts[1:]), strict=False))
