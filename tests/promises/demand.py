"""Slow sellers, bulk sales, pauses, and sales that sold out."""

import numpy as np
import pandas as pd
from scipy.stats import poisson

from ..helpers import dated
from .effects import as_panel
from .tools import SERIES, fitted, forecasts, misses


def share_of_slow_sales_with_returns(rng):
    y = (rng.random((500, SERIES)) < 0.08) * rng.integers(1, 8, (500, SERIES)) * 1.0
    y[rng.random(y.shape) < 0.015] = -1
    return forecasts(dated(y), 28).mean(axis=0) / y.mean()


def a_rare_seller_that_took_off(rng):
    t = np.arange(96)
    rate = np.where(t < 60, 0.3, 30 * np.maximum(t - 59, 0) ** 0.7)
    y = dated(rng.poisson(rate[:, None], (96, SERIES)), "MS")
    return misses(forecasts(y[:-6], 6), rate[-6:]).mean(axis=0)


def discontinued(rng, case):
    rate, zeros = case
    return dated(np.r_[rng.poisson(rate, (300, SERIES)), np.zeros((zeros, SERIES))])


def share_left_of_a_discontinued_product(rng, case):
    return forecasts(discontinued(rng, case), 7).max(axis=0) / case[0]


def a_discontinued_product_in_its_interval(rng, case):
    upper = fitted(discontinued(rng, case)).predict_quantiles(7, alpha=0.95).max()
    return upper > 0.1 * max(case[0], 1)


def share_of_one_that_sells_again(rng, case, refit):
    y = discontinued(rng, case)
    sale = (y[-1:] + 1 + case[0]).shift(1, "D")
    return fitted(y).update(sale, update_params=refit).predict(7).mean() / case[0]


def bulk_sales(rng, kind, steps):
    rate, chance, size, length = kind
    on = (rng.random((steps, SERIES)) < chance)[::length].repeat(length, axis=0)[:steps]
    return rng.poisson(rate, on.shape) + on * rng.poisson(size, on.shape)


def bulk_orders(rng, kind, days):
    sales = bulk_sales(rng, kind, 500 + 10 * days)
    total = fitted(dated(sales[:500]), point="mean").predict_total(days)
    return total, sales[500:].reshape(10, days, -1).sum(axis=1)


def orders_that_bulk_sales_exceed(rng, kind, days):
    total, sold = bulk_orders(rng, kind, days)
    return (sold > total["upper_90"].to_numpy()).mean(axis=0)


def share_of_bulk_sales_in_the_mean(rng, kind):
    rate, chance, size, _ = kind
    return bulk_orders(rng, kind, 28)[0]["forecast"] / (28 * (rate + chance * size))


def a_huge_glitch_among_bulk_sales(rng):
    y = dated(bulk_sales(rng, (10, 0.05, 50, 1), 528))
    clean = fitted(y, point="mean").predict_total(28)
    y.iloc[300] = 1e6
    return np.abs(fitted(y, point="mean").predict_total(28) / clean - 1).max(axis=1)


def with_dips(rng):
    dips = np.where(rng.random((600, SERIES)) < 0.06, 0.4, 1)
    return fitted(dated(rng.normal(100, 3, dips.shape) * dips), point="mean")


def mean_with_dips(rng):
    return with_dips(rng).predict(3).mean()


def low_quantile_with_dips(rng):
    return with_dips(rng).predict_quantiles(3, alpha=0.02).mean()


def sold_out(rng, shelf, n):
    rate, stock = shelf
    demand = rng.poisson(rate, (n, SERIES))
    return fitted(*as_panel(y=np.minimum(demand, stock), out=demand >= stock), censored="out")


def share_of_demand_that_sold_out(rng, shelf, n):
    return sold_out(rng, shelf, n).predict(14)["y"].groupby(level=0).mean() / shelf[0]


def demand_under_its_top_quantile(rng, shelf, n):
    upper = sold_out(rng, shelf, n).predict_quantiles(14, alpha=0.95).iloc[:, 0]
    return pd.Series(poisson.cdf(upper, shelf[0]), upper.index).groupby(level=0).mean()
