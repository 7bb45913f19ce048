"""Sample paths of the forecasts."""

from hashlib import blake2b
from numbers import Integral

import numpy as np
import pandas as pd

from .._data.layout import product
from .._limits import check_cells
from ..core._batch import Floats
from ..core._checks import brief
from ..core._results import Status
from .predictions import Prediction

_CHUNK = 500_000  # the values that are drawn at once

RandomState = int | np.random.Generator | np.random.RandomState | None


def paths(prediction: Prediction, count: int, random_state: RandomState) -> pd.DataFrame:
    """Return what ``simulate`` does."""
    layout, steps = prediction.fitted.layout, prediction.steps
    reach = max(int(steps[:, -1].max()), steps.shape[1])
    cure = "Lower n_paths, shorten fh, or split the panel."
    check_cells(layout.size * reach * count, "simulated values", cure)
    seed, width, status = _seed(random_state), len(layout.columns), prediction.fitted.status

    out = np.full((*steps.shape, width, count), np.nan)
    for rows, data, joint in prediction.joints():
        for k in np.flatnonzero(status[rows] != Status.EMPTY).tolist():
            (key, column), past = (
                divmod(rows.start + k, width),
                data.batch.part(slice(k, k + 1)),
            )
            rng, own = np.random.default_rng([seed, _digest(past.values)]), out[key, :, column]
            size = max(_CHUNK // max(int(steps[key, -1]), steps.shape[1]), 1)
            for start in range(0, count, size):
                own[:, start : start + size] = joint.paths(k, min(size, count - start), rng)
            if not np.isfinite(own).all():
                wild = np.isfinite(own).all(axis=1).argmin()
                raise prediction.overflow(rows.start + k, steps[key, wild])
    columns = pd.RangeIndex(count, name="path")
    columns = product(layout.columns, columns) if width > 1 else columns
    return pd.DataFrame(out.reshape(steps.size, -1), prediction.index(), columns, copy=False)


def _seed(random_state: object) -> int:
    if random_state is None:
        random_state = np.random.default_rng()
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(16))
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    raise ValueError(
        "random_state must be None, a whole number from 0 or a NumPy generator, but is "
        f"{brief(random_state)}."
    )


def _digest(values: Floats) -> int:
    """Tell series apart by their values, which unlike a name are the same in any panel."""
    return int.from_bytes(blake2b(values[~np.isnan(values)].tobytes(), digest_size=16).digest())
