import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sktime_hw import MultiplicativeHoltWinters, RobustHoltWinters
from sktime_hw.plotting import plot_components, plot_outliers

from .helpers import every_class, monthly, noisy, panel, ragged, robust_classes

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
