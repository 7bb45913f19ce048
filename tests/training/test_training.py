"""Training works, and teaches the networks that the product runs."""

import numpy as np
from numpy.testing import assert_allclose

from sktime_hw.core import _learned
from sktime_hw.core._bank.combiner import Combiner
from sktime_hw.core._calibration.spread import Spread
from training import networks
from training.__main__ import train

from .. import reference


def test_a_brief_training_lowers_both_losses(tmp_path):
    losses = train(tmp_path / "learned.npz", seed=5, panels=60, steps=600)
    assert losses["Combiner"][-1] < 0.98 * losses["Combiner"][0]
    assert losses["Spread"][-1] < losses["Spread"][0] - 0.1
    with np.load(tmp_path / "learned.npz") as new, np.load(_learned.PATH) as shipped:
        assert {k: new[k].shape for k in new} == {k: shipped[k].shape for k in shipped}


def test_training_and_the_plain_networks_agree():
    rng, combiner, spread = np.random.default_rng(0), *map(_learned.learned, (Combiner, Spread))
    own = rng.normal(size=(combiner.own.shape[1], combiner.names.shape[1]))
    facts = rng.normal(size=combiner.facts.shape[1] - 1)
    found = networks.weights(combiner, own[None], facts[None])[0]
    assert_allclose(found, reference.weights(combiner, own, facts), atol=1e-4)
    table = rng.normal(size=(5, len(spread.first) - 1))
    assert_allclose(
        networks.outputs(spread, table).T, reference.spread(spread, table), atol=1e-3
    )
