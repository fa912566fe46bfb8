"""The export is in step, the layers hold, and the package installs on its own."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seqlfdr as sq

HAND_WRITTEN = {"__init__.py", "__main__.py"}
# The first digit of a notebook's name gives its layer.
LAYERS = {"0": 0, "1": 0, "2": 1, "3": 1, "4": 2, "5": 3, "6": 3}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def contents(folder, pattern):
    return {path.relative_to(folder): path.read_text("utf-8") for path in folder.glob(pattern)}


@pytest.fixture
def copy(root, tmp_path):
    ignored = shutil.ignore_patterns(".*", "_docs", "_proc", "build", "*.egg-info", "__pycache__")
    return Path(shutil.copytree(root, tmp_path / "project", symlinks=True, ignore=ignored))


def test_the_notebooks_are_clean_and_the_export_is_in_step(root, copy):
    for module in (copy / "seqlfdr").glob("*.py"):
        if module.name not in HAND_WRITTEN:
            module.unlink()  # so that a module whose notebook is gone shows up
    for command in ("nbdev-clean", "nbdev-export"):
        run(Path(sys.executable).with_name(command), cwd=copy)
    for pattern in ("seqlfdr/*.py", "nbs/**/[!.]*.ipynb"):
        rebuilt = contents(copy, pattern)
        kept = {k: v for k, v in contents(root, pattern).items() if "checkpoint" not in k.name}
        assert [name for name in {*rebuilt, *kept} if rebuilt.get(name) != kept.get(name)] == []


def test_imports_follow_the_layers(root):
    sources = {path.stem: path.read_text("utf-8") for path in (root / "seqlfdr").glob("*.py")}
    found = {name: re.search(r"edit: \.\./nbs/(\d)", text) for name, text in sources.items()}
    layer = {name: LAYERS[match[1]] for name, match in found.items() if match}
    edges = [
        (name, node.module.removeprefix("seqlfdr."))
        for name in layer
        for node in ast.parse(sources[name]).body
        if isinstance(node, ast.ImportFrom) and node.module
    ]
    assert ("_look", "_decision") in edges
    assert [edge for edge in edges if layer.get(edge[1], 0) > layer[edge[0]]] == []


def test_importing_is_light():
    loaded = run(sys.executable, "-c", "import sys, seqlfdr; print(*sys.modules)").split()
    assert not {"matplotlib", "ipywidgets", "nbdev", "fastcore", "joblib", "pooch"} & set(loaded)


def test_the_readme_is_in_step(root):
    assert run(sys.executable, root / "tools" / "build_readme.py", "--check").strip() == "in step"


def test_no_saved_output_shows_a_warning_or_an_error(root):
    for name, text in contents(root, "nbs/**/*.ipynb").items():
        outputs = [out for cell in json.loads(text)["cells"] for out in cell.get("outputs", [])]
        assert not [o for o in outputs if o.get("name") == "stderr" or "ename" in o], name


def test_the_reference_lists_every_public_name(root):
    reference = (root / "nbs" / "reference.ipynb").read_text("utf-8")
    modules = (sq.datasets, sq.plots, sq.widgets)
    names = {*sq.__all__, *(name for module in modules for name in module.__all__)} - {"datasets"}
    assert [name for name in names if not re.search(rf"### [\w.]*\b{name}\b", reference)] == []


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_and_runs_without_nbdev(copy, tmp_path, trial_files, source):
    if source == "wheel":  # by way of the source archive, so that MANIFEST.in is tested too
        run(sys.executable, "-m", "build", "--no-isolation", cwd=copy)
        requirement = next((copy / "dist").glob("*.whl"))
    else:
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
            run("git", *step, cwd=copy)
        requirement = f"git+{copy.as_uri()}"
    site, flags = tmp_path / "site", ["--no-deps", "--no-index", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *flags, "--target", site, requirement)
    for name in ("nbdev", "fastcore"):
        (site / f"{name}.py").write_text("raise ImportError('not installed')")
    command = site / "bin" / "seqlfdr", "look", trial_files[0], "--samples", trial_files[1]
    printed = run(*command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert "60 samples, 400 features" in printed
    assert (site / "seqlfdr" / "_cli.py").exists()
