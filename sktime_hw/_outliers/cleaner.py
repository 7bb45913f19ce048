"""The outlier cleaner."""

from collections.abc import Hashable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.transformations.base import BaseTransformer

from .._engine import arrays, fitted
from .._forecasters.base import keep_state, state_of
from .._forecasters.formats import Saved
from .._forecasters.plumbing import PANDAS_MTYPES, atomic
from .._types import Container, Pandas
from ..core._checks import flag
from ..core._smoothing.truncation import OUTLIER
from .continuation import continuation
from .judge import judge, new_forecaster


class HoltWintersCleaner(Saved, BaseTransformer):
    """Replace outliers by their robust one-step forecasts, and leave all else as it is.

    Put it before any forecaster: ``HoltWintersCleaner() * forecaster``. It learns only
    from the data that ``fit`` and ``update`` are given, so a backtest does not look
    past its cutoff. Its inverse transform changes nothing.

    Parameters
    ----------
    sp : int, optional
        The season length; 1 for no season. By default it is read from the index.
    threshold : float, at least 2, or "auto", default=5
        A value is an outlier if its error exceeds this many scales. A scale is the usual
        size of the recent errors. "auto" is 5 scales of ``AutoHoltWinters``.
    level_shift : int or None, default=3
        This many large errors in a row on one side are a new level, not outliers. It
        applies to the default forecaster only.
    fill_gaps : bool, default=False
        Whether NaN values and absent rows get the forecast too.
    errors : {"raise", "fallback"}, default="raise"
        As in ``RobustHoltWinters``.
    forecaster : AutoHoltWinters or RobustHoltWinters, optional
        The forecaster to judge by, which is not changed. The default is
        ``RobustHoltWinters``. ``AutoHoltWinters`` also knows weekends and holidays.

    Attributes
    ----------
    forecaster_ : RobustHoltWinters or AutoHoltWinters
        The fitted forecaster, for example for ``plot_outliers``.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import HoltWintersCleaner
    >>> y = load_airline()
    >>> y.iloc[100] *= 3
    >>> int((HoltWintersCleaner().fit_transform(y) != y).sum())
    1
    """

    _tags: ClassVar[dict[str, object]] = {
        "authors": "sktime-hw developers",
        "maintainers": "sktime-hw developers",
        "X_inner_mtype": PANDAS_MTYPES,
        "fit_is_empty": False,
        "skip-inverse-transform": True,
        "capability:missing_values": True,
        "capability:multivariate": True,
        "capability:categorical_in_X": False,
    }

    def __init__(
        self,
        sp: int | None = None,
        threshold: float | str = OUTLIER,
        level_shift: int | None = 3,
        fill_gaps: bool = False,
        errors: str = "raise",
        forecaster: BaseForecaster | None = None,
    ) -> None:
        self.sp = sp
        self.threshold = threshold
        self.level_shift = level_shift
        self.fill_gaps = fill_gaps
        self.errors = errors
        self.forecaster = forecaster
        super().__init__()

    def __dynamic_tags__(self) -> None:
        fills = bool(self.fill_gaps)
        tags = {"capability:missing_values:removes": fills}
        self.set_tags(**tags, **{"transform-returns-same-time-index": not fills})

    @atomic
    def fit(self, X: Container, y: Container | None = None) -> Self:
        """Learn what is usual from ``X``: one series or many. ``y`` is ignored."""
        return super().fit(X, y)

    def transform(self, X: Container, y: Container | None = None) -> Any:
        """Return a copy of ``X`` with its outliers replaced.

        ``X`` is the fitted data, or later rows of them. Any other series is fitted on its own.
        """
        self.check_is_fitted()
        return X.copy() if _has_no_rows(X) else super().transform(X, y)

    def update(
        self, X: Container, y: Container | None = None, update_params: bool = True
    ) -> Self:
        """Take in more data; with ``update_params``, estimate the constants again."""
        # sktime would skip this when the constants stay, and leave the filter behind.
        self.check_is_fitted()
        if _has_no_rows(X):
            return self
        state, inner = state_of(self.forecaster_), super()._check_X_y(X=X)[0]
        X = arrays.recognised(state, X, updating=True) if arrays.is_of(state, X) else inner
        if placed := continuation(state, X):
            keep_state(self.forecaster_, fitted.update(state, placed, update_params))
        elif update_params:
            self._fit(X)
        return self

    def _fit(self, X: Container, y: Container | None = None) -> Self:
        flag("fill_gaps", self.fill_gaps)
        forecaster = new_forecaster(self)
        if self.errors != "raise":
            forecaster.set_params(errors=self.errors)
        self.forecaster_ = forecaster.fit(X)
        return self

    def _check_X_y(
        self, X: Container | None = None, *args: Any, **options: Any
    ) -> tuple[Hashable, ...]:
        inner, *rest = super()._check_X_y(X, *args, **options)
        if self.is_fitted and arrays.is_of(state := state_of(self.forecaster_), X):
            inner = arrays.recognised(state, X)
        return inner, *rest

    def _transform(self, X: Pandas, y: Container | None = None) -> pd.Series | pd.DataFrame:
        verdict = judge(self, X, absent_rows=self.fill_gaps)
        replaced = verdict.outlier | np.isinf(verdict.values)
        replaced |= np.isnan(verdict.values) & self.fill_gaps
        values = np.where(replaced, verdict.expected, verdict.values)
        if isinstance(X, pd.Series):
            return pd.Series(values[:, 0], verdict.index, name=X.name)
        return pd.DataFrame(values, verdict.index, X.columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, object]]:
        """Return parameters for sktime's conformance suite."""
        return [
            {"sp": 2},
            {"sp": 1, "threshold": 3.0, "fill_gaps": True},
            {"sp": 2, "threshold": "auto"},
        ]


def _has_no_rows(X: Container) -> bool:
    return isinstance(X, pd.Series | pd.DataFrame | np.ndarray) and len(X) == 0
