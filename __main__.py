"""Starts the command line: as ``python -m alcance``, or by this file's path, as QGIS does."""

import importlib
import importlib.util
import sys
from pathlib import Path


def _load_this_folder_as_alcance() -> None:
    """Import the package whatever its folder is called, without putting other plugins on the path."""
    spec = importlib.util.spec_from_file_location("alcance", Path(__file__).with_name("__init__.py"))
    if spec is None or spec.loader is None:
        sys.exit("Alcance is incomplete: install it again.")
    sys.modules["alcance"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["alcance"])


if __name__ == "__main__":
    if not __package__:
        _load_this_folder_as_alcance()
    importlib.import_module("alcance.jobs.core.cli").main()
