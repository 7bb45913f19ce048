"""Young series that borrow, and shops that join a sum."""

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters, forecast_table

from ..helpers import SHAPES, YEAR, dated
from .tools import SERIES, copies, fitted, misses, week

SIBLINGS = 50  # so many that no young series is asked to lend


def family(rng, young, shape="months", length=None):
    """Return a model of old shops of many sizes and of young ones, and the truth ahead."""
    freq, usual, season, horizon = SHAPES[shape]
    truth = dated(np.resize(season, (length or usual) + horizon), freq)
    y = copies(rng, truth[:-horizon], 0.05, SERIES + SIBLINGS)
    y.iloc[:, SERIES:] *= 2.0 ** (np.arange(SIBLINGS) % 12)
    y.iloc[:-young, :SERIES] = np.nan
    return fitted(y.unstack().dropna().to_frame(), borrow=True), truth[-horizon:]


def of_the_young(result):
    return result.to_numpy().reshape(SERIES + SIBLINGS, -1)[:SERIES].T


def a_young_series(rng, shape, young):
    model, future = family(rng, young, shape)
    return misses(of_the_young(model.predict(len(future))), future).mean(axis=0)


def a_series_that_grows_out_of_its_loan(rng, young):
    model, future = family(rng, young, length=120)
    return misses(of_the_young(model.predict(12)), future).mean(axis=0)


def borrowed_bounds(rng, young):
    model, future = family(rng, young)
    bounds = model.predict_interval(12, coverage=0.8)
    return of_the_young(bounds.iloc[:, :1]), of_the_young(bounds.iloc[:, 1:]), future


def cover_of_a_borrowed_interval(rng, young):
    lower, upper, future = borrowed_bounds(rng, young)
    sold = copies(rng, future, 0.05).to_numpy()
    return ((lower <= sold) & (sold <= upper)).mean(axis=0)


def width_of_a_borrowed_interval(rng, young):
    """The noise alone takes 0.13 of the truth."""
    lower, upper, future = borrowed_bounds(rng, young)
    return ((upper - lower) / future.to_numpy()[:, None]).mean(axis=0)


def a_loan_from_siblings_with_nothing_in_common(rng, count):
    """Their own seasons swing by a fifth."""
    groups, shops = SERIES // 2, {}
    for group in range(groups):
        years = rng.permuted(np.tile(YEAR[:, None], count), axis=0)
        y = dated(np.tile(years, (7, 1)) * rng.lognormal(0, 0.04, (84, count)), "MS")
        shops[group] = pd.concat(
            [y.unstack(), (0 * y[[0]][-4:] + 100).set_axis([-1], axis=1).unstack()]
        )
    forecast = fitted(pd.concat(shops).to_frame(), borrow=0).predict(12).xs(-1, level=1)
    return misses(forecast.to_numpy().reshape(groups, 12).T, 100).mean(axis=0)


def regions(rng, days, zeros):
    """Return each region's forecasts, where a large shop has just opened beside an old one."""
    times = pd.date_range("2023-01-02", periods=356)
    rates = np.array([1, 3])[:, None] * week(times).to_numpy()
    index = pd.MultiIndex.from_product([range(SERIES), [1, 2], times[:300]])
    sales = rng.poisson(rates[:, :300], (SERIES, 2, 300))
    sales[:, 1, :-days] = 0
    table = pd.Series(sales.ravel(), index.set_names(["region", "shop", "ds"]), name="y")
    table = (table if zeros else table[table > 0]).reset_index()
    options = {"id_col": ["region", "shop"], "rollup": [["region"]]}
    result = forecast_table(table, AutoHoltWinters(), 56, **options).query("level == 'region'")
    return result["forecast"].to_numpy().reshape(SERIES, 56).T, rates.sum(axis=0)[300:]


def growth_read_into_an_opening(rng, days, zeros):
    forecast, _ = regions(rng, days, zeros)
    return forecast[-14:].sum(axis=0) / forecast[:14].sum(axis=0)


def a_region_with_a_new_shop(rng, days, zeros):
    forecast, truth = regions(rng, days, zeros)
    return misses(forecast[:14], truth[:14]).mean(axis=0)
