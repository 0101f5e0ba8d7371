"""Imports run one way and in no circle, folders stay small, and kernels say what they need."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGE, KERNELS = ROOT / "probust_fast", ROOT / "src_cython"
MAX_MODULES = 14

# By folder, from the top down. A part imports only from later ranks, not from its own. The
# folder's other modules share the rank "*".
LAYERS = {
    "": "__main__ > cli > paper > report > planning > api problem > advice > operating > io"
    " > gas wave general > estimators optimize > sampling > kernels > *",
    "gas": "analyses > models > risk_model > solvers > topology loads > network",
    "gas.analyses": "capacity > splits > ways support > dispatched > *",
    "gas.solvers": "methods operated > dispatch mip > mesh > tree > *",
    "io": "histories results > networks nominations > *",
    "report": "files > page > results plots > planning > gas wave terminal > *",
}


def dotted(file):
    return ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {dotted(file): file for file in PACKAGE.rglob("*.py")}


def imports(file):
    """Also those inside functions, and those for types alone."""
    folder = file.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*folder[: len(folder) + 1 - node.level], *filter(None, [node.module])]
            for alias in node.names:
                submodule = ".".join([*base, alias.name])
                yield submodule if submodule in MODULES else ".".join(base)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "probust_fast" not in ast.unparse(node), f"{file}: make the import relative"


GRAPH = nx.DiGraph(
    (name, other) for name, file in MODULES.items() for other in imports(file) if other != name
)


def part_of(module, folder):
    prefix = f"{folder}." if folder else ""
    return module.removeprefix(prefix).split(".")[0] if module.startswith(prefix) else None


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way(folder):
    ranks = {n: i for i, names in enumerate(LAYERS[folder].split(">")) for n in names.split()}
    inner = [
        path.parent.name for path in PACKAGE.joinpath(*folder.split(".")).glob("*/__init__.py")
    ]
    assert set(inner) <= set(ranks), "give the new folder a rank"
    for module, imported in GRAPH.edges:
        upper, lower = part_of(module, folder), part_of(imported, folder)
        if upper and lower and upper != lower and {upper, lower} & set(ranks):
            first, second = (ranks[part if part in ranks else "*"] for part in (upper, lower))
            assert first < second, f"{module} imports {imported}"


def test_no_import_runs_in_a_circle():
    assert list(nx.simple_cycles(GRAPH)) == []


def test_no_folder_holds_too_many_modules():
    modules = defaultdict(list)
    for file in [*PACKAGE.rglob("*.py"), *KERNELS.rglob("*.*"), *ROOT.glob("tests/**/*.py")]:
        if file.name != "__init__.py":
            modules[file.parent].append(file.name)
    assert {folder: names for folder, names in modules.items() if len(names) > MAX_MODULES} == {}


def test_the_tests_mirror_the_packages_folders():
    folders = {file.parent.relative_to(PACKAGE) for file in PACKAGE.rglob("__init__.py")}
    assert [f for f in sorted(folders) if not any((ROOT / "tests" / f).rglob("test_*.py"))] == []


def code_of(file):
    return re.sub(r'""".*?"""|#[^\n]*', "", file.read_text(), flags=re.DOTALL)


def defined_in(file):
    """Its types, C functions and constants."""
    patterns = (
        r"^cdef (?:class|struct) (\w+)",
        r"^cdef (?!class)[\w *]*?(\w+)(?:\(| =)",
        r"^    ([A-Z_]+) =",
    )
    return {name for p in patterns for name in re.findall(p, code_of(file), re.MULTILINE)}


SOURCES = {str(f.relative_to(KERNELS)): f for f in sorted(KERNELS.glob("*/*.pxi"))}


@pytest.mark.parametrize("name", SOURCES)
def test_a_kernel_lists_what_it_needs_from_other_files(name):
    listed = defaultdict(set)
    for other, names in re.findall(r"^#   (\S+): (.*)", SOURCES[name].read_text(), re.MULTILINE):
        listed[other] |= set(re.findall(r"\w+", names))
    code = code_of(SOURCES[name])
    # Functions count where they are called, since a variable may have the name of one.
    used = set(re.findall(r"(?<![.\w])(?<!\bdef )(?<!cpdef )([A-Z]\w+|\w+(?=\())", code))
    for other, file in SOURCES.items():
        if other not in (name, "vectors/lanes.pxi"):
            assert used & defined_in(file) == listed[other] & defined_in(file), other
