"""The package installs, whole, and runs without nbdev or its own checkout."""

import os
import sys

import pytest


def modules(folder):
    return {path.relative_to(folder) for path in (folder / "seqlfdr").rglob("*.py")}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_and_runs_without_nbdev(root, copy, run, tmp_path, trial_files, source):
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
    assert modules(site) == modules(root)

    for name in ("nbdev", "fastcore"):
        (site / f"{name}.py").write_text("raise ImportError('not installed')")
    command = site / "bin" / "seqlfdr"
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert "STOP" in run(command, "demo", "--out", "demo.html", **outside)
    printed = run(command, "look", trial_files[0], "--samples", trial_files[1], **outside)
    assert "60 samples, 400 features" in printed
