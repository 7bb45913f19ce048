"""A fit must not depend on numba's compiler, its cache or its internals."""

import json
import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from sktime_hw.core import _interpret
from sktime_hw.core._compile import source_digest

from ..interpreted import results

ROOT = Path(__file__).parents[2]
# It loads the core's folder as a bare package, since importing sktime takes seconds.
PROGRAM = """
import os, sys, types
import numba
import numpy as np
exec(sys.argv[2])
sys.modules["core"] = types.ModuleType("core")
sys.modules["core"].__path__ = [os.path.dirname(sys.argv[1])]
from core import _compile, _interpret
_interpret.patience = float(sys.argv[3])

@_compile.inlined
def square(x):
    return x * x

@_compile.kernel
def add_up(times, out):
    for _ in range(times):
        for k in range(4):
            out[0] += square(k) / times
    out[1] = math.log(out[2])

import math
from numba.core import event
out = np.array([0, 0, globals().get("last", 1.0)])
with event.install_recorder("numba:run_pass") as passes:
    for _ in range(globals().get("calls", 1)):
        out[0] = 0
        add_up(globals().get("times", 1), out)
print(round(out[0], 3), len(passes.buffer))
"""


def start(folder, prelude="", patience=0, **streams):
    script, source = folder / "script.py", source_digest.__code__.co_filename
    if not script.exists():
        script.write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, script, source, prelude, str(patience)]
    return subprocess.check_output(command, env=environment, text=True, **streams)


def run(folder, prelude="", patience=0, logged=()):
    """Return whether a kernel, which gave the right sum, was spared the compiler."""
    *lines, last = start(folder, prelude, patience, stderr=subprocess.STDOUT).splitlines()
    assert all(part in line for part, line in zip(logged, lines, strict=True))
    total, passes = last.split()
    assert total == "14.0"
    return passes == "0"


def test_a_small_job_does_not_wait_for_the_compiler(tmp_path):
    assert run(tmp_path, patience=60)
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize(
    "job",
    ["times = 10**8", "calls, times = 10**4, 10**3", "last = 0.0"],
    ids=["large", "a long loop", "one that Python refuses"],
)
def test_other_jobs_start_again_compiled(tmp_path, job):
    assert not run(tmp_path, job, patience=0.2)
    assert run(tmp_path, job, patience=0)


@pytest.mark.parametrize(
    "person", ["sys.stderr.isatty = lambda: True", "sys.modules['ipykernel'] = os"]
)
def test_a_person_who_waits_is_told_why(tmp_path, person):
    def lines(patience):
        return start(tmp_path, person, patience, stderr=subprocess.STDOUT).splitlines()[:-1]

    assert lines(60) == []
    assert ["compiling" in line for line in lines(0)] == [True]
    assert lines(0) == []


def test_after_precompile_nothing_common_is_compiled():
    """A kernel with new kinds of arguments would have one more entry in the dispatcher."""
    code = """
import gc, numba, sktime_hw
from tests import formats, interpreted
Kernel = type(numba.njit(lambda: 0))
def compiled():
    every = (one for one in gc.get_objects() if type(one) is Kernel)
    kernels = (one for one in every if one.stats.cache_path)
    return {(one.__name__, str(kind)) for one in kernels for kind in one.signatures}
sktime_hw.precompile()
before = compiled()
interpreted.results()
for name, (forecaster, y) in formats.cases().items():
    forecaster.fit(y, X := formats.regressors(name)).predict_total(3, X)
    forecaster.get_fitted_params()
sktime_hw.HoltWintersCleaner().fit_transform(formats.metrics()[0])
print(len(before) > 20, [name for name, _ in compiled() - before])
"""
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
        == "True []\n"
    )


def test_the_cache_outlives_a_change_of_file_times(tmp_path):  # as an image's layers make
    assert not run(tmp_path)
    os.utime(tmp_path / "script.py", (1e9, 1e9))
    assert run(tmp_path)


def test_a_change_in_a_subfolder_renames_the_cache(tmp_path):
    (tmp_path / "smoothing").mkdir()
    step = tmp_path / "smoothing" / "step.py"
    step.write_text("alpha = 1")
    before = source_digest(tmp_path)
    step.write_text("alpha = 2")
    assert source_digest(tmp_path) != before


@pytest.mark.parametrize("switch", ["NUMBA_DISABLE_JIT", "NUMBA_CACHE_DIR"])
def test_plain_python_gives_the_same_numbers(switch, tmp_path):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-m", "tests.interpreted"]
    environment = os.environ | {switch: str(tmp_path) if "DIR" in switch else "1"}
    printed = subprocess.check_output(command, env=environment, cwd=ROOT)
    plain = json.loads(printed)
    assert not list(tmp_path.rglob("*.nbc"))
    for name, compiled in results().items():
        assert_allclose(plain[name], compiled, rtol=1e-6, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_a_miss_and_is_mended(tmp_path, pattern, kept):
    assert not run(tmp_path)
    (path,) = tmp_path.rglob(pattern)
    content = path.read_bytes()
    path.write_bytes(content[: int(kept * len(content))])
    assert not run(tmp_path, logged=["is damaged"])
    assert run(tmp_path)


def test_damaged_machine_code_is_never_run(tmp_path):
    assert not run(tmp_path)
    (path,) = tmp_path.rglob("*.nbc")
    content = bytearray(path.read_bytes())
    inside = len(content) // 8  # within the object code, so that the file still unpickles
    content[inside : inside + 256] = bytes(b ^ 255 for b in content[inside : inside + 256])
    path.write_bytes(content)
    assert not run(tmp_path, logged=["is damaged"])
    assert run(tmp_path)


@pytest.mark.parametrize("call", ["os.replace", "os.makedirs"])
def test_a_full_disk(tmp_path, call):
    full = f"""
import errno, os
def refuse(*args, **kwargs):
    raise OSError(errno.ENOSPC, "No space left on device")
{call} = refuse
"""
    assert run(tmp_path, full, patience=60)  # nothing is lost, so nothing is said
    assert not run(tmp_path, full, logged=["Set NUMBA_CACHE_DIR"])
    assert not run(tmp_path, full, logged=["Set NUMBA_CACHE_DIR"])


@pytest.mark.parametrize(
    "change",
    [
        "numba.njit(lambda: 1)(); del numba.core.runtime.rtsys",
        "import numba.core.cpu; del numba.core.cpu.CPUTargetOptions",
        "import numba.core.caching; del numba.core.caching.Cache.flush, "
        "numba.core.caching._Cache.flush",
    ],
)
def test_without_an_internal_the_cache_still_works(tmp_path, change):
    assert not run(tmp_path, change, logged=[f"numba {numba.__version__} "])
    assert run(tmp_path, change, logged=[f"numba {numba.__version__} "])


def test_a_later_numba_compiles_in_its_own_way(tmp_path):
    assert not run(tmp_path, "numba.__version__ = '0.99.0'")


def test_a_fault_in_a_kernel_is_not_hidden_by_compiling_it():
    def beyond(out):
        out[len(out)] = 1.0

    with pytest.raises(IndexError), patch.object(_interpret, "patience", 60.0):
        _interpret.tried(beyond, (np.zeros(2),))


def test_four_years_of_days_need_no_compiler(tmp_path):
    code = """
import numpy as np, pandas as pd, sktime_hw
sktime_hw.core._interpret.patience = 600.0  # so that a busy machine does not matter
days = pd.date_range("2021", "2024-12-31")
y = pd.Series(np.random.default_rng(0).normal(100, 4, len(days)), days)
y = y * (1 + days.is_month_end) * (2 + np.sin(days.day_of_year / 58))
print(sktime_hw.AutoHoltWinters().fit(y).predict_interval(28).to_numpy().tolist())
"""
    command = [sys.executable, "-c", code]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    plain = subprocess.check_output(command, env=environment, cwd=ROOT)
    assert not list(tmp_path.rglob("*.nbc"))
    compiled = subprocess.check_output([*command[:2], code.replace("600.0", "0.0")], cwd=ROOT)
    assert_allclose(json.loads(plain), json.loads(compiled), rtol=1e-6)
