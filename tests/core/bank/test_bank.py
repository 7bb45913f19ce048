"""The bank alone: its equations, its judge and its combiner, against plain versions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters
from sktime_hw._forecasters.base import state_of
from sktime_hw.core import _learned
from sktime_hw.core._bank.bank import Bank
from sktime_hw.core._bank.candidates import COUNT, candidates
from sktime_hw.core._bank.choice import heaviest
from sktime_hw.core._bank.combiner import Combiner, weigh
from sktime_hw.core._bank.members import run
from sktime_hw.core._lags import DISTANCES
from sktime_hw.core._seasons import Seasons

from ... import reference
from ...helpers import blurred, dated, noisy
from ..fakes import GO, after, daily


def test_the_forecast_is_a_weighted_mean_of_taylors_models():
    t, seasons = np.arange(1060), Seasons(6, 12)
    y = blurred(100 + 8 * np.sin(t * np.pi / 3) + 4 * (t % 12 < 6) + 5 * np.sin(t / 40), 0.02)
    y[[1010, 1011, 1040]] = np.nan
    bank = Bank(seasons, COUNT)
    state = bank.fit(daily(y[:1000]), GO)
    # Every candidate counts, none is young, and no error is large.
    state.members[:] = candidates(seasons)
    state.members["level"], state.members["trend"], state.members["scale"] = 1, 1e-4, 1e3
    state.series["observations"] = 10**15
    state.short[0], state.long[0] = state.start.short[0, 1], state.start.long[0]
    state.weights[0] = np.random.default_rng(0).dirichlet(np.ones(COUNT), len(DISTANCES)).T
    size, expected = state.series["size"][0], 0
    for j, c in enumerate(state.members[0]):
        short, long = (np.roll(one[0, j], -1000) for one in (state.short, state.long))
        own = reference.taylor(y[1000:] / size, 1, 1e-4, short, long, 0, c, 100)
        weight = np.interp(np.log(t[1:101]), np.log(DISTANCES), state.weights[0, j])
        expected += weight * size * own
    run(daily(y[1000:]).batch, state)
    assert_allclose(bank.predict(state, after(daily(y), 100)).mean[0], expected, rtol=1e-9)


def test_the_members_that_are_listed_make_the_forecast():
    forecaster = AutoHoltWinters(sp=1).fit(noisy(60, sp=2.7))
    members = forecaster.get_fitted_params()["members"]
    assert_allclose(members[["weight", "far_weight"]].sum(), 1)
    reach = sum(members["phi"] ** k for k in range(1, 3001))
    each = (members["level"] + reach * members["trend"]).clip(0)
    assert_allclose(forecaster.predict([3000]), members["far_weight"] @ each)


@pytest.mark.parametrize("n", [24, 48, 120])
def test_taking_out_the_leaks_removes_most_of_the_lead_of_a_season_fitted_to_noise(n):
    noise = np.random.default_rng(0).normal(100, 10, (200, n))
    bank, grid = Bank(Seasons(12), 1), candidates(Seasons(12))
    past, slow = bank.begun(daily(*noise))[1], grid["alpha"] == 0.003

    def lead(past):  # the fourth feature is the mean absolute error, over the least of any
        losses = sum(one.own[:, 0, 3, :COUNT].sum(axis=0) for _, one in bank.features(past))
        return np.diff([losses[slow & (grid["seasonal"] == k)].min() for k in (1, 0)])

    assert lead(past) < lead(past._replace(leaks=0 * past.leaks)) / 3


def test_the_combiner_is_the_plain_one():
    bank, net = Bank(Seasons(12), 1), _learned.learned(Combiner)
    [(_, features)] = bank.features(bank.begun(daily(noisy(300), noisy(20)))[1])
    weigh(net, features, weights := np.empty((2, len(DISTANCES), COUNT)))
    for i, k in np.ndindex(weights.shape[:2]):
        at = i, min(k, features.reached[i] - 1)
        plain = reference.weights(net, features.own[at][:, :COUNT], features.facts[at])
        plain *= plain > plain.max() * np.exp(-9)  # the least weights are dropped
        assert_allclose(weights[i, k], plain / plain.sum(), atol=1e-9)


@pytest.mark.parametrize("damage", ["missing", "empty", "cut", "flipped", "other"])
def test_a_damaged_parameter_file_is_a_clear_error(damage, tmp_path, monkeypatch):
    whole, path = _learned.PATH.read_bytes(), tmp_path / "learned.npz"
    if damage == "other":
        np.savez(path, other=1)
    elif damage != "missing":
        kept = {
            "empty": b"",
            "cut": whole[:999],
            "flipped": whole[:999] + b"x" * 9 + whole[1008:],
        }
        path.write_bytes(kept[damage])
    monkeypatch.setattr(_learned, "PATH", path)
    _learned.learned.cache_clear()
    with pytest.raises(RuntimeError, match=r"learned\.npz is missing or damaged.*Install"):
        AutoHoltWinters(sp=1).fit(noisy(30))


@pytest.mark.parametrize(
    ("freq", "limit"),
    [("YS", 2930), ("MS", 4711), ("W", 11546), ("D", 6487), ("h", 19122), ("10min", 94002)],
)
def test_a_fitted_series_is_a_few_kilobytes(freq, limit):
    def size(count):
        y = dated(np.tile(noisy(100)[:, None], count), freq)
        return len(pickle.dumps(state_of(AutoHoltWinters().fit(y)).models))

    assert (size(110) - size(10)) / 100 <= limit


def test_the_members_forecast_about_the_level_that_all_would():
    rng = np.random.default_rng(0)
    sides = rng.normal(0, 0.5, (200, 8, 126))
    weights = rng.dirichlet(np.full(126, 0.2), (200, 1)).repeat(8, axis=1)
    chosen, kept = heaviest(weights, sides, np.arange(126), 10)
    kept, own = kept.swapaxes(1, 2), np.take_along_axis(sides, chosen[:, None], 2)
    plain = np.take_along_axis(weights, chosen[:, None], 2)
    tilted, untilted = (
        np.abs(np.average(own, 2, one) - np.average(sides, 2, weights)).mean()
        for one in (kept, plain)
    )
    assert tilted < untilted / 5
    assert_allclose(kept.sum(axis=2), 1)
