"""The cache of compiled kernels leans on numba's internals, so it is tried in new processes."""

import sys

from support.commands import run

KERNEL = """
import numpy as np
from alcance.compiled import compiled
from .constants import STEP

@compiled
def step():
    return np.ones(1)[0] + STEP
"""
PROGRAM = """
import sys
from alcance.compiled import on_compiling
from package.kernel import step
with on_compiling(lambda: print("compiling")):
    print(step(), "numba.np.linalg" in sys.modules)
"""


def test_a_kernel_loads_without_the_compiler_until_a_module_that_it_imports_changes(tmp_path):
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "kernel.py").write_text(KERNEL)

    def output(step):
        (tmp_path / "package" / "constants.py").write_text(f"STEP = {step}")
        return run([sys.executable, "-B", "-c", PROGRAM], cwd=tmp_path).stdout.split()

    assert output(1) == ["compiling", "2.0", "True"]
    assert output(1) == ["2.0", "False"]
    assert output(2) == ["compiling", "3.0", "True"]
