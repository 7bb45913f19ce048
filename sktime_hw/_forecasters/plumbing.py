"""Every override of sktime's public or private flow, in one place.

They do three things. A refused call leaves the forecaster as it was. Pandas input
skips sktime's checks and conversions, which take minutes on a large panel and which
``read_rows`` covers. And nothing asks pandas for a frequency, since the layout has
the calendar. The tests compare all this with sktime's own flow.
"""

import warnings
from collections.abc import Callable, Hashable
from copy import deepcopy
from functools import wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.split import ExpandingWindowSplitter
from sktime.utils.validation.forecasting import check_cv

from .._data.horizon import as_horizon
from .._data.keys import level_at
from .._types import Container, Horizon, Shares

Function = TypeVar("Function", bound=Callable[..., Any])

PANDAS_MTYPES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier", "pd.Series"]


def atomic(method: Function) -> Function:
    """Run a method on a shallow copy of its estimator, and keep what it changed if it returns.

    So a refused call writes nothing, and no thread sees or undoes half of another's call.
    """

    @wraps(method)
    def guarded(self: object, *args: Any, **kwargs: Any) -> Any:
        before, draft = vars(self).copy(), object.__new__(type(self))
        vars(draft).update(before)
        result = method(draft, *args, **kwargs)
        after = vars(draft)
        vars(self).update({k: v for k, v in after.items() if before.get(k, draft) is not v})
        for name in before.keys() - after.keys():
            vars(self).pop(name, None)
        return self if result is draft else result

    # An override that says nothing new keeps sktime's docstring.
    guarded.__doc__ = method.__doc__ or getattr(BaseForecaster, method.__name__).__doc__
    return cast(Function, guarded)


class Plumbing(BaseForecaster):
    """sktime's base forecaster, made atomic and quick."""

    _y_metadata: dict[str, Any]
    _converter_store_y: dict[str, Any]

    predict_proba = atomic(BaseForecaster.predict_proba)

    @atomic
    def fit(self, y: Container, X: Container | None = None, fh: Horizon | None = None) -> Self:
        """Fit a model to each series.

        Parameters
        ----------
        y : pandas.Series, pandas.DataFrame or numpy.ndarray
            One series, a frame with a column for each, or a panel: a frame whose index
            holds the series and then the time. NaN and absent rows are gaps.
        X : pandas.DataFrame, optional
            The regressors, indexed like ``y`` or by time alone. ``AutoHoltWinters`` uses
            them, and the published methods ignore them.
        fh : int, list of int, or times, optional
            The horizon that ``predict`` takes when it is given none.

        Returns
        -------
        self

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> AutoHoltWinters().fit(load_airline()).get_fitted_params()["sp"]
        12
        """
        return super().fit(y, X, None if fh is None else as_horizon(fh, np.size(y)))

    @atomic
    def fit_predict(
        self,
        y: Container,
        X: Any = None,
        fh: Horizon | None = None,
        X_pred: Container | None = None,
    ) -> Container:
        if X_pred is None and not isinstance(X, np.ndarray):
            X_pred = X
        elif X_pred is None and len(X) > len(y):  # an array that goes on beyond y
            X, X_pred = X[: len(y)], X[len(y) :]
        return self.fit(y, X, fh).predict(X=X_pred)

    @atomic
    def predict(self, fh: Horizon | None = None, X: Container | None = None) -> Any:
        """Return the forecasts.

        Parameters
        ----------
        fh : int, list of int, times, or sktime's ForecastingHorizon, optional
            The horizon. ``n`` means the steps 1 to ``n`` after each series' last row. A list
            picks single steps, and 0 or less gives one-step forecasts of the data seen.
            By default, the last one given.
        X : pandas.DataFrame, optional
            The regressors, if there are any, at the times to forecast.

        Returns
        -------
        pandas.Series, pandas.DataFrame or numpy.ndarray
            In the form of the fitted data.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> AutoHoltWinters().fit(load_airline()).predict(fh=2).index.astype(str).tolist()
        ['1961-01', '1961-02']
        """
        self.check_is_fitted()
        return self._as_given(self._predict(self._check_fh(fh), self._check_X(X)[0]))

    @atomic
    def predict_interval(
        self, fh: Horizon | None = None, X: Container | None = None, coverage: Shares = 0.9
    ) -> pd.DataFrame:
        """Return the intervals in which the coming values should lie.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        coverage : float or list of float, default=0.9
            The share of the values that each interval should hold.

        Returns
        -------
        pandas.DataFrame
            Its columns have three levels: the column of ``y``, the coverage, and "lower"
            or "upper".

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> forecaster = AutoHoltWinters().fit(load_airline())
        >>> forecaster.predict_interval(3, coverage=[0.8, 0.95]).shape
        (3, 4)
        """
        return super().predict_interval(fh, X, coverage)

    @atomic
    def predict_quantiles(
        self, fh: Horizon | None = None, X: Container | None = None, alpha: Shares | None = None
    ) -> pd.DataFrame:
        """Return the levels that the coming values stay under, with given probabilities.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        alpha : float or list of float, optional
            The probabilities. By default, 0.05 and 0.95.

        Returns
        -------
        pandas.DataFrame
            Its columns have two levels: the column of ``y``, and the probability.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> AutoHoltWinters().fit(load_airline()).predict_quantiles(3, alpha=0.99).shape
        (3, 1)
        """
        return super().predict_quantiles(fh, X, alpha)

    @atomic
    def predict_var(
        self, fh: Horizon | None = None, X: Container | None = None, cov: bool = False
    ) -> pd.DataFrame:
        """Return the variances of the coming values.

        Parameters
        ----------
        fh, X
            As in ``predict``.
        cov : bool, default=False
            sktime's switch for covariances between steps. It is ignored: for several steps
            together, use ``predict_total`` or ``simulate``.

        Returns
        -------
        pandas.DataFrame
            A column for each column of ``y``.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> AutoHoltWinters().fit(load_airline()).predict_var(3).shape
        (3, 1)
        """
        return super().predict_var(fh, X, cov)

    @atomic
    def update(
        self, y: Container, X: Container | None = None, update_params: bool = True
    ) -> Self:
        """Take in more data. Forecasts then start after the latest row seen.

        Parameters
        ----------
        y : pandas.Series, pandas.DataFrame or numpy.ndarray
            New, repeated or corrected rows, of known series or new ones. An array follows
            the data seen.
        X : pandas.DataFrame, optional
            The regressors, if there are any, at those rows.
        update_params : bool, default=True
            Whether to fit again on all the data. False keeps the smoothing constants, and
            costs only the new rows.

        Returns
        -------
        self

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import AutoHoltWinters
        >>> y = load_airline()
        >>> str(AutoHoltWinters().fit(y[:-3]).update(y[-3:], update_params=False).cutoff[0])
        '1960-12'
        """
        self.check_is_fitted()
        # Results keep the type of the fitted data, whatever the update's.
        kept = self._y_metadata, self._converter_store_y
        self._converter_store_y = {}
        super().update(self._continuing(y), X, update_params)
        self._y_metadata, self._converter_store_y = kept
        return self

    @atomic
    def update_predict_single(
        self,
        y: Container | None = None,
        fh: Horizon | None = None,
        X: Container | None = None,
        update_params: bool = True,
    ) -> Any:
        return self.update(y, X, update_params).predict(fh, X)

    @atomic
    def update_predict(
        self,
        y: Container,
        cv: Any = None,
        X: Container | None = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        self.check_is_fitted()
        cv = check_cv(ExpandingWindowSplitter(initial_window=1) if cv is None else cv)
        y = self._continuing(y)
        if not is_plain_pandas(y):
            y = convert_to(y, PANDAS_MTYPES)
        forecaster = deepcopy(self) if reset_forecaster else self
        forecasts, cutoffs, inner = [], [], self._check_X(X)[0]
        for window, _ in cv.split(y):
            if len(window):
                forecaster.update(y.iloc[window], X, update_params)
                if level_at(y.index, -1)[window].max() < forecaster.cutoff[0]:
                    warn_of_the_past(forecaster.cutoff[0])
            forecasts.append(forecaster._predict(forecaster._check_fh(cv.get_fh()), inner))
            cutoffs.append(forecaster.cutoff[0])
        if not forecasts:
            return pd.DataFrame()
        if len(forecasts[0]) == 1:
            return pd.concat(forecasts).sort_index(kind="stable")
        return pd.concat(forecasts, axis=1, keys=cutoffs, sort=True)

    def reset(self) -> Self:
        # As sktime's, but without its two slow calls of ``dir``.
        params, config = self.get_params(deep=False), self.get_config()
        for name in [name for name in vars(self) if "__" not in name]:
            if not hasattr(type(self), name):
                delattr(self, name)
        type(self).__init__(self, **params)
        return self.set_config(**config)

    def _takes_X(self) -> bool:
        """Whether X is read at all."""
        return False

    def _longest(self) -> int:
        """Return the steps of the longest fitted series."""
        raise NotImplementedError

    def _continuing(self, y: Container) -> Any:
        """Label a bare array as the steps that follow the cutoff."""
        raise NotImplementedError

    def _as_given(self, y: pd.Series | pd.DataFrame) -> Any:
        mtype = self._y_metadata["mtype"]
        if mtype in PANDAS_MTYPES:
            return y
        return convert_to(y, mtype, store=self._converter_store_y, store_behaviour="freeze")

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> tuple[Any, ...]:
        if X is not None and not is_plain_pandas(X):
            super()._check_X_y(X=X)
        X = _as_table(X) if self._takes_X() else None
        if isinstance(y, np.ndarray) and y.dtype.kind in "OUS":
            y = pd.DataFrame(y).squeeze(axis=1)  # so that text gets our own message
        if not is_plain_pandas(y):
            return X, *super()._check_X_y(y=y, **options)[1:]

        names = y.columns.tolist() if y.ndim == 2 else [0 if y.name is None else y.name]
        if len(set(names)) < len(names):
            raise ValueError(f"The columns of y must differ in name, but are {names}.")
        mtype = PANDAS_MTYPES[
            min(y.index.nlevels, 3) - 1 if y.ndim + y.index.nlevels > 2 else 3
        ]
        self._y_metadata = {"mtype": mtype, "feature_names": names}
        self._y_mtype_last_seen = mtype
        return X, y, None, None

    def _set_cutoff_from_y(self, y: Container) -> None:
        """Leave the cutoff to ``_fit`` and ``_update``: it never moves back."""

    def _check_fh(self, fh: Horizon, pred_int: bool = False) -> ForecastingHorizon | None:
        if fh is not None:
            self._fh = as_horizon(fh, self._longest() if self.is_fitted else 0)
        elif self._fh is None:
            return super()._check_fh(None)
        return self._fh


def warn_of_the_past(cutoff: Hashable) -> None:
    """Warn that an update did not move the cutoff back, as a backtest expects it to."""
    warnings.warn(
        f"A window of data ends before the cutoff {cutoff}, so forecasts still start there. "
        "To backtest, use backtest_table or sktime's evaluate.",
        stacklevel=2,
    )


def _as_table(X: Container) -> Any:
    """Return ``X`` as a DataFrame. A bare array stays one: it gets its labels later."""
    if X is None or isinstance(X, np.ndarray):
        return X
    return pd.DataFrame(X if is_plain_pandas(X) else convert_to(X, PANDAS_MTYPES))


def is_plain_pandas(y: Container) -> bool:
    """Whether ``y`` is a Series or a DataFrame, other than sktime's nested one."""
    if isinstance(y, pd.DataFrame) and y.size and y.dtypes.iloc[0] == np.dtype(object):
        return not isinstance(y.iloc[0, 0], pd.Series | pd.DataFrame)
    return isinstance(y, pd.Series | pd.DataFrame)
