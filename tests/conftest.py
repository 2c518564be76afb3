import os
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data, read in place."""
    folder = Path(os.environ.get("ALCANCE_DATA", REPOSITORY.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"the real data is not in {folder}: set ALCANCE_DATA")
    return folder


@pytest.fixture(autouse=True)
def _in_english(monkeypatch):
    monkeypatch.delenv("ALCANCE_LANGUAGE", raising=False)
