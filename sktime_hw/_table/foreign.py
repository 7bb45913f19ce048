"""Fit, update and forecast a panel through sktime, with any of its forecasters."""

from collections.abc import Callable, Hashable, Iterable
from copy import deepcopy
from dataclasses import replace
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster

from .._data.calendars.base import Calendar
from .._data.calendars.kinds import Integers
from .._data.exogenous import Exogenous
from .._data.history import Block, read
from .._data.horizon import steps_ahead
from .._data.keys import level_at, without_time
from .._data.layout import Layout
from .._data.periods import periods_of
from .._data.placing import lay_out
from .._engine.borrowing import names_in
from .._forecasters.auto import AutoHoltWinters
from .._forecasters.base import BaseHoltWinters
from ..core._batch import Floats, Ints, runs
from ..core._joint import sums
from .columns import Panel
from .models import Forecasts, Own, Progress, Request, among

# These take a panel only to treat each series by itself, or to hand it to their parts.
_PASSING = {
    "TransformedTargetForecaster", "ForecastingPipeline", "TransformerPipeline",
    "EnsembleForecaster", "MultiplexForecaster", "MultiplexTransformer", "OptionalPassthrough",
    "Id", "Detrender", "DateTimeFeatures", "ColumnSelect", "FeatureUnion", "YtoX",
    "WindowSummarizer", "FhPlexForecaster", "DontUpdate", "HoltWintersCleaner",
}  # fmt: skip


class _WrongTimesError(ValueError):
    """A forecaster has answered for other times than those that were asked for."""


class Foreign:
    """A pipeline or any other sktime forecaster, on a panel with NaN for absent rows.

    Many of those fail on times such as the firsts of months. One that fails at its first
    forecast gets another try, with the numbers of the steps as its times. Many count every
    series' steps from the panel's end. Those get one series at a time, if they allow that.
    """

    flexible = False

    def __init__(self, forecaster: BaseForecaster, panel: Panel, calendar: Calendar) -> None:
        self.given, self.calendar = forecaster, calendar
        self.forecaster, self.numbered = forecaster.clone(), False
        self._take(panel)

    @classmethod
    def fit(
        cls, forecaster: BaseForecaster, panel: Panel, calendar: Calendar, progress: Progress
    ) -> "Foreign":
        """Keep the panel: the fit waits for the first horizon."""
        return cls(forecaster, panel, calendar)

    def update(self, panel: Panel) -> None:
        """Take in further rows, with the same parameters."""
        y, X = (
            None if new is None else pd.concat([old, new])
            for old, new in zip(self.panel, panel, strict=True)
        )
        self._take(Panel(y, X))
        self.forecaster.update(*self._data(), update_params=False)

    def forecast(
        self, request: Request, future: pd.DataFrame | None, wanted: pd.Index | None = None
    ) -> Forecasts:
        """Only the steps ``wanted`` need X, and only they are summed."""
        layout, steps = self.layout, steps_ahead(request.fh, self.layout)
        if future is not None:
            counts = steps.max(axis=1).clip(0)
            ticks = runs(layout.last + 1, counts)
            labels = layout.index(counts, ticks)
            future = _at(future, labels if future.index.nlevels > 1 else level_at(labels, -1))
            if wanted is not None:  # any values will do for the other steps
                future = future.ffill().bfill()

        def predict() -> list[Floats]:
            X = None if future is None else future.set_axis(self._shown.index(counts, ticks))
            points = self._own_rows(self.forecaster.predict(X=X))
            self._check_times(points.index, steps)
            values = [points.to_numpy()[:, 0]]
            if coverage := list(request.coverages):
                bounds = self.forecaster.predict_interval(X=X, coverage=coverage)
                values.extend(self._own_rows(bounds).to_numpy().T)
            return values

        try:
            values = predict() if self.forecaster.is_fitted else self._first(request, predict)
        except _WrongTimesError:  # since the fit, one series has fallen behind
            values = self._first(request, predict)
        if not request.total:
            return Forecasts(layout.ahead(steps), values, np.full(len(steps), steps.shape[1]))
        periods = periods_of(layout, steps, request.by, among(layout, steps, wanted))
        totals = sums(periods.numbers, values[0])
        return Forecasts(periods.index_of(layout), [totals], periods.counts, periods.partial)

    def past(self, series: Ints) -> tuple[Layout, Block]:
        """Return where the series lie, and the history of some of them."""
        X, y = self.X, pd.DataFrame({"y": self.values}, self.layout.full_index())
        exogenous = Exogenous.of(X, () if X is None else tuple(X))
        placed = lay_out(y, self.calendar, None).with_regressors(exogenous, X)
        layout = placed.layout
        return layout, read((placed.block,), series, layout.first[series], layout.last[series])

    def _own_rows(self, result: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of the table's series, in their order. A reconciler adds totals."""
        if self.layout.keys is None:
            return result
        places = self.layout.keys.get_indexer(without_time(result.index))
        return result.iloc[np.argsort(places, kind="stable")[(places < 0).sum() :]]

    def _first(self, request: Request, predict: Callable[[], list[Floats]]) -> list[Floats]:
        from sktime.forecasting.compose import ForecastByLevel

        errors, joins, ways = [], joins_series(self.given), [self.given]
        if self._is_ragged and not joins:
            ways.append(ForecastByLevel(self.given, "local"))
        for numbered, way in product((False, True), ways):
            self.numbered, self.forecaster = numbered, way.clone()
            try:
                self.forecaster.fit(*self._data(), deepcopy(request.fh))
                return predict()
            except Exception as error:
                errors.append(error)
        if self._is_ragged and joins:
            layout, early = self.layout, int(self.layout.last.argmin())
            raise ValueError(
                f"{type(self.given).__name__} takes all series at once, and failed on these. "
                f"{layout.name(early)} ends at {layout.label(early, layout.last[early])}, and "
                f"others at {layout.cutoff()[0]}. Drop the series that end early, or give "
                f'absent="zero" if they sold nothing since. The failure: {errors[0]!r}'
            ) from errors[0]
        raise next((e for e in errors if not isinstance(e, _WrongTimesError)), errors[0])

    @property
    def _is_ragged(self) -> bool:
        return bool(np.ptp(self.layout.last) > 0)

    def _check_times(self, labels: pd.Index, steps: Ints) -> None:
        if self._is_ragged:
            given, asked = (level_at(k, -1) for k in (labels, self._shown.ahead(steps)))
            if len(given) != len(asked) or (given != asked).any():
                raise _WrongTimesError("The forecasts do not follow each series' own end.")

    def _take(self, panel: Panel) -> None:
        placed = lay_out(panel.y, self.calendar, None)
        self.panel, self.layout, self.values = panel, placed.layout, placed.block.values
        self.X = None if panel.X is None else _at(panel.X, self.layout.full_index())

    def _data(self) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        index = self._shown.full_index()
        return pd.DataFrame(
            {"y": self.values}, index
        ), None if self.X is None else self.X.set_axis(index)

    @property
    def _shown(self) -> Layout:
        """The layout as the forecaster sees it."""
        layout = self.layout
        if any(isinstance(name, Integral) for name in layout.levels):  # as sktime counts levels
            *ids, time = map(str, layout.levels)
            keys = None if layout.keys is None else layout.keys.set_names(ids)
            layout = replace(layout, keys=keys, time_name=time)
        if not self.numbered:
            return layout
        return replace(layout, calendar=Integers(np.dtype(np.int64)), phase=0 * layout.phase)


def _at(X: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    """Return X at these labels. Flags and nullable numbers become floats, which hold a gap."""
    odd = [name for name, kind in X.dtypes.items() if kind.kind == "b" or _is_nullable(kind)]
    return X.astype(dict.fromkeys(odd, float)).reindex(labels)


def _is_nullable(dtype: Any) -> bool:
    return dtype.kind in "iuf" and not isinstance(dtype, np.dtype)


def kind_of(forecaster: BaseForecaster) -> type[Own | Foreign]:
    """Return the class that serves a forecaster."""
    return Own if isinstance(forecaster, BaseHoltWinters) else Foreign


def kept_together(
    forecasters: Iterable[BaseForecaster], ids: tuple[Hashable, ...]
) -> tuple[Hashable, ...]:
    """Return the id columns in which two series must differ, to be in different pieces."""
    for one in filter(joins_series, forecasters):
        shared = names_in(one.borrow) if isinstance(one, AutoHoltWinters) else ()
        ids = tuple(name for name in ids if name in (shared or ()))
    return ids


def joins_series(estimator: BaseObject) -> bool:
    """Whether it may learn across series, as a search does, and so must see them all at once.

    sktime gives an estimator that takes no panel one series at a time.
    """
    if isinstance(estimator, BaseHoltWinters) or getattr(estimator, "groupby", "") == "local":
        return names_in(getattr(estimator, "borrow", False)) is not None
    if type(estimator).__name__ in _PASSING:
        parts = estimator.get_params().values()
        return any(joins_series(part) for part in parts if isinstance(part, BaseObject))
    tag = "y_inner_mtype" if isinstance(estimator, BaseForecaster) else "X_inner_mtype"
    takes = np.atleast_1d(estimator.get_tag(tag, "pd.Series", raise_error=False))
    return not set(takes) <= {"pd.Series", "pd.DataFrame", "np.ndarray"}
