"""Forecast every series of a long table."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from .._data.horizon import as_horizon
from .._forecasters.base import BaseHoltWinters, censored_of, regressors_of
from .._types import Frequency, Horizon, Shares, Table
from ..core._batch import offsets_of
from .columns import Columns
from .dates import Dates
from .foreign import Foreign, kind_of
from .frames import as_frame, is_spark
from .job import label_columns
from .models import Own, Progress, Request, checked, closes_weekdays, given_sp
from .reading import Piece, Reader
from .rollup.levels import Level, levels_of
from .rollup.members import Draft, members_of, warn_of_ended
from .run import run


def forecast_table(
    table: Table,
    forecaster: BaseForecaster,
    fh: Horizon,
    *,
    id_col: Hashable | list[Hashable] = "unique_id",
    time_col: Hashable = "ds",
    value_col: Hashable = "y",
    freq: Frequency = None,
    coverage: Shares | None = None,
    progress: bool = False,
    future: Table | None = None,
    absent: str | None = None,
    total: bool | Frequency = None,
    rollup: bool | list[list[Hashable]] | None = None,
) -> Table:
    """Forecast every series of a long table, and return a long table.

    Rows may come in any order. Empty rows are ignored, and so are other columns,
    unless they are regressors.

    Parameters
    ----------
    table : pandas, Polars, Dask or PySpark DataFrame
        One row for each series and time.
    forecaster : sktime forecaster
        The forecaster to use for each series. It is not changed. A copy of it is fitted to
        the table, even if it has been fitted before: only its parameters count. Those of
        this package fit all series as one batch.
    fh : int, list of int, or ForecastingHorizon
        The horizon. ``n`` means the steps 1 to ``n`` after each series' own end.
    id_col : str, list of str or None, default="unique_id"
        The column that says which series a row belongs to. It may be several, such as shop
        and product, or None if the table holds one series.
    time_col, value_col : str, default="ds", "y"
        The columns of time and value. Times are datetimes, periods, integers or dates as text.
    freq : str, pandas offset or int, optional
        The step between times. By default it is read from their spacing.
    coverage : float or list of float, optional
        Intervals to add, as shares (0.95) or in percent (95).
    progress : bool, default=False
        Whether to show a progress bar. A Dask or Spark result is lazy, and shows none.
    future : pandas, Polars, Dask or PySpark DataFrame, optional
        The regressors over the horizon: ``id_col``, ``time_col`` and a column for each.
        Without ``id_col`` it serves all series alike. Their past is in the table's columns
        of the same names. A forecaster that names no regressors gets all these columns.
        By default the plan is the table's own rows after its last value.
    absent : {"zero", "gap"}, optional
        What a time with no row means. "zero" is no sales, from a series' first row to the
        table's last value. "gap" is no observation. The default is "gap", but a table that
        looks like sales without their zeros is refused until you say.
    total : True, str or pandas offset, optional
        Sum the forecasts, as ``predict_total`` does. True gives a row for each series, dated by
        its first step. A frequency such as "MS" gives a row for each period, and the column
        ``partial`` marks those that the horizon covers only in part. The totals of other
        packages' forecasters can have no ``coverage``.
    rollup : True or list of lists of id columns, optional
        Sums to add, whose forecasts agree with those of their series, and which have their own
        intervals. True adds one for each leading part of ``id_col``. A list names the columns
        that each keeps, such as ``[["region"], ["product"], []]``, with ``[]`` for the grand
        total. An id that is summed over is null, and the column ``level`` joins the kept ones
        with "/", or is "total". A series that ends before the table is in no sum.

    Returns
    -------
    DataFrame, of the same library as ``table``
        ``id_col``, ``time_col``, ``forecast``, and for each coverage a pair such as
        ``lower_95`` and ``upper_95``. Rows are sorted by series and time; for Dask and
        Spark, within each piece. Sums follow, level by level.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_hw import AutoHoltWinters, forecast_table
    >>> months = [f"2024-{month:02}-01" for month in range(1, 13)]
    >>> table = pd.DataFrame({"unique_id": "tea", "ds": months, "y": 5})
    >>> forecast_table(table, AutoHoltWinters(), fh=2)
      unique_id         ds  forecast
    0       tea 2025-01-01       5.0
    1       tea 2025-02-01       5.0
    """
    frame, forecaster = as_frame(table, "table", spark=True), checked(forecaster)
    future = None if future is None else as_frame(future, "future", is_spark(frame))
    columns = Columns.of(frame, id_col, time_col, value_col)
    columns = with_exogenous(columns, forecaster, frame, future)
    request = Request.of(as_horizon(fh), coverage, total, [forecaster])
    job = Forecasting(
        forecaster, request, columns, levels_of(rollup, columns.ids, columns.names)
    )
    reader = Reader(columns, freq, absent, given_sp(forecaster), closes_weekdays(forecaster))
    return run(job, reader, frame, future, progress)


@dataclass(frozen=True)
class Forecasting:
    """A ``Job``: fit each series, and forecast it."""

    forecaster: BaseForecaster
    request: Request
    columns: Columns

    levels: tuple[Level, ...] | None
    times: tuple[str, ...] = ()
    passes: int = 1

    @property
    def forecasters(self) -> dict[Hashable, BaseForecaster]:
        return {"forecast": self.forecaster}

    @property
    def facts(self) -> list[Hashable]:
        return []

    def bounds_of(self, name: Hashable) -> list[str]:
        return self.request.bounds

    @property
    def numbers(self) -> list[Hashable]:
        return ["forecast", *self.request.bounds]

    @property
    def flags(self) -> tuple[str, ...]:
        return self.request.flags

    def run(self, piece: Piece, progress: Progress) -> Draft:
        model = kind_of(self.forecaster).fit(
            self.forecaster, piece.panel, piece.calendar, progress
        )
        return self.forecast(model, piece.future, piece.dates, piece.dates.end)

    def forecast(
        self, model: Own | Foreign, future: pd.DataFrame | None, dates: Dates, end: pd.Index
    ) -> Draft:
        """Return the results of a model that was fitted to a table with this last time."""
        request, layout = self.request, model.layout
        index, values, counts, partial = model.forecast(request, future)
        numbers = dict(zip(self.numbers, values, strict=True))
        flags = dict.fromkeys(self.flags, partial)
        table = pd.DataFrame(
            label_columns(index, self.columns, dates) | numbers | flags, copy=False
        )
        if self.levels is None:
            return Draft(table, [])
        ended, starts = layout.last < layout.until(end).last, offsets_of(counts)[:-1]
        warn_of_ended(layout, np.flatnonzero(ended), f"up to {end[0]}")
        if not len(live := np.flatnonzero(~ended & ~np.isnan(values[0][starts]))):
            return Draft(table, [])
        points = (model.forecast(request.steps, future).values if request.total else values)[0]
        points, past = points.reshape(layout.size, -1)[live], model.past(live)
        return Draft(
            table,
            [
                (
                    0,
                    "forecast",
                    members_of(*past, future, request, starts[live], points, self.levels),
                )
            ],
        )


def with_exogenous(
    columns: Columns, forecaster: BaseForecaster, table: Table, future: Table | None
) -> Columns:
    """Return the columns with those that the forecaster takes as X."""
    planned = [] if future is None else columns.others(future)
    if isinstance(forecaster, BaseHoltWinters):
        names = regressors_of(forecaster, columns.others(table), planned)
        columns = replace(columns, regressors=names, censored=censored_of(forecaster))
    else:
        columns = replace(columns, regressors=tuple(planned))
    check_future(columns, future)
    return columns


def check_future(columns: Columns, future: Table | None) -> None:
    """Refuse a future that nothing would read."""
    if future is not None and not columns.regressors:
        raise ValueError(
            "future was given, but there are no regressors to read from it. Name columns that "
            'both tables have, as in AutoHoltWinters(regressors=["price"]).'
        )
