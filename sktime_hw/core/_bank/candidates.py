"""The candidates that every series gets. A change here needs ``make train``."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._batch import Flags, Floats, Ints, Records
from .._seasons import Seasons
from .lanes import MEMBER
from .step import U

LAX = 7.0  # scales: such a candidate truncates only what is no noise of any kind


class Level(NamedTuple):
    """The constants of a level and its trend. A ``phi`` of 0 is no trend."""

    alpha: float
    beta: float = 0.0
    phi: float = 0.0
    rho: float = 0.0
    wary: bool = False  # whether a new level must outlast a season where runs are common


class Season(NamedTuple):
    """The constants of the seasons, and how errors count."""

    gamma: float = 0.0
    delta: float = 0.0
    seasonal: bool = True
    relative: bool = True
    u: float = U


# The first of each make the scout, which every series keeps.
_LEVELS = (
    Level(0.35), Level(0.003), Level(0.02, wary=True), Level(0.06), Level(0.15),
    Level(0.65), Level(1),
    Level(0.002, rho=0.97, wary=True), Level(0.005, rho=0.87, wary=True),
    Level(0.025, rho=0.75, wary=True), Level(0.08, rho=0.6, wary=True),
    Level(1, 0, 1), Level(0.45, 0, 1), Level(0.18, 0.01, 1),
    Level(0.25, 0.08, 0.99), Level(0.9, 0.35, 0.85), Level(0.5, 0.15, 0.94),
    Level(1, 0.2, 0.98),
)  # fmt: skip
_SEASONS = (
    Season(0.02, 0.03),
    Season(0.2, 0.12),
    Season(0.65, 0.2),
    Season(0.4, 0.4, relative=False),
    Season(0.02, 0.02, relative=False, u=LAX),
    Season(seasonal=False),
    Season(seasonal=False, relative=False, u=LAX),
)
LEVELS, COUNT = len(_LEVELS), len(_LEVELS) * len(_SEASONS)


def stretch_of(sp: int) -> float:
    """Return how many times more steps what is slow takes in a long season."""
    return np.sqrt(max(sp / 12, 1))


@lru_cache
def candidates(seasons: Seasons) -> Records:
    """Return MEMBER records of their constants."""
    grid: Records = np.zeros((len(_SEASONS), len(_LEVELS)), MEMBER)
    for name, values in zip(Level._fields, np.transpose(_LEVELS), strict=True):
        grid[name] = values
    grid["patience"] = 5 if seasons.sp >= 24 else 3  # in a long season, errors come in runs
    grid["wary"] = grid["patience"] + grid["wary"] * max(seasons.sp, 7)
    for name, values in zip(Season._fields, np.transpose(_SEASONS), strict=True):
        grid[name] = values[:, None]
    grid = grid.ravel()
    stretch = stretch_of(seasons.sp)
    slow = (grid["alpha"] < 0.1) & (grid["phi"] == 0)
    grid["alpha"][slow] /= stretch
    grid["beta"] /= stretch ** np.select([grid["phi"] == 1, grid["phi"] > 0.985], [2, 1])
    grid["rho"] **= 1 / stretch
    grid["seasonal"] *= seasons.sp > 1
    grid["gamma"] *= grid["seasonal"] * _is_stable(grid, max(seasons.sp, 2))
    grid["delta"] *= grid["seasonal"] * _is_stable(grid, max(seasons.sp, seasons.long, 2))
    return grid


@lru_cache
def twins(seasons: Seasons) -> Ints:
    """Return for each candidate the first that equals it. Many repeat one if ``sp`` is 1."""
    rows = candidates(seasons._replace(long=1)).tolist()
    return np.array([rows.index(row) for row in rows])


def _is_stable(grid: Records, period: int) -> Flags:
    """Flag the members whose season can learn, from what the level leaves of its slowest wave.

    The last value leaves nothing, and a quick trend overshoots, which turns the wave over.
    """
    z, alpha, beta, phi = np.exp(-2j * np.pi / period), grid["alpha"], grid["beta"], grid["phi"]
    feedback = 1 - (1 + phi - alpha - alpha * beta * phi) * z + phi * (1 - alpha) * z * z
    return ((1 - alpha) * (1 - z) * (1 - phi * z) / feedback).real > 0


def reach(phi: Floats, steps: Ints) -> Floats:
    """Return ``phi + phi^2 + ... + phi^steps``: how much of the trend comes in so many."""
    return np.where(phi < 1, phi * (1 - phi**steps) / np.maximum(1 - phi, 1e-300), steps)


def in_words(
    alpha: float, phi: float, rho: float, gamma: float, seasonal: float, lax: float
) -> str:
    """Say what a member is."""
    words = ["last value" if alpha == 1 else f"mean of about {1 / alpha:.0f} steps"]
    if rho > 0:
        words.append(f"departures halve in {np.log(0.5) / np.log(rho):.2g} steps")
    if phi > 0:
        words.append("trend that fades" if phi < 1 else "long-run trend")
    if seasonal:
        words.append(f"season of about {1 / gamma:.0f} turns" if gamma else "fixed season")
    if lax:
        words.append("large errors count")
    return ", ".join(words)


def leanings(members: Records, weights: Floats, seasons: Seasons) -> Floats:
    """Return the share that each kind of level has in some series, as (DISTANCES, LEVELS).

    A trend cannot be lent, so its weight goes to the level without one that is most like it.
    """
    kinds, members = candidates(seasons)[:LEVELS], members.reshape(-1, 1)
    apart = np.abs(np.log(members["alpha"].clip(1e-9) / kinds["alpha"]))
    apart += 10 * np.abs(members["rho"] - kinds["rho"]) + np.where(kinds["phi"] > 0, np.inf, 0)
    own = apart.argmin(axis=1)[:, None] == np.arange(LEVELS)
    return (weights.reshape(len(own), -1, 1) * own[:, None]).sum(axis=0) / len(weights)
