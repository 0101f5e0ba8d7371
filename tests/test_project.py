"""The project's own rules: a deliberate surface and a manual that runs."""

import doctest
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import probust_fast as pf

from .cases import shared

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "probust_fast"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_samples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def test_every_public_name_exists_and_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    for name in pf.__all__:
        assert getattr(pf, name).__name__ == name
        assert re.search(rf"`{name}\b", manual), name


@pytest.mark.parametrize("file", [f for f in PACKAGE.rglob("*.py") if ">>>" in f.read_text()])
def test_the_examples_in_docstrings(file):
    module = importlib.import_module(".".join(file.relative_to(ROOT).with_suffix("").parts))
    assert doctest.testmod(module).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run(page, tmp_path):
    if page.name == "walkthrough.md":
        for file in shared("data", "GasLib-134").iterdir():
            (tmp_path / file.name).symlink_to(file.resolve())
    (tmp_path / "example.py").write_text("\n".join(code_samples(page, "python")))
    lines = "".join(code_samples(page, "sh")).splitlines()
    commands = [line for line in lines if line.startswith("probust")] + ["python example.py"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["bash", "-ec", "\n".join(commands)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    for link in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text()):
        assert (page.parent / link).exists(), link


def test_the_readme_shows_real_output(probust):
    (shown,) = code_samples(ROOT / "README.md", "console")
    command, *lines = shown.removesuffix("...\n").splitlines()
    output = probust(*command.split()[2:-2]).stdout.splitlines()
    for ours, real in zip(lines[:3], output[:3], strict=True):  # builds differ in the last bits
        assert re.sub(r"[\d.]+", "", ours) == re.sub(r"[\d.]+", "", real)
        first, second = (float(re.search(r"[\d.]+", line)[0]) for line in (ours, real))
        assert first == pytest.approx(second, rel=0.003)


@pytest.mark.parametrize(
    ("script", "expected"),
    [("reservoir", 0.951), ("gas_in_slsqp", 0.9), ("sweep_on_dask", 0.940)],
)
def test_the_scripts_run(script, expected):
    command = [sys.executable, ROOT / "scripts" / f"{script}.py"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(output.split()[-2]) == pytest.approx(expected, abs=0.003)
