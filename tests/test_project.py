"""The project's own rules: a deliberate surface and a manual that runs."""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest

import probust_fast as pf
from probust_fast.core.results import Result

from .cases import shared

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "probust_fast"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Methods of public classes that only the solvers call.
INTERNAL = {"along", "ray_ranges", "point", "lowest", "corners", "scatter"}


def code_samples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def test_every_public_name_exists_and_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    for name in pf.__all__:
        assert getattr(pf, name).__name__ == name
        assert re.search(rf"`{name}\b", manual), name


def public_objects():
    """Functions, classes and their methods, by name."""
    for name in pf.__all__:
        yield name, (found := getattr(pf, name))
        for key in dir(found) if inspect.isclass(found) else ():
            method = getattr(found, key, None)
            is_public = key == "__call__" or not (key.startswith("_") or key in INTERNAL)
            if is_public and (inspect.isfunction(method) or inspect.ismethod(method)):
                yield f"{name}.{key}", method


def sections(documented):
    """A numpydoc docstring's text by heading."""
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    heads = re.findall(r"^\w[\w, ]*", section, re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(heads)))


def test_public_docstrings_have_their_sections():
    for name, found in public_objects():
        text, is_class = sections(found), inspect.isclass(found)
        if is_class and issubclass(found, Result | pf.Bottleneck):
            assert set(inspect.get_annotations(found)) <= described(text.get("Attributes", "")), (
                name
            )
            continue
        if found is not pf.InputError:  # it has ValueError's constructor, and so no signature
            signature = inspect.signature(found)
            parameters = set(signature.parameters) - {"self"}
            assert described(text.get("Parameters", "")) == parameters, name
            assert is_class or str(signature.return_annotation) == "None" or "Returns" in text, name
        assert ">>>" in text.get("Examples", "") or name.endswith(".close"), name


@pytest.mark.parametrize("file", [f for f in PACKAGE.rglob("*.py") if ">>>" in f.read_text()])
def test_the_examples_in_docstrings(file):
    module = importlib.import_module(".".join(file.relative_to(ROOT).with_suffix("").parts))
    assert doctest.testmod(module).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run(page, probust, tmp_path, monkeypatch):
    """In this process, since the imports of a new one take longer than most examples."""
    if page.name == "walkthrough.md":
        for file in shared("data", "GasLib-134").iterdir():
            (tmp_path / file.name).symlink_to(file.resolve())
    monkeypatch.chdir(tmp_path)
    for line in "".join(code_samples(page, "sh")).splitlines():
        if line.startswith("probust"):
            _, *words = shlex.split(line, comments=True)
            if words[-2:-1] == [">"]:
                Path(words[-1]).write_bytes(probust(*words[:-2]).stdout_bytes)
            else:
                probust(*words)
    Path("example.py").write_text("\n".join(code_samples(page, "python")))
    runpy.run_path("example.py", run_name="__main__")
    for link in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text()):
        assert (page.parent / link).exists(), link


def test_the_command_is_installed():
    command = [Path(sys.executable).with_name("probust"), "probability", "example:hollow"]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_the_readme_shows_real_output(probust):
    (shown,) = code_samples(ROOT / "README.md", "console")
    command, *lines = shown.removesuffix("...\n").splitlines()
    output = probust(*command.split()[2:]).stdout.splitlines()
    for ours, real in zip(lines, output, strict=False):  # builds differ in the last bits
        assert re.sub(r"[\d.]+", "", ours) == re.sub(r"[\d.]+", "", real)
        first, second = ([*map(float, re.findall(r"\d+\.\d+", line))][:1] for line in (ours, real))
        assert first == pytest.approx(second, rel=0.003)


@pytest.mark.parametrize(
    ("script", "expected"),
    [("reservoir", 0.951), ("gas_in_slsqp", 0.9), ("sweep_on_dask", 0.940)],
)
def test_the_scripts_run(script, expected):
    command = [sys.executable, ROOT / "scripts" / f"{script}.py"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(output.split()[-2]) == pytest.approx(expected, abs=0.003)


def paper_table():
    """The cells of each row."""
    page = (ROOT / "docs" / "architecture.md").read_text()
    section = page.split("## From the paper to the code")[1]
    return [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")][2:]


def test_the_table_of_the_paper_leaves_nothing_out():
    named = ["Pen", "UB", "S", "cos-bd", "cos-id", "KL-bd", "KL-id", "C1", "C2", "C3"]
    wanted = {f"({label})" for label in [*range(1, 38), *named]}
    wanted |= {f"Theorem {number}" for number in range(1, 5)}
    wanted |= {"Definition 1", "Lemma 1", "Algorithm 1", "Corollary 1"}
    assert {label.strip() for row in paper_table() for label in row[0].split(",")} == wanted


def test_the_table_of_the_paper_names_code_that_exists():
    for place in (place for row in paper_table() for place in row[2].split(";")):
        path, *names = re.findall(r"`([^`]+)`", place)
        assert names, place
        for name in names:
            if path.endswith((".pxd", ".pxi")):
                source = (ROOT / "src_cython" / path).read_text()
                assert re.search(rf"^c?def [\w *]*\b{name}[(:]", source, re.MULTILINE), place
            else:
                module = "probust_fast." + path.removesuffix(".py").replace("/", ".")
                assert attrgetter(name)(importlib.import_module(module)).__module__ == module, place
