"""Sixty nights of TableForecaster, and a large table: python -m benchmarks.nightly [FOLDER]."""

import resource
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters, TableForecaster

from .data import print_table, seconds
from .panels import panels

NIGHTS = 60


def print_nights(folder: Path) -> None:
    """Feed m5 without its zeros, and compare with one fit on the same rows."""
    panel = next(one for one in panels(folder) if one.name == "m5")
    sizes, rows = panel.table.groupby("case")["y"].mean().rename("size"), []
    for past, future in panel.cuts():
        sold, days = past[past["y"] > 0], np.sort(past["ds"].unique())[-NIGHTS:]
        models = [
            TableForecaster(AutoHoltWinters(), id_col="case", absent="zero") for _ in range(3)
        ]
        times = []
        for model, refit in zip(models, ("auto", False), strict=False):
            model.fit(sold[sold["ds"] < days[0]])
            times.append(
                [seconds(partial(model.update, sold[sold["ds"] == day], refit)) for day in days]
            )
        once, truth = seconds(partial(models[2].fit, sold)), future.join(sizes, "case")
        errors = [
            panel.error(truth.merge(one.forecast(panel.horizon)), ["case"]) for one in models
        ]
        shares = (
            *(error / errors[2] for error in errors[:2]),
            np.mean(times[0]) / once,
            max(times[0]) / once,
        )
        named = (models[0].review()["reason"] != "").mean()
        rows.append(
            [f"{past['ds'].max():%Y-%m-%d}", *(f"{one:.3f}" for one in (*shares, named))]
        )
    header = [
        "last night",
        "error",
        "with refit=False",
        "mean night",
        "slowest night",
        "share to review",
    ]
    print_table(f"{NIGHTS} nights, over one fit", header, rows)


def print_large(count: int = 100_000, length: int = 365) -> None:
    """Print the time of each step of a night, for made-up daily sales."""
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=length + 3)
    rates = rng.lognormal(1.5, 1.2, count)

    def table(some: pd.DatetimeIndex) -> pd.DataFrame:
        y = rng.poisson(np.outer(rates, 1 + 0.3 * (some.day_of_week > 4))).astype(np.int32)
        ids = np.arange(count, dtype=np.int32).repeat(len(some))
        return pd.DataFrame({"unique_id": ids, "ds": np.tile(some, count), "y": y.ravel()})

    model = TableForecaster(AutoHoltWinters(), absent="zero", freq="D")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        steps = {
            "fit": seconds(partial(model.fit, table(days[:length]))),
            "update": np.mean(
                [seconds(partial(model.update, table(days[[k]]))) for k in (-3, -2, -1)]
            ),
            "review": seconds(model.review),
            "forecast 28 days": seconds(partial(model.forecast, 28)),
            "save": seconds(partial(model.save, path)),
        }
        del model
        steps["load"] = seconds(partial(TableForecaster.load, path))
        rows = [[name, f"{value:.1f} s"] for name, value in steps.items()]
        rows.append(["file", f"{path.stat().st_size / 1e9:.2f} GB"])
    rows.append(
        ["peak memory", f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB"]
    )
    print_table(f"{count:,} series of {length} days", ["", ""], rows)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        for folder in sys.argv[1:]:
            print_nights(Path(folder))
        print_large()
