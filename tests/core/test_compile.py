"""A fit must not depend on numba's compiler, its cache or its internals."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from sktime_hw.core._compile import source_digest

from ..interpreted import results

# It loads the one module by its path, since importing sktime takes seconds.
PROGRAM = """
import runpy, sys
import numba
import numpy as np
exec(sys.argv[2])
tools = runpy.run_path(sys.argv[1])

@tools["inlined"]
def square(x):
    return x * x

@tools["kernel"]
def total(values):
    found = 0.0
    for value in values:
        found += square(value)
    return found

print(total(np.arange(4.0)), sum(total.stats.cache_hits.values()))
"""


def run(folder, prelude=""):
    """Return whether a kernel, which gave the right sum, came from the cache."""
    script, source = folder / "script.py", source_digest.__code__.co_filename
    if not script.exists():
        script.write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, script, source, prelude]
    total, hits = subprocess.check_output(command, env=environment, text=True).split()
    assert total == "14.0"
    return hits == "1"


def test_a_change_in_a_subfolder_renames_the_cache(tmp_path):
    (tmp_path / "smoothing").mkdir()
    step = tmp_path / "smoothing" / "step.py"
    step.write_text("alpha = 1")
    before = source_digest(tmp_path)
    step.write_text("alpha = 2")
    assert source_digest(tmp_path) != before


def test_plain_python_gives_the_same_numbers():
    command = [sys.executable, "-W", "error::RuntimeWarning", "-m", "tests.interpreted"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[2])
    plain = json.loads(printed)
    for name, compiled in results().items():
        assert_allclose(plain[name], compiled, rtol=1e-6, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_cache_is_a_miss_and_is_mended(tmp_path, pattern, kept):
    assert not run(tmp_path)
    (path,) = tmp_path.rglob(pattern)
    content = path.read_bytes()
    path.write_bytes(content[: int(kept * len(content))])
    assert not run(tmp_path)
    assert run(tmp_path)


def test_damaged_machine_code_is_never_run(tmp_path):
    assert not run(tmp_path)
    (path,) = tmp_path.rglob("*.nbc")
    content = bytearray(path.read_bytes())
    inside = len(content) // 8  # within the object code, so that the file still unpickles
    content[inside : inside + 256] = bytes(b ^ 255 for b in content[inside : inside + 256])
    path.write_bytes(content)
    assert not run(tmp_path)
    assert run(tmp_path)


@pytest.mark.parametrize("call", ["os.replace", "os.makedirs"])
def test_a_full_disk(tmp_path, call):
    full = f"""
import errno, os
def refuse(*args, **kwargs):
    raise OSError(errno.ENOSPC, "No space left on device")
{call} = refuse
"""
    assert not run(tmp_path, full)
    assert not run(tmp_path, full)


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
    assert not run(tmp_path, change)
    assert run(tmp_path, change)
