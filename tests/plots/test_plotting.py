import io
import sys
from functools import partial
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sktime_hw import AutoHoltWinters, MultiplicativeHoltWinters, RobustHoltWinters
from sktime_hw.plotting import plot_components, plot_forecast, plot_outliers

from ..formats import days
from ..helpers import (
    blurred,
    every_class,
    monthly,
    noisy,
    office,
    panel,
    promoted,
    ragged,
    robust_classes,
)

Y = monthly(noisy(80) * np.where(np.arange(80) == 50, 3, 1))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@every_class
def test_components(cls):
    forecaster = cls().fit(Y)
    fig, axes = plot_components(forecaster)
    fig.canvas.draw()
    for ax in axes:
        assert_array_equal(
            ax.lines[0].get_ydata(), forecaster.get_components()[ax.get_ylabel()]
        )
    assert len(plot_components(forecaster, ax=plt.subplots()[1])) == 5
    given = plt.subplots(5)[1]
    assert list(plot_components(forecaster, ax=given)) == list(given)


@robust_classes
def test_outliers(cls):
    fig, ax = plot_outliers(cls().fit(Y))
    fig.canvas.draw()
    labels = ["observed", "one-step forecast", "truncation band", "outliers (1)"]
    assert ax.get_legend_handles_labels()[1] == labels
    assert ax.collections[-1].get_offsets()[:, 1].tolist() == [Y.iloc[50]]


def test_a_series_of_a_panel():
    forecaster, ax = RobustHoltWinters().fit(panel(ragged())), plt.subplots()[1]
    assert plot_outliers(forecaster, "a", ax=ax) is ax
    assert_array_equal(ax.lines[0].get_ydata(), ragged()["a"])
    for key in None, "z":
        with pytest.raises(ValueError, match="such as 'c'"):
            plot_components(forecaster, key)


def test_the_classical_method_has_no_outliers():
    with pytest.raises(TypeError, match="RobustHoltWinters"):
        plot_outliers(MultiplicativeHoltWinters().fit(Y))


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"sktime-hw\[plot\]"):
        plot_outliers(RobustHoltWinters().fit(Y))


@every_class
def test_forecast(cls):
    forecaster = cls().fit(Y, fh=2)
    fig, ax = plot_forecast(forecaster, 6, last=20)
    fig.canvas.draw()
    assert len(forecaster.predict()) == 2
    assert_array_equal(ax.lines[0].get_ydata(), Y[-20:])
    assert_array_equal(ax.lines[1].get_ydata(), forecaster.predict(6))
    for band, coverage in zip(ax.collections, (0.8, 0.95), strict=True):
        bounds = forecaster.predict_interval(6, coverage=coverage).to_numpy()
        assert set(band.get_paths()[0].vertices[:, 1].round(8)) == set(bounds.ravel().round(8))
    assert not plot_forecast(forecaster, 1, coverage=None)[1].collections


def test_forecasts_of_a_panel():
    y, X = promoted(120)[:2]
    parts = {(shop, k): (k + 1) * y[:100] for shop in "ab" for k in range(4)}
    many = pd.concat(parts).to_frame()
    forecaster = AutoHoltWinters(regressors=True).fit(many, X)
    fig, axes = plot_forecast(forecaster, 7, X)
    fig.canvas.draw()
    assert [ax.get_title("left") for ax in axes][3:] == ["a, 3", "b, 0", "b, 1"]
    expected = forecaster.predict(7, X)
    for key, ax in zip(
        [("b", 3), ("a", 1)],
        plot_forecast(forecaster, 7, X, series=[("b", 3), ("a", 1)])[1],
        strict=True,
    ):
        assert_array_equal(ax.lines[1].get_ydata(), expected.loc[key].squeeze())
    given = plt.subplots()[1]
    assert plot_forecast(forecaster, 7, X, series=("a", 0), ax=given) is given
    with pytest.raises(ValueError, match="1 Axes, for 6 series"):
        plot_forecast(forecaster, 7, X, ax=given)


def by_title(fig):
    return {ax.get_title("left") or ax.get_ylabel(): ax for ax in fig.axes}


def label_at(ax, pick):
    x, y = ax.lines[0].get_data()
    labels = {t.get_position()[0]: t.get_text() for t in ax.get_xticklabels()}
    return labels[max(place for place in labels if place <= x[pick(y)])]


def test_a_panel_for_each_season_and_one_for_the_effects():
    fig, axes = plot_components(AutoHoltWinters().fit(days()), "busy")
    fig.canvas.draw()
    panels = by_title(fig)
    assert len(axes) == 5
    assert label_at(panels["year"], np.argmin) in ("May", "Jul")
    assert panels["effects"].lines[0].get_ydata().max() == pytest.approx(3, rel=0.2)
    hours = pd.date_range("2024-01-03 05:00", periods=1000, freq="h")
    panels = by_title(plot_components(AutoHoltWinters().fit(blurred(office(hours))))[0])
    assert label_at(panels["day"], np.argmax) in ("06:00", "12:00")
    assert label_at(panels["week"], np.argmin) in ("Sat", "Sun")
    assert "effects" not in panels


def test_shifts_and_screened_stretches_are_marked():
    y = monthly(noisy(120) * np.where(np.arange(120) < 80, 1, 1.6))
    y.iloc[30:36] = 0
    fig, ax = plot_outliers(AutoHoltWinters().fit(y))
    fig.canvas.draw()
    marks = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    assert list(marks["level shifts (1)"].get_xdata()) == [y.index[82].to_timestamp()]
    days = marks["stock-out"].get_paths()[0].vertices[:, 0]
    assert np.ptp(days) == pytest.approx(6 * 30.4, abs=3)


def drawn_texts(figure):
    """Return the texts that a figure shows in one piece. A formula comes letter by letter."""
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg := io.BytesIO(), format="svg")
    return [node.text for node in ElementTree.fromstring(svg.getvalue()).iterfind(".//{*}text")]


users_text = pytest.mark.parametrize("name", ["$5 off $20", "_promo", "a_$1_$2", r"\$3"])


@users_text
@pytest.mark.parametrize("plot", [partial(plot_forecast, fh=2), plot_components, plot_outliers])
def test_the_name_of_a_series_is_shown_as_written(plot, name):
    assert name in drawn_texts(plot(RobustHoltWinters().fit(Y.rename(name)))[0])
    assert name in drawn_texts(
        plot(RobustHoltWinters().fit(panel({name: Y, "b": Y})), series=name)[0]
    )


@users_text
def test_the_name_of_a_regressor_is_shown_as_written(name):
    y, X, _ = promoted(120)
    forecaster = AutoHoltWinters(regressors=True).fit(y, X.rename(columns={"promo": name}))
    assert {name, "price"} <= set(drawn_texts(plot_components(forecaster)[0]))
