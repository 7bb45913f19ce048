"""How far the errors of neighbouring steps go together, learned from the past ones."""

import numpy as np

from .._batch import Flags, Floats, Ints
from .._compile import kernel
from .._lags import RATIO, between
from .errors import CAP, ErrorsAtLag

# What the finding at the next shorter distance is worth, in sums that do not overlap. More is
# steadier, and slower to see that errors fade.
_NEARER = 5.0
_WALK = 0.5  # how fast the errors of a random walk fade, which is assumed at first
# The model was fitted to the past errors, slow ones most of all. Of a fading beyond a walk's,
# only this share is trusted. Less widens the totals of hourly and daily data.
_TRUSTED = 0.4


def links(by_lag: list[ErrorsAtLag], rare: Flags, lags: Ints) -> tuple[Floats, Floats]:
    """Return the lasting share of the error at each of ``lags``, and its position.

    Lasting errors at the distances h < k have the correlation ``(h / k)^fading``. The fading
    gives a sum of past errors, as many as their distance, the variance that it had.
    """
    moments = [_moments(at_lag, rare) for at_lag in by_lag]
    (near, _, _), (farther, change, _) = moments[:2]
    # From one target to the next an error changes by two noises, and by two lasting steps.
    noise = np.maximum(change / 2 - np.maximum(farther - near, 0) / (RATIO - 1), 0)
    shares, fadings = [np.maximum(1 - noise / near, 0)], [np.full(len(rare), _WALK)]
    for at_lag, (variance, _, of_mean) in zip(by_lag[1:], moments[1:], strict=True):
        lag, own = at_lag.lag, (1 - noise / variance).clip(0)
        share = at_lag.shrunk(own, shares[-1], _NEARER)
        prior = share / (1 + fadings[-1]) + (1 - share) / lag
        # The mean of the correlations among the steps, each with itself too.
        seen = np.where(np.isnan(of_mean), prior, of_mean / variance)
        together = at_lag.shrunk(seen, prior, _NEARER * np.sqrt(lag))
        together = together.clip(1 / lag + 1e-9, 1)
        shares.append(np.maximum(share, (lag * together - 1) / (lag - 1)))
        fadings.append(np.maximum(shares[-1] / (together - (1 - shares[-1]) / lag) - 1, 0))

    fading = np.column_stack([0 * fadings[0], *fadings[1:]])
    fading -= (1 - _TRUSTED) * np.maximum(fading - _WALK, 0)
    positions = fading.cumsum(axis=1) * np.log(RATIO)
    return between(np.column_stack(shares), lags), between(positions, lags)


def _moments(at_lag: ErrorsAtLag, rare: Flags) -> Floats:
    """Return the mean square of an error, of its change, and of the mean of ``lag`` errors."""
    points, size = at_lag.points, np.abs(at_lag.forecast)
    typical = at_lag.mean(np.abs(points.y))[points.series]
    error = (
        at_lag.error * (at_lag.weight > 0) / np.sqrt((size + typical / 2) * typical + 1e-300)
    )
    cap = np.where(rare, np.inf, CAP * at_lag.mean(np.abs(error)))[points.series]
    out = np.zeros((3, len(rare)))
    _add_moments(error.clip(-cap, cap), at_lag.weight, points.offsets, at_lag.lag, out)
    return out


@kernel
def _add_moments(error: Floats, weight: Floats, offsets: Ints, lag: int, out: Floats) -> None:
    for i in range(len(offsets) - 1):
        first, end = offsets[i], offsets[i + 1]
        squares = changes = weights = total = among = of_totals = of_among = 0.0
        for t in range(first, end):
            squares += weight[t] * error[t] ** 2
            changes += weight[t] * (error[t] - error[max(t - 1, first)]) ** 2
            weights += weight[t]
            gone = error[t - lag] if t - lag >= first else 0.0
            total, among = total + error[t] - gone, among + error[t] ** 2 - gone**2
            if t + 1 - first >= 2 * lag:  # the first ones have no forecast
                of_totals += weight[t] * total * total
                of_among += weight[t] * among * lag
        variance = squares / (weights + 1e-300) + 1e-30
        out[0, i], out[1, i] = variance, changes / (weights + 1e-300)
        out[2, i] = variance * (of_totals / of_among if of_among > 1e-20 else np.nan)
