"""A quick part of the sweep for absurd results."""

import pytest

from benchmarks.sweep import KINDS, SEED, sweep, swept
from sktime_hw import AutoHoltWinters
from training.panels import panel

# Well above the shares in docs/accuracy.md: few series are swept here, and one panel in these
# twelve is of minutes, whose histories are often under a day.
LIMITS = {"blunder": 0.005, "stray": 0.015, "miss": 0.06, "balloon": 0.01, "jump": 0.008}


def test_absurd_results_are_rare():
    shares = (sweep(12)[list(KINDS)] > 1).mean()
    assert {kind: share for kind, share in shares.items() if share > LIMITS[kind]} == {}


class Spoilt:
    """Its forecasts are far too high, and change with the length. Its intervals are fixed."""

    width = 0.0

    def __init__(self, **settings):
        self.model = AutoHoltWinters(**settings)

    def fit(self, y):
        self.model, self.factor = self.model.fit(y), 100 * (1 + len(y) // 20 % 2)
        return self

    def predict(self, h):
        return self.factor * self.model.predict(h)

    def predict_quantiles(self, h, alpha):
        return self.model.predict_quantiles(h, alpha=alpha)

    def predict_interval(self, h, coverage):
        return self.model.predict_interval(h, coverage=coverage) * 0 + [0, self.width]


class Wide(Spoilt):
    width = 1e9


@pytest.mark.parametrize(
    ("forecaster", "kinds"),
    [(Spoilt, ["blunder", "stray", "miss", "jump"]), (Wide, ["balloon"])],
)
def test_the_sweep_sees_each_kind(forecaster, kinds):
    assert ((swept(panel((SEED, 1), 20), forecaster)[kinds] > 1).mean() > 0.6).all()
