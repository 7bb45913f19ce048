"""What the automatic model shows beyond a single model's parameters."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.layout import product
from ..core._methods.auto import Ensemble
from ..core._models import CONSTANTS
from ..core._screen.verdicts import Reason
from .fitted import Fitted
from .inspection import component_arrays, fitted_params, labelled, seasonal_types

_REASONS = [reason.name.lower() for reason in list(Reason)[1:]]


def findings(fitted: Fitted) -> dict[str, Any]:
    """Return all the fitted parameters of the automatic model."""
    layout, models, values = fitted.layout, fitted.models, fitted_params(fitted)
    counts = np.zeros((layout.size, len(_REASONS)), np.int64)
    # Only the filter can tell the errors of a forecast that no group makes by itself.
    rows = np.flatnonzero(models.screen.series["screened"] | (models.shares.max(axis=1) < 1))
    if len(rows):
        arrays = component_arrays(fitted, rows)
        owner = np.repeat(np.arange(len(rows)), layout.per_series(layout.lengths)[rows])
        seen = ~np.isnan(arrays["y"] + arrays["residual"])
        values["sse"][rows] = np.bincount(owner[seen], arrays["residual"][seen] ** 2, len(rows))
        values["mse"][rows] = values["sse"][rows] / np.maximum(np.bincount(owner, seen), 1)
        counts[rows] = np.column_stack([np.bincount(owner, arrays[name]) for name in _REASONS])

    if layout.many:
        screened = pd.DataFrame(counts, layout.series_index(), _REASONS)
    else:
        screened = pd.Series(counts[0], _REASONS, name="screened")
    values["selling"] = models.screen.selling()
    return labelled(layout, values) | {"members": _members(fitted), "screened": screened}


def _members(fitted: Fitted) -> pd.DataFrame:
    """List the first group's members, and those of the others that have a share."""
    layout, groups = fitted.layout, fitted.method.groups  # type: ignore[attr-defined]
    models: Ensemble = fitted.models
    sizes = [len(group.names) for group in groups]
    shares = np.repeat(models.shares, sizes, axis=1)
    columns = {
        name: np.hstack([group.members[name] for group in models.groups])
        for name in ("weight", *CONSTANTS, "level", "trend", "scale")
    }
    kinds = np.column_stack([seasonal_types(group) for group in models.groups])
    weight = shares * columns.pop("weight")
    columns = {name: np.where(shares > 0, values, np.nan) for name, values in columns.items()}
    columns = {"weight": weight, "seasonal": np.repeat(kinds, sizes, axis=1)} | columns

    index = pd.Index([name for group in groups for name in group.names], name="member")
    index = product(layout.series_index(), index) if layout.many else index
    shown = (shares > 0) | (np.arange(sum(sizes)) < sizes[0])
    return pd.DataFrame({k: v[shown] for k, v in columns.items()}, index[shown.ravel()])
