"""What the filter made of each step of the history."""

import numpy as np
import pandas as pd

from .._data.history import Block
from .._data.keys import reordered
from .._data.layout import Layout
from ..core._batch import Array, Flags, Ints, offsets_of, runs
from ..core._results import Status
from ..core._smoothing.truncation import OUTLIER
from ..core._stacks import take
from .fitted import Fitted

_ALWAYS = ("observed", "fitted", "residual", "level", "trend", "seasonal")
_ROBUST = ("scale", "zscore", "truncated", "cleaned", "outlier", "shift")
_HIDDEN = ("y", "band", "width", "given")
# Further columns stand after the screen's flags in this order, by how their names begin.
_FURTHER = ("seasonal_", "holiday", "calendar", "carried", "effect_", "regressors")


def component_arrays(
    fitted: Fitted, series: Ints | None = None, threshold: float = OUTLIER
) -> dict[str, Array]:
    """Return each component at every step of the history, series after series."""
    models = fitted.models if series is None else take(fitted.models, series)
    return traced(fitted, fitted.read(series), fitted.model.rewound(models), models, threshold)


def traced(
    fitted: Fitted, block: Block, before: object, after: object, threshold: float
) -> dict[str, Array]:
    """Return the components of a block, given the models before and after it."""
    model, usable = fitted.model, fitted.method.usable(block.batch)
    steps = model.filter(fitted.data(block), before)
    empty = np.repeat(model.status(after) == Status.EMPTY, usable.lengths)
    for values in steps.fitted, steps.level, steps.trend, steps.seasonal, steps.scale:
        values[empty] = np.nan
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        zscore, band = (steps.y - steps.fitted) / steps.width, steps.u * steps.width
    truncated = np.abs(zscore) > steps.u
    shown = np.maximum(
        steps.selling * steps.fitted, np.repeat(model.floor(after), usable.lengths)
    )
    arrays = {
        name: getattr(steps, name)
        for name in ("y", "level", "trend", "seasonal", "scale", "shift", "width")
    }
    return arrays | steps.parts | {
        "observed": block.values,
        "fitted": shown,
        "residual": usable.values - shown,
        "zscore": zscore,
        "truncated": truncated,
        "cleaned": np.where(truncated, steps.fitted + np.copysign(band, zscore), steps.y),
        "outlier": truncated & (np.abs(zscore) > threshold) & ~steps.shifted,
        "band": band,
        "given": block.given,
    }  # fmt: skip


def components(fitted: Fitted) -> pd.DataFrame:
    """Return the components at the rows that were given."""
    layout, arrays = fitted.layout, component_arrays(fitted)
    further = [name for name in arrays if name not in _ALWAYS + _ROBUST + _HIDDEN]
    further.sort(key=lambda name: [name.startswith(start) for start in reversed(_FURTHER)])
    names = [*_ALWAYS, *_ROBUST * fitted.method.robust, *further]
    index, cells = given_rows(layout, arrays["given"])
    if len(layout.columns) == 1:
        return pd.DataFrame({name: arrays[name][cells[:, 0]] for name in names}, index)
    parts = {name: pd.DataFrame(arrays[name][cells], index, layout.columns) for name in names}
    wide = pd.concat(parts, axis=1)
    wide.columns = reordered(wide.columns, [*range(1, wide.columns.nlevels), 0])
    return wide.iloc[:, np.arange(wide.shape[1]).reshape(len(names), -1).T.ravel()]


def given_rows(layout: Layout, given: Flags) -> tuple[pd.Index, Ints]:
    """Return the index of the rows seen, and where each (row, column) is in the history."""
    n_columns, lengths = len(layout.columns), layout.lengths
    keys = np.repeat(np.arange(len(lengths)), lengths)
    cells = runs(offsets_of(lengths)[:-1] * n_columns, lengths)
    keep = given[cells]
    keys, ticks = keys[keep], runs(layout.first, lengths)[keep]
    index = layout.index(np.bincount(keys, minlength=len(lengths)), ticks)
    return index, cells[keep, None] + lengths[keys, None] * np.arange(n_columns)
