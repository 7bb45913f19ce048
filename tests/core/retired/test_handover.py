"""In an old file, a series that has to be fitted gets the new model. The others keep theirs."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ...helpers import STORED, monthly, noisy, panel

VERBS = {
    "forecast": lambda model: model.predict(6),
    "interval": lambda model: model.predict_interval(6),
    "total": lambda model: model.predict_total(6),
    "paths": lambda model: model.simulate(6, n_paths=3, random_state=0),
    "fitted": lambda model: model.get_components()[["fitted", "level"]],
    "members": lambda model: model.get_fitted_params()["members"]["weight"],
}


def opened(number):
    return pickle.loads((STORED / f"format_{number}" / "AutoHoltWinters.pickle").read_bytes())


def newcomer():
    return panel({"new": monthly(noisy(40), "2004-01")})


@pytest.mark.parametrize("verb", VERBS.values(), ids=VERBS)
@pytest.mark.parametrize("number", [2, 3])
@pytest.mark.parametrize("saved_again", [False, True])
def test_each_series_is_forecast_by_its_own_model(number, verb, saved_again):
    both = opened(number).update(newcomer(), update_params=False)
    found = verb(pickle.loads(pickle.dumps(both)) if saved_again else both)
    assert_allclose(found.loc["new"], verb(AutoHoltWinters().fit(newcomer())).loc["new"])
    for key in "abc":
        assert_allclose(found.loc[key], verb(opened(number)).loc[key])


@pytest.mark.parametrize("number", [2, 3])
def test_both_kinds_take_an_update_together(number):
    alone = opened(number), AutoHoltWinters().fit(newcomer())
    both = opened(number).update(newcomer(), update_params=False)
    rows = [1.05 * model.predict(3) for model in alone]
    both.update(pd.concat(rows), update_params=False)
    for model, own in zip(alone, rows, strict=True):
        expected = model.update(own, update_params=False).predict(4)
        assert_allclose(both.predict(4).loc[expected.index], expected)
    assert np.isfinite(both.predict_interval(4).to_numpy()).all()
