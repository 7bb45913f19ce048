"""Whether some data are more of the fitted series, and where they then lie."""

import numpy as np
import pandas as pd

from .._data import history
from .._data.placing import Placed, add_to
from .._engine.fitted import Fitted


def continuation(state: Fitted, X: pd.Series | pd.DataFrame) -> Placed | None:
    """Place ``X`` if it is more of the fitted data, rather than other series altogether."""
    columns, given = state.layout.columns, getattr(X, "columns", [None])
    if not (len(columns) == len(given) == 1 or set(columns) == set(given)):
        return None
    try:
        placed = add_to(state.layout, X.iloc[:, 0] if X.shape[1:] == (1,) else X)
    except ValueError:  # another calendar, or other index levels
        return None
    block = placed.block
    seen = history.read(state.history, block.series, block.first, block.last).values
    both = ~np.isnan(seen + block.values)
    revised = (seen[both] != block.values[both]).sum()
    return placed if 2 * revised <= max(both.sum(), 2) else None
