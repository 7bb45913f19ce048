"""The candidates that every series gets: each kind of level with each kind of season."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from .._batch import Flags, Records
from .._seasons import Seasons
from .._smoothing.group import Member


class Level(NamedTuple):
    """The constants of a level and its trend. A ``phi`` of 0 is no trend."""

    alpha: float
    beta: float = 0.0
    phi: float = 0.0
    rho: float = 0.0


# Half-lives: of a slow level that the series returns to, and of a departure from it.
_RETURNING = tuple(product((400, 50, 10), (0, 1.5, 5, 20)))
_LEVELS = (
    Level(0.2), Level(0.5), Level(1),
    Level(1, 0.4, 0.8), Level(1, 0.15, 0.97), Level(0.5, 0.15, 0.95),
    Level(1, 0.01, 1), Level(0.4, 0.015, 1), Level(0.2, 0.08, 1), Level(0.06, 0.02, 1),
)  # fmt: skip
# Each level is tried with no season, and with a slow one and a quicker one; those take turns.
_GAMMAS = ((0, 0.03, 0.2), (0, 0.06, 0.9))


@lru_cache
def candidates(seasons: Seasons) -> Records:
    """Return the members to try, similar ones next to each other. ``delta`` is 0 or 1."""
    stretch = np.sqrt(max(seasons.sp / 7, 1)) if 0 < seasons.days < 1 else 1
    returning = (
        Level(1 - 0.5 ** (1 / (slow * stretch)), rho=quick and 0.5 ** (1 / (quick * stretch)))
        for slow, quick in _RETURNING
    )
    levels = np.array([*returning, *_LEVELS])
    gammas = np.resize(_GAMMAS, (len(levels), 3))[:, : 3 if seasons.sp > 1 else 1]
    grid = np.zeros(gammas.shape, Member.dtype)
    for name, values in zip(Level._fields, levels.T, strict=True):
        grid[name] = values[:, None]
    grid["seasonless"] = gammas == 0
    grid["gamma"] = gammas * _is_stable(grid, seasons.sp)
    grid["delta"] = ~grid["seasonless"] & _is_stable(grid, max(seasons.sp, seasons.long))
    return grid.ravel()[np.sort(np.unique(grid.ravel(), return_index=True)[1])]


def _is_stable(grid: Records, period: int) -> Flags:
    """Flag the members whose season can learn, from what the level leaves of its slowest wave.

    The last value leaves nothing, and a quick trend overshoots, which turns the wave over.
    """
    z, alpha, beta, phi = np.exp(-2j * np.pi / period), grid["alpha"], grid["beta"], grid["phi"]
    feedback = 1 - (1 + phi - alpha - alpha * beta * phi) * z + phi * (1 - alpha) * z * z
    return ((1 - alpha) * (1 - z) * (1 - phi * z) / feedback).real > 0


def in_words(alpha: float, gamma: float, phi: float, rho: float, seasonless: bool) -> str:
    """Say what a member is."""
    words = ["last value" if alpha == 1 else f"mean of about {1 / max(alpha, 1e-9):.0f} steps"]
    if rho > 0:
        words.append(f"departures halve in {np.log(0.5) / np.log(rho):.2g} steps")
    if phi > 0:
        words.append("trend that fades" if phi < 1 else "trend that lasts")
    if not seasonless:
        words.append(f"season of about {1 / gamma:.0f} turns" if gamma else "fixed season")
    return ", ".join(words)
