"""Prepares Alcance for use."""

from __future__ import annotations

from ..options import Options
from ..spec import Figure, JobSpec


class SetupOptions(Options):
    """The command has no options: it checks the environment that it runs in."""


SPEC = JobSpec(
    name="setup",
    title="Set up Alcance",
    group="start",
    help="Prepares Alcance for use; run it once.\n\n"
    "In QGIS it downloads the packages that Alcance computes with into a private folder of your profile "
    "(about 200 MB to download, 800 MB on disk). The packages of QGIS are never changed. "
    "It is safe to cancel and to run again.\n\n"
    "It then checks the packages and compiles the solvers, which is all that the command does.",
    options=SetupOptions,
    figures=(Figure("python", "Python", is_text=True),),
)
