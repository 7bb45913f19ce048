"""The tasks of sales whose series mostly end together, as long tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .field import tasks

NAMES = (
    "walmart", "aus_retail", "pbs", "hospital", "m5", "favorita", "nn5", "stallion", "juice",
    "rossmann", "carparts", "web", "pasta_weekly",
)  # fmt: skip
IDS = ["group", "case"]


class Panel(NamedTuple):
    """The cases with the commonest end, dealt into five groups. A gap counts as 0."""

    name: str
    power: int
    horizon: int
    table: pd.DataFrame

    def cuts(self) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Yield the past and the future at three origins, half a horizon apart."""
        times, ds = np.sort(self.table["ds"].unique()), self.table["ds"]
        for back in self.horizon // 2 * np.arange(3):
            past = self.table[ds <= times[-1 - back - self.horizon]]
            ahead = (ds > past["ds"].max()) & (ds <= times[-1 - back])
            yield past, self.table[ahead & self.table["case"].isin(past["case"])]

    def error(self, rows: pd.DataFrame, by: list[str]) -> float:
        """Return the mean over the series of their errors, as shares of their ``size``."""
        misses = ((rows["y"] - rows["forecast"]) / rows["size"]).abs() ** self.power
        return (
            misses.groupby([rows[k] for k in by], dropna=False).mean() ** (1 / self.power)
        ).mean()


def panels(folder: Path) -> Iterator[Panel]:
    """Read them."""
    for task in (one for one in tasks(folder) if one.name in NAMES):
        table = pd.concat([task.past, task.future]).sort_index().reset_index()
        ends = table.groupby("case")["ds"].transform("max")
        table = table[ends == table.groupby("case")["ds"].max().mode()[0]]
        table = table.assign(group=table["case"] % 5, y=table["y"].fillna(0))
        yield Panel(
            task.name, task.power, task.horizon, table[[*IDS, "ds", "y", *task.regressors]]
        )


def geometric_mean(values: pd.Series) -> float:
    """Return that of some ratios."""
    return float(np.exp(np.log(values).mean()))
