from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def shared(root):
    """The folder of public data and reference values that may lie beside the checkout."""
    folder = root.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public data and reference values in ../shared")
    return folder
