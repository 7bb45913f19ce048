"""The peers on the real dated series, each with its defaults."""

import logging
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from prophet import Prophet
from statsforecast.models import IMAPA, MSTL, AutoETS

from .data import Floats, print_table
from .field import Task, fitted_on, tasks

Peer = Callable[[pd.DataFrame, pd.DataFrame], Floats]


def periods(past: pd.DataFrame) -> list[int]:
    """Return the seasons that the spacing suggests, and that the history holds twice."""
    days = (past.index[1] - past.index[0]) / pd.Timedelta(1, "D")
    lengths = (1, 7) if days < 1 else (7, 365.25) if days < 7 else (365.25,)
    usual = [12] if days > 27 else [round(length / days) for length in lengths]
    return [period for period in usual if 2 * period <= len(past)] or [1]


def from_statsforecast(model: Callable[[list[int]], object]) -> Peer:
    """Run a model that takes no gaps and no regressors."""

    def forecast(past: pd.DataFrame, future: pd.DataFrame) -> Floats:
        y = past["y"].interpolate(limit_direction="both").to_numpy(float, copy=True)
        return model(periods(past)).forecast(y, len(future))["mean"]

    return forecast


def with_prophet(past: pd.DataFrame, future: pd.DataFrame) -> Floats:
    """Run Prophet, with any regressors."""
    for name in "cmdstanpy", "prophet":
        logging.getLogger(name).disabled = True
    model = Prophet(uncertainty_samples=0)
    for name in future:
        model.add_regressor(name)
    past = past.fillna(past[future.columns].mean())
    return model.fit(past.reset_index()).predict(future.reset_index())["yhat"].to_numpy()


PEERS: dict[str, Peer] = {
    "`MSTL`": from_statsforecast(MSTL),
    "Prophet": with_prophet,
    "`AutoETS`": from_statsforecast(lambda seasons: AutoETS(seasons[0])),
    "`IMAPA`": from_statsforecast(lambda _: IMAPA()),
}


def error(task: Task, peer: Peer) -> float:
    """Return a peer's error relative to the seasonal naive forecast's."""

    def quietly(past: pd.DataFrame, future: pd.DataFrame) -> Floats:
        with warnings.catch_warnings(action="ignore"):
            return peer(past, future)

    past, future = task.past[["y", *task.regressors]], task.future[task.regressors]
    cases = future.index.unique(0)
    each = Parallel(-1)(delayed(quietly)(past.loc[k], future.loc[k]) for k in cases)
    forecast = pd.Series(np.concatenate(each), future.index)
    assert forecast.notna().all()
    return task.relative_error(forecast)


def errors(task: Task) -> list[float]:
    """Return our error and each peer's, or NaN where the peer is not made for the data."""
    ours = task.relative_error(fitted_on(task).predict(X=task.future)["y"])
    seasons = [periods(task.past.loc[k]) for k in task.future.index.unique(0)]
    skipped = {
        "`MSTL`": [1] in seasons,
        "`AutoETS`": task.group == "hourly",
        "`IMAPA`": task.group != "sparse",
    }
    return [
        ours,
        *(np.nan if skipped.get(k) else error(task, peer) for k, peer in PEERS.items()),
    ]


def _whole_mean(values: pd.Series) -> float:
    """A mean over only some of a group's tasks could not be set beside the others."""
    return values.mean(skipna=False)


def print_peers(folder: Path) -> None:
    """Print a row for each task, and one for each group."""
    table = pd.DataFrame({(task.group, task.name): errors(task) for task in tasks(folder)}).T
    for title, part in (
        ("task", table.droplevel(0)),
        ("group", np.exp(np.log(table).groupby(level=0, sort=False).agg(_whole_mean))),
    ):
        rows = [
            [k, *("" if np.isnan(e) else f"{e:.3f}" for e in row)]
            for k, *row in part.itertuples()
        ]
        header = [title, "`AutoHoltWinters`", *PEERS]
        print_table("Error relative to the seasonal naive forecast", header, rows)
