"""How X goes in: its errors, panels, updates, saving and sktime's own tools."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from sktime.base import load
from sktime.forecasting.compose import ForecastingPipeline
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.series.exponent import ExponentTransformer

from sktime_hw import AutoHoltWinters
from sktime_hw.core._screen.screened import Screened

from ..helpers import error, panel, promoted

Y, X, MEAN = promoted()
N = 370


def model():
    return AutoHoltWinters(regressors=["promo", "price"])


def shops():
    data = {key: promoted(n, n)[:2] for key, n in {"b": 200, "a": 330, "c": 120}.items()}
    data["a"] = data["a"][0] // 110, data["a"][1]  # counts, with zeros
    y = panel({key: y[:-10] for key, (y, _) in data.items()})
    return y, pd.concat({key: X for key, (_, X) in data.items()}, names=["shop"])


@pytest.mark.parametrize("wrapped", [lambda one: one, lambda one: ForecastingPipeline([one])])
def test_x_is_used_without_being_named(wrapped):
    forecast = wrapped(AutoHoltWinters()).fit(Y[:N], X[:N]).predict(range(1, 31), X[N:])
    assert error(forecast, MEAN[N:]) < 0.05


def test_y_is_no_regressor_of_itself():
    whole = X.assign(y=Y)
    assert (
        AutoHoltWinters()
        .fit(Y[:N], whole)
        .predict(5, X)
        .equals(AutoHoltWinters().fit(Y[:N], X).predict(5, X))
    )
    namesake = AutoHoltWinters().fit(Y, X.rename(columns={"price": "y"}))
    assert namesake.get_fitted_params()["coefficients"].index.tolist() == ["promo", "y"]


def test_x_that_comes_only_after_the_fit_gets_a_warning():
    model = AutoHoltWinters().fit(Y[:N])
    for call in lambda: model.predict(3, X), lambda: model.update(Y[N:], X):
        with pytest.warns(UserWarning, match="X has no effect.*regressors=False"):
            call()


def test_names_that_read_alike_are_refused():
    with pytest.raises(ValueError, match="read alike"):
        AutoHoltWinters().fit(Y, X.set_axis([1, "1"], axis=1))


def test_false_ignores_x():
    plain = AutoHoltWinters(regressors=False)
    assert (
        plain.clone().fit(Y, np.ones((3, 2))).predict(5, X[:0]).equals(plain.fit(Y).predict(5))
    )
    assert plain.clone().fit(Y, X).predict(5).equals(plain.fit(Y).predict(5))
    assert plain.get_fitted_params()["coefficients"].empty


def test_columns_go_by_name_and_others_are_ignored():
    other = X.assign(note="text", extra=np.nan).iloc[:, ::-1]
    expected = model().fit(Y[:N], X[:N]).predict(7, X[N:])
    assert_series_equal(model().fit(Y[:N], other).predict(7, other), expected)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: None, r"'b'.*'promo' at 2022-07-12.*not given"),
        (lambda X: X[["promo"]], r"'b'.*'price' at 2022-07-12.*no such column"),
        (lambda X: X[:-2], r"'c'.*'promo' at 2022-05-01.*no row"),
        (lambda X: X.drop("a"), r"'a'.*'promo' at 2022-11-19.*no row"),
        (
            lambda X: X.assign(price=X["price"].mask(np.arange(len(X)) == 195)),
            r"'b'.*'price' at 2022-07-17.*NaN",
        ),
    ],
)
def test_future_values_that_are_lacking_are_named(spoil, message):
    y, X = shops()
    forecaster = model().fit(y, X)
    with pytest.raises(ValueError, match=message):
        forecaster.predict(10, spoil(X))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (None, "X is needed"),
        (X[["promo"]], "one column 'price'"),
        (X.assign(price="2,99"), "numbers as text"),
        (X.assign(price=X.index), "holds times"),
        (X.assign(price=np.inf), "'price' of X is inf at 2022-01-03"),
        (X.shift(1000, freq="D"), "no rows in X"),
    ],
)
def test_a_bad_x_is_refused_and_nothing_is_lost(given, message):
    forecaster = model().fit(Y[:N], X)
    before = forecaster.predict(7, X)
    for call in forecaster.fit, forecaster.update:
        with pytest.raises(ValueError, match=message if call == forecaster.fit else None):
            call(Y[N:], given)
        assert forecaster.predict(7, X).equals(before)


@pytest.mark.parametrize(
    "form",
    ["{}%", "{} %", "{}.50 EUR", "EUR {}", "R$ {},50", "€{}", "{}kg",
     "{} days", "-{}°C", "1 00{}", "{}.5"],
)  # fmt: skip
def test_numbers_with_a_unit_are_no_categories(form):
    column = [form.format(k % 3) for k in range(len(X))]
    with pytest.raises(
        ValueError, match=f"as text, with '{re.escape(column[0])}' at 2022-01-03"
    ):
        model().fit(Y, X.assign(price=column))


@pytest.mark.parametrize("stray", ["-", "#DIV/0!", "?", " ", "n.a.", "see note", "10%"])
@pytest.mark.parametrize("name", ["promo", "price"])
@pytest.mark.parametrize("kind", [str, object], ids=["from csv", "from excel"])
def test_the_one_stray_text_among_numbers_is_quoted(stray, name, kind):
    column = (X[name] * 1).astype(kind).mask(X.index == "2022-02-01", stray)
    with pytest.raises(ValueError, match=f"as text, with '{re.escape(stray)}' at 2022-02-01"):
        model().fit(Y, X.assign(**{name: column}))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "names",
    [("0", "a"), ("-", "tv"), ("tier 1", "tier 2"), ("1st", "2nd"), ("A1", "B2"), ("1A", "1B"),
     ("1 plain", "2 flyer"), ("none", "2 for 1"), ("", "$5 off $20")],
)  # fmt: skip
def test_names_with_digits_stay_categories(names):
    named = X.assign(promo=np.where(X["promo"], *names[::-1]))
    assert error(model().fit(Y[:N], named).predict(30, named), MEAN[N:]) < 0.03


def test_digits_alone_are_categories_with_a_warning():
    named = X.assign(promo=np.where(X["promo"], "01", "00"))
    with pytest.warns(UserWarning, match="'promo'.*as text.*taken as categories"):
        assert error(model().fit(Y[:N], named).predict(30, named), MEAN[N:]) < 0.03


def test_values_in_the_place_of_names_are_refused():
    with pytest.raises(ValueError, match="names of columns"):
        AutoHoltWinters(regressors=X).fit(Y, X)


@pytest.mark.filterwarnings("error")
def test_a_nan_in_the_past_loses_only_its_row():
    holes = np.isin(np.arange(len(Y)), [3, 100, 368])
    with_nan = model().fit(Y[:N], X.assign(price=X["price"].mask(holes)))
    assert_allclose(with_nan.predict(7, X), model().fit(Y.mask(holes)[:N], X).predict(7, X))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (X[:200], "170 of 370 values.*no row.*from 2022-07-22.* to 2023-01-07"),
        (X[: N - 1], "1 of 370 values.*no row.*from 2023-01-07"),
        (X[100:], "100 of 370 values.*no row.*from 2022-01-03.* to 2022-04-12"),
        (X.drop(X.index[50:80]), "30 of 370 values.*no row.*from 2022-02-22"),
        (X.assign(price=X["price"][:340]), "30 of 370 values.*'price' is NaN.*2022-12-09"),
        (X.assign(price=X["price"][::2]), "185 of 370 values.*'price' is NaN"),
    ],
)
def test_an_x_that_lacks_a_long_stretch_is_named(given, message):
    with pytest.warns(UserWarning, match=f"'b' loses {message}"):
        model().fit(panel({"a": Y[:N], "b": Y[:N]}), pd.concat({"a": X, "b": given}))


@pytest.mark.parametrize("refit", [False, True])
def test_an_update_names_a_stale_x_and_remembers_the_earlier_one(refit):
    with pytest.warns(UserWarning, match="no row.*from 2022-10-30"):
        model().fit(Y[:300], X).update(Y[:303], X[:300], refit)
    with warnings.catch_warnings(action="error"):
        model().fit(Y[:300], X).update(Y[:N], X[300:], refit)


def test_each_series_of_a_panel_is_as_alone():
    y, X = shops()
    together = model().set_params(n_jobs=2).fit(y, X)
    for key in "abc":
        alone = model().fit(y.loc[key], X.loc[key])
        assert_allclose(together.predict(10, X).loc[key], alone.predict(10, X.loc[key]), 1e-9)
        tables = (f.get_fitted_params()["coefficients"]["effect"] for f in (together, alone))
        assert_allclose(next(tables).loc[key], next(tables), 1e-9)


def test_an_x_of_times_alone_serves_every_series():
    y = panel({"a": Y[:N], "b": 2 * Y[:300]})
    keyed = pd.concat({"a": X, "b": X}, names=["shop"])
    assert_frame_equal(model().fit(y, X).predict(7, X), model().fit(y, keyed).predict(7, keyed))


def test_bare_arrays():
    y, x = Y.to_numpy(), X.to_numpy(float)
    forecaster = AutoHoltWinters(sp=7, regressors=True).fit(y[:N], x[:N])
    assert error(forecaster.predict(30, x[N:]).ravel(), MEAN[N:]) < 0.04


def test_an_update_filters_only_its_rows_and_uses_their_x(monkeypatch):
    forecaster, lengths, advance = model().fit(Y[:300], X), [], Screened.update
    monkeypatch.setattr(Screened, "fit", None)
    monkeypatch.setattr(
        Screened, "update", lambda *args: lengths.append(len(args[1].x)) or advance(*args)
    )
    forecaster.update(Y[300:N], X[300:N], update_params=False)
    assert lengths == [70]
    assert error(forecaster.predict(30, X), MEAN[N:]) < 0.025
    assert error(forecaster.get_components()["fitted"][300:], MEAN[300:N]) < 0.025


def test_an_update_with_a_refit_equals_a_fit():
    updated = model().fit(Y[:300], X[:300]).update(Y[300:N], X[300:N])
    assert_series_equal(updated.predict(7, X), model().fit(Y[:N], X).predict(7, X))


def test_a_revised_regressor_counts():
    wrong = X.copy()
    wrong.loc[X.index[N - 1], "price"] -= 0.5
    right, revised = (
        model().fit(Y[:300], X).update(Y[300:N], x, update_params=False) for x in (X, wrong)
    )
    assert not revised.predict(7, X).equals(right.predict(7, X))
    revised.update(Y[N - 1 : N], X, update_params=False)
    assert_allclose(revised.predict(7, X), right.predict(7, X))


def test_the_past_needs_no_x_and_new_residuals_use_theirs():
    forecaster = model().fit(Y[:N], X)
    assert error(forecaster.predict(Y.index[300:N]), MEAN[300:N]) < 0.025
    assert (forecaster.predict_residuals(Y[N:], X[N:]) / Y[N:]).abs().mean() < 0.06


def test_saving_keeps_categories_and_the_past_of_x():
    named = X.assign(promo=np.where(X["promo"], "flyer", "none"))
    forecaster = model().fit(Y[:300], named)
    opened = load(forecaster.save())
    for refit in False, True:
        a, b = (f.update(Y[300:N], named, refit) for f in (forecaster, opened))
        assert_frame_equal(a.predict_interval(7, named), b.predict_interval(7, named))


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_evaluate(strategy):
    cv = ExpandingWindowSplitter(list(range(1, 15)), 340, 20)
    result = evaluate(model(), cv, Y, X, strategy=strategy, error_score="raise")
    assert result.iloc[:, 0].max() < 0.06  # the noise alone makes 0.04


def test_a_pipeline_that_transforms_x():
    pipeline = ForecastingPipeline([ExponentTransformer(2), model()])
    x = X.astype(float)
    assert error(pipeline.fit(Y[:N], x[:N]).predict(list(range(1, 31)), x[N:]), MEAN[N:]) < 0.03


@pytest.mark.parametrize("prefix", ["", "auto__"], ids=["alone", "in a pipeline"])
def test_a_grid_can_switch_regressors_on(prefix):
    plain = ForecastingPipeline([("auto", AutoHoltWinters())]) if prefix else AutoHoltWinters()
    grid = {f"{prefix}regressors": [None, ["promo"], ["promo", "price"]]}
    search = ForecastingGridSearchCV(
        plain, ExpandingWindowSplitter([1, 2, 3, 4], 330, 10), grid
    )
    assert error(search.fit(Y[:N], X[:N]).predict(list(range(1, 31)), X[N:]), MEAN[N:]) < 0.03


@pytest.mark.parametrize("form", [lambda data: data, lambda data: data.to_numpy(float)])
def test_fit_predict_takes_one_x_for_both(form):
    forecaster = AutoHoltWinters(sp=7, regressors=True)
    assert error(np.ravel(forecaster.fit_predict(form(Y[:N]), form(X), 30)), MEAN[N:]) < 0.04
