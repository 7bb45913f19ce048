"""Accuracy and intervals beside the peers, on clean and on dirty histories."""

import argparse
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sktime.transformations.outlier_detection import HampelFilter
from statsforecast.models import AutoETS, AutoTheta, HoltWinters, SeasonalNaive
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    MultiplicativeHoltWinters,
    RobustHoltWinters,
)

from .data import SETS, DataSet, Floats, as_panel, competition, m4_hourly, print_table
from .field import print_coverages
from .field_peers import print_peers

KEYS = ("mean", "lo-80", "hi-80", "lo-95", "hi-95")
Forecasts = dict[str, Floats]
Runner = Callable[[DataSet, list[Floats]], Forecasts]


def ours(cls: type, **settings: Any) -> Runner:
    """Run one of our forecasters on a whole set as one panel."""

    def run(data: DataSet, histories: list[Floats]) -> Forecasts:
        fitted = cls(**{"sp": data.sp} | settings).fit(as_panel(histories), fh=data.horizon)
        table = np.c_[fitted.predict(), fitted.predict_interval(coverage=[0.8, 0.95])]
        return dict(zip(KEYS, table.T.reshape(5, -1, data.horizon), strict=True))

    return run


def peer(forecast: Callable[[Floats, int, int], Forecasts]) -> Runner:
    """Run a peer on one series after another, on all cores."""

    def quietly(y: Floats, sp: int, h: int) -> Forecasts:
        with warnings.catch_warnings(action="ignore"):
            return forecast(y, sp, h)

    def run(data: DataSet, histories: list[Floats]) -> Forecasts:
        each = Parallel(-1)(delayed(quietly)(y, data.sp, data.horizon) for y in histories)
        return {key: np.array([one[key] for one in each]) for key in KEYS if key in each[0]}

    return run


def statsmodels_forecast(y: Floats, sp: int, h: int) -> Forecasts:
    """Forecast with statsmodels' multiplicative Holt-Winters."""
    model = ExponentialSmoothing(y, trend="add", seasonal="mul", seasonal_periods=sp)
    return {"mean": model.fit().forecast(h)}


AUTO, ETS = "`AutoHoltWinters`", "statsforecast `AutoETS`"
METHODS: dict[str, Runner] = {
    AUTO: ours(AutoHoltWinters),
    "`RobustHoltWinters`": ours(RobustHoltWinters),
    "`RobustHoltWinters`, damped": ours(RobustHoltWinters, damped_trend=True),
    "`MultiplicativeHoltWinters`": ours(MultiplicativeHoltWinters),
    ETS: peer(lambda y, sp, h: AutoETS(sp).forecast(y, h, level=[80, 95])),
    "statsforecast `AutoTheta`": peer(lambda y, sp, h: AutoTheta(sp).forecast(y, h)),
    "statsforecast `HoltWinters`": peer(lambda y, sp, h: HoltWinters(sp, "M").forecast(y, h)),
    "statsmodels Holt-Winters": peer(statsmodels_forecast),
    "seasonal naive": peer(lambda y, sp, h: SeasonalNaive(sp).forecast(y, h)),
}


def hampel(y: Floats) -> Floats:
    """Clean with sktime's HampelFilter, and interpolate what it removes."""
    cleaned = HampelFilter().fit_transform(pd.Series(y))
    return cleaned.interpolate(limit_direction="both").to_numpy()


def compare_cleaners(data: DataSet, untouched: list[float]) -> None:
    """Print what each cleaner does for AutoETS."""
    rows = [["none", *(f"{mase:.3f}" for mase in untouched)]]
    cleaners = {
        "`HoltWintersCleaner`": lambda y: HoltWintersCleaner(data.sp).fit_transform(y).ravel(),
        "`HampelFilter`": hampel,
    }
    for name, clean in cleaners.items():
        run = peer(lambda y, sp, h, clean=clean: AutoETS(sp).forecast(clean(y), h))
        results = (run(data, histories)["mean"] for histories in (data.clean, data.dirty()))
        rows.append([name, *(f"{data.mase(result):.3f}" for result in results)])
    print_table(f"MASE of AutoETS on {data.name}", ["cleaner", "clean", "dirty"], rows)


def main() -> None:
    """Print the tables of the accuracy page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--m4-hourly", type=Path, help="JSON of {id: {train, test}}")
    parser.add_argument("--field", type=Path, help="folder of tasks.csv and <task>.parquet")
    options = parser.parse_args()
    if options.field:
        print_peers(options.field)
        print_coverages(options.field)
    path = options.m4_hourly
    sets = [*map(competition, SETS), *([m4_hourly(path)] if path else [])]
    header = [data.name for data in sets]

    @cache
    def results(method: str) -> list[tuple[DataSet, list[Forecasts]]]:
        return [(d, [METHODS[method](d, y) for y in (d.clean, d.dirty())]) for d in sets]

    def row(label: str, method: str, score: Callable[[DataSet, Forecasts], str]) -> list[str]:
        return [label, *(" / ".join(score(d, f) for f in both) for d, both in results(method))]

    rows = [row(name, name, lambda d, f: f"{d.mase(f['mean']):.3f}") for name in METHODS]
    print_table("Mean MASE, clean / dirty", ["", *header], rows)

    if path:
        hourly, both = sets[-1], ours(AutoHoltWinters, sp=[24, 168])
        mases = (hourly.mase(both(hourly, y)["mean"]) for y in (hourly.clean, hourly.dirty()))
        print("\nM4 hourly with sp=[24, 168]: {:.3f} / {:.3f}".format(*mases))

    scores = {
        "80% cover": lambda d, f: f"{d.covered(f['lo-80'], f['hi-80']):.1f}",
        "95% cover": lambda d, f: f"{d.covered(f['lo-95'], f['hi-95']):.1f}",
        "MSIS": lambda d, f: f"{d.msis(f['lo-95'], f['hi-95']):.2f}",
    }
    rows = [
        row(f"{k}, {name}", name, score) for k, score in scores.items() for name in (AUTO, ETS)
    ]
    print_table("Intervals, clean / dirty", ["", *header], rows)

    draws = [
        [d.mase(METHODS[AUTO](d, d.dirty(seed))["mean"]) for seed in range(2, 7)] for d in sets
    ]
    ranges = [f"{min(values):.3f} to {max(values):.3f}" for values in draws]
    print_table(
        "Mean MASE on five other draws of the outliers", ["", *header], [[AUTO, *ranges]]
    )

    data, both = results(ETS)[0]
    compare_cleaners(data, [data.mase(forecasts["mean"]) for forecasts in both])


if __name__ == "__main__":
    main()
