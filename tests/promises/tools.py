"""What the scenarios share. Each takes a random generator, and scores each series."""

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters

from ..helpers import SHAPES, WEEK, dated

SERIES = 200


def copies(rng, truth, noise=0.04, count=SERIES):
    """Return noisy copies of one series, as columns."""
    values = truth.to_numpy()[:, None] * rng.lognormal(0, noise, (len(truth), count))
    return pd.DataFrame(values, truth.index)


def shops(rng, shape, length=None, noise=0.06):
    """Return copies of a usual season, and its future."""
    freq, usual, season, horizon = SHAPES[shape]
    truth = dated(np.resize(season, (length or usual) + horizon), freq)
    return copies(rng, truth[:-horizon], noise), truth[-horizon:]


def week(days):
    return pd.Series(WEEK[days.day_of_week], days)


def fitted(y, X=None, **settings):
    return AutoHoltWinters(**settings).fit(y, X)


def forecasts(y, horizon, X=None, **settings):
    return fitted(y, X, **settings).predict(horizon, X).to_numpy()


def misses(forecast, truth):
    """Return the relative errors, as (steps, series)."""
    truth = np.asarray(truth, float)
    return np.abs(np.asarray(forecast) / (truth[:, None] if truth.ndim == 1 else truth) - 1)


def ahead(rng, truth, horizon, noise=0.04, X=None, **settings):
    """Return the relative errors over the end of a truth, from noisy copies of the rest."""
    y = copies(rng, truth[:-horizon], noise)
    return misses(forecasts(y, horizon, X, **settings), truth[-horizon:])


def found(model, key, name, column):
    """Return what each series says of one row of a table, or NaN if it has no such row."""
    table = model.get_fitted_params()[key]
    rows = table[table.index.get_level_values(-1) == name]
    return rows[column].droplevel(-1).reindex(range(SERIES)).to_numpy()
