"""What a release offers and what it saves, in a form that later releases are held to.

``python -m tests.releases FOLDER`` writes the files. Run it once for each release, on
that release's own code and on the oldest pandas, whose pickles every later one opens.
"""

import inspect
import json
import pickle
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import holidays
import numpy as np
import pandas as pd
from dateutil.easter import easter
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
    backtest_table,
    forecast_table,
    table_to_panel,
)

from . import formats, saved_tables
from .helpers import blurred, dated, monthly, noisy, office, panel, promoted, ragged

CLASSES = (MultiplicativeHoltWinters, RobustHoltWinters, AutoHoltWinters)
FH = [1, 2, 3, 13, 30]
RESULTS = ("paper", "proba")  # saved objects that are no estimators
TABLES = ("members", "screened", "seasons", "holidays", "coefficients", "calendar")
DATA = Path(__file__).parent / "data"
STORED = sorted(DATA.glob("format_*/*.pickle"))
SAVED = sorted(path for path in DATA.glob("release_*/*.pickle") if path.stem not in RESULTS)
SAMPLED = 40  # rows of each component, beside its sum over all
WHOLE = ("fitted", "outlier")  # the files of 0.1 hold these components instead, at every row


class Case(NamedTuple):
    """An estimator to save, its data, the later data that it then takes, and their X."""

    estimator: Any
    y: Any
    later: Any
    X: Any = None
    updates: int = 0  # so many of the last rows of y come in an update that keeps the constants

    def fitted(self):
        estimator, end = self.estimator.clone(), len(self.y) - self.updates
        estimator.fit(self.y[:end], self.X)
        return self.update(estimator, self.y[end:]) if self.updates else estimator

    def update(self, estimator, rows):
        if isinstance(estimator, HoltWintersOutlierDetector):
            return estimator.update(rows)
        return estimator.update(rows, self.X, update_params=False)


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


def columns(frame):
    return {str(name): dtype.kind for name, dtype in frame.dtypes.items()}


def keys(estimator):
    return {key: type(v).__name__ for key, v in estimator.get_fitted_params().items()}


@cache
def result_types():
    """Return the type of each fitted key and of each column of each result."""
    found, y = {}, eventful()
    for cls in CLASSES:
        for shape, data in ("series", y), ("panel", panel(ragged())):
            found |= forecaster_types(f"{cls.__name__}, {shape}", cls().fit(data))
    for name in (
        "auto_days",
        "auto_hours",
        "auto_planned",
        "auto_counts",
        "auto_weeks",
        "auto_totals",
    ):
        estimator, data, _, X, _ = cases()[name]
        found |= forecaster_types(name, estimator.clone().fit(data, X), X)
    for name, threshold, data in (
        ("detector", 5, y),
        ("automatic detector", "auto", y),
        ("automatic detector, panel", "auto", formats.metrics()[0]),
    ):
        detector = HoltWintersOutlierDetector(threshold=threshold).fit(data)
        for method in "predict", "predict_scores", "transform", "transform_scores":
            found[f"{name}.{method}"] = columns(getattr(detector, method)(data))
    for tool in HoltWintersOutlierDetector, HoltWintersCleaner:
        found[tool.__name__] = keys(tool().fit(y))
        found[f"automatic {tool.__name__}"] = keys(tool(threshold="auto").fit(y))
    for name, result in paper_results().items():
        found[name] = {f"{k}": field for k, field in enumerate(result._fields)}
    return found | table_types(y)


def forecaster_types(name, forecaster, X=None):
    params = forecaster.get_fitted_params()
    found = {
        "keys": keys(forecaster),
        "components": columns(forecaster.get_components()),
        "interval": columns(forecaster.predict_interval(2, X)),
        "total": columns(forecaster.predict_total(2, X)),
        "total by year": columns(forecaster.predict_total(2, X, [0.8, 0.975], "YS")),
        "paths": columns(forecaster.simulate(2, X, 2)),
    }
    for key in set(TABLES) & set(params):
        found[key] = columns(pd.DataFrame(params[key]))
        found[f"{key} index"] = {f"{k}": n for k, n in enumerate(params[key].index.names)}
    return {f"{name}: {part}": found[part] for part in sorted(found)}


def table_types(y):
    table = pd.DataFrame({"unique_id": 1, "ds": y.index.to_timestamp(), "y": y.to_numpy()})
    rows = formats.planned().set_axis(["y"], axis=1).rename_axis(["shop", "ds"])
    rows = rows.join(formats.plan(), on="ds")
    rows, plan = rows.reset_index().assign(region=1), formats.plan().reset_index(names="ds")
    planned, ids = AutoHoltWinters(regressors=True), {"id_col": ["region", "shop"]}
    two = {"auto": AutoHoltWinters(), "robust": RobustHoltWinters()}
    results = {
        "forecast_table": forecast_table(table, AutoHoltWinters(), 2, coverage=0.9),
        "forecast_table, planned": forecast_table(
            rows, planned, 2, future=plan, coverage=[80, 97.5], absent="gap", **ids
        ),
        "backtest_table": backtest_table(table, two, 2, coverage=0.9),
        "backtest_table, planned": backtest_table(rows, planned, 2, refit=False, **ids),
        "forecast_table, total": forecast_table(table, two["auto"], 2, coverage=80, total=True),
        "forecast_table, by year": forecast_table(table, two["auto"], 2, total="YS"),
        "backtest_table, total": backtest_table(table, two, 2, coverage=80, total=True),
        "backtest_table, by year": backtest_table(table, two, 2, total="YS"),
        "table_to_panel": table_to_panel(table, absent="zero").reset_index(),
    }
    return {name: columns(result) for name, result in results.items()}


def paper_results():
    y = noisy(30)
    return {
        "robust_ar1": sktime_hw.core.robust_ar1(y),
        "robust_kalman_filter": sktime_hw.core.robust_kalman_filter(y, 1, 1, 1, 1, 100, 1),
        "m_estimation_smoothing": sktime_hw.core.m_estimation_smoothing(y, 0.3),
    }


def distribution():
    """Return what ``predict_proba`` gives for counts and for other values."""
    y = dated(np.c_[np.random.default_rng(0).poisson(0.4, 90), noisy(90, 7)])
    return AutoHoltWinters(bounds=(0, 200)).fit(y).predict_proba(3)


def of_distribution(proba):
    at = np.tile([1.0, 150.0], (3, 1))
    said = {"mean": proba.mean(), "var": proba.var(), "ppf": proba.ppf(0.9)}
    said |= {"cdf": proba.cdf(at), "pdf": proba.pdf(at)}
    return {name: numbers(values) for name, values in said.items()}


def eventful():
    """Return months with gaps, spikes, a shift that lasts and a slump that ends."""
    y = monthly(noisy(132, noise=0.03))
    y.iloc[[20, 21, 70]] = np.nan
    y.iloc[[33, 126]] *= 3
    y.iloc[50:56] *= 0.5
    y.iloc[90:] *= 1.6
    return y.drop(y.index[40])


def feasts():
    """Return sales that halve on public holidays. A part that is saved ends on 22 December."""
    days = pd.date_range("2023-09-01", "2024-12-31")
    known = pd.to_datetime(list(holidays.US(years=[2023, 2024])))
    return blurred(pd.Series(np.where(days.isin(known), 50.0, 100.0), days))


def odd_hours():
    """Return hours with three lone quiet days, and more of them than the members look at."""
    y = blurred(office(pd.date_range("2024-01-01", periods=24 * 70, freq="h")))
    return y * np.where(y.index.day_of_year.isin([24, 39, 53]), 0.3, 1)


def before_easter(freq):
    """Return sales that rise for a week before Easter, and on Independence Day."""
    days = pd.date_range("2016-01-04", "2024-03-03")
    sundays = pd.to_datetime([easter(year) for year in days.year])
    y = dated(100 + 80.0 * (sundays - days).days.isin(range(1, 8)), start=days[0])
    y[(days.month == 7) & (days.day == 4)] *= 4
    return blurred(y.resample(freq).sum(), 0.02)


def awkward():
    """Return days with spells, returns, one value, no value and an infinite one."""
    rng = np.random.default_rng(0)
    wet = np.repeat(rng.random(60) < 0.3, 5)
    series = {
        "spells": wet * rng.gamma(2, 3, 300),
        "returns": np.r_[rng.poisson(30, 100), np.zeros(40), -1, np.zeros(30)],
        "infinite": np.r_[noisy(40, 7), np.inf, noisy(20, 7)],
        "lone": np.r_[5.0, np.full(4, np.nan)],
        "empty": np.full(9, np.nan),
    }
    return panel({name: dated(values).rename("y") for name, values in series.items()})


def net_cash():
    """Return a flow that is negative only on the first of each month, and its X."""
    y = dated(np.random.default_rng(0).normal(100, 5, 760))
    X = pd.DataFrame({"payment": y.index.day == 1}, y.index)
    return (y - 600 * X["payment"])[:720], X


def young_shop():
    """Return three shops, and a fourth that has not yet seen a whole year."""
    shops = {k: monthly(noisy(64, seed=k, slope=0)) for k in range(4)}
    return panel(shops | {3: shops[3][-9:]})


@cache
def cases():
    """Return the cases by name. Their estimators are shared: clone one before a fit."""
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
    weeks = dated(noisy(170, 52.18, slope=0.1), "W-SUN")
    events = {f"{year}-12-24": "eve" for year in (2022, 2023, 2024, 2025)}
    clock = pd.date_range("2024-03-05", "2024-03-30 20:00", freq="h", tz="Europe/Berlin")
    alerts = HoltWintersOutlierDetector(threshold="auto")
    found |= {
        "auto_weeks": (AutoHoltWinters(holidays=events), weeks),
        "auto_calendar": (AutoHoltWinters(holidays=holidays.US()), feasts()),
        "auto_clock": (AutoHoltWinters(), blurred(office(clock))),
        "auto_negative": (AutoHoltWinters(sp=[7, 30.5]), dated(noisy(200, 30.5) - 150)),
        "auto_panel": (AutoHoltWinters(), panel(ragged())),
        "auto_days": (AutoHoltWinters(), formats.days()),
        "auto_planned": (AutoHoltWinters(holidays="US", regressors=True), formats.planned()),
        "auto_cleaner": (HoltWintersCleaner(threshold="auto"), eventful()),
        "auto_detector": (alerts, hourly.mask(np.arange(408) // 3 == 134, 0)),
    }
    (paydays, totals), (load, weather) = formats.calendar(), formats.weather()
    cycles = noisy(400, 13.4, slope=0)
    working = pd.Series(100.0, pd.bdate_range("2015-01-01", "2023-12-31"))
    found |= {
        "auto_paydays": (AutoHoltWinters(holidays="US"), paydays),
        "auto_totals": (AutoHoltWinters(), totals),
        "auto_weekdays": (AutoHoltWinters(), blurred(working.resample("MS").sum(), 0.005)),
        "auto_weather": (AutoHoltWinters(regressors=True), load),
        "auto_odd_days": (AutoHoltWinters(), odd_hours()),
        "auto_cycle": (AutoHoltWinters(), dated(cycles)),
        "auto_waves": (AutoHoltWinters(sp=[7, 13.4, 30.5]), dated(cycles * noisy(400, 30.5))),
        "auto_easter": (AutoHoltWinters(holidays="US"), before_easter("W")),
        "auto_bounded": (AutoHoltWinters(bounds=(0, 1)), monthly(noisy(90) / 150).clip(0, 1)),
        "auto_awkward": (AutoHoltWinters(errors="fallback"), awkward()),
        "auto_cash": (AutoHoltWinters(regressors=True), net_cash()[0]),
        "auto_steps": (AutoHoltWinters(sp=12), pd.Series(noisy(90))),
    }
    X = {"auto_planned": formats.plan(), "auto_weather": weather, "auto_cash": net_cash()[1]}
    sales, plan, _ = promoted(200)
    outage = hourly.mask(np.arange(408) // 3 == 128, 0)
    sold_out = (sales >= 130).to_frame("out")
    found |= {
        "auto_ignoring_x": (AutoHoltWinters(), sales),
        "auto_censored": (AutoHoltWinters(censored="out", point="mean"), sales.clip(upper=130)),
        "auto_borrowing": (AutoHoltWinters(borrow=True), young_shop()),
        "auto_detector_updated": (alerts, outage),
        "robust_detector_updated": (alerts.clone().set_params(forecaster=CLASSES[1]()), outage),
        "robust_updated": (RobustHoltWinters(level_shift=3), eventful()),
        "classical_updated": (MultiplicativeHoltWinters(), eventful()),
    }
    X |= {"auto_ignoring_x": plan, "auto_censored": sold_out.join(plan)}
    return {
        name: Case(one, *split(y), X.get(name), 40 * name.endswith("updated"))
        for name, (one, y) in found.items()
    }


def split(y):
    """Hold back the last nine rows of a series, or the last four of each in a panel."""
    if y.index.nlevels == 1:
        return y.iloc[:-9], y.iloc[-9:]
    later = y.groupby(level=0).cumcount(ascending=False).to_numpy() < 4
    return y[~later], y[later]


def numbers(result):
    return np.asarray(result, float).ravel().tolist()


def forecasts(estimator, fh, X):
    """Return the forecasts of a forecaster, and of one of ours all that explains them."""
    forecast = estimator.predict(fh, X)
    said = {
        "labels": [str(label) for label in forecast.index.get_level_values(-1)],
        "forecast": numbers(forecast),
        "interval": numbers(estimator.predict_interval(fh, X)),
    }
    if not isinstance(estimator, CLASSES):
        return said
    said |= {
        "quantiles": numbers(estimator.predict_quantiles(fh, X, [0.001, 0.4, 0.999])),
        "variance": numbers(estimator.predict_var(fh, X)),
        "total": numbers(estimator.predict_total(fh, X)),
        "paths": numbers(estimator.simulate(fh, X, 2, random_state=0)),
    }
    parts = estimator.get_components().astype(float)
    rows = np.linspace(0, len(parts) - 1, SAMPLED).astype(int)
    for name, part in parts.items():
        said[f"component {name}"] = [*part.iloc[rows], part.abs().sum()]
    for key, value in estimator.get_fitted_params().items():
        table = pd.DataFrame(value if np.ndim(value) else [value]).select_dtypes("number")
        named = key in TABLES and np.ndim(value) == 2
        for name, values in table.items() if named else [("", table)]:
            said[f"parameter {key} {name}".strip()] = numbers(values)
        if named:
            said[f"{key} labels"] = list(value.index.get_level_values(-1))
    return said | {name: numbers(parts[name]) for name in WHOLE if name in parts}


def is_automatic(estimator):
    """Whether its numbers come from the automatic model, which a release may improve."""
    parts = [estimator, *estimator.get_params().values()]
    if getattr(estimator, "threshold", None) == "auto" and estimator.forecaster is None:
        return True
    return any(isinstance(part, AutoHoltWinters) for part in parts)


def verdicts(detector, data):
    scores = detector.transform_scores(data)
    return {"found": numbers(detector.predict(data)), "scores": numbers(scores)}


def behaviour(estimator, case):
    """Return what a fitted estimator says, before and after an update."""

    def says(data):
        if isinstance(estimator, HoltWintersOutlierDetector):
            return verdicts(estimator, data)
        if not isinstance(estimator, BaseForecaster):
            return {"cleaned": numbers(estimator.transform(data))}
        return forecasts(estimator, FH, case.X)

    before = says(pd.concat([case.y, case.later]))
    case.update(estimator, case.later)
    return before | {f"updated {name}": value for name, value in says(case.later).items()}


def write(folder):
    def dump(name, said):
        said = {key: v for key, v in said.items() if key.removeprefix("updated ") not in WHOLE}
        (folder / f"{name}.json").write_text(json.dumps(said) + "\n")

    folder.mkdir()
    surface = {"signatures": signatures(), "results": result_types()}
    (folder / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
    (folder / "paper.pickle").write_bytes(pickle.dumps(paper_results(), 4))
    (folder / "proba.pickle").write_bytes(pickle.dumps(distribution(), 4))
    dump("proba", of_distribution(distribution()))
    for name, case in cases().items():
        estimator = case.fitted()
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(estimator, 4))
        if not is_automatic(estimator):
            dump(name, behaviour(estimator, case))
        elif isinstance(estimator, HoltWintersOutlierDetector):
            dump(name, verdicts(estimator, case.y))
    saved_tables.write(folder / "tables")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
