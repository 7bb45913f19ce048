"""Learn the parameters of AutoHoltWinters from a seed: ``make train``."""

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from sktime_hw.core import _learned

from . import networks
from .cases import Arrays, joined, spread_cases, weight_cases
from .panels import Panel, panel

PANELS, STEPS = 1200, 16_000


class Stage(NamedTuple):
    """How one network is learned."""

    first: Callable[[np.random.Generator], Any]
    cases: Callable[[Panel, np.random.Generator], Arrays]
    loss: Callable[..., Any]
    pace: tuple[int, Callable[[Any], Any]]  # the cases of a step, and the optimiser
    length: float = 1  # times the steps


# The spread is learned from the errors that the finished combiner makes, on other series.
STAGES = (
    Stage(
        networks.first_combiner,
        weight_cases,
        networks.weight_loss,
        (256, networks.for_combiner),
    ),
    Stage(
        networks.first_spread,
        spread_cases,
        networks.spread_loss,
        (2048, networks.for_spread),
        1.5,
    ),
)


def _make(cases: Callable[..., Arrays], seed: tuple[int, ...], path: Path) -> Arrays:
    # A worker must forecast with what has been learned so far.
    _learned.PATH = path
    _learned.learned.cache_clear()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return cases(panel(seed), np.random.default_rng([*seed, 1]))


def train(path: Path, seed: int, panels: int, steps: int) -> dict[str, list[float]]:
    """Write the parameters to ``path``, and return each network's losses on held-out cases."""
    arrays, losses, started = {}, {}, time.monotonic()
    for number, stage in enumerate(STAGES):
        rng, seeds = np.random.default_rng([seed, number]), range(panels)
        parts = Parallel(-1)(
            delayed(_make)(stage.cases, (seed, number, k), path) for k in seeds
        )
        net, cases = stage.first(rng), joined(parts)
        name = type(net).__name__
        del parts  # they take gigabytes
        net, losses[name] = networks.learn(
            net, stage.loss, cases, round(stage.length * steps), rng, *stage.pace
        )
        arrays |= {f"{name}.{key}": values for key, values in net._asdict().items()}
        np.savez(path, **arrays)
        print(f"{name}: loss {np.round(losses[name], 4)}, {time.monotonic() - started:.0f} s")
    return losses


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--panels", type=int, default=PANELS, help="of 100 series each")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--to", type=Path, default=_learned.PATH)
    given = parser.parse_args()
    draft = given.to.with_suffix(".draft.npz")  # an interrupted run leaves the old file whole
    train(draft, given.seed, given.panels, given.steps)
    draft.replace(given.to)
