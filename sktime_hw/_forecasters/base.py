"""The one base forecaster. Its subclasses only hold parameters and choose a method."""

import warnings
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace
from itertools import chain
from numbers import Integral
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from .._data.calendars.base import Calendar
from .._data.closed_days import may_close, warn_of_closed_weekdays
from .._data.exogenous import Exogenous, is_y_itself
from .._data.horizon import steps_ahead
from .._data.layout import Layout
from .._data.placing import Placed, add_to, lay_out
from .._data.serials import as_serial, may_be_serials
from .._engine import arrays, components, fitted, parameters, residuals, saving
from .._engine.migrations import migrated_fit
from .._engine.parallel import Workers
from .._engine.predictions import Prediction
from .._limits import MAX_SP
from .._types import Container, Horizon, Pandas
from ..core._checks import choice, integer
from ..core._methods.base import Method
from ..core._results import Normal
from .formats import Saved
from .futures import Futures
from .plumbing import PANDAS_MTYPES, is_plain_pandas, warn_of_the_past


class BaseHoltWinters(Saved, Futures):
    """Time, labels, panels, updates, intervals and saving for any ``Method``."""

    _tags: ClassVar[dict[str, object]] = {
        "authors": "sktime-hw developers",
        "maintainers": "sktime-hw developers",
        "y_inner_mtype": PANDAS_MTYPES,
        "X_inner_mtype": PANDAS_MTYPES,
        "requires-fh-in-fit": False,
        "capability:exogenous": False,
        "capability:insample": True,
        "capability:missing_values": True,
        "capability:multivariate": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
    }

    _automatic: ClassVar[bool] = False  # if so, it closes weekdays, and an upgrade refits it

    sp: Any
    errors: str
    n_jobs: int | None
    _fitted: fitted.Fitted

    def get_components(self) -> pd.DataFrame:
        """Return what the filter made of each row of the data seen.

        Returns
        -------
        pandas.DataFrame
            Indexed like ``y``, with the columns ``observed``, ``fitted`` (one step
            ahead), ``residual``, and ``level``, ``trend`` and ``seasonal`` after the
            step. A robust forecaster adds ``scale`` (after the step), ``zscore``
            (the error over the scale before it), ``truncated``, ``cleaned`` (the
            value that the filter used), ``outlier`` (beyond 5 scales, and no part of a
            level shift) and ``shift`` (the step at which a level shift was accepted or
            undone). ``AutoHoltWinters`` flags the zeros that it screened
            as ``before_launch``, ``closed``, ``stock_out`` or ``discontinued``. Where
            they apply it adds further seasons, such as ``seasonal_week``, the effect of
            dates as ``holiday``, that of a month's make-up as ``calendar``, ``carried``, the
            error that is still fading, and the effect of each regressor, such as
            ``effect_price``, and of all ``regressors``. If
            ``y`` has several columns, each has all of these below it.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import RobustHoltWinters
        >>> y = load_airline()
        >>> y.iloc[100] *= 3
        >>> parts = RobustHoltWinters().fit(y).get_components()
        >>> parts.index[parts["outlier"]].astype(str).tolist()
        ['1957-05']
        """
        self.check_is_fitted()
        return components.components(self._fitted)

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the constants, the state and how the fit went.

        Parameters
        ----------
        deep : bool, default=True
            sktime's switch for nested estimators, of which there are none.

        Returns
        -------
        dict
            ``alpha``, ``beta``, ``gamma``, ``phi`` and ``sp``; the state ``level``,
            ``trend`` and ``seasonal`` (the next ``sp`` values, in forecast order), and
            the same with ``initial_``; ``seasonal_type`` ("mul", "add" or None);
            ``sse`` and ``mse`` of the one-step forecasts; ``converged``; ``status``
            ("ok", or what went wrong). A robust forecaster adds ``scale`` and
            ``initial_scale``, and ``AutoHoltWinters`` the keys that it lists. For many
            series the values are pandas objects indexed by series.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import RobustHoltWinters
        >>> params = RobustHoltWinters(alpha=0.3).fit(load_airline()).get_fitted_params()
        >>> params["alpha"], params["sp"], params["status"]
        (0.3, 12, 'ok')
        """
        self.check_is_fitted()
        return self._get_fitted_params()

    def predict_residuals(self, y: Container | None = None, X: Container | None = None) -> Any:
        """Return ``y`` minus its forecasts, which in the sample are one step ahead.

        Parameters
        ----------
        y : pandas.Series, pandas.DataFrame or numpy.ndarray, optional
            Rows of the fitted series, at any times. By default, all the data seen. An
            array follows those data, unless it is as long, or repeats their start or end.
        X : pandas.DataFrame, optional
            The regressors, if there are any, at the rows beyond the data seen.

        Returns
        -------
        pandas.Series, pandas.DataFrame or numpy.ndarray
            Shaped like ``y``.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from sktime_hw import RobustHoltWinters
        >>> len(RobustHoltWinters().fit(load_airline()).predict_residuals())
        144
        """
        self.check_is_fitted()
        if y is None:
            return self._as_given(residuals.of_history(self._fitted))
        if isinstance(y, np.ndarray):
            return residuals.of_array(self._fitted, y, self._check_X(X)[0])
        if not is_plain_pandas(y):
            return super(BaseHoltWinters, copy(self)).predict_residuals(y, X)  # it writes
        return residuals.of_rows(self._fitted, y, self._check_X(X)[0])

    def _method(self, sp: int, fallback: bool) -> Method:
        """Check the parameters, and return the method that they describe."""
        raise NotImplementedError

    def _implied_sp(self) -> int | None:
        """Return the season length that the other parameters settle, if they do."""
        return None

    def _regressors(self, columns: list[Hashable] | None) -> tuple[Hashable, ...]:
        """Return which of the columns of X, if there is one, are to be used."""
        return ()

    def _censored(self) -> Hashable:
        """Return the column of X that flags what sold out, if there is one."""
        return None

    def _method_on(self, layout: Layout, **recorded: Any) -> Method:
        """Return the method for data that lie so, with any settings from a saved record."""
        sp = self._given_sp() or layout.calendar.season_length() or self._implied_sp()
        if sp is None:
            low, high = layout.label(0, layout.first[0]), layout.label(0, layout.last[0])
            serials = isinstance(high, Integral) and may_be_serials(cast(int, low), int(high))
            warnings.warn(
                "The index does not tell the length of the season, so none is assumed. "
                "Set sp to the season length, or to 1 for no season."
                + (f" {as_serial(cast(int, high))}" if serials else ""),
                stacklevel=2,
            )
        return self._method_for(integer("sp, read from the index,", sp or 1, 1, MAX_SP))

    def _given_sp(self) -> int | None:
        return None if self.sp is None else integer("sp", self.sp, 1, MAX_SP)

    def _method_for(self, sp: int, **settings: Any) -> Method:
        return self._method(
            sp, choice("errors", self.errors, ("raise", "fallback")) == "fallback"
        )

    def _workers(self, progress: Callable[[int], object] | None = None) -> Workers:
        n_jobs = 1 if self.n_jobs is None else integer("n_jobs", self.n_jobs, -1024, 1024)
        if n_jobs == 0:
            raise ValueError("n_jobs must not be 0. Use 1 for one thread, or -1 for all.")
        config = self.get_config()
        return Workers(
            n_jobs, config["backend:parallel"], config["backend:parallel:params"], progress
        )

    def _fit(self, y: pd.Series | pd.DataFrame, X: Container, fh: Horizon) -> Self:
        state, placed = fit_state(self, y, arrays.regressors_at(X, y.index))
        closes = self._automatic and may_close(state.layout.calendar)
        if not closes and not placed.block.given.all():
            warn_of_closed_weekdays(placed.rows, state.layout.calendar)
        keep_state(self, state)
        return self

    def _update(
        self, y: Pandas, X: Container | None = None, update_params: bool = True
    ) -> Self:
        layout = self._fitted.layout
        placed = add_to(layout, y).with_regressors(
            layout.exogenous, arrays.regressors_at(X, y.index)
        )
        if fitted.is_past_window(self._fitted, placed):
            warn_of_the_past(self.cutoff[0])
        keep_state(self, fitted.update(self._fitted, placed, update_params, self._workers()))
        return self

    def _longest(self) -> int:
        return int(self._fitted.layout.lengths.max())

    def _continuing(self, y: Container) -> Any:
        if not isinstance(y, np.ndarray) or y.size == 0:
            return y
        return arrays.starting_at(self._fitted, y, self._fitted.layout.last + 1)

    def _asked(self, fh: Horizon | None, X: Container | None) -> Prediction:
        self.check_is_fitted()
        return prediction_of(self._fitted, self._check_fh(fh), self._check_X(X)[0])

    def _predict(self, fh: ForecastingHorizon, X: Container) -> pd.Series | pd.DataFrame:
        prediction = prediction_of(self._fitted, fh, X)
        index = prediction.index()
        return self._fitted.layout.wrap(prediction.mean(), index)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Container, alpha: list[float]
    ) -> pd.DataFrame:
        prediction = prediction_of(self._fitted, fh, X)
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return pd.DataFrame(prediction.quantiles(alpha), prediction.index(), columns)

    def _predict_var(
        self, fh: ForecastingHorizon, X: Container | None = None, cov: bool = False
    ) -> pd.DataFrame:
        prediction = prediction_of(self._fitted, fh, X)
        return pd.DataFrame(prediction.variance(), prediction.index(), self._get_varnames())

    def _predict_proba(
        self, fh: ForecastingHorizon, X: Container, marginal: bool = True
    ) -> Any:
        prediction = prediction_of(self._fitted, fh, X)
        if isinstance(prediction.distribution, Normal):
            return super()._predict_proba(fh=fh, X=X, marginal=marginal)
        from .proba import ForecastDistribution

        fields = map(self._fitted.layout.by_row, chain(*prediction.distribution))
        labels = {"index": prediction.index(), "columns": pd.Index(self._get_varnames())}
        return ForecastDistribution.of(fields, **labels)

    def _get_varnames(self) -> list[Hashable]:
        layout = self._fitted.layout
        return (
            [0] if layout.as_series and layout.columns[0] is None else layout.columns.tolist()
        )

    def _get_fitted_params(self) -> dict[str, Any]:
        return parameters.fitted_params(self._fitted)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__() | {"_cutoff": None}
        if "_fitted" in state:
            state["_fitted"] = saving.pack(self._fitted)
            state["_y_metadata"] = {"mtype": self._y_metadata["mtype"]}
        if self._fh is not None:
            state["_fh"] = saving.pack_index(self._fh.to_pandas()), self._fh.is_relative
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if state["_fh"] is not None:
            self._fh = ForecastingHorizon(saving.unpack_index(state["_fh"][0]), state["_fh"][1])
        if "_fitted" in state:
            keep_state(self, saving.unpack(vars(self)["_fitted"], self))

    def _migrated(self, state: dict[str, Any], number: int) -> dict[str, Any]:
        if "_fitted" in state:
            state["_fitted"] = migrated_fit(state["_fitted"], number, self._automatic)
        return state


def fit_state(
    forecaster: BaseHoltWinters,
    y: pd.Series | pd.DataFrame,
    X: pd.DataFrame | None = None,
    calendar: Calendar | None = None,
    progress: Callable[[int], object] | None = None,
) -> tuple[fitted.Fitted, Placed]:
    """Fit ``y`` as the forecaster would, without changing it; also say where the rows lie."""
    names = forecaster._regressors(None if X is None else X.columns.tolist())
    names = tuple(name for name in names if not is_y_itself(name, X, y))
    placed = lay_out(y, calendar, forecaster._given_sp())
    placed = placed.with_regressors(Exogenous.of(X, names, forecaster._censored()), X)
    method = forecaster._method_on(placed.layout)
    return fitted.fit(placed, method, forecaster._workers(progress)), placed


def prediction_of(state: fitted.Fitted, fh: ForecastingHorizon, X: Container) -> Prediction:
    """Return the forecasts of a state over a horizon."""
    if not fh.is_relative:
        state = replace(state, layout=state.layout.having(fh.to_pandas()))
    prediction = Prediction(state, steps_ahead(fh, state.layout))
    if isinstance(X, np.ndarray):
        X = arrays.regressors_at(X, prediction.index())
    return prediction if X is None else replace(prediction, X=pd.DataFrame(X))


def regressors_of(
    forecaster: BaseHoltWinters, columns: list[Hashable], planned: list[Hashable]
) -> tuple[Hashable, ...]:
    """Return which of a table's columns it takes. Unless it says, those that have a plan."""
    is_unsaid = getattr(forecaster, "regressors", False) is None
    return forecaster._regressors(planned if is_unsaid else columns)


def censored_of(forecaster: BaseHoltWinters) -> tuple[Hashable, ...]:
    """Return the name of the column that flags what sold out, if it takes one."""
    return () if (name := forecaster._censored()) is None else (name,)


def workers_of(forecaster: BaseHoltWinters) -> Workers:
    """Return who is to do its fitting."""
    return forecaster._workers()


def state_of(forecaster: BaseHoltWinters) -> fitted.Fitted:
    """Return the state of a fitted forecaster."""
    forecaster.check_is_fitted()
    return forecaster._fitted


def keep_state(forecaster: BaseHoltWinters, state: fitted.Fitted) -> None:
    """Replace the state of a forecaster."""
    forecaster._fitted, forecaster._cutoff = state, state.layout.cutoff()
