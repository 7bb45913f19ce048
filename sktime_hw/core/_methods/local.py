"""The automatic model on the local clock, which people's days follow."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._batch import Ahead, Batch, Clock, Data, Flags, Floats, Ints, offsets_of
from .._calibration.distribution import Distribution
from .auto import Auto
from .ensemble import Ensemble


@dataclass(frozen=True, kw_only=True)
class LocalAuto(Auto):
    """Lays the data on *slots*, the steps of the wall clock, and leaves the rest to ``Auto``.

    The hour that the clocks skip is a gap. Of the hour that they repeat, the first counts.
    """

    slot: int  # the length of one, in seconds

    def fit(self, data: Data, stop: Flags, held: Ensemble | None = None) -> Ensemble:
        local = self._on_slots(data)[0]
        models = super().fit(local, stop, held)
        _note_end(local, models)
        return models

    def advance(self, data: Data, models: Ensemble) -> Flags:
        local = self._on_slots(data, models.series)[0]
        stuck = super().advance(local, models)
        _note_end(local, models)
        return stuck

    def trace(self, data: Data, models: Ensemble) -> dict[str, Any]:
        return self._by_step(super().trace, data, models)

    def watch(self, data: Data, models: Ensemble) -> dict[str, Any]:
        return self._by_step(super().watch, data, models)

    def forecast(self, models: Ensemble, ahead: Ahead) -> Floats:
        local, order = self._ahead(models, ahead)
        return np.take_along_axis(super().forecast(models, local), order.argsort(), axis=1)

    def variance(self, models: Ensemble, ahead: Ahead, means: Floats) -> Floats:
        local, order = self._ahead(models, ahead)
        variances = super().variance(models, local, np.take_along_axis(means, order, axis=1))
        return np.take_along_axis(variances, order.argsort(), axis=1)

    def spread(self, data: Data, models: Ensemble, ahead: Ahead, means: Floats) -> Distribution:
        local, order = self._ahead(models, ahead)
        means = np.take_along_axis(means, order, axis=1)
        spread = super().spread(self._on_slots(data)[0], models, local, means)
        return Distribution(
            *(np.take_along_axis(part, order.argsort(), axis=1) for part in spread)
        )

    def _by_step(self, trace: Any, data: Data, models: Ensemble) -> dict[str, Any]:
        local, cells = self._on_slots(data, models.series)
        steps = {name: values[cells] for name, values in trace(local, models).items()}
        _note_end(local, models)
        return steps | {
            "y": np.where(np.isnan(steps["y"]), np.nan, self.usable(data.batch).values)
        }

    def _on_slots(self, data: Data, known: Any = None) -> tuple[Data, Ints]:
        """Return the data on slots, going on from any ``known`` end, and each step's cell."""
        times = data.times()
        slots, first = times.seconds // self.slot, np.full(data.batch.size, 2**62)
        np.minimum.at(first, times.series, slots)
        if known is not None:
            first = np.where(known["started"], known["next"], first)
        end = first.copy()
        np.maximum.at(end, times.series, slots + 1)
        offsets = offsets_of(end - first)
        cells = (offsets[:-1] - first)[times.series] + slots
        values = np.full(offsets[-1], np.nan)
        new = np.flatnonzero(slots >= first[times.series])
        taken, earliest = np.unique(cells[new], return_index=True)
        values[taken] = data.batch.values[new[earliest]]
        x = None
        if data.x is not None:
            x = np.full((len(values), data.x.shape[1]), np.nan)
            x[taken] = data.x[new[earliest]]
        return Data(Batch(values, offsets), first, self._clock(len(first)), x), cells

    def _ahead(self, models: Ensemble, ahead: Ahead) -> tuple[Ahead, Ints]:
        """Return the slots to forecast, ascending, and the order that makes them so."""
        last = models.series["next"] - 1
        steps = (ahead.times().seconds // self.slot).reshape(ahead.steps.shape) - last[:, None]
        steps = np.where(ahead.steps < 1, np.minimum(steps, 0), np.maximum(steps, 1))
        order = steps.argsort(kind="stable")
        x = None if ahead.x is None else np.take_along_axis(ahead.x, order[..., None], axis=1)
        steps = np.take_along_axis(steps, order, axis=1)
        return Ahead(steps, last, self._clock(len(last)), x), order

    def _clock(self, n_series: int) -> Clock:
        return Clock(lambda slots, _: slots * self.slot, np.zeros(n_series, np.int64))


def _note_end(local: Data, models: Ensemble) -> None:
    models.series["started"], models.series["next"] = True, local.first + local.batch.lengths
