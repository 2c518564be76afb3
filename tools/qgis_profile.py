"""A QGIS profile of its own, driven through ``qgis_process``."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Profile:
    """Never touches the user's own profile."""

    folder: Path
    variables: dict[str, str] = field(default_factory=dict)

    @property
    def plugins(self) -> Path:
        return self.folder / "profiles" / "default" / "python" / "plugins"

    @property
    def environment(self) -> dict[str, str]:
        inherited = {name: text for name, text in os.environ.items() if name != "ALCANCE_PYTHON"}
        own = {"QGIS_CUSTOM_CONFIG_PATH": str(self.folder), "QT_QPA_PLATFORM": "offscreen"}
        # QGIS takes the first python3 on PATH for its own.
        path = os.pathsep.join(("/usr/bin", os.environ.get("PATH", "")))
        return {**inherited, **own, "PATH": path, **self.variables}

    def install(self, archive: Path) -> None:
        """Install or upgrade the plugin from its ZIP, as the plugin manager does."""
        shutil.rmtree(self.plugins / "alcance", ignore_errors=True)
        with zipfile.ZipFile(archive) as files:
            files.extractall(self.plugins)
        self.call("plugins", "enable", "alcance")

    def command(self, *arguments: object) -> list[str]:
        """Return a ``qgis_process`` command. Debian 12's wrapper is broken, so its binary comes first."""
        return [shutil.which("qgis_process.bin") or "qgis_process", *map(str, arguments)]

    def call(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        """Run ``qgis_process`` and capture what it prints."""
        return subprocess.run(
            self.command(*arguments), env=self.environment, capture_output=True, encoding="utf-8", check=False
        )

    def run(self, algorithm: object, **parameters: object) -> dict[str, Any]:
        """Run an algorithm or a model, and return its results."""
        done = self.call("run", algorithm, "--json", "--", *(f"{k}={v}" for k, v in parameters.items()))
        if done.returncode:
            raise RuntimeError(f"{algorithm} failed:\n{done.stdout[-3000:]}\n{done.stderr[-3000:]}")
        return self.results_in(done.stdout)

    @staticmethod
    def results_in(output: str) -> dict[str, Any]:
        """Return the results that a run with ``--json`` printed."""
        return json.JSONDecoder().raw_decode(output[output.index("{") :])[0]["results"]
