"""Holt-Winters forecasters for sktime: exact, robust to outliers and gaps, and fast."""

from ._forecasters.auto import AutoHoltWinters
from ._forecasters.multiplicative import MultiplicativeHoltWinters
from ._forecasters.robust import RobustHoltWinters
from ._outliers.cleaner import HoltWintersCleaner
from ._outliers.detector import HoltWintersOutlierDetector
from ._precompile import precompile
from ._table.backtest import backtest_table
from ._table.forecast import forecast_table
from ._table.nightly.forecaster import TableForecaster
from ._table.panel import table_to_panel
from ._tesmth import tesmth

__version__ = "0.4.0"

__all__ = [
    "AutoHoltWinters",
    "HoltWintersCleaner",
    "HoltWintersOutlierDetector",
    "MultiplicativeHoltWinters",
    "RobustHoltWinters",
    "TableForecaster",
    "backtest_table",
    "forecast_table",
    "precompile",
    "table_to_panel",
    "tesmth",
]
