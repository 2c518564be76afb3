"""Facts about this copy of Alcance."""

from __future__ import annotations

import configparser
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent
RESOURCES = ROOT / "resources"


@cache
def version() -> str:
    """Return the version that ``metadata.txt`` states."""
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
