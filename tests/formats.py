"""Write the stored files of today's format, once: ``python -m tests.formats``."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters
from sktime_hw._forecasters.formats import FORMAT

from .helpers import WEEK, blurred, monthly, noisy, office, panel, ragged


def days():
    """A year, a date and a stock-out; rare demand; and a shop that closes each winter."""
    index = pd.date_range("2021-05-01", "2023-12-15")
    y = pd.Series(np.resize(WEEK, len(index)) * (2 + np.cos(index.day_of_year / 58.1)), index)
    y[(index.month == 12) & (index.day == 24)] *= 3
    y.iloc[400:408] = 0
    y = blurred(y.rename("sales"))
    rare = pd.Series(np.random.default_rng(0).poisson(0.3, 60), index[-60:], float, "sales")
    return panel({"busy": y, "rare": rare, "summer": y * index.month.isin(range(5, 10))})


def cases():
    """Return each file's forecaster and data."""
    hours = pd.date_range("2024-03-10", "2024-03-30 20:00", freq="h", tz="Europe/Berlin")
    gappy = monthly(noisy(80))
    gappy.iloc[50:55] = 0
    return {
        "MultiplicativeHoltWinters": (MultiplicativeHoltWinters(), panel(ragged())),
        "RobustHoltWinters": (RobustHoltWinters(level_shift=3), gappy),
        "AutoHoltWinters": (AutoHoltWinters(), panel(ragged())),
        "AutoHoltWinters.days": (AutoHoltWinters(), days()),
        "AutoHoltWinters.hours": (AutoHoltWinters(), blurred(office(hours))),
    }


if __name__ == "__main__":
    folder = Path(__file__).parent / "data" / f"format_{FORMAT}"
    folder.mkdir()
    for name, (forecaster, y) in cases().items():
        forecast = forecaster.fit(y, fh=12).predict()
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(forecaster, protocol=4))
        then = {
            "labels": [str(label) for label in forecast.index.get_level_values(-1)],
            "interval": forecaster.predict_interval().to_numpy().tolist(),
            "fitted": forecaster.get_components()["fitted"].tolist(),
            "updated": forecaster.update(forecast * 1.01, None, False)
            .predict()
            .to_numpy()
            .tolist(),
        }
        (folder / f"{name}.json").write_text(json.dumps(then))
