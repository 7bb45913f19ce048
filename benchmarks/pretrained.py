"""Our forecasts of the real dated series beside those of Chronos-2, a pretrained network."""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_hw import precompile

from .data import Floats, print_table
from .field import Task, fitted_on, tasks

DECILES = [k / 10 for k in range(1, 10)]
HISTORY = 8192  # the most values that the network reads


class Result(NamedTuple):
    """A row for each future value, and the processor time that the forecasts took."""

    point: Floats
    deciles: Floats
    seconds: float


@cache
def network() -> Any:
    """Load the model, to run on one thread."""
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def with_chronos(task: Task) -> Result:
    """It gets the regressors, and no dates. For sparse demand its deciles are averaged."""
    model, each, start = network(), [], time.process_time()
    for case in task.future.index.unique(0):
        past, future = task.past.loc[case].iloc[-HISTORY:], task.future.loc[case]
        given = {"target": past["y"].to_numpy(float, copy=True)}
        for key, rows in ("past_covariates", past), ("future_covariates", future):
            if task.regressors:
                given[key] = {name: _plain(rows[name]) for name in task.regressors}
        quantiles = model.predict_quantiles([given], task.horizon, DECILES)[0]
        each.append(quantiles[0][0].numpy())
    deciles = np.concatenate(each).astype(float)
    point = deciles.mean(axis=1) if task.power == 2 else deciles[:, 4]
    return Result(point, deciles, time.process_time() - start)


def _plain(column: pd.Series) -> np.ndarray:
    return np.array(column, float if column.dtype.kind in "biuf" else str)


def with_ours(task: Task) -> Result:
    """Fit, forecast and give the deciles; once beforehand, so that no compiling is timed."""
    for _ in range(2):
        start, fitted = time.process_time(), fitted_on(task)
        point = fitted.predict(X=task.future)["y"].to_numpy()
        deciles = fitted.predict_quantiles(X=task.future, alpha=DECILES).to_numpy()
    return Result(point, deciles, time.process_time() - start)


def scores(task: Task, result: Result) -> dict[str, float]:
    """Return the error and the quantile loss over the naive error, and the blunders."""
    future, naive = task.future, task.errors(task.future["naive"])
    own = task.errors(pd.Series(result.point, future.index))
    last = task.past["y"].groupby(level=0).last().reindex(future.index, level=0)
    miss = future[["y"]].to_numpy() - result.deciles
    pinball = 2 * np.maximum(miss * DECILES, miss * DECILES - miss).mean(axis=1)
    quantiles, plain = (task.errors(f, 1) for f in (future["y"] + pinball, future["naive"]))
    return {
        "error": own.mean() / naive.mean(),
        "quantiles": quantiles.mean() / plain.mean(),
        "blunders": ((own > 2 * np.maximum(naive, task.errors(last))) & (own > 0.01)).mean(),
        "seconds": result.seconds,
    }


def compare(folder: Path, peer: Callable[[Task], Result] = with_chronos) -> None:
    """Print a row for each group, and one for all the tasks."""
    precompile()
    table = pd.DataFrame(
        {
            (task.group, task.name): pd.DataFrame(
                [scores(task, run(task)) for run in (with_ours, peer)]
            ).unstack()
            for task in tasks(folder)
        }
    ).T
    rows = []
    for name, part in (*table.groupby(level=0, sort=False), ("all", table)):
        ratios = (np.exp(np.log(part[key]).mean()) for key in ("error", "quantiles"))
        cells = [" / ".join(f"{value:.3f}" for value in pair) for pair in ratios]
        cells.append(" / ".join(f"{value:.1%}" for value in part["blunders"].mean()))
        cells.append(" / ".join(f"{value:.2f}" for value in part["seconds"].sum()))
        rows.append([name, str(len(part)), *cells])
    header = ["group", "tasks", "error", "quantile loss", "blunders", "seconds"]
    print_table("`AutoHoltWinters` / Chronos-2", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("field", type=Path, help="folder of tasks.csv and <task>.parquet")
    warnings.simplefilter("ignore")
    compare(parser.parse_args().field)
