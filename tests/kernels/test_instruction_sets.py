import os
import subprocess
import sys
from pathlib import Path

import pytest

from probust_fast import kernels

ROOT = Path(__file__).parents[2]
KERNEL_TESTS = [
    "tests/kernels/test_quadratic.py",
    "tests/kernels/test_ascent.py",
    "tests/sampling/test_points.py",
    "tests/estimators/test_law.py",
    "tests/gas/engines/kernel/test_forest_solver.py",
    "tests/gas/engines/kernel/tree/test_solver.py",
]


def run(name, *arguments):
    environment = os.environ | {"PROBUST_KERNELS": name}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("name", sorted(set(kernels.available()) - {kernels.INSTRUCTION_SET}))
def test_the_other_builds_pass_the_kernel_tests(name):
    result = run(name, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *KERNEL_TESTS)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("name", kernels.available())
def test_the_variable_forces_a_build(name):
    result = run(name, "-c", "from probust_fast.kernels import core; print(core.VECTOR_LANES)")
    assert int(result.stdout) == {"baseline": 2, "avx2": 4, "avx512": 8}[name]


def test_an_unknown_build_is_refused():
    result = run("neon", "-m", "probust_fast", "probability", "example:hollow")
    assert result.returncode == 2
    assert "PROBUST_KERNELS is 'neon'" in result.stderr
