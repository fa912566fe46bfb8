"""Set-up for running the notebooks under pytest."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
# The tests already use one process a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if SHARED.is_dir():
    os.environ.setdefault("SEQLFDR_DATA", str(SHARED))


def pytest_collection_modifyitems(items):
    for item in items:
        if (
            item.path.stem in ("index", "04_real_studies", "05_counts", "02_data")
            and "SEQLFDR_DATA" not in os.environ
        ):
            item.add_marker(pytest.mark.skip("needs the public data sets: set SEQLFDR_DATA"))
