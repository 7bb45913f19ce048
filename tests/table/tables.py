"""Long tables that several tests share."""

import io

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters

from ..helpers import WEEK, noisy, promoted

MODEL = AutoHoltWinters(regressors=["promo", "price"])
SHOPS = {k: promoted(100 + 3 * k, k)[:2] for k in range(8)}


def tables():
    """Return the past and the future, shuffled, with a column that means nothing."""
    whole = {k: X.assign(y=y, note="x").rename_axis("ds") for k, (y, X) in SHOPS.items()}
    return (
        pd.concat({k: rows[part] for k, rows in whole.items()}, names=["unique_id"])
        .reset_index()
        .sample(frac=1, random_state=0)
        .drop(columns=dropped)
        for part, dropped in ((slice(-7), []), (slice(-7, None), ["y"]))
    )


PAST, FUTURE = tables()


def planned(days=107):
    """Return shops that end together, and the rows of their next week, with no sales yet."""
    shops = {k: X.assign(y=y) for k in range(4) for y, X, _ in [promoted(days, k)]}
    table = pd.concat(shops, names=["unique_id", "ds"]).reset_index()
    later = table["ds"] > table["ds"].max() - pd.Timedelta(7, "D")
    return table[~later], table[later].assign(y=np.nan)


def long_table(n_series=3, freq="D"):
    parts = [
        pd.DataFrame(
            {
                "unique_id": f"item {k:03}",
                "ds": pd.date_range("2024-01-01", periods=40 + k % 5, freq=freq),
                "y": noisy(40 + k % 5, 7, seed=k).round(2),
            }
        )
        for k in range(n_series)
    ]
    return pd.concat(parts, ignore_index=True)


TABLE = long_table()


def through_csv(table, extra="", **options):
    return pd.read_csv(io.StringIO(table.to_csv(index=False, **options) + extra))


DAYS, IDS = pd.date_range("2023-01-02", periods=300), ["region", "shop"]


def chain(seed=0, rates=(100, 60, 80, 40), days=DAYS):
    """Return the daily sales of shops 1 and 2 in the north and in the south."""
    index = pd.MultiIndex.from_product([["north", "south"], [1, 2], days], names=[*IDS, "ds"])
    mean = np.outer(rates, WEEK[days.day_of_week] / 100).ravel()
    return pd.DataFrame({"y": np.random.default_rng(seed).poisson(mean)}, index).reset_index()
