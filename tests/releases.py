"""What a release offers and what it saves, in a form that later releases are held to.

``python -m tests.releases FOLDER`` writes the files. Run it once for each release, on
that release's own code and on the oldest pandas, whose pickles every later one opens.
"""

import inspect
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.transformations.boxcox import LogTransformer

import sktime_hw
import sktime_hw.core
import sktime_hw.plotting
from sktime_hw import (
    AutoHoltWinters,
    HoltWintersCleaner,
    HoltWintersOutlierDetector,
    MultiplicativeHoltWinters,
    RobustHoltWinters,
    forecast_table,
)

from .helpers import monthly, noisy, panel, ragged

CLASSES = (MultiplicativeHoltWinters, RobustHoltWinters, AutoHoltWinters)
TRACED = ("fitted", "outlier")


def signatures():
    """Return the parameters of every exported name, and of the methods that we define."""
    found = {}
    for module in sktime_hw, sktime_hw.core, sktime_hw.plotting:
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = public = getattr(module, name)
            for method, function in inspect.getmembers(public, inspect.isfunction):
                if method[0] != "_" and function.__module__.startswith("sktime_hw"):
                    found[f"{module.__name__}.{name}.{method}"] = function
    return {
        name: [
            [p.name, p.kind.name, repr(p.default)]
            for p in inspect.signature(function).parameters.values()
        ]
        for name, function in found.items()
    }


def result_types():
    """Return the type of each fitted key and of each column of each result."""

    def columns(frame):
        return {str(name): dtype.kind for name, dtype in frame.dtypes.items()}

    found, y = {}, eventful()
    for cls in CLASSES:
        for shape, data in ("series", y), ("panel", panel(ragged())):
            forecaster, name = cls().fit(data, fh=2), f"{cls.__name__}, {shape}"
            params = forecaster.get_fitted_params()
            found[f"{name}: keys"] = {key: type(v).__name__ for key, v in params.items()}
            found[f"{name}: components"] = columns(forecaster.get_components())
            found[f"{name}: interval"] = columns(forecaster.predict_interval())
            if "members" in params:
                found[f"{name}: members"] = columns(params["members"])
                rows = params["members"].index.get_level_values("member")
                found[f"{name}: member rows"] = dict.fromkeys(rows, "row")
    table = pd.DataFrame({"unique_id": 1, "ds": y.index.to_timestamp(), "y": y.to_numpy()})
    found["forecast_table"] = columns(forecast_table(table, AutoHoltWinters(), 2, coverage=0.9))
    detector = HoltWintersOutlierDetector().fit(y)
    for method in "predict", "predict_scores", "transform_scores":
        found[f"detector.{method}"] = columns(getattr(detector, method)(y))
    for tool in detector, HoltWintersCleaner().fit(y):
        params = tool.get_fitted_params()
        found[type(tool).__name__] = {key: type(v).__name__ for key, v in params.items()}
    for name, result in paper_results().items():
        found[name] = {f"{k}": field for k, field in enumerate(result._fields)}
    return found


def paper_results():
    y = noisy(30)
    return {
        "robust_ar1": sktime_hw.core.robust_ar1(y),
        "robust_kalman_filter": sktime_hw.core.robust_kalman_filter(y, 1, 1, 1, 1, 100, 1),
        "m_estimation_smoothing": sktime_hw.core.m_estimation_smoothing(y, 0.3),
    }


def eventful():
    """Return months with gaps, spikes, a shift that lasts and a slump that ends."""
    y = monthly(noisy(132, noise=0.03))
    y.iloc[[20, 21, 70]] = np.nan
    y.iloc[[33, 126]] *= 3
    y.iloc[50:56] *= 0.5
    y.iloc[90:] *= 1.6
    return y.drop(y.index[40])


def cases():
    """Return each estimator to save, its data, and the later data that it then takes."""
    hours = pd.date_range("2024-03-16", periods=408, freq="h", tz="Europe/Berlin")
    hourly = pd.Series(noisy(408, 24, slope=0.01), hours, name="load")
    days = pd.date_range("2023-01-02", periods=130)
    counts = pd.Series(np.random.default_rng(0).poisson(0.4, 130), days, float)
    stock_out = pd.Series(noisy(130, 7), days).mask(np.arange(130) // 8 == 10, 0)
    flat_start = monthly(np.r_[np.zeros(30), noisy(50, slope=0)])
    found = {
        "auto_shift": (AutoHoltWinters(), eventful()),
        "auto_hours": (AutoHoltWinters(), hourly),
        "auto_counts": (AutoHoltWinters(), counts),
        "auto_stock_out": (AutoHoltWinters(), stock_out),
        "auto_flat_start": (AutoHoltWinters(), flat_start),
        "robust_shift": (RobustHoltWinters(level_shift=3, damped_trend=True), eventful()),
        "robust_hours": (RobustHoltWinters(), hourly),
        "robust_stock_out": (RobustHoltWinters(), stock_out),
        "robust_flat_start": (RobustHoltWinters(), flat_start),
        "classical_gaps": (MultiplicativeHoltWinters(), eventful()),
        "pipeline": (HoltWintersCleaner() * LogTransformer() * AutoHoltWinters(), eventful()),
        "detector": (HoltWintersOutlierDetector(threshold=4), eventful()),
        "cleaner": (HoltWintersCleaner(fill_gaps=True), eventful()),
    }
    split = {name: (model, y.iloc[:-9], y.iloc[-9:]) for name, (model, y) in found.items()}
    before = panel({key: y.iloc[:-4] for key, y in ragged().items()})
    after = panel({key: y.iloc[-4:] for key, y in ragged().items()})
    return split | {"auto_panel": (AutoHoltWinters(), before, after)}


def behaviour(estimator, y, later):
    """Return what a fitted estimator says, before and after an update."""

    def numbers(result):
        return np.asarray(result, float).ravel().tolist()

    def says(data):
        if isinstance(estimator, HoltWintersOutlierDetector):
            scores = estimator.transform_scores(data)
            return {"found": numbers(estimator.predict(data)), "scores": numbers(scores)}
        if not isinstance(estimator, BaseForecaster):
            return {"cleaned": numbers(estimator.transform(data))}
        fh = [1, 2, 3, 13, 30]
        forecast = estimator.predict(fh)
        said = {
            "labels": [str(label) for label in forecast.index.get_level_values(-1)],
            "forecast": numbers(forecast),
            "interval": numbers(estimator.predict_interval(fh)),
        }
        if isinstance(estimator, CLASSES):
            parts = estimator.get_components()
            said |= {name: numbers(parts[name]) for name in parts if name in TRACED}
        return said

    before = says(pd.concat([y, later]))
    if isinstance(estimator, HoltWintersOutlierDetector):
        estimator.update(later)
    else:
        estimator.update(later, update_params=False)
    return before | {f"updated {name}": value for name, value in says(later).items()}


def write(folder):
    folder.mkdir()
    surface = {"signatures": signatures(), "results": result_types()}
    (folder / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
    (folder / "paper.pickle").write_bytes(pickle.dumps(paper_results(), 4))
    for name, (estimator, y, later) in cases().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(estimator.fit(y), 4))
        said = behaviour(estimator, y, later)
        if name.endswith(("stock_out", "flat_start")):
            # The way that a filter recovers from these may be corrected; its forecasts stay.
            said = {key: said[key] for key in ("labels", "forecast", "interval")}
        (folder / f"{name}.json").write_text(json.dumps(said) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
