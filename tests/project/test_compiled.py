"""The cache of compiled kernels leans on numba's internals, so it is tried in new processes."""

import resource
import sys

import pytest
from support.commands import run

KERNEL = """
import numpy as np
from alcance.compiled import compiled
from ..constants import STEP

@compiled
def step():
    return np.ones(1)[0] + STEP
"""
PROGRAM = """
import sys
from alcance.compiled import on_compiling
from package.inner.kernel import step
with on_compiling(lambda: print("compiling")):
    print(step(), "numba.np.linalg" in sys.modules)
"""


@pytest.fixture
def output(tmp_path):
    """Runs the kernel in a new process, and returns the words printed."""
    (tmp_path / "package" / "inner").mkdir(parents=True)
    (tmp_path / "package" / "inner" / "kernel.py").write_text(KERNEL)

    def with_step(step, **keywords):
        (tmp_path / "package" / "constants.py").write_text(f"STEP = {step}")
        return run([sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path, **keywords).stdout.split()

    return with_step


def test_a_kernel_loads_without_the_compiler_until_a_module_that_it_imports_changes(output):
    assert output(1) == ["compiling", "2.0", "True"]
    assert output(1) == ["2.0", "False"]
    assert output(2) == ["compiling", "3.0", "True"]


@pytest.mark.parametrize(("pattern", "bytes_left"), [("*.nbi", 0), ("*.nbc", 300)])
def test_a_damaged_cache_is_made_again(output, tmp_path, pattern, bytes_left):
    output(1)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:bytes_left])
    assert output(1) == ["compiling", "2.0", "True"]
    assert output(1) == ["2.0", "False"]


def test_a_disk_too_full_for_the_cache_neither_stops_the_run_nor_leaves_the_old_kernel(output):
    def allow_small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    output(1)
    assert output(2, preexec_fn=allow_small_files_only) == ["compiling", "3.0", "True"]
    assert output(2) == ["compiling", "3.0", "True"]
