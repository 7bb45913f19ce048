"""Names for the kinds of arguments that users pass."""

from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from .core._batch import Array

Pandas: TypeAlias = pd.Series | pd.DataFrame
Container: TypeAlias = Pandas | Array  # or any other that sktime converts to these
Horizon: TypeAlias = int | Sequence[int] | Array | pd.Index | ForecastingHorizon
Frequency: TypeAlias = str | pd.DateOffset | None
Shares: TypeAlias = float | Sequence[float]  # coverages, or the probabilities of quantiles
Table: TypeAlias = pd.DataFrame  # or a frame of Dask, or of a library that narwhals reads
