"""Accuracy and intervals on real dated series: load, sales, traffic and lockdowns."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters

from .data import print_table


@dataclass(frozen=True)
class Task:
    """Some series, each cut at one origin. Both tables are indexed by case and time."""

    name: str
    group: str
    power: int  # 2 for sparse demand, where the median would be 0; else 1
    past: pd.DataFrame
    future: pd.DataFrame

    @property
    def horizon(self) -> int:
        """The number of steps to forecast."""
        return len(self.future) // self.future.index.get_level_values(0).nunique()

    def error(self, forecast: pd.Series) -> float:
        """Return the mean over cases of the error, as a share of the mean absolute value."""
        misses = (self.future["y"] - forecast).abs().pow(self.power).groupby(level=0).mean()
        sizes = pd.concat([self.past["y"], self.future["y"]]).abs().groupby(level=0).mean()
        return float((misses ** (1 / self.power) / sizes).mean())


def tasks(folder: Path) -> Iterator[Task]:
    """Read the tasks that ``tasks.csv`` lists; the accuracy page has the format."""
    for row in pd.read_csv(folder / "tasks.csv").itertuples():
        table = pd.read_parquet(folder / f"{row.task}.parquet").set_index(["case", "ds"])
        ahead, power = table["future"], 2 if row.loss == "rmse" else 1
        yield Task(row.task, row.group, power, table[~ahead], table[ahead])


def scores(task: Task) -> list[float]:
    """Return the error relative to the seasonal naive forecast's, and three coverages."""
    names = [name for name in task.past if name not in ("y", "future", "naive")]
    fitted = AutoHoltWinters(regressors=names).fit(task.past[["y"]], task.past, task.horizon)
    ratio = task.error(fitted.predict(X=task.future)["y"]) / task.error(task.future["naive"])
    bounds = fitted.predict_interval(X=task.future, coverage=[0.8, 0.95]).to_numpy()
    y = task.future[["y"]].to_numpy()
    inside = (bounds[:, ::2] <= y) & (y <= bounds[:, 1::2])
    inside = np.c_[inside, y <= fitted.predict_quantiles(X=task.future, alpha=0.99).to_numpy()]
    return [ratio, *inside[~np.isnan(y[:, 0])].mean(axis=0)]


def print_field(folder: Path) -> None:
    """Print a row for each task, and one for each group."""
    table = pd.DataFrame({(task.group, task.name): scores(task) for task in tasks(folder)}).T
    groups = table.groupby(level=0, sort=False).mean()
    groups[0] = np.exp(np.log(table[0]).groupby(level=0).mean())
    for title, part in ("task", table.droplevel(0)), ("group", groups):
        rows = [
            [k, f"{error:.3f}", *(f"{share:.1%}" for share in shares)]
            for k, error, *shares in part.itertuples()
        ]
        header = [title, "error", "80% cover", "95% cover", "under the 99% quantile"]
        print_table("Error relative to the seasonal naive forecast", header, rows)
