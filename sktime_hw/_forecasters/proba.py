"""The automatic model's distributions, as the objects that ``predict_proba`` returns.

Import this only when it is needed: without skpro, the base class is private to sktime.
"""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..core._batch import Floats
from ..core._spread.distribution import Spread

try:
    from skpro.distributions.base import BaseDistribution
except ImportError:
    from sktime.base._proba._base import BaseDistribution

_NODES = 400  # the quantiles that an energy is averaged over


class ForecastDistribution(BaseDistribution):
    """The distribution of each forecast. The parameters are the fields of ``Spread``."""

    _tags: ClassVar[dict[str, Any]] = {
        "capabilities:approx": ["energy", "pdfnorm"],
        "capabilities:exact": ["mean", "var", "pdf", "log_pdf", "cdf", "ppf"],
        "distr:measuretype": "mixed",
        "broadcast_init": "on",
    }

    def __init__(
        self,
        selling: Floats,
        centre: Floats,
        size: Floats,
        lower: Floats,
        upper: Floats,
        floor: Floats,
        grain: Floats,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.selling, self.centre, self.size = selling, centre, size
        self.lower, self.upper, self.floor, self.grain = lower, upper, floor, grain
        super().__init__(index=index, columns=columns)

    def mean(self) -> Any:
        """Return the means."""
        return self._labelled(self._spread.moments()[0])

    def var(self) -> Any:
        """Return the variances."""
        return self._labelled(self._spread.moments()[1])

    def ppf(self, p: Any) -> Any:
        """Return the quantiles at the probabilities ``p``."""
        return self._apply(Spread.quantile, p)

    def cdf(self, x: Any) -> Any:
        """Return the probabilities of a value up to ``x``."""
        return self._apply(Spread.cdf, x)

    def pdf(self, x: Any) -> Any:
        """Return the densities at ``x``; for counts and for zero, the probabilities."""
        return self._apply(Spread.density, x)

    def log_pdf(self, x: Any) -> Any:
        """Return the logarithm of ``pdf``."""
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def energy(self, x: Any = None) -> Any:
        """Return the mean distance from ``x``, or between two draws, summed over columns."""
        spread, total = self._spread, np.zeros(self._spread.centre.shape)
        at = None if x is None else np.reshape(np.asarray(x, float), total.shape)
        for p in (np.arange(_NODES) + 0.5) / _NODES:
            value = spread.quantile(p)
            total += value * (4 * p - 2) if at is None else np.abs(value - at)
        return pd.DataFrame({"energy": total.sum(axis=1) / _NODES}, self.index)

    def _sample(self, n_samples: int | None = None) -> Any:
        """Draw for skpro, which would otherwise look for a ``_ppf``."""
        shape, rng = self._spread.centre.shape, np.random.default_rng()
        draws = [self.ppf(rng.random(shape)) for _ in range(n_samples or 1)]
        return draws[0] if n_samples is None else pd.concat(draws, keys=range(n_samples))

    @property
    def _spread(self) -> Spread:
        return Spread(*(np.atleast_2d(getattr(self, name)) for name in Spread._fields))

    def _labelled(self, values: Floats) -> Any:
        if self.index is None:  # skpro's single cell
            return values.item()
        return pd.DataFrame(values, self.index, self.columns)

    def _apply(self, function: Any, x: Any) -> Any:
        own = self
        if isinstance(x, pd.DataFrame) and not (
            x.index.equals(self.index) and x.columns.equals(self.columns)
        ):
            own = self.loc[x.index, x.columns]
        values = np.broadcast_to(np.asarray(x, float), own._spread.centre.shape)
        return own._labelled(function(own._spread, values))
