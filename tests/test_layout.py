"""Imports run one way and in no circle, and each part minds its own business."""

import ast
import re
from fnmatch import fnmatch
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "probust_fast"

# Each from the top down. A part imports only from later ranks, not from its own. A module belongs
# to the longest name that fits it, and one that none fits is left out.
LAYERS = [
    "__main__ > cli > paper > render > gas.questions > io > gas wave general"
    " > estimators optimize > sampling > kernels > core",
    "gas.questions > gas.engines > gas.topology gas.loads > gas.network",
    "gas.questions.catalogue > gas.questions > gas.questions.common",
    "gas.engines.pick > gas.engines.mip > gas.engines.kernel > gas.engines.dispatch > gas.engines",
    "gas.engines.dispatch > gas.engines.dispatch.loads > gas.engines.dispatch.settings",
    "io.histories io.results > io.networks io.nominations > io",
    "render.files > render.page > render.plots > render",
]


def dotted(file):
    return ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {dotted(file): file for file in PACKAGE.rglob("*.py")}
TREES = {name: ast.parse(file.read_text()) for name, file in MODULES.items()}


def absolute(name, folder):
    """Within the package, whose own module is "__init__"."""
    level = len(name) - len(name.lstrip("."))
    parts = [*folder[: len(folder) + 1 - level], name[level:]] if level else name.split(".")[1:]
    return ".".join(filter(None, parts)) or "__init__"


def pattern(text, folder):
    """A module's name in a string, with * for what is filled in."""
    own = ".".join(["probust_fast", *folder])
    return "".join(
        part.value
        if isinstance(part, ast.Constant)
        else {"__package__": own, "__name__": own}.get(ast.unparse(getattr(part, "value", "")), "*")
        for part in (text.values if isinstance(text, ast.JoinedStr) else [text])
    )


def imports(tree, folder):
    """Also those inside functions, those for types alone, and those by a string."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = "." * node.level + (node.module or "")
            for alias in node.names:
                submodule = absolute(f"{base}{'.' * bool(node.module)}{alias.name}", folder)
                yield submodule if submodule in MODULES else absolute(base, folder)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "probust_fast" not in ast.unparse(node), "make the import relative"
        elif isinstance(node, ast.Call) and re.search(IMPORTERS, ast.unparse(node.func)):
            name = pattern(node.args[0], folder)
            assert not name.startswith("*"), f"spell out the package in {ast.unparse(node)}"
            if name.startswith((".", "probust_fast")):
                wanted = absolute(name, folder)
                yield from (
                    m for m in MODULES if fnmatch(m, wanted) and _depth(m) == _depth(wanted)
                )


IMPORTERS = r"(import_module|__import__|lazy\w*\.load|resolve_name)$"


def _depth(name):
    return name.count(".")


def graph_of(trees):
    return nx.DiGraph(
        (name, other)
        for name, tree in trees.items()
        for other in imports(tree, MODULES[name].relative_to(PACKAGE).parts[:-1])
        if other != name
    )


GRAPH = graph_of(TREES)


@pytest.mark.parametrize("layers", LAYERS, ids=lambda layers: layers.split()[0])
def test_imports_run_one_way(layers):
    ranks = {name: rank for rank, names in enumerate(layers.split(">")) for name in names.split()}

    def part_of(module):
        return max((p for p in ranks if f"{module}.".startswith(f"{p}.")), key=len, default=None)

    assert {part_of(module) for module in MODULES} >= set(ranks), "a part is gone"
    for module, imported in GRAPH.edges:
        upper, lower = part_of(module), part_of(imported)
        if upper and lower and upper != lower:
            assert ranks[upper] < ranks[lower], f"{module} imports {imported}"


def test_the_top_holds_ranked_folders_alone():
    top = {name.split(".")[0] for name in MODULES} - {"__init__", "_version"}
    assert top <= set(LAYERS[0].split())


def test_no_import_runs_in_a_circle():
    stub = imports(ast.parse((PACKAGE / "__init__.pyi").read_text()), ())
    whole = nx.compose(GRAPH, nx.DiGraph(("__init__", name) for name in stub))
    assert [part for part in nx.strongly_connected_components(whole) if len(part) > 1] == []


@pytest.mark.parametrize(
    "code",
    [
        'importlib.import_module("..render.terminal", __package__)',
        'import_module("probust_fast.render.terminal")',
        'import_module(f"..render.{name}", __package__)',
        "def f():\n    from ..render import terminal",
    ],
)
def test_a_hidden_import_is_seen(code):
    assert "render.terminal" in imports(ast.parse(code), ("core",))


def test_no_question_knows_its_engine():
    allowed = {f"gas.engines.{name}" for name in ("protocol", "limit_state", "method", "pick")}
    for module in (name for name in MODULES if name.startswith(("gas.questions", "render", "cli"))):
        imported = GRAPH.successors(module) if module in GRAPH else ()
        assert {name for name in imported if name.startswith("gas.engines")} <= allowed, module
        assert not re.search(r"\.method(\.name)? (==|!=|(not )?in) ", MODULES[module].read_text())


def test_no_module_touches_the_private_attributes_of_another():
    foreign = {"_replace", "_asdict", "_fields", "_exit", "_worksheet_path"}  # not of our classes
    for module, tree in TREES.items():
        own = {getattr(node, "name", getattr(node, "id", None)) for node in ast.walk(tree)}
        used = [
            n for n in ast.walk(tree) if isinstance(n, ast.Attribute) and re.match("_[a-z]", n.attr)
        ]
        own |= {node.attr for node in used if ast.unparse(node.value) == "self"}
        assert {node.attr for node in used} <= own | foreign, module


def test_the_options_for_supply_travel_as_one_object():
    assert sum("firm_supply" in file.read_text() for file in MODULES.values()) <= 8


def test_the_tests_mirror_the_packages_folders():
    folders = {file.parent.relative_to(PACKAGE) for file in PACKAGE.rglob("__init__.py")}
    assert [f for f in sorted(folders) if not any((ROOT / "tests" / f).rglob("test_*.py"))] == []
