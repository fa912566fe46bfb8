import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from batches import Lab
from hypothesis import settings

import seqlfdr as sq
from seqlfdr._interface.command_line import main

# The tests already use one process a core, and those start after this file is read.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture
def copy(root, tmp_path):
    """The project, in a folder where it may be changed."""
    ignored = shutil.ignore_patterns(".*", "_docs", "_proc", "build", "*.egg-info", "__pycache__")
    return Path(shutil.copytree(root, tmp_path / "project", symlinks=True, ignore=ignored))


@pytest.fixture(scope="session")
def run():
    """Runs a command that must succeed, and returns what it printed."""

    def printed(*command, **options):
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return printed


@pytest.fixture(scope="session")
def shared(root):
    """The folder of public data and reference values that may lie beside the checkout."""
    folder = root.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public data and reference values in ../shared")
    return folder


@pytest.fixture(scope="session")
def trial():
    """60 labelled samples of 400 genes. The first 100 are 1 SD higher in the treated."""
    rng, samples = np.random.default_rng(0), [f"s{i}" for i in range(60)]
    groups = pd.Series(["control", "treated"] * 30, samples)
    values = rng.normal(size=(60, 400)) + np.outer(groups == "treated", np.arange(400) < 100)
    return pd.DataFrame(values, samples).add_prefix("g"), groups


@pytest.fixture(scope="session")
def correlated_trial(trial):
    """The same, with two shared factors."""
    rng = np.random.default_rng(1)
    return trial[0] + rng.normal(size=(60, 2)) @ rng.normal(size=(2, 400)), trial[1]


@pytest.fixture(scope="session")
def trial_files(trial, tmp_path_factory):
    """The trial as a table with features in rows, and its sample sheet."""
    folder = tmp_path_factory.mktemp("trial")
    trial[0].T.to_csv(folder / "table.csv", index_label="gene")
    trial[1].rename("group").to_csv(folder / "sheet.csv", index_label="sample")
    return folder / "table.csv", folder / "sheet.csv"


@pytest.fixture
def read(tmp_path):
    """Reads a table and a sheet that are given as text or bytes."""

    def read(table, sheet=None, **options):
        paths = []
        for name, content in {"table.csv": table, "sheet.csv": sheet}.items():
            paths.append(content if content is None else tmp_path / name)
            if content is not None:
                paths[-1].write_bytes(content if isinstance(content, bytes) else content.encode())
        return sq.read_study(*paths, **options)

    return read


@pytest.fixture
def look(capsys):
    """Runs `seqlfdr look`, and returns on one line what it printed, or its error."""

    def printed(arguments, status=0):
        assert main(["look", *arguments.split()]) == status
        return " ".join(capsys.readouterr()[status == 1].split())

    return printed


@pytest.fixture
def result_of(tmp_path):
    """Runs `seqlfdr look`, and returns the JSON that it wrote."""

    def written(arguments):
        status = main(["look", *arguments.split(), "--out", str(tmp_path / "result.json")])
        result = json.loads((tmp_path / "result.json").read_text())
        assert status == (4 if result["checks"] else 0)
        return result

    return written


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """Works in a folder that has the first twelve samples of a study."""
    monkeypatch.chdir(tmp_path)
    lab = Lab()
    lab.deliver(12)
    return lab


@pytest.fixture
def traps(root, tmp_path, monkeypatch):
    """Works in a copy of the invented files that are easy to misread."""
    folder = Path(shutil.copytree(root / "tests/cases/traps", tmp_path / "traps"))
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on PATH")
    return path
