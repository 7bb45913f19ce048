"""Turn made-up series into what the networks learn from, by the product's own code."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from sktime_hw import AutoHoltWinters
from sktime_hw._data.placing import lay_out
from sktime_hw._engine.fitted import Fitted
from sktime_hw._forecasters.base import fit_state
from sktime_hw.core._bank.bank import Bank
from sktime_hw.core._bank.candidates import candidates
from sktime_hw.core._bank.members import forecast, run
from sktime_hw.core._batch import Data
from sktime_hw.core._calibration.calibrated import Calibrated
from sktime_hw.core._calibration.features import features_of
from sktime_hw.core._calibration.spread import LEAST_MEAN, counted, excess, most, unsure
from sktime_hw.core._effects.adjusted import Adjusted
from sktime_hw.core._lags import DISTANCES, RATIO, observations
from sktime_hw.core._model import Layer
from sktime_hw.core._screen.screened import Screened
from sktime_hw.core._survey import finite

from .made_up import Floats, Spacing
from .panels import Panel

Arrays = dict[str, np.ndarray]
_TARGETS = 4  # steps of the future around each distance
_WILD = 9.0  # mean errors, or seven sigmas
_BEYOND = 0.15  # the share of cases kept at a distance that people seldom ask for


class Plain(NamedTuple):
    """A panel as the bank sees it, under the screen and the effects."""

    spacing: Spacing
    bank: Bank
    data: Data
    typical: Floats  # NaN where nothing is on sale
    noise: Floats
    selling: Floats  # the chance, by which the screen multiplies the forecast


def plain(made: Panel) -> Plain:
    """Fit the layers around the bank, and take what they find out of the future too."""
    placed = lay_out(made.y, None, None)
    method = AutoHoltWinters(**made.settings)._method_on(placed.layout)
    fitted = Fitted(placed.layout, (placed.block,), method, None, np.zeros(0, bool))
    model, data = method.model, fitted.data(placed.block)
    while isinstance(model, Layer):
        found, data = model.fit_own(data)
        if isinstance(model, Screened):
            selling = found.screen.selling()
        if isinstance(model, Adjusted):
            layer, own = model, found
        model = model.inner
    steps = np.tile(np.arange(1, made.future.shape[1] + 1), (len(made.future), 1))
    adjustment = layer._at(own, fitted.ahead(steps).times())
    factor, term = (part.reshape(steps.shape) for part in adjustment)
    typical = np.where(
        (made.noise > 0) & (factor > 0.1), (made.typical - term) / factor, np.nan
    )
    return Plain(
        made.spacing, model, data._replace(clock=None), typical, made.noise / factor, selling
    )


def weight_cases(made: Panel, rng: np.random.Generator) -> Arrays:
    """Return a case for some distances of each series: features, forecasts and the truth."""
    seen = plain(made)
    grid, h = candidates(seen.bank.seasons), seen.typical.shape[1]
    bank = replace(seen.bank, kept=len(grid))
    state, past = bank.begun(seen.data)
    state.members[:] = grid
    past.suit(state.members)
    run(finite(seen.data.batch), state)
    size, idle = state.series["size"], state.series["idle"]

    near = DISTANCES[:, None] * RATIO ** rng.uniform(
        -0.5, 0.5, (len(size), len(DISTANCES), _TARGETS)
    )
    steps = np.rint(near).astype(np.int64).reshape(len(size), -1) - idle[:, None]
    steps = np.sort(steps.clip(1, h))
    each = np.empty((*steps.shape, len(grid)))
    one = state._replace(weights=np.ones((len(size), 1, len(DISTANCES))))
    for j in range(len(grid)):
        parts = {
            k: getattr(state, k)[:, j : j + 1].copy() for k in ("members", "short", "long")
        }
        each[..., j] = forecast(one._replace(**parts), steps)[0]
    # A lull of rare demand lowers that chance, and must not be counted a second time.
    each *= np.where(state.series["rare"], seen.selling.clip(0.5), 1)[:, None, None]
    truth, noise = (
        np.take_along_axis(a, steps - 1, 1).reshape(near.shape)
        for a in (seen.typical, seen.noise)
    )
    miss = each.reshape(*near.shape, -1) - truth[..., None]

    cases, points = [], observations(past.batch)
    lately = size * points.sum(np.abs(points.y)) / points.counts.clip(1) + 1e-9
    for rows, features in bank.features(past):
        usual = seen.spacing.horizon >= DISTANCES
        wanted = (rng.random(features.unit.shape) < np.where(usual, 1, _BEYOND)) & (
            h > DISTANCES
        )
        wanted &= np.arange(len(DISTANCES)) < features.reached[:, None]
        wanted &= (idle[rows, None] <= DISTANCES) & np.isfinite(miss[rows]).all(axis=(2, 3))
        errors, spread = miss[rows][wanted], noise[rows][wanted]
        rare = (state.series["rare"][rows, None] & wanted)[wanted]
        usual = np.broadcast_to(lately[rows, None], wanted.shape)[wanted]
        # A case counts by what was known before: its past errors, and how far forecasts differ.
        apart = np.abs(errors - np.median(errors, -1, keepdims=True))
        past_error = (features.unit * size[rows, None])[wanted]
        unit = past_error + 0.5 * (np.median(apart, -1) + spread).mean(axis=1)
        unit = np.where(rare, usual, unit)
        cases.append({
            "own": features.own[wanted][..., : len(grid)].clip(-99, 99).astype(np.float16),
            "facts": features.facts[wanted].astype(np.float32),
            "miss": (errors / unit[:, None, None]).clip(-200, 200).astype(np.float16),
            "rare": rare,
            "truth": (truth[rows][wanted] / unit[:, None]).clip(0, 200).astype(np.float32),
            "noise": (spread / unit[:, None]).astype(np.float32),
        })  # fmt: skip
    return joined(cases)


def spread_cases(made: Panel, rng: np.random.Generator) -> Arrays:
    """Return a case for some steps of each series, forecast with the weights learned so far."""
    fitted = fit_state(AutoHoltWinters(**made.settings), made.y)[0]
    (size, h), model = made.future.shape, cast(Calibrated[Any], fitted.model)
    farthest = np.where(rng.random((size, 1)) < _BEYOND, h, min(made.spacing.horizon, h))
    places = rng.random((size, 3 * _TARGETS)) ** 0.7  # far steps differ more, so they get more
    steps = np.sort(((farthest + 1) ** places).astype(np.int64))
    ahead, state = fitted.ahead(steps), cast(Any, fitted.models)
    forecasts = model.predict(state, ahead)
    past, outlook = model.looks(fitted.data(fitted.read()), state, ahead, forecasts)
    features, y = (
        features_of(past, outlook, model.sp),
        np.take_along_axis(made.future, steps - 1, 1),
    )
    # A pause is the screen's to foresee, and a constant series has no spread to learn.
    on_sale = (np.take_along_axis(made.noise, steps - 1, 1) > 0) & (forecasts.selling > 0.5)
    wanted = on_sale & (features.unit > 1e-6 * features.usual[:, None])
    # The intervals are for ordinary values: a wild one counts no more here than in the past.
    typical, noise = (np.take_along_axis(a, steps - 1, 1) for a in (made.typical, made.noise))
    counts = counted(features, outlook, past.rare)
    wanted &= counts | (np.abs(y - typical) < _WILD * noise)

    unit, usual, pack = (
        features.unit + 1e-100,
        features.usual[:, None] + 1e-100,
        outlook.pack[:, None],
    )
    grain = np.where(pack > 0, pack, usual / 4)
    cases = {
        "table": features.table,
        "miss": ((y - outlook.mean) / unit).clip(-1e3, 1e3),
        "unsure": unsure(features, outlook).clip(0, 1e3),
        "most": most(features).clip(0, 1e3),
        "floor": np.where(outlook.floored[:, None], -outlook.mean / unit, -1e9).clip(-1e9),
        "counted": counts,
        "count": np.rint(y / grain).clip(0, 1e4),
        "mean": (np.maximum(outlook.mean, LEAST_MEAN * usual) / grain).clip(1e-6, 1e4),
        "excess": (excess(features, outlook) / grain).clip(1e-6, 1e4),
    }
    return {name: values[wanted].astype(np.float32) for name, values in cases.items()}


def joined(parts: list[Arrays]) -> Arrays:
    """Put the cases of several parts together."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
