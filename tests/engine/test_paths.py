"""Sample paths, and bounds."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sktime_hw import AutoHoltWinters

from ..helpers import WEEK, blurred, dated, every_class, panel, ragged
from .test_totals import SHOP, kinds

LEVELS = [0.05, 0.3, 0.5, 0.9]


def assert_follows_its_quantiles(model, fh):
    paths = model.simulate(fh, n_paths=8000, random_state=0)
    assert paths.index.equals(model.predict(fh).index)
    for p, quantile in zip(
        LEVELS, model.predict_quantiles(fh, alpha=LEVELS).T.to_numpy(), strict=True
    ):
        assert (paths.le(quantile + 1e-9, axis=0).mean(axis=1) > p - 0.025).all()
        assert (paths.lt(quantile - 1e-9, axis=0).mean(axis=1) < p + 0.025).all()
    return paths


@every_class
@pytest.mark.parametrize("fh", [10, [-1, 0, 3, 20]])
def test_each_step_follows_its_quantiles_also_after_a_gap(cls, fh):
    assert_follows_its_quantiles(cls().fit(SHOP.mask(SHOP.index > "2024-01-13")), fh)


@pytest.mark.parametrize("kind", kinds(1))
def test_paths_and_totals_agree(kind):
    model = AutoHoltWinters().fit(dated(kinds(500, 1)[kind][:, 0]))
    paths, total = assert_follows_its_quantiles(model, 14), model.predict_total(14).iloc[0]
    width = total["upper_90"] - total["lower_90"]
    assert_allclose(paths.sum().quantile([0.05, 0.95]), total.iloc[1:], atol=0.15 * width + 0.5)
    assert (paths % 1 == 0).all(axis=None) == (kind not in ("noise", "walk"))


@pytest.mark.parametrize(("rho", "near", "far"), [(0, 0, 0), (0.8, 0.8, 0.03), (1, 0.97, 0.45)])
def test_steps_move_together_as_the_errors_do(rho, near, far):
    y = np.random.default_rng(0).normal(0, 1, (1000, 20))
    for t in range(1, 1000):
        y[t] += rho * y[t - 1]
    paths = AutoHoltWinters().fit(dated(200 + y)).simulate(20, n_paths=500, random_state=0)
    found = np.mean([np.corrcoef(paths[k])[19, [18, 3]] for k in range(20)], axis=0)
    assert found[0] == pytest.approx(near, abs=0.12)
    assert (
        far - 0.1 < found[1] < far + 0.25
    )  # errors are taken to fade more slowly than they did


def test_closed_days_stay_closed_and_a_dead_product_stays_dead():
    paths = (
        AutoHoltWinters().fit(SHOP * (SHOP.index.day_of_week < 6)).simulate(14, random_state=0)
    )
    assert ((paths == 0).all(axis=1) == (paths.index.day_of_week == 6)).all()
    dead = (
        AutoHoltWinters().fit(SHOP * (SHOP.index < "2024-01-14")).simulate(5, random_state=0)
        == 0
    )
    assert 0.1 < dead.all().mean() == pytest.approx(dead.any().mean(), abs=0.01)


@every_class
def test_a_seed_repeats_the_paths_in_any_panel(cls):
    series = ragged()
    model = cls().fit(panel(series))
    paths = model.simulate(6, n_paths=500, random_state=7)
    for key, y in series.items():
        assert_allclose(
            paths.loc[key], cls().fit(y).simulate(6, n_paths=500, random_state=7), 1e-9
        )
    assert abs(paths.loc["a"].sum().corr(paths.loc["b"].sum())) < 0.15
    assert not paths.equals(model.simulate(6, n_paths=500, random_state=8))
    assert not model.simulate(6).equals(model.simulate(6))
    for make in np.random.default_rng, np.random.RandomState:
        assert model.simulate(6, random_state=make(1)).equals(
            model.simulate(6, random_state=make(1))
        )


def test_a_wide_frame_has_the_paths_below_each_column():
    paths = (
        AutoHoltWinters().fit(pd.DataFrame({"a": SHOP, "b": 9 * SHOP})).simulate(3, n_paths=2)
    )
    assert paths.columns.tolist() == [("a", 0), ("a", 1), ("b", 0), ("b", 1)]
    assert (paths["b"] > 5 * paths["a"]).all(axis=None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_paths": 0}, "n_paths must"),
        ({"n_paths": 10**8}, "the limit is"),
        ({"fh": [10**6]}, "the limit is"),
        ({"random_state": "a"}, "random_state must"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ValueError, match=message):
        AutoHoltWinters().fit(SHOP).simulate(**{"fh": 30} | options)


SHARES = blurred(dated(np.linspace(0.5, 0.95, 120) * np.resize(WEEK / 140, 120)), 0.02).clip(
    0.25, 1
)


@pytest.mark.parametrize(
    ("y", "bounds"),
    [
        (SHARES, (0, 1)),
        (SHARES, [None, 1]),
        (3 - SHARES, (2, None)),
        (-SHARES, (-1, 0)),
        (dated(np.random.default_rng(0).binomial(3, 0.6, 120) + 1), (1, 4)),
    ],
)
def test_all_stays_inside_the_bounds(y, bounds):
    low, high = (
        end if end is not None else far for end, far in zip(bounds, (-1e9, 1e9), strict=True)
    )
    model, fh = (
        pickle.loads(pickle.dumps(AutoHoltWinters(bounds=bounds).fit(y))),
        range(-60, 91),
    )
    free = AutoHoltWinters().fit(y).predict_interval(fh, coverage=0.99)
    assert not free.clip(low, high).equals(free)
    proba, paths = model.predict_proba(fh), assert_follows_its_quantiles(model, fh)
    for result in (
        *(paths, model.predict(fh), model.predict_interval(fh, coverage=0.99)),
        *(
            proba.mean(),
            model.predict_total(90, coverage=0.99) / 90,
            model.get_components()["fitted"],
        ),
    ):
        assert low <= result.to_numpy().min() <= result.to_numpy().max() <= high
    assert (np.diff(model.predict_interval(90)) > 0).all()
    assert (proba.cdf(high) == 1).all(axis=None)
    many = model.simulate(fh, n_paths=150_000, random_state=0)  # a heavy tail needs so many
    assert_allclose(model.predict_var(fh).iloc[:, 0], many.var(axis=1), rtol=0.2)


def test_data_outside_the_bounds_are_refused_and_nothing_is_lost():
    model = AutoHoltWinters(bounds=(0, 1)).fit(SHARES[:100].rename("full"), fh=3)
    before, wrong = (
        model.predict(),
        SHARES.rename("full").mask(SHARES.index == "2022-04-20", 1.5),
    )
    for call in model.fit, model.update:
        with pytest.raises(
            ValueError, match=r"'full' is 1.5 at 2022-04-20.*upper bound 1.*widen"
        ):
            call(wrong)
    assert model.predict().equals(before)


@pytest.mark.parametrize(
    "bounds", [(1, 0), (1, 1), 1, (0, 1, 2), ("0", "1"), (0, np.nan), "01"]
)
def test_bad_bounds(bounds):
    with pytest.raises(ValueError, match="bounds must"):
        AutoHoltWinters(bounds=bounds).fit(SHARES)
