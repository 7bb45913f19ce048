"""A long table as the panel that sktime takes."""

from collections.abc import Hashable

import pandas as pd

from .._data.placing import lay_out
from .._types import Frequency, Table
from .columns import Columns
from .frames import as_frame, is_lazy, to_pandas
from .reading import Reader


def table_to_panel(
    table: Table,
    *,
    id_col: Hashable | list[Hashable] = "unique_id",
    time_col: Hashable = "ds",
    value_col: Hashable = "y",
    freq: Frequency = None,
    absent: str | None = None,
) -> pd.DataFrame:
    """Return a long table as a panel, which any sktime forecaster can be fitted to.

    A panel is a frame whose index holds the series and then the time. The table is read and
    checked as ``forecast_table`` does it.

    Parameters
    ----------
    table : pandas or Polars DataFrame
        One row for each series and time.
    id_col, time_col, value_col, freq, absent
        As in ``forecast_table``.

    Returns
    -------
    pandas.DataFrame
        The one column ``value_col``, sorted, with a row for every step of each series: NaN
        for a gap. With ``id_col=None`` the index holds only the time. Text with offsets from
        UTC gets a time zone that has those offsets.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_hw import table_to_panel
    >>> days = ["2024-03-01", "2024-03-02", "2024-03-04"]
    >>> table = pd.DataFrame({"unique_id": "tea", "ds": days, "y": [3, 1, 2]})
    >>> table_to_panel(table, absent="zero")["y"].tolist()
    [3.0, 1.0, 0.0, 2.0]
    """
    frame = as_frame(table, "table")
    if is_lazy(frame):
        raise TypeError(
            "A panel lies in memory, but table is a Dask frame. Pass table.compute()."
        )
    columns = Columns.of(frame, id_col, time_col, value_col)
    piece = Reader(columns, freq, absent).read(to_pandas(columns.select(frame)))
    placed = lay_out(piece.panel.y, piece.calendar, None)
    return pd.DataFrame({value_col: placed.block.values}, placed.layout.full_index())
