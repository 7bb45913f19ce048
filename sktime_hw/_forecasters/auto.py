"""The forecaster with nothing to set."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._data.calendars.base import Calendar
from .._data.layout import Layout
from .._engine.borrowing import shared_levels
from .._engine.migrations import migrated_parameters
from .._limits import MAX_SP
from ..core._auto import Auto
from ..core._checks import choice, interval
from ..core._methods.base import Method
from . import seasons
from .base import BaseHoltWinters
from .known_dates import Known, cloneable, known_dates
from .signs import signs_of


class AutoHoltWinters(BaseHoltWinters):
    """A weighted mean of robust Holt-Winters models, chosen for each series.

    It screens the zeros that say nothing of demand, finds the seasons and the dates that
    recur, and weighs many models by their recent errors, at each distance ahead. Those
    ignore outliers, and follow lasting level shifts.
    It takes rare demand, negative values, gaps and series of any length.

    ``get_fitted_params()`` shows what it did: ``seasons``, ``holidays`` and ``calendar``
    list what it found, ``coefficients`` says what each regressor does, ``members`` says what
    each model is, with its ``weight`` one step ahead and its ``far_weight``,
    ``screened`` counts the zeros that were set aside, and ``selling`` is the chance that
    the series is not discontinued.

    Parameters
    ----------
    sp : number or list of numbers, optional
        The seasons to look for, as periods in steps, such as 12, ``[24, 168]`` or
        ``[7, 365.25]``; 1 for none. By default they are read from the index: a day and a
        week for steps under a day, a week and a year for days, and else a year. A series
        keeps only those that it shows. With steps under a month, or none in the index, any
        other clear cycle is then found too.
    errors : {"raise", "fallback"}, default="raise"
        Whether a series with infinite values or with no observations is refused,
        or gets a warning and a reason in ``get_fitted_params()["status"]``. With "fallback",
        a regressor whose future value is missing gets a warning and its usual recent value.
    n_jobs : int, default=1
        Threads over series; -1 for one a core. The results do not depend on it.
    holidays : "auto", None, str, list of dates or dict, default="auto"
        "auto" learns the dates that recur each year, the days of the month such as paydays,
        and what a monthly total owes to its weekdays. None uses no dates. Anything else adds
        known ones, with the days around them: a country or region such as "US" or "DE-BY",
        which needs the ``holidays`` package; a calendar of that package; a list of dates that
        have one effect; or a dict from date to name, with an effect for each name. Include
        the future dates.
    regressors : list of column names or bool, optional
        The columns of ``X`` that move the series, such as promotions and prices. They may
        hold numbers, booleans or categories. ``fit`` and ``update`` then need ``X`` beside
        ``y``, and ``predict`` needs it at the times to forecast. By default all the columns
        of ``X`` are used, or in a table those of ``future``. True uses all in a table too,
        and False ignores ``X``.
    bounds : (lower, upper), optional
        Values that no series can pass, such as (0, 1) for shares; either may be None.
        Forecasts, intervals and paths stay inside them, and data outside are refused.
    signs : dict, optional
        1 or -1 for some of the regressors, such as ``{"price": -1}``. More of one with 1 never
        lowers a forecast, and more of one with -1 never raises it.
    point : {"auto", "mean"}, default="auto"
        What ``predict`` gives. "auto" is the typical value, which has the least absolute error.
        "mean" is the expected value, with the spikes that recur, so that sums are right on
        average: use it for money and stock. It takes as long as an interval, and moves none.
    censored : column name, optional
        A boolean column of ``X`` that is true where a series sold out, so that its demand was
        at least the value given. The forecasts are then of demand. ``fit`` and ``update`` need
        it, and ``predict`` does not.
    borrow : bool, level name or list of them, default=False
        Lets a young series take from its *siblings* what it cannot yet know: seasons, holidays,
        the effects of regressors and the width of its intervals. With True all other series are
        siblings; with levels of the index, or id columns of a table, those that share them.
        ``get_fitted_params()["borrowed"]`` says how far each does, from 0 to 1.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_hw import AutoHoltWinters
    >>> forecaster = AutoHoltWinters().fit(load_airline())
    >>> forecaster.predict_interval(fh=[1, 2, 3], coverage=0.95).shape
    (3, 2)
    >>> members = forecaster.get_fitted_params()["members"]
    >>> "season" in members.loc[members["weight"].idxmax(), "description"]
    True

    A shop that is busy on Saturdays and quiet at Christmas:

    >>> import numpy as np, pandas as pd
    >>> days = pd.date_range("2021-01-01", "2024-11-30")
    >>> y = pd.Series(np.random.default_rng(0).normal(100, 3, len(days)), days)
    >>> y[days.day_name() == "Saturday"] *= 1.5
    >>> y[(days.month == 12) & (days.day == 25)] *= 0.3
    >>> found = AutoHoltWinters().fit(y).get_fitted_params()
    >>> found["seasons"].index.tolist(), found["holidays"]["effect"].round(1).to_dict()
    (['week'], {'25 December': 0.3})

    The same shop with promotions that double its sales:

    >>> X = pd.DataFrame({"promotion": np.random.default_rng(1).random(len(days)) < 0.1}, days)
    >>> forecaster = AutoHoltWinters().fit(y * (1 + X["promotion"]), X)
    >>> forecaster.get_fitted_params()["coefficients"]["effect"].round(1).to_dict()
    {'promotion': 2.0}
    """

    # Even with regressors=False: a search copies the tag once, for all its grid.
    _tags: ClassVar[dict[str, object]] = {"capability:exogenous": True}
    _automatic = True

    def __init__(
        self,
        sp: float | Sequence[float] | None = None,
        errors: str = "raise",
        n_jobs: int | None = 1,
        holidays: Any = "auto",
        regressors: Any = None,
        bounds: tuple[float | None, float | None] | None = None,
        signs: Mapping[Hashable, int] | None = None,
        point: str = "auto",
        censored: Hashable = None,
        borrow: bool | Hashable | list[Hashable] = False,
    ) -> None:
        self.sp = sp
        self.errors = errors
        self.n_jobs = n_jobs
        self.holidays = holidays
        self.regressors = regressors
        self.bounds = bounds
        self.signs = signs
        self.point = point
        self.censored = censored
        self.borrow = borrow
        super().__init__()

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters by name, as any sktime estimator does.

        Examples
        --------
        >>> from sktime_hw import AutoHoltWinters
        >>> AutoHoltWinters(sp=7).get_params()["sp"]
        7
        """
        return super().get_params(deep) | {"holidays": cloneable(self.holidays)}

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"holidays": cloneable(self.holidays)}

    def _migrated(self, state: dict[str, Any], number: int) -> dict[str, Any]:
        return super()._migrated(migrated_parameters(state, number), number)

    def _takes_X(self) -> bool:
        return self.censored is not None or self.regressors is not False

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> tuple[Any, ...]:
        X, *rest = super()._check_X_y(X, y, **options)
        comes_late = X is not None and self.is_fitted and self.regressors is None
        if comes_late and not self._fitted.layout.exogenous.names:
            columns = [0] if isinstance(X, np.ndarray) else X.columns.tolist()
            if self._regressors(columns):
                warnings.warn(
                    "X has no effect, since fit was given no regressors to learn from. Pass X "
                    "to fit too, or ignore it with regressors=False.",
                    stacklevel=2,
                )
        return X, *rest

    def _censored(self) -> Hashable:
        if not isinstance(self.censored, Hashable) or isinstance(self.censored, bool):
            raise ValueError(
                "censored must be the name of a boolean column of X. Pass its values as X."
            )
        return self.censored

    def _regressors(self, columns: list[Hashable] | None) -> tuple[Hashable, ...]:
        given = self.regressors
        if given is True and columns is None:
            warnings.warn(
                "regressors=True, but X was not given, so none are used.", stacklevel=2
            )
        if given is None or isinstance(given, bool):
            used = () if given is False else columns or ()
            return tuple(name for name in used if name != self._censored())
        names = tuple(given) if pd.api.types.is_list_like(given) else (given,)
        if not all(isinstance(name, Hashable) for name in names) or np.ndim(given) > 1:
            raise ValueError(
                "regressors must list the names of columns of X, or be True for all of them. "
                "Pass their values to fit, as X."
            )
        if self._censored() is not None and self._censored() in names:
            raise ValueError(
                f"{self.censored!r} is both censored and a regressor, whose future would "
                "have to be known. Take it out of regressors."
            )
        return tuple(dict.fromkeys(names))

    def _method(self, sp: int, fallback: bool) -> Auto:
        return Auto(sp=sp, fallback=fallback)

    def _method_for(self, sp: int, **settings: Any) -> Method:
        mean = choice("point", self.point, ("auto", "mean")) == "mean"
        return Auto(sp=sp, fallback=super()._method_for(sp).fallback, mean=mean, **settings)

    def _given_sp(self) -> int | None:
        return None if self.sp is None else seasons.shortest(seasons.given_seasons(self.sp))

    def _method_on(self, layout: Layout, **recorded: Any) -> Method:
        periods = self._periods(layout.calendar) or (super()._method_on(layout).sp,)
        settings = seasons.settings(periods, layout.calendar, self.holidays is not None)
        settings["search"] = self.sp is None and (layout.calendar.step_days() or 0) < 27
        holidays = (
            Known(recorded["known"], recorded["last_year"])
            if recorded
            else known_dates(self.holidays)
        )
        if holidays.dates:
            if not settings["days"]:
                raise ValueError(
                    "holidays needs times at even steps, such as hours, days, weeks or months, "
                    'in the index of y. Give it such an index, or use holidays="auto".'
                )
            settings |= {"known": holidays.dates, "last_year": holidays.last_year}
        columns = zip(layout.exogenous.names, layout.exogenous.categories, strict=True)
        regressors = tuple((str(name), known is not None) for name, known in columns)
        settings["signs"] = signs_of(self.signs, layout.exogenous)
        settings["borrow"] = shared_levels(self.borrow, layout)
        settings["bounds"] = interval("bounds", self.bounds)
        method = self._method_for(regressors=regressors, **settings)
        return method.sized_for(layout.lengths.max())

    def _periods(self, calendar: Calendar) -> tuple[float, ...]:
        offered = tuple(period for period in calendar.seasons() if period <= MAX_SP)
        return seasons.given_seasons(self.sp) or offered

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, object]]:
        """Return parameters for sktime's conformance suite."""
        return [
            {"sp": 4},
            {"sp": 12, "errors": "fallback"},
            {"sp": [2, 4, 5.5]},
            {"sp": 4, "regressors": True},
        ]
