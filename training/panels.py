"""Made-up series in panels, as a forecaster takes them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .made_up import SPACINGS, Floats, Spacing, made_up

PANEL = 100  # series that are made and fitted together


class Panel(NamedTuple):
    """Some series of one spacing, and a row of their future for each."""

    spacing: Spacing
    y: pd.DataFrame
    future: Floats
    typical: Floats
    noise: Floats

    @property
    def settings(self) -> dict[str, Any]:
        """Those of the forecaster. A series that cannot be fitted does not stop the rest."""
        return {"sp": self.spacing.sp if self.spacing.given else None, "errors": "fallback"}


def panel(seed: tuple[int, ...], size: int = PANEL) -> Panel:
    """Return the series of a seed. Its last number picks the spacing, each in its share."""
    shares = np.cumsum([spacing.share for spacing in SPACINGS])
    spacing = SPACINGS[shares.searchsorted(seed[-1] * (np.sqrt(5) - 1) / 2 % 1)]
    rng, h = (
        np.random.default_rng(seed),
        min(4 * spacing.horizon, max(420, 2 * spacing.horizon)),
    )
    latest = 100 if spacing.freq == "YS" else 400  # pandas 2 has no year beyond 2262
    times = pd.date_range(
        "1900-01-01", periods=spacing.lengths[1] + latest + h, freq=spacing.freq
    )
    starts, dates = rng.integers(0, latest, size), times.to_numpy().astype("M8[D]")
    series = [made_up(rng, spacing, h, dates[start:]) for start in starts]
    rows = np.concatenate(
        [start + np.arange(one.n) for start, one in zip(starts, series, strict=True)]
    )
    keys = np.repeat(np.arange(size), [one.n for one in series])
    y = np.concatenate([one.y[: one.n] for one in series])
    index = pd.MultiIndex.from_arrays([keys, times[rows]])
    futures = (np.array([one[k][one.n :] for one in series]) for k in range(3))
    return Panel(spacing, pd.DataFrame({"y": y}, index), *futures)
