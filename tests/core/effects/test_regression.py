"""The one regression and its test, on terms whose effects are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csc_array, eye

from sktime_hw.core._effects import trust as test
from sktime_hw.core._effects.regression import regress
from sktime_hw.core._effects.terms import Cases, Terms
from sktime_hw.core._effects.trust import FOLDS, NAMED
from sktime_hw.core._interpret import _plain

from ...helpers import WEEK

T = np.arange(700)
jackknife, trust = _plain(test.jackknife.py_func), _plain(test.trust.py_func)


def fitted(y, terms, guesses=0, block=7):
    """Regress each row of y."""
    y = np.atleast_2d(y)
    size, n = y.shape
    t, ones, both = np.tile(np.arange(n), size), np.ones(y.size), np.ones(size, bool)
    offsets = n * np.arange(size + 1)
    cases = Cases(y.ravel(), ones, ones, t, t % 7, t // block % FOLDS, offsets, both, both)
    fit = regress(cases, terms, np.full(size, 7), 28, guesses)
    return fit.by_term(len(terms.bars)), fit.adds


def test_it_sees_past_a_season_a_drift_and_spikes():
    rng = np.random.default_rng(0)
    terms = [rng.random(700) < 0.2, rng.normal(size=700), T % 7 == 5]
    y = terms[0] * 0.5 + np.log(WEEK[T % 7] / 100) + np.sin(T / 100) + rng.normal(0, 0.05, 700)
    y[::50] += 5
    assert_allclose(fitted(np.exp(y), Terms.dense(terms, NAMED))[0], [[0.5, 0, 0]], atol=0.015)


@pytest.mark.parametrize("zeros", [0, 0.01, 0.03, 0.1])
@pytest.mark.parametrize("adds", [False, True])
def test_the_errors_settle_whether_effects_add(adds, zeros):
    rng = np.random.default_rng(0)
    on, level = rng.random(700) < 0.3, np.linspace(0.4, 2, 700)
    y = (level + on if adds else level * (1 + on)) + rng.normal(0, 0.02, 700)
    found, added = fitted(y * (rng.random(700) >= zeros), Terms.dense([on], NAMED))
    assert added == adds
    assert found.item() == pytest.approx(1 if adds else np.log(2), rel=0.1)


def test_the_disagreement_is_that_of_leaving_out_each_fold():
    rng = np.random.default_rng(0)
    x, y = np.ones((FOLDS, 5)), rng.normal(2, 1, (FOLDS, 5))
    without = np.array([np.delete(y, k, 0).mean() for k in range(FOLDS)])
    variance = (FOLDS - 1) / FOLDS * ((without - without.mean()) ** 2).sum()  # Tukey's
    found = jackknife((x * y).sum(axis=1), (x * x).sum(axis=1))
    assert found == pytest.approx(variance * y.size, rel=0.002)


def test_trust_grows_from_nothing_to_all_with_no_jump():
    shares = np.array([trust(gain, 1.0, 1.0, np.inf, 12.0) for gain in np.arange(1, 999, 0.25)])
    assert (shares[0], shares[-1].round(2)) == (0, 1)
    assert 0 <= np.diff(shares).min() <= np.diff(shares).max() < 0.07


def test_a_coefficient_follows_its_evidence_with_no_jump():
    rng, sizes = np.random.default_rng(0), np.linspace(0, 0.1, 101)
    on = rng.random(700) < 0.1
    y = np.exp(rng.normal(0, 0.1, 700) + sizes[:, None] * on)
    found = fitted(y, Terms.dense([on], NAMED))[0].ravel()
    assert np.abs(np.diff(found)).max() < 0.004
    assert found[-1] == pytest.approx(0.1, abs=0.03)


def in_turn(count):
    """Return so many guesses, which take the rows in turn."""
    table = csc_array(eye(count).toarray()[T % count])
    starts, rows = table.indptr.astype(np.int64), table.indices.astype(np.uint32)
    return Terms(starts, rows, table.data, np.full(count, 12.0), np.zeros(count), 0)


@pytest.mark.parametrize("size", [1, 3, 30])
def test_a_guess_must_hold_in_another_fold(size):
    """Of 100 terms, each has seven values in seven folds. The first has one lone spike."""
    terms = in_turn(100)
    y = np.exp(np.random.default_rng(0).normal(0, 0.05, 700) + 0.3 * (T % 100 == 40))
    y[300] *= 1 + size
    found = fitted(y, terms, 10, 100)[0][0]
    assert np.flatnonzero(found).tolist() == [40]
    assert found[40] == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("noise", ["normal", "heavy", "runs", "rare"])
def test_noise_gets_next_to_no_effect(noise):
    rng, shape = np.random.default_rng(0), (100, 700)
    y = {
        "normal": rng.normal(1, 0.1, shape),
        "heavy": np.exp(0.1 * rng.standard_t(3, shape)),
        "runs": np.exp(0.02 * rng.normal(size=shape).cumsum(axis=1)),
        "rare": 1.0 * rng.poisson(0.1, shape),
    }[noise]
    terms = in_turn(233)
    found = fitted(y, terms, 10, 100)[0]
    assert (found != 0).mean() < 0.002
    assert (found**2).mean() < 0.01 * (np.diff(y).std(axis=1) / y.mean(axis=1)).mean() ** 2
