"""Names the files that a run is still writing, so that whoever stops the run can remove them."""

from __future__ import annotations

import contextlib
import os
import secrets
from pathlib import Path

RUN_VARIABLE = "ALCANCE_RUN"
THIS_RUN = os.environ.get(RUN_VARIABLE) or secrets.token_hex(4)


def unfinished_path(path: Path) -> Path:
    """Return a hidden name beside ``path``, with the same extension."""
    return path.with_name(f".alcance-{THIS_RUN}-{secrets.token_hex(4)}{path.suffix}")


def remove_unfinished(folder: Path, run: str = THIS_RUN) -> None:
    """Delete what a run left unfinished in ``folder``."""
    for path in folder.glob(f".alcance-{run}-*"):
        with contextlib.suppress(OSError):
            path.unlink()
