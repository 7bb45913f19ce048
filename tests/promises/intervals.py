"""Intervals and totals hold what they say."""

import numpy as np

from .. import reference
from ..engine.test_totals import kinds
from ..helpers import dated
from .tools import SERIES, fitted

SHAPE, HORIZON = (528, 2 * SERIES), 28
WEEK = np.resize([1, 1.1, 1, 1.2, 1.5, 0.7, 0.6], SHAPE[0])[:, None]
NOISES = {
    "normal": lambda rng: 100 * WEEK + rng.normal(0, 5, SHAPE),
    "heavy": lambda rng: 100 * WEEK + 3 * rng.standard_t(3, SHAPE),
    "skewed": lambda rng: 100 * WEEK * rng.lognormal(0, 0.5, SHAPE),
    "negative": lambda rng: 10 * WEEK - 20 + rng.normal(0, 5, SHAPE),
    "walk": lambda rng: 1000 + rng.normal(0, 5, (528, 8 * SERIES)).cumsum(axis=0),
}


def share_under(rng, noise, alpha):
    values = NOISES[noise](rng)
    quantiles = fitted(dated(values[:-HORIZON])).predict_quantiles(HORIZON, alpha=alpha)
    under = values[-HORIZON:, :, None] <= quantiles.to_numpy().reshape(HORIZON, -1, len(alpha))
    return under.mean(axis=0).T


def cover_of_80_percent(rng, noise):
    lower, upper = share_under(rng, noise, [0.1, 0.9])
    return upper - lower


def share_in_a_tail_of_95_percent(rng, noise, tail):
    lower, upper = share_under(rng, noise, [0.025, 0.975])
    return lower if tail == "lower" else 1 - upper


def totals_under_their_top_quantile(rng, kind, first):
    y = dated(kinds(314, 6 * SERIES, rng)[kind])
    upper = fitted(y[:300]).predict_total(range(first, 15))["upper_90"]
    return y[299 + first :].sum() <= upper


def widening_by_outliers(rng):
    """Those that go both ways are faults, and no spikes of demand."""
    made = (
        reference.simulate(rng, 400, 12, 0.3, 0.01, 0.2, 0.02, "mul", True)
        for _ in range(SERIES)
    )
    clean = np.column_stack(list(made))
    dirty = clean * np.where(
        rng.random(clean.shape) < 0.05, rng.choice([0.3, 4], clean.shape), 1
    )
    bounds = (fitted(dated(y, "MS")).predict_interval(12, coverage=0.8) for y in (clean, dirty))
    clean, dirty = (np.diff(one)[:, ::2].mean(axis=0) for one in bounds)
    return dirty / clean > 4 / 3


def spread_of_sparse_demand(rng, rate):
    y = dated(4 * rng.poisson(rate, (400, SERIES)))
    return np.sqrt(fitted(y).predict_var([1]).to_numpy()[0]) / y.std().to_numpy()
