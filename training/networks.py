"""The product's networks again, in JAX, with their losses and the loop that lowers those."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy.special import ndtri

from sktime_hw.core._bank.candidates import COUNT
from sktime_hw.core._bank.combiner import HIDDEN, SECOND, Combiner
from sktime_hw.core._bank.features import FACTS, LOSSES, OWN
from sktime_hw.core._calibration import spread
from sktime_hw.core._calibration.features import FEATURES
from sktime_hw.core._calibration.spread import Spread

from .cases import Arrays

_FREAKS = 0.005  # the share of counts that no distribution need explain
# The reward for spreading the weights. Without it training settles early on a few candidates.
_EVEN = 0.004
_RARE = 3.0  # the weight of rare demand, whose candidates differ little in their losses
_RATE = 0.005  # of learning, at its highest
_LEVELS = np.array([0.005, 0.025, 0.1, 0.2, 0.35, 0.65, 0.8, 0.9, 0.975, 0.995])


def for_combiner(schedule: Any) -> Any:
    """Return the optimiser of the combiner."""
    return optax.chain(
        optax.clip_by_global_norm(0.3), optax.contrib.muon(schedule, weight_decay=0.03)
    )


def for_spread(schedule: Any) -> Any:
    """Return that of the spread, whose decay keeps it from learning series by heart."""
    return optax.adamw(schedule, weight_decay=0.05)


def _matrix(rng: np.random.Generator, rows: int, columns: int, size: float = 1.0) -> np.ndarray:
    return rng.normal(0, size / np.sqrt(columns), (rows, columns))


def _dense(matrix: Any, x: Any) -> Any:
    return x @ matrix[:, :-1].T + matrix[:, -1]


def first_combiner(rng: np.random.Generator) -> Combiner:
    """Return a combiner that prefers small losses, and knows nothing else."""
    context = _matrix(rng, HIDDEN + OWN, 2 * HIDDEN + 1, 0.3)
    context[HIDDEN : HIDDEN + LOSSES, -1] = -1.0
    return Combiner(
        _matrix(rng, 2 * HIDDEN, FACTS + 1),
        context,
        _matrix(rng, HIDDEN, OWN),
        rng.normal(0, 0.1, (HIDDEN, COUNT)),
        _matrix(rng, SECOND, HIDDEN),
        _matrix(rng, SECOND, HIDDEN + 1),
        rng.normal(0, 0.3, SECOND),
    )


def weights(net: Combiner, own: Any, facts: Any) -> Any:
    """Return (cases, candidates), given (cases, OWN, candidates) and (cases, FACTS)."""
    context = _dense(net.context, jax.nn.relu(_dense(net.facts, facts)))
    own = own.swapaxes(1, 2)
    hidden = jax.nn.relu(own @ net.own.T + net.names.T + context[:, None, :HIDDEN])
    common = _dense(net.others, hidden.mean(axis=1))
    second = jax.nn.relu(hidden @ net.second.T + common[:, None])
    return jax.nn.softmax((own * context[:, None, HIDDEN:]).sum(axis=2) + second @ net.score)


def weight_loss(net: Combiner, cases: Arrays) -> Any:
    """Return the mean absolute error to be expected, given the true path and its noise."""
    shares = weights(net, cases["own"].astype(jnp.float32), cases["facts"])
    each = cases["miss"].astype(jnp.float32)
    miss, wild = ((shares[:, None] * one).sum(axis=2) for one in (each, jnp.abs(each)))
    # Less noise than there is makes the cases count in which the truth can be known.
    error = jnp.sqrt(miss**2 + (cases["noise"] / 2) ** 2 + 1e-4) + 0.04 * wild
    # Rare demand is to be right on average, and Poisson's deviance is least at the mean.
    ours, truth = jnp.maximum(cases["truth"] + miss, 0) + 0.05, cases["truth"] + 0.05
    deviance = 2 * (ours - truth - truth * jnp.log(ours / truth))
    error = jnp.where(cases["rare"][:, None], _RARE * deviance, error)
    error = 30 * jnp.log1p(error / 30)  # no shock that came later outweighs the rest
    return error.mean() + _EVEN * (shares * jnp.log(shares + 1e-9)).sum(axis=1).mean()


def first_spread(rng: np.random.Generator) -> Spread:
    """Return a network that gives every forecast about its unit as its size."""
    hidden, inputs = spread.HIDDEN, FEATURES + 1
    last = _matrix(rng, spread.OUTPUTS, hidden + inputs, 0.05).T
    last[-1, spread.CHANCE] = 2.0
    return Spread(_matrix(rng, hidden, inputs).T, _matrix(rng, hidden, hidden + 1).T, last)


def outputs(net: Spread, table: Any) -> Any:
    """Return (OUTPUTS, cases), given (cases, FEATURES)."""
    second = jax.nn.relu(_dense(net.second.T, jax.nn.relu(_dense(net.first.T, table))))
    return _dense(net.last.T, jnp.hstack([second, table])).T


def spread_loss(net: Spread, cases: Arrays) -> Any:
    """Return the pinball loss of bent values, and minus the log likelihood of counts."""
    raw, (least, most) = outputs(net, cases["table"]), spread.BENDS
    out = raw.clip(-12, 5)
    z = ndtri(_LEVELS)[:, None]
    size = jnp.exp(jnp.where(z < 0, out[spread.BELOW], out[spread.ABOVE]))
    over = jnp.maximum(jnp.log(size / cases["most"]), 0).mean(axis=0)
    size = jnp.sqrt(jnp.minimum(size, cases["most"]) ** 2 + cases["unsure"] ** 2)
    bend = least + (most - least) * jax.nn.sigmoid(
        jnp.where(z < 0, out[spread.LOWER], out[spread.UPPER])
    )
    bend = jnp.where(jnp.abs(bend) < 1e-2, bend + 2e-2, bend)
    away = jnp.expm1(bend * jnp.abs(z)) / (
        2 * jnp.exp(bend**2 / 2) * jax.scipy.special.ndtr(bend) - 1
    )
    miss = cases["miss"] - jnp.maximum(jnp.sign(z) * size * away, cases["floor"])
    pinball = jnp.maximum(_LEVELS[:, None] * miss, (_LEVELS[:, None] - 1) * miss)
    # Each quantile counts alike, however far out it lies. The last term makes the sum fall as
    # the sizes do, and has no part in the gradient.
    unit = jax.lax.stop_gradient(size * (away + 0.5) + 0.1)
    bent = 5 * (pinball / np.sqrt(_LEVELS * (1 - _LEVELS))[:, None] / unit).mean(axis=0)
    bent += 3 * jnp.log(unit).mean(axis=0) + 0.01 * over

    chance, count = jax.nn.sigmoid(out[spread.CHANCE]), cases["count"]
    excess = jnp.exp(out[spread.EXCESS]) * cases["excess"] + 1e-2
    shape, gamma = cases["mean"] / chance / excess, jax.scipy.special.gammaln
    log = gamma(count + shape) - gamma(shape) - gamma(count + 1) - shape * jnp.log1p(excess)
    log += jnp.log(chance) - count * jnp.log1p(1 / excess)
    log = jnp.where(count == 0, jnp.logaddexp(log, -jax.nn.softplus(out[spread.CHANCE])), log)
    # A few counts are freaks, which would otherwise widen all.
    freak = (
        jnp.log(_FREAKS)
        - jnp.log1p(4 * cases["mean"])
        - 2 * jnp.log1p(count / (1 + 4 * cases["mean"]))
    )
    beyond = 1e-3 * ((raw - out) ** 2).sum(axis=0)  # or an output stays stuck at its limit
    return (
        jnp.where(cases["counted"] > 0, -2 * jnp.logaddexp(log, freak), bent) + beyond
    ).mean()


def learn(
    net: Any, loss: Callable[..., Any], cases: Arrays, steps: int, rng: np.random.Generator,
    batch: int, optimiser: Callable[[Any], Any],
) -> tuple[Any, list[float]]:  # fmt: skip
    """Return the trained network, and the loss on held-out cases before, during and after."""
    schedule = optax.warmup_cosine_decay_schedule(
        _RATE / 20, _RATE, steps // 20, steps, _RATE / 300
    )
    descent = optimiser(schedule)
    net = jax.tree.map(jnp.float32, net)
    state, count = descent.init(net), len(next(iter(cases.values())))
    kept_out = min(count // 10, 8000)
    held_out = {name: values[:kept_out] for name, values in cases.items()}

    @jax.jit
    def move(net: Any, state: Any, some: Arrays) -> tuple[Any, Any]:
        change, state = descent.update(jax.grad(loss)(net, some), state, net)
        return optax.apply_updates(net, change), state

    judged, losses = jax.jit(loss), []
    for k in range(steps):
        if k % (steps // 5) == 0:
            losses.append(float(judged(net, held_out)))
        rows = rng.integers(kept_out, count, batch)
        net, state = move(net, state, {name: values[rows] for name, values in cases.items()})
    return jax.tree.map(np.asarray, net), [*losses, float(judged(net, held_out))]
