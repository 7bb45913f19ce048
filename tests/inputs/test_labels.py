"""Index levels, rows and columns are matched by name and label, never by position."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sktime_hw import AutoHoltWinters, HoltWintersCleaner, HoltWintersOutlierDetector

from ..helpers import every_class, promoted

# Shops and items have the same numbers, so a swap of the levels finds other series.
SERIES = {(shop, item): promoted(120, 2 * shop + item) for shop in (0, 1) for item in (0, 1)}
NAMES = ["shop", "item", "day"]
Y = pd.concat(
    {k: v[0] * (1 + 2 * k[0] + k[1]) for k, v in SERIES.items()}, names=NAMES
).to_frame()
X = pd.concat({key: parts[1] for key, parts in SERIES.items()}, names=NAMES)
EARLY = Y.index.get_level_values("day") < "2022-04-20"
every_order = pytest.mark.parametrize(
    "order", [["item", "shop", "day"], ["day", "item", "shop"]]
)


@every_order
def test_the_levels_of_x(order):
    def results(x):
        model = AutoHoltWinters(regressors=True).fit(Y[EARLY], x)
        return pd.concat([model.predict(3, x), model.predict_residuals(Y[~EARLY], x)])

    assert_frame_equal(results(X.reorder_levels(order)), results(X))


def test_a_level_with_another_name_takes_the_place_that_is_left():
    model = AutoHoltWinters(regressors=True).fit(Y[EARLY], X)
    renamed = X.swaplevel(0, 1).rename_axis(["item", "store", None])
    assert_frame_equal(model.predict(3, renamed), model.predict(3, X))


@every_class
@every_order
@pytest.mark.parametrize("refit", [False, True])
def test_the_levels_of_an_update(cls, order, refit):
    one, other = (
        cls().fit(Y[EARLY]).update(rows, update_params=refit).predict(3)
        for rows in (Y[~EARLY], Y[~EARLY].reorder_levels(order))
    )
    assert_frame_equal(one, other)


@every_order
@pytest.mark.parametrize("threshold", [5, "auto"])
def test_the_levels_of_a_detectors_update(order, threshold):
    one, other = (
        HoltWintersOutlierDetector(threshold=threshold).fit(Y[EARLY]).update(rows)
        for rows in (Y[~EARLY], Y[~EARLY].reorder_levels(order))
    )
    assert_allclose(other.transform_scores(Y.reorder_levels(order)), one.transform_scores(Y))


def test_the_levels_and_the_columns_of_a_cleaner():
    holes, cleaner = Y.drop(Y.index[[5, 250]]), HoltWintersCleaner(fill_gaps=True)
    swapped = cleaner.fit(holes).transform(holes.swaplevel(0, 1))
    assert_frame_equal(swapped.swaplevel(0, 1), cleaner.transform(holes))
    wide = Y["y"].unstack(["shop", "item"]).set_axis(list("abcd"), axis=1)
    cleaner.fit(wide[:100])
    assert_frame_equal(
        cleaner.transform(wide.iloc[100:, ::-1])[list("abcd")], cleaner.transform(wide[100:])
    )


@pytest.mark.parametrize("method", ["energy", "cdf", "pdf", "log_pdf"])
def test_the_values_that_a_distribution_is_asked_about(method):
    forecast = AutoHoltWinters().fit(Y[EARLY]).predict_proba(13)
    ask, later = getattr(forecast, method), Y[~EARLY]
    expected = ask(later.to_numpy())
    for values in later.sample(frac=1, random_state=0), later.swaplevel(0, 1), later["y"]:
        assert_frame_equal(ask(values).sort_index(), expected, check_index_type=False)
    with pytest.raises(KeyError, match=r"no forecast for.*2022-01-03"):
        ask(Y[: len(later)])


def test_the_columns_that_a_distribution_is_asked_about():
    wide = Y["y"].unstack(["shop", "item"]).set_axis(list("abcd"), axis=1)
    forecast = AutoHoltWinters().fit(wide[:-3]).predict_proba(3)
    assert_allclose(forecast.energy(wide.iloc[-3:, ::-1]), forecast.energy(np.array(wide[-3:])))
