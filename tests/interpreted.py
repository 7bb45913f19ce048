"""Small calls that reach every kernel. ``python -m tests.interpreted`` prints their results."""

import json

import numpy as np
import pandas as pd

from sktime_hw import (
    AutoHoltWinters,
    HoltWintersOutlierDetector,
    MultiplicativeHoltWinters,
    RobustHoltWinters,
)
from sktime_hw.core import _interpret

from .helpers import WEEK, dated, noisy


def results():
    y = noisy(28, 4)
    y[[10, 20]] = np.nan, 900
    days = dated(np.resize(WEEK, 42) * noisy(42, 1))
    X = pd.DataFrame({"price": np.arange(45) % 3.0}, dated(np.ones(45)).index)
    cases = {
        "classical": (MultiplicativeHoltWinters(sp=4), y),
        "robust": (RobustHoltWinters(sp=4, level_shift=3), y),
        "auto": (AutoHoltWinters(sp=4), y),
        "constant": (AutoHoltWinters(sp=1), np.full(12, 3.0)),
        "zeros": (AutoHoltWinters(sp=1), np.zeros(12)),
        "rare": (AutoHoltWinters(sp=1), np.resize([0, 0, 2, 0, 1, 0, 0.0], 30)),
        "paydays": (
            AutoHoltWinters(),
            dated(noisy(130, 1)).pipe(lambda y: y * (1 + y.index.is_month_end)),
        ),
        "days": (AutoHoltWinters(regressors=True), days),
    }
    found = {}
    for name, (forecaster, y) in cases.items():
        known = X if name == "days" else None
        bounds = forecaster.fit(y, known).predict_interval(3, known)
        sums = (
            forecaster.predict_total(3, known),
            forecaster.simulate(3, known, 2, random_state=0),
        )
        parts = bounds, *sums, forecaster.get_components()["fitted"]
        found[name] = np.concatenate([np.ravel(part) for part in parts]).tolist()
    detector = HoltWintersOutlierDetector(threshold="auto").fit(days[:30])
    return found | {"alerts": detector.transform_scores(days)["scores"].tolist()}


if __name__ == "__main__":
    _interpret.patience = 600.0
    print(json.dumps(results()))
