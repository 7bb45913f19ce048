"""How wide the siblings' intervals are, and how far a young series is to follow them."""

from typing import Any

import numpy as np

from .._auto import Auto
from .._batch import Ahead, Data, Floats
from .._lags import DISTANCES
from .._loan import Widths, blank_widths
from .._medians import MAD, medians
from .common import Common

_ALIKE = 0.2  # by at least so much, the logarithms of siblings' errors are taken to differ
_NEAR = 5  # of the DISTANCES. The farther ones follow a random walk


def errors_of(
    method: Auto, data: Data, models: Any, ends: Ahead, usual: Floats | None
) -> Floats:
    """Return the logarithm of some series' errors over their forecasts, at the DISTANCES."""
    # Three steps around each distance, since one may be closed.
    steps = np.sort((DISTANCES[:_NEAR, None] + np.arange(3)).ravel())
    x = None if usual is None else np.tile(usual, 2)[:, None].repeat(len(steps), axis=1)
    ahead = ends._replace(steps=np.tile(steps, (len(ends.last), 1)), x=x)
    forecast = method.model.predict(models, ahead)
    each = method.model.distribution(data, models, ahead, forecast).ordinary
    size = (
        each.size
        * np.where(each.grain > 0, np.sqrt(2 / np.pi), 1)
        / np.where(forecast.mean > 0, forecast.mean, np.nan)
    )
    logs = medians(np.log(size + 1e-9).reshape(len(size), _NEAR, 3))
    return np.hstack(
        [logs, logs[:, -1:] + np.log(DISTANCES[_NEAR:] / DISTANCES[_NEAR - 1]) / 2]
    )


def widths_for(
    errors: Floats, shared: Common, lengths: Floats, young: Floats, noise: Floats
) -> Widths:
    """Weigh the siblings' errors against a series' own, each by how sure it is."""
    middle = medians(errors.T)
    if np.isnan(middle).any():
        return blank_widths(len(lengths), True)
    apart = (
        _ALIKE**2
        + (MAD * medians(np.abs(errors[:, 0] - middle[0]))) ** 2
        + 1 / len(errors) ** 2
    )
    # Noise far from theirs, by more than chance, shows that it is not like them.
    unlike = np.log(noise + 1e-9) - middle[0]
    apart = apart + (unlike**2 - 4 * apart - 8 / lengths).clip(0) * (lengths > 2)
    unseen = sum(
        (variance / (1 + lengths / period) ** 2 for period, variance in shared.apart.items()),
        0 * lengths,
    )
    sizes = np.exp(2 * middle) + (np.exp(2 * middle[0]) / lengths + 2 / np.pi * unseen)[:, None]
    return Widths(young / (1 + lengths * apart), np.sqrt(sizes))
