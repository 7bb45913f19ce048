"""Tasks of real dated series: load, sales, traffic and lockdowns. And our intervals there."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters

from .data import Floats, print_table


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

    @property
    def regressors(self) -> list[str]:
        """The columns that are known over the horizon."""
        return [name for name in self.past if name not in ("y", "future", "naive")]

    def relative_error(self, forecast: pd.Series) -> float:
        """Return the error as a share of the seasonal naive forecast's."""
        return float(self.errors(forecast).mean() / self.errors(self.future["naive"]).mean())

    def errors(self, forecast: pd.Series, power: int | None = None) -> pd.Series:
        """Return each case's error, as a share of its mean absolute value."""
        power = power or self.power
        misses = (self.future["y"] - forecast).abs().pow(power).groupby(level=0).mean()
        sizes = pd.concat([self.past["y"], self.future["y"]]).abs().groupby(level=0).mean()
        return misses ** (1 / power) / sizes.where(sizes > 0)


def tasks(folder: Path) -> Iterator[Task]:
    """Read the tasks that ``tasks.csv`` lists; the accuracy page has the format."""
    for row in pd.read_csv(folder / "tasks.csv").itertuples():
        table = pd.read_parquet(folder / f"{row.task}.parquet").set_index(["case", "ds"])
        ahead, power = table["future"], 2 if row.loss == "rmse" else 1
        yield Task(row.task, row.group, power, table[~ahead], table[ahead])


def fitted_on(task: Task) -> AutoHoltWinters:
    """Fit with nothing set but the names of the regressors."""
    forecaster = AutoHoltWinters(regressors=task.regressors)
    return forecaster.fit(task.past[["y"]], task.past, task.horizon)


def coverages(task: Task) -> Floats:
    """Return the shares within two intervals, under the 99% quantile, and of the totals."""
    fitted = fitted_on(task)
    bounds = fitted.predict_interval(X=task.future, coverage=[0.8, 0.95]).to_numpy()
    y = task.future[["y"]].to_numpy()
    inside = (bounds[:, ::2] <= y) & (y <= bounds[:, 1::2])
    inside = np.c_[inside, y <= fitted.predict_quantiles(X=task.future, alpha=0.99).to_numpy()]
    bounds = fitted.predict_total(X=task.future, coverage=[0.8, 0.95]).to_numpy()[:, 1:]
    total = y.reshape(-1, task.horizon).sum(axis=1, keepdims=True)
    held = ((bounds[:, ::2] <= total) & (total <= bounds[:, 1::2]))[~np.isnan(total[:, 0])]
    return np.append(inside[~np.isnan(y[:, 0])].mean(axis=0), held.mean(axis=0))


def print_coverages(folder: Path) -> None:
    """Print a row for each group."""
    table = pd.DataFrame({(t.group, t.name): coverages(t) for t in tasks(folder)}).T
    groups = table.groupby(level=0, sort=False).mean()
    groups.loc["all"] = table.mean()
    rows = [[k, *(f"{share:.1%}" for share in shares)] for k, *shares in groups.itertuples()]
    header = ["group", "80% cover", "95% cover", "under the 99% quantile"]
    header += ["80% of totals", "95% of totals"]
    print_table("Intervals on real dated data", header, rows)
