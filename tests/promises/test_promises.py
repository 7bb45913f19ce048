import pytest

from .table import PROMISES


@pytest.mark.parametrize("promise", PROMISES, ids=lambda promise: promise.name)
def test_promise(promise):
    scores = promise.scores()
    assert len(scores) >= 100
    assert promise.low <= scores.mean() <= promise.high
