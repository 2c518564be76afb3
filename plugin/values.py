"""Values as QGIS hands them over."""

from __future__ import annotations

from typing import Any


def is_missing(value: Any) -> bool:
    """Tell whether a value is ``None`` or Qt 5's ``NULL``."""
    return value is None or (hasattr(value, "isNull") and bool(value.isNull()))
