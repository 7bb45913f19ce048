"""The fitted model of a long table."""

import os
from collections.abc import Hashable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sktime.exceptions import NotFittedError

from ..._data.horizon import as_horizon, steps_ahead
from ..._data.keys import level_at
from ..._engine import fitted, saving
from ..._engine.explanation import explained
from ..._engine.fitted import Fitted
from ..._engine.migrations import FORMAT, check_format, migrated_table
from ..._engine.predictions import Prediction
from ..._forecasters.base import BaseHoltWinters, workers_of
from ..._types import Frequency, Horizon, Shares, Table
from ...core._checks import brief
from ...core._stacks import take
from .. import plan
from ..columns import Columns
from ..dates import Dates
from ..forecast import Forecasting, check_future, with_exogenous
from ..frames import as_frame, is_lazy, is_spark, to_pandas
from ..ids import number_ids
from ..job import label_columns
from ..models import Own, Request, checked, closes_weekdays, given_sp
from ..reading import Reader
from ..rollup.levels import LEVEL, levels_of, name_of
from ..rollup.steps import rolled_up
from ..run import bar, check_distinct, check_names
from . import storing
from .choosing import as_ids, chosen, matching
from .feed import dates_after, news_of, without_plan, without_repeats, worth_keeping
from .library import Library
from .review import review
from .watch import Watch, due, note_errors, note_fits


class _State(NamedTuple):
    """All that a fit leaves. It is replaced whole, so a call that fails changes nothing."""

    fitted: Fitted
    watch: Watch
    columns: Columns
    dates: Dates
    library: Library
    plan: pd.DataFrame | None  # the regressors after the last value, as far as they were given


class TableForecaster:
    """Keep the models of a long table, feed them each night, and ask them for forecasts.

    ``fit`` and then ``forecast`` give what ``forecast_table`` does. Tables may be of pandas or
    Polars, and results have the library and the types of the one that was fitted.

    Parameters
    ----------
    forecaster : AutoHoltWinters, RobustHoltWinters or MultiplicativeHoltWinters
        It is not changed: only its parameters count.
    id_col, time_col, value_col, freq, absent, rollup
        As in ``forecast_table``.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_hw import AutoHoltWinters, TableForecaster
    >>> days = pd.date_range("2024-01-01", periods=30)
    >>> sales = pd.DataFrame({"unique_id": "tea", "ds": days, "y": 5})
    >>> model = TableForecaster(AutoHoltWinters()).fit(sales[:-1])
    >>> model.update(sales[-1:]).forecast(2)
      unique_id         ds  forecast
    0       tea 2024-01-31       5.0
    1       tea 2024-02-01       5.0
    """

    def __init__(
        self,
        forecaster: BaseHoltWinters,
        *,
        id_col: Hashable | list[Hashable] = "unique_id",
        time_col: Hashable = "ds",
        value_col: Hashable = "y",
        freq: Frequency = None,
        absent: str | None = None,
        rollup: bool | list[list[Hashable]] | None = None,
    ) -> None:
        if not isinstance(forecaster, BaseHoltWinters):
            raise TypeError(
                "TableForecaster takes a forecaster of this package, such as "
                f"AutoHoltWinters(), but got {brief(forecaster)}. For any other, use "
                "forecast_table."
            )
        self._forecaster: BaseHoltWinters = checked(forecaster)
        self._names, self._freq = (id_col, time_col, value_col), freq
        self._absent, self._rollup = absent, rollup
        self._state: _State | None = None

    def fit(self, table: Table, progress: bool = False) -> Self:
        """Fit every series of a table, and forget all earlier ones.

        Parameters
        ----------
        table : pandas or Polars DataFrame
            One row for each series and time, with any regressors. Rows after its last value
            are kept as the plan, which serves where no ``future`` is given.
        progress : bool, default=False
            Whether to show a progress bar.

        Returns
        -------
        self

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> sales = pd.DataFrame({"unique_id": "tea", "ds": ["2024-01", "2024-02"], "y": 5})
        >>> len(TableForecaster(AutoHoltWinters()).fit(sales).forecast(3))
        3
        """
        frame = _in_memory(table, "table")
        columns = with_exogenous(Columns.of(frame, *self._names), self._forecaster, frame, None)
        levels_of(self._rollup, columns.ids, columns.names)
        piece = self._reader(columns).read(to_pandas(columns.select(frame)))
        with bar(progress, piece.panel.y) as advance:
            state = Own.fit(self._forecaster, piece.panel, piece.calendar, advance).state
        library, dates = Library.of(frame, columns.labels), worth_keeping(piece.dates)
        self._state = _State(
            state, Watch.of(state.layout), columns, dates, library, piece.future
        )
        return self

    def update(self, table: Table, refit: bool | str = "auto") -> Self:
        """Take in the rows that have come since.

        Parameters
        ----------
        table : pandas or Polars DataFrame
            Rows of any times, and of known ids or new ones. A known row replaces the one that
            was there, and one with an empty value withdraws it. Rows after the last value
            of all add to the plan. With ``absent="zero"``, every known series gets zeros up to
            that time.
        refit : "auto", True or False, default="auto"
            Which series are fitted again: none but the new ones, all that have changed, or with
            "auto" the young ones as they grow, those whose errors have drifted, and the others
            in turn. The rest only take in their rows.

        Returns
        -------
        self

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> sales = pd.DataFrame({"unique_id": "tea", "ds": ["2024-01", "2024-02"], "y": 5})
        >>> model = TableForecaster(AutoHoltWinters()).fit(sales)
        >>> model.update(sales.assign(unique_id="jam")).forecast(1)["unique_id"].tolist()
        ['jam', 'tea']
        """
        state, frame = self._fitted, _in_memory(table, "table")
        old, watch, columns, dates = state.fitted, state.watch, state.columns, state.dates
        if not (
            isinstance(refit, bool | np.bool_) or (isinstance(refit, str) and refit == "auto")
        ):
            raise ValueError(f'refit must be "auto", True or False, but is {brief(refit)}.')
        reader, workers = self._reader(columns), workers_of(self._forecaster)
        panel = planned = None
        if len(frame):
            rows = to_pandas(columns.select(frame))
            dates = dates_after(dates, rows, reader)
            panel = without_repeats(columns.to_panel(rows, dates))
            panel, planned = without_plan(old.layout, panel, columns)
        if panel is not None and len(panel.y):
            layout, block = news_of(old, panel, reader)
            note_errors(watch := watch.grown(layout), old, block)
            wanted = due(watch, old, layout) if refit == "auto" else np.full(layout.size, refit)
            new = fitted.take_in(old, layout, block, wanted, workers, withdraw=True)
        elif refit != "auto" and refit:
            new, watch, wanted = (
                fitted.refitted(old, workers),
                watch.grown(old.layout),
                old.stale,
            )
        else:
            new, watch, wanted = old, watch.grown(old.layout), np.zeros(old.layout.size, bool)
        note_fits(
            watch, old, new, np.flatnonzero(wanted & (watch.fitted_on != new.layout.lengths))
        )
        self._state = state._replace(
            fitted=new,
            watch=watch,
            dates=worth_keeping(dates),
            plan=plan.revised(state.plan, planned, new.layout.cutoff()),
        )
        return self

    def drop(self, ids: Any) -> Self:
        """Forget some series. One that comes again starts anew.

        Parameters
        ----------
        ids : list of ids, or DataFrame
            With several id columns, each id is a tuple. A frame needs only some of those
            columns, and means all the series that match one of its rows.

        Returns
        -------
        self

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> sales = pd.DataFrame({"unique_id": ["jam", "tea"], "ds": "2024-01-01", "y": 5})
        >>> model = TableForecaster(AutoHoltWinters(), freq="D").fit(sales)
        >>> model.drop(["jam"]).forecast(1)["unique_id"].tolist()
        ['tea']
        """
        state = self._fitted
        dropped, planned = as_ids(ids, state.columns.ids), state.plan
        kept = np.flatnonzero(~chosen(state.fitted.layout, dropped))
        if not len(kept):
            raise ValueError(
                "ids names every series, and a model needs one. Fit a new table instead."
            )
        if planned is not None:
            planned = planned[~matching(planned.index.to_frame(index=False), dropped)]
        self._state = state._replace(
            fitted=state.fitted.only(kept), watch=take(state.watch, kept), plan=planned
        )
        return self

    def forecast(
        self,
        fh: Horizon,
        *,
        future: Table | None = None,
        coverage: Shares | None = None,
        total: bool | Frequency = None,
        ids: Any = None,
    ) -> Table:
        """Return the forecasts, as ``forecast_table`` does.

        Parameters
        ----------
        fh, future, coverage, total
            As in ``forecast_table``.
        ids : list of ids, or DataFrame, optional
            The series that are wanted, as in ``drop``. With ``rollup`` all are forecast, so
            that the result is the same, and the sums that match are there too.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> sales = pd.DataFrame({"unique_id": ["jam", "tea"], "ds": "2024-01-01", "y": 5})
        >>> model = TableForecaster(AutoHoltWinters(), freq="D").fit(sales)
        >>> model.forecast(7, total=True, ids=["tea"])
          unique_id         ds  forecast
        0       tea 2024-01-02      35.0
        """
        request = Request.of(as_horizon(fh), coverage, total, [self._forecaster])
        return self._shown(self._forecast(request, self._future(future), ids), ids)

    def explain(self, fh: Horizon, *, future: Table | None = None, ids: Any = None) -> Table:
        """Return each series' forecasts beside the parts that add up to them.

        Parameters
        ----------
        fh, future, ids
            As in ``forecast``.

        Returns
        -------
        DataFrame
            The ids and the time, and then the columns of ``predict_components``. What
            ``rollup`` moves a forecast by is part of its ``baseline``.

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> sales = pd.DataFrame({"unique_id": "tea", "ds": ["2024-01", "2024-02"], "y": 5})
        >>> TableForecaster(AutoHoltWinters()).fit(sales).explain(1).columns.tolist()[2:5]
        ['forecast', 'baseline', 'seasonal']
        """
        columns, dates = self._fitted.columns, self._fitted.dates
        X, horizon = self._future(future), as_horizon(fh)
        state = self._some(ids)
        prediction = Prediction(state, steps_ahead(horizon, state.layout), X)
        labels = label_columns(prediction.index(), columns, dates)
        parts = {name: values.ravel() for name, values in explained(prediction).items()}
        check_distinct([*parts, *labels])
        if self._rollup:
            moved = self._forecast(Request(horizon, ()), X, None)["forecast"].to_numpy()[
                : len(parts["forecast"])
            ]
            parts |= {
                "forecast": moved,
                "baseline": parts["baseline"] + moved - parts["forecast"],
            }
        return self._shown(pd.DataFrame(labels | parts), ids)

    def review(self) -> Table:
        """Return a row for each series, with those that need a look first.

        Returns
        -------
        DataFrame
            The ids; ``bias`` and ``error``, the mean and the mean absolute error of the recent
            one-step forecasts, as shares of the values, where a positive bias is too high; and
            ``reason``, which says what is wrong, or is empty.

        Examples
        --------
        >>> import pandas as pd
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> days = pd.date_range("2024-01-01", periods=65)
        >>> sales = pd.DataFrame({"unique_id": "tea", "ds": days, "y": [20] * 60 + [0] * 5})
        >>> TableForecaster(AutoHoltWinters()).fit(sales).review()["reason"].item()
        'sales have stopped: none in the last 5 steps'
        """
        state, watch, columns, _, library, _ = self._fitted
        found = review(state, watch)
        keys = state.layout.series_index()[found.index]
        ids = {name: level_at(keys, k) for k, name in enumerate(columns.ids)}
        check_distinct([*found, *ids])
        return library.table(
            pd.DataFrame(ids | {k: one.to_numpy() for k, one in found.items()}), columns.time
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file, with all its data. A crash leaves an earlier file whole.

        It is a zip of JSON and plain arrays. A file that is replaced keeps its owner and mode.

        Parameters
        ----------
        path : str or Path

        Examples
        --------
        >>> import pathlib, tempfile
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     TableForecaster(AutoHoltWinters()).save(pathlib.Path(folder, "sales.model"))
        """
        storing.save(self.__getstate__(), Path(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "TableForecaster":
        """Open a file that ``save`` wrote, in this release or an earlier one.

        No code from the file is run. An automatic model that another version has saved is
        fitted again from its history, with a warning.

        Parameters
        ----------
        path : str or Path

        Returns
        -------
        TableForecaster

        Examples
        --------
        >>> import pathlib, tempfile
        >>> from sktime_hw import AutoHoltWinters, TableForecaster
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     TableForecaster(AutoHoltWinters()).save(path := pathlib.Path(folder, "model"))
        ...     model = TableForecaster.load(path)
        """
        return storing.load(TableForecaster, Path(path))

    @property
    def _fitted(self) -> _State:
        if self._state is None:
            raise NotFittedError("This TableForecaster has no table yet. Call fit first.")
        return self._state

    def _reader(self, columns: Columns) -> Reader:
        sp, closes = given_sp(self._forecaster), closes_weekdays(self._forecaster)
        return Reader(columns, self._freq, self._absent, sp, closes)

    def _future(self, future: Table | None) -> pd.DataFrame | None:
        columns = self._fitted.columns
        if future is None:
            return self._fitted.plan
        check_future(columns, frame := _in_memory(future, "future"))
        rows = to_pandas(frame[columns.in_future(frame)])
        return columns.to_future(
            rows, dates_after(self._fitted.dates, rows, self._reader(columns))
        )

    def _some(self, ids: Any) -> Fitted:
        """Return the series that must be forecast for these ids."""
        state = self._fitted.fitted
        if ids is None:
            return state
        series = np.flatnonzero(chosen(state.layout, as_ids(ids, self._fitted.columns.ids)))
        if not len(series):
            raise ValueError("ids is empty. Name some series, or leave it out for all.")
        return state if self._rollup else state.only(series)

    def _forecast(
        self, request: Request, future: pd.DataFrame | None, ids: Any
    ) -> pd.DataFrame:
        state, _, columns, dates, *_ = self._fitted
        job = Forecasting(
            self._forecaster,
            request,
            columns,
            levels_of(self._rollup, columns.ids, columns.names),
        )
        check_names(job)
        return rolled_up(
            job, job.forecast(Own(self._some(ids)), future, dates, state.layout.cutoff())
        )

    def _shown(self, result: pd.DataFrame, ids: Any) -> Table:
        """Sort the series that came late among the others, and leave those that are wanted."""
        state, _, columns, _, library, _ = self._fitted
        if columns.ids and not state.layout.series_index().is_monotonic_increasing:
            own = (
                (result[LEVEL] == name_of(columns.ids)).sum()
                if self._rollup and LEVEL in result
                else len(result)
            )
            order = np.argsort(number_ids(result[:own], columns.ids)[0], kind="stable")
            result = result.iloc[np.append(order, np.arange(own, len(result)))]
        if self._rollup and ids is not None:
            result = result[matching(result, as_ids(ids, columns.ids))]
        return library.table(result.reset_index(drop=True), columns.time)

    def __getstate__(self) -> dict[str, Any]:
        saved = vars(self) | {"format": FORMAT}
        if self._state is not None:
            state, watch, columns, dates, library, planned = self._state
            saved["_state"] = {
                "fitted": saving.pack(state),
                "watch": watch._asdict(),
                "columns": asdict(columns),
                "dates": (*map(saving.pack_index, dates[:2]), dates.offsets),
                "library": tuple(library),
                "plan": saving.pack_frame(planned),
            }
        return saved

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update(saved)
        check_format(number := vars(self).pop("format"), type(self).__name__)
        if not saved["_state"]:
            return
        parts = migrated_table(saved["_state"], number, self._forecaster._automatic)
        state = saving.unpack(parts["fitted"], self._forecaster)
        is_refitted = saving.is_outdated(parts["fitted"])
        values, times, offsets = parts["dates"]
        self._state = _State(
            state,
            Watch.of(state.layout) if is_refitted else Watch(**parts["watch"]),
            Columns(**parts["columns"]),
            Dates(saving.unpack_index(values), saving.unpack_index(times), offsets),
            Library(*parts["library"]),
            saving.unpack_frame(parts["plan"]),
        )


def _in_memory(table: Table, name: str) -> Any:
    if is_lazy(table) or is_spark(table):
        raise TypeError(
            f"TableForecaster keeps its series in memory, but {name} is a Dask or Spark frame. "
            "Use forecast_table, which works on those, or pass a pandas or Polars frame."
        )
    return as_frame(table, name)
