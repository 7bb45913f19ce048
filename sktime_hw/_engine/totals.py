"""Sums of the forecasts over periods, with their intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._data.periods import Periods, periods_of
from .._limits import check_cells
from ..core._batch import Floats, Ints, offsets_of, runs
from ..core._joint import firsts, sums
from ..core._results import Status
from .predictions import Prediction


def bound_names(coverages: Sequence[float]) -> list[str]:
    """Return the names of the intervals' columns."""
    return [f"{side}_{100 * c:.10g}" for c in coverages for side in ("lower", "upper")]


def bound_probabilities(coverages: Sequence[float]) -> list[float]:
    """Return the probabilities of those columns."""
    return [0.5 + side * c / 2 for c in coverages for side in (-1, 1)]


def total_values(prediction: Prediction, periods: Ints, coverages: Sequence[float]) -> Floats:
    """Return a row of forecasts, and one for each bound. ``periods`` has a row a series."""
    probabilities = bound_probabilities(coverages)
    cells = (int(periods.max()) + 1) * len(probabilities)
    check_cells(cells, "bounds of totals", "Ask for fewer, shorten fh, or split the panel.")
    out = np.tile(sums(periods, prediction.by_series), (1 + len(probabilities), 1))
    for rows, _, joint in prediction.joints() if probabilities else ():
        if (own := periods[rows]).max() >= 0:
            first = own[own >= 0].min()
            totals = joint.totals(np.maximum(own - first, -1))
            for row, p in zip(out[1:], probabilities, strict=True):
                row[first : own.max() + 1] = totals.quantile(p)[:, 0]
    series, step = firsts(periods)
    empty = prediction.fitted.status[series] == Status.EMPTY
    if (wild := ~np.isfinite(out).all(axis=0) & ~empty).any():
        steps = prediction.fitted.layout.per_series(prediction.steps)
        raise prediction.overflow(series[wild][0], steps[series, step][wild][0])
    out[:, empty] = np.nan
    return out


def totals(
    prediction: Prediction, by: pd.DateOffset | None, coverages: Sequence[float]
) -> pd.DataFrame:
    """Return what ``predict_total`` does."""
    layout = prediction.fitted.layout
    periods = _per_series(periods_of(layout, prediction.steps, by), len(layout.columns))
    values, names = total_values(prediction, periods.numbers, coverages), bound_names(coverages)
    columns = dict(zip(["forecast", *names], values, strict=True))
    if by is None:
        unnamed = not layout.many and layout.columns[0] is None
        return pd.DataFrame(columns, [0] if unnamed else layout.series_index())
    index = periods.index_of(layout, layout.series_index() if layout.many else None)
    return pd.DataFrame(columns | {"partial": periods.partial}, index)


def _per_series(periods: Periods, n_columns: int) -> Periods:
    """Give each column of a key periods of its own."""
    starts, counts = offsets_of(periods.counts)[:-1], periods.counts.repeat(n_columns)
    own = (periods.numbers - starts[:, None]).repeat(n_columns, axis=0)
    at = runs(starts.repeat(n_columns), counts)
    numbers = own + offsets_of(counts)[:-1, None]
    return Periods(numbers, counts, periods.labels[at], periods.partial[at])
