"""Programs and files of earlier releases keep working. Never write data/release_* again."""

import json
import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from . import releases

FOLDERS = sorted((Path(__file__).parent / "data").glob("release_*"))
every_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
SAVED = [path for f in FOLDERS for path in sorted(f.glob("*.json")) if path.stem != "surface"]


def surface(folder, part):
    return json.loads((folder / "surface.json").read_text())[part]


def test_the_files_of_the_first_release_are_there():
    assert sum(path.parent.name == "release_0.1" for path in SAVED) == 14


@every_release
def test_calls_keep_their_meaning(folder):
    now = releases.signatures()
    for name, then in surface(folder, "signatures").items():
        positional = [p for p in then if p[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert [p for p in then if p not in now[name]] == [], name
        assert [p for p in now[name] if p not in then and "_empty" in p[2]] == [], name


@every_release
def test_keys_and_columns_keep_their_types(folder):
    now = releases.result_types()
    for name, then in surface(folder, "results").items():
        assert now[name].items() >= then.items(), name


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
@pytest.mark.parametrize("saved_again", [False, True])
def test_saved_objects_say_the_same_and_take_an_update(path, saved_again):
    estimator = pickle.loads(path.with_suffix(".pickle").read_bytes())
    if saved_again:
        estimator = pickle.loads(pickle.dumps(estimator))
    _, y, later = releases.cases()[path.stem]
    now = releases.behaviour(estimator, y, later)
    for name, then in json.loads(path.read_text()).items():
        if name.endswith("labels"):
            assert now[name] == then
        else:
            assert_allclose(now[name], then, rtol=1e-9, atol=1e-9, err_msg=name)
    assert estimator.clone().fit(y).is_fitted


@every_release
def test_saved_results_of_the_papers_functions(folder):
    now = releases.paper_results()
    for name, then in pickle.loads((folder / "paper.pickle").read_bytes()).items():
        assert type(then) is type(now[name])
        for ours, theirs in zip(now[name], then, strict=True):
            assert_allclose(ours, theirs, rtol=1e-9)
