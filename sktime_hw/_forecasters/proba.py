"""The automatic model's distributions, as the objects that ``predict_proba`` returns.

Import this only when it is needed: without skpro, the base class is private to sktime.
"""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._data.rows import by_name
from .._types import Container
from ..core._batch import Floats, Ints
from ..core._distribution import NODES, Distribution
from ..core._spiky import Spikes, Spiky

try:
    from skpro.distributions.base import BaseDistribution
except ImportError:
    from sktime.base._proba._base import BaseDistribution

_JUST_BELOW = 1e-6  # of the distance between two counts
_ROUNDING = 1e-12
_WILD = (f"{side}_{name}" for side in ("spike", "dip") for name in Spikes._fields)
_FIELDS = (*Distribution._fields, *_WILD)


class ForecastDistribution(BaseDistribution):
    """The distribution of each forecast. The parameters are the fields of ``Spiky``."""

    _tags: ClassVar[dict[str, object]] = {
        "capabilities:approx": ["energy", "pdfnorm"],
        "capabilities:exact": ["mean", "var", "pdf", "log_pdf", "pmf", "log_pmf", "cdf", "ppf"],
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
        ceiling: Floats | float = np.inf,
        lean: Floats | float = 0.0,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
        spike_chance: Floats | float = 0.0,
        spike_height: Floats | float = 0.0,
        spike_variance: Floats | float = 0.0,
        dip_chance: Floats | float = 0.0,
        dip_height: Floats | float = 0.0,
        dip_variance: Floats | float = 0.0,
    ) -> None:
        self.selling, self.centre, self.size = selling, centre, size
        self.lower, self.upper, self.floor, self.grain = lower, upper, floor, grain
        self.ceiling, self.lean = ceiling, lean
        self.spike_chance, self.spike_height = spike_chance, spike_height
        self.spike_variance, self.dip_chance = spike_variance, dip_chance
        self.dip_height, self.dip_variance = dip_height, dip_variance
        super().__init__(index=index, columns=columns)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(self.get_param_defaults() | state)  # for what a release has added

    @classmethod
    def of(cls, fields: Iterable[Floats], **labels: pd.Index) -> "ForecastDistribution":
        """Return the distributions with these parameters, in the order of ``Spiky``."""
        return cls(**dict(zip(_FIELDS, fields, strict=True)), **labels)

    def mean(self) -> pd.DataFrame:
        """Return the means."""
        return self._labelled(self._cells.moments()[0])

    def var(self) -> pd.DataFrame:
        """Return the variances."""
        return self._labelled(self._cells.moments()[1])

    def ppf(self, p: Container) -> pd.DataFrame:
        """Return the quantiles at the probabilities ``p``."""
        return self._apply(Spiky.quantile, p)

    def cdf(self, x: Container) -> pd.DataFrame:
        """Return the probabilities of a value up to ``x``."""
        return self._apply(Spiky.cdf, x)

    def pdf(self, x: Container) -> pd.DataFrame:
        """Return the densities at ``x``; for counts and for zero, the probabilities."""
        return self._apply(Spiky.density, x)

    def log_pdf(self, x: Container) -> pd.DataFrame:
        """Return the logarithm of ``pdf``."""
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def pmf(self, x: Container) -> pd.DataFrame:
        """Return the probabilities of exactly ``x``."""
        return self._apply(_mass, x)

    def log_pmf(self, x: Container) -> pd.DataFrame:
        """Return the logarithm of ``pmf``."""
        with np.errstate(divide="ignore"):
            return np.log(self.pmf(x))

    def energy(self, x: Container | None = None) -> pd.DataFrame:
        """Return the mean distance from ``x``, or between two draws, summed over columns."""
        own, at = (self, None) if x is None else self._matched(x)
        cells, total = own._cells, np.zeros(own._cells.cells.shape)
        for p in NODES:
            value = cells.quantile(p)
            total += value * (4 * p - 2) if at is None else np.abs(value - at)
        energy = total.sum(axis=1) / len(NODES)
        return (
            energy.item() if own.index is None else pd.DataFrame({"energy": energy}, own.index)
        )

    def _sample(self, n_samples: int | None = None) -> pd.DataFrame:
        """Draw for skpro, which would otherwise look for a ``_ppf``."""
        # Like skpro's own distributions, it follows np.random.seed.
        shape = self._cells.cells.shape
        draws = [self.ppf(np.random.random(shape)) for _ in range(n_samples or 1)]  # noqa: NPY002
        if n_samples is None:
            return draws[0]
        return (
            pd.DataFrame(draws)
            if self.index is None
            else pd.concat(draws, keys=range(n_samples))
        )

    @property
    def _cells(self) -> Spiky:
        fields = np.broadcast_arrays(*(np.atleast_2d(getattr(self, name)) for name in _FIELDS))
        return Spiky(Distribution(*fields[:-6]), Spikes(*fields[-6:-3]), Spikes(*fields[-3:]))

    def _labelled(self, values: Floats) -> pd.DataFrame:
        if self.index is None:  # skpro's single cell
            return values.item()
        return pd.DataFrame(values, self.index, self.columns)

    def _apply(self, function: Callable[[Spiky, Floats], Floats], x: Container) -> pd.DataFrame:
        own, values = self._matched(x)
        return own._labelled(function(own._cells, values))

    def _matched(self, x: Container) -> tuple["ForecastDistribution", Floats]:
        """Return the distributions at the labels of ``x``, if it has any, and its values."""
        own, shape = self, self._cells.cells.shape
        if isinstance(x, pd.Series | pd.DataFrame) and self.index is not None:
            x = by_name(pd.DataFrame(x), self.index.names)
            if x.shape[1] == shape[1] == 1:
                x = x.set_axis(self.columns, axis=1)
            rows, columns = _places(self.index, x.index), _places(self.columns, x.columns)
            fields = (field[np.ix_(rows, columns)] for part in self._cells for field in part)
            labels = {"index": x.index, "columns": x.columns}
            own, shape = self.of(fields, **labels), x.shape
        values = np.asarray(x, float)
        fits = values.size == np.prod(shape)
        return own, values.reshape(shape) if fits else np.broadcast_to(values, shape)


def _mass(cells: Spiky, x: Floats) -> Floats:
    """Return the step that the distribution function takes at ``x``."""
    below = np.nextafter(x - _JUST_BELOW * cells.ordinary.grain, -np.inf)
    step = cells.cdf(x) - cells.cdf(below)
    return np.where(step > _ROUNDING, step, 0.0)


def _places(labels: pd.Index, wanted: pd.Index) -> Ints:
    if labels.equals(wanted):
        return np.arange(len(labels))
    places = labels.get_indexer(wanted)
    if (places < 0).any():
        raise KeyError(
            f"There is no forecast for {wanted[places.argmin()]!r}. Give the values the labels "
            f"of the forecasts, such as {labels[0]!r}, or pass an array."
        )
    return places
