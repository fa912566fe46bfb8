"""Imports run one way, and modules keep their underscores to themselves."""

import ast
import re
import sys
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

# The folders that each may not import from. The chapters stand between the folders, and are free.
FRONT = {"interface"}
ABOVE_THE_STUDY = {"reading", "reporting", *FRONT}
OUT_OF_REACH = {
    "base": {"statistics", "rule", "study", "planning", "simulation", *ABOVE_THE_STUDY},
    "statistics": {"study", "planning", *ABOVE_THE_STUDY},
    "rule": {"study", "planning", "simulation", *ABOVE_THE_STUDY},
    "study": FRONT,
    "planning": {"reading", *FRONT},
    "reading": {"planning", "reporting", "simulation", *FRONT},
    "reporting": FRONT,
    "simulation": FRONT,
    "interface": set(),
}
NAMED_TUPLE_METHODS = {"_asdict", "_fields", "_make", "_replace"}


def imported(name, source):
    """The package's modules that a module imports anywhere, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            targets = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            targets = [resolve_name(relative, name.rpartition(".")[0])]
        else:
            continue
        yield from (target for target in targets if target.split(".")[0] == "seqlfdr")


def find_cycle(sources):
    try:
        TopologicalSorter({name: set(imported(name, sources[name])) for name in sources}).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def foreign_underscores(source):
    """The underscore names that a module uses or imports, and does not define."""
    own, used = set(NAMED_TUPLE_METHODS), set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.FunctionDef(name=name) | ast.AnnAssign(target=ast.Name(id=name)):
                own.add(name)
            case ast.Name(id=name, ctx=ast.Store()):
                own.add(name)
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                own.add(name)
            case ast.Attribute(attr=name) | ast.alias(name=name):
                used.add(name)
            case ast.Call(func=ast.Name(id="getattr"), args=[_, ast.Constant(value=name), *_]):
                used.add(name)
    return {name for name in used - own if re.match("_[^_]", name)}


@pytest.fixture(scope="module")
def sources(root):
    paths = (root / "seqlfdr").rglob("*.py")
    return {
        ".".join(path.relative_to(root).with_suffix("").parts): path.read_text("utf-8")
        for path in paths
        if not path.name.startswith(("__", "_modidx"))
    }


@pytest.fixture(scope="module")
def notebooks(sources):
    """Each module's notebook, from nbs/."""
    found = {name: re.search(r"edit: [./]*nbs/(\S+)\.ipynb", sources[name]) for name in sources}
    return {name: Path(match[1]) for name, match in found.items()}


def test_imports_run_one_way(sources, notebooks):
    folder = {name: path.parts[0] for name, path in notebooks.items()}
    edges = [(name, target) for name in sources for target in imported(name, sources[name])]
    assert ("seqlfdr._interface.result", "seqlfdr._reporting.study_plots") in edges  # a lazy one
    # The package itself is an interface.
    upward = [
        (a, b) for a, b in edges if folder.get(b, "interface") in OUT_OF_REACH.get(folder[a], FRONT)
    ]
    assert upward == []


def test_there_is_no_import_cycle(sources):
    assert find_cycle(sources) is None
    lazy = "def helper():\n    from .study import Study"
    assert find_cycle(sources | {"seqlfdr._base.checks": lazy})


def test_no_module_reaches_into_another(sources):
    found = {name: foreign_underscores(source) for name, source in sources.items()}
    assert {name: used for name, used in found.items() if used} == {}
    prying = "from a import _b\nmodel._laws\ngetattr(rule, '_start', None)"
    assert foreign_underscores(prying) == {"_b", "_laws", "_start"}


def test_a_module_is_named_after_its_notebook(notebooks):
    for name, path in notebooks.items():
        private = "seqlfdr._" + re.sub(r"\d\d_", "", ".".join(path.parts))
        assert name == private or name in ("seqlfdr.datasets", "seqlfdr.plots", "seqlfdr.widgets")


def test_importing_is_light(run):
    loaded = set(
        run(sys.executable, "-c", "import sys, seqlfdr.__main__; print(*sys.modules)").split()
    )
    assert not {"matplotlib", "ipywidgets", "nbdev", "fastcore", "joblib", "pooch"} & loaded
    assert not {"scipy.stats", "scipy.interpolate"} & loaded  # `import scipy` waits for a use
