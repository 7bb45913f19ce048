"""What the automatic model shows beyond a single model's parameters."""

from typing import Any, cast

import numpy as np
import pandas as pd

from .._data.layout import Layout
from ..core._effects.units import as_shown
from ..core._methods.auto import Auto
from ..core._methods.ensemble import Ensemble
from ..core._models import CONSTANTS
from ..core._screen.verdicts import REASONS
from .effect_tables import coefficients, holidays
from .fitted import Fitted
from .inspection import (
    component_arrays,
    effect_types,
    fitted_params,
    labelled,
    listed,
    seasonal_types,
)

_CURVE = 128  # points at which a smooth season is searched for its extremes


def findings(fitted: Fitted) -> dict[str, Any]:
    """Return all the fitted parameters of the automatic model."""
    layout, models, values = fitted.layout, fitted.models, fitted_params(fitted)
    method = cast(Auto, fitted.method)
    counts = np.zeros((layout.size, len(REASONS)), np.int64)
    # Only the filter can tell the errors of a forecast that no group makes by itself.
    mixed = models.screen.series["screened"] | (models.shares.max(axis=1) < 1)
    rows = np.flatnonzero(mixed | models.effects.present | models.off_season.any(axis=1))
    if len(rows):
        arrays = component_arrays(fitted, rows)
        owner = np.repeat(np.arange(len(rows)), layout.per_series(layout.lengths)[rows])
        seen = ~np.isnan(arrays["y"] + arrays["residual"])
        values["sse"][rows] = np.bincount(owner[seen], arrays["residual"][seen] ** 2, len(rows))
        values["mse"][rows] = values["sse"][rows] / np.maximum(np.bincount(owner, seen), 1)
        counts[rows] = np.column_stack([np.bincount(owner, arrays[name]) for name in REASONS])

    if layout.many:
        screened = pd.DataFrame(counts, layout.series_index(), list(REASONS))
    else:
        screened = pd.Series(counts[0], list(REASONS), name="screened")
    values["selling"] = models.screen.selling()
    if method.rounded:
        _join_smooth_season(fitted, method, values)
    return labelled(layout, values) | {
        "members": _members(layout, method, models),
        "screened": screened,
        "seasons": _seasons(layout, method, models, values),
        "holidays": holidays(layout, method, models),
        "coefficients": coefficients(layout, method, models),
    }


def _join_smooth_season(fitted: Fitted, method: Auto, values: dict[str, Any]) -> None:
    """Make the seasonal keys show the whole of a season whose period ``sp`` rounds."""
    layout, models, places = fitted.layout, fitted.models, np.arange(1, method.sp + 1)
    first_steps = places - layout.lengths[:, None]
    for prefix, steps in (
        ("", np.tile(places, (len(first_steps), 1))),
        ("initial_", first_steps),
    ):
        level, rest = (
            np.repeat(values[f"{prefix}level"], method.sp),
            values[f"{prefix}seasonal"],
        )
        whole = method.whole_season(models, fitted.ahead(steps).times(), level, rest.ravel())
        values[f"{prefix}seasonal"] = whole.reshape(rest.shape)
    for rows, group in method.leading(models):
        smooth = models.effects.waves[rows, 0].any(axis=1)
        values["seasonal_type"][rows[smooth]] = effect_types(
            group.series["multiplicative"][smooth]
        )


def _members(layout: Layout, method: Auto, models: Ensemble) -> pd.DataFrame:
    """List the first group's members, and those of the others that have a share."""
    sizes = [len(group.names) for group in method.groups]
    shares = np.repeat(models.shares, sizes, axis=1)
    columns = {
        name: np.hstack([group.members[name] for group in models.groups])
        for name in ("weight", *CONSTANTS, "level", "trend", "scale", "delta", "rho")
    }
    kinds = np.column_stack([seasonal_types(group) for group in models.groups])
    first = {
        "weight": shares * columns.pop("weight"),
        "seasonal": np.repeat(kinds, sizes, axis=1),
    }
    names = pd.Index([name for group in method.groups for name in group.names], name="member")
    series, k = np.nonzero((shares > 0) | (np.arange(sum(sizes)) < sizes[0]))
    return listed(
        layout, series, names, k, {n: v[series, k] for n, v in (first | columns).items()}
    )


def _seasons(
    layout: Layout, method: Auto, models: Ensemble, values: dict[str, Any]
) -> pd.DataFrame:
    """List the seasons that each series kept, with their lowest and highest effects."""
    kinds, periods = values["seasonal_type"], list(method.periods)
    first = periods.pop(0) if method.rounded else method.sp
    found = {first: (pd.notna(kinds), kinds == "mul", values["seasonal"])}
    if method.long > 1:
        kept, ratio = np.zeros((2, layout.size), bool)
        factors = np.zeros((layout.size, method.long))
        for rows, group in method.leading(models):
            if group.long.size:
                factors[rows] = (group.members["weight"][..., None] * group.long).sum(axis=1)
                kept[rows] = np.ptp(group.initial_long, axis=1) > 0
                ratio[rows] = group.series["multiplicative"]
        found[method.long] = kept, ratio, factors
    unit = models.effects.unit[:, None]
    for period in periods:
        wave = models.effects.waves[:, method.periods.index(period)]
        curve = np.fft.irfft(np.pad(wave, ((0, 0), (1, 0))) / 2, _CURVE, norm="forward")
        found[period] = wave.any(axis=1), unit[:, 0] == 0, as_shown(unit, curve)

    periods = sorted(found)
    columns = [(a, b, c.min(axis=1), c.max(axis=1)) for a, b, c in (found[p] for p in periods)]
    kept, ratio, low, high = (np.column_stack(part) for part in zip(*columns, strict=True))
    series, k = np.nonzero(kept)
    return listed(
        layout,
        series,
        pd.Index(map(method.name, periods), name="season"),
        k,
        {
            "period": np.array(periods, float)[k],
            "type": effect_types(ratio[kept]),
            "low": low[kept],
            "high": high[kept],
        },
    )
