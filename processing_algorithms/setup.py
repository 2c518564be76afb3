"""``alcance:setup``: makes the private environment, then has it check itself."""

from __future__ import annotations

import dataclasses
import time
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingMultiStepFeedback,
)

from ..interface.kinds import File, Flag
from ..interface.options import option
from ..interface.specs import setup
from ..interface.text import later, tr
from ..plugin import environment, settings
from ..plugin.algorithm import SpecAlgorithm
from ..plugin.child import CancelledError
from ..plugin.installer import install
from ..plugin.running import JobRun


class InstallOptions(setup.SetupOptions):
    """What only QGIS needs."""

    rebuild: bool = option(
        Flag(),
        later("Install again from scratch"),
        later("Replaces the private environment even if it works."),
        default=False,
        advanced=True,
    )
    base_python: Path | None = option(
        File(),
        later("Python to build on"),
        later("A 64-bit Python 3.11 or later. When unset, one is looked for."),
        default=None,
        advanced=True,
    )


class Algorithm(SpecAlgorithm):
    SPEC = dataclasses.replace(setup.SPEC, options=InstallOptions)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        started = time.monotonic()
        rebuild = self.parameterAsBool(parameters, "REBUILD", context)
        base_python = self.parameterAsFile(parameters, "BASE_PYTHON", context)
        try:
            if settings.value(settings.PYTHON):
                feedback.pushInfo(tr("ALCANCE_PYTHON is set, so nothing is installed."))
                _check(environment.job_python(), feedback)
            elif rebuild or not _works_already(feedback):
                steps = QgsProcessingMultiStepFeedback(2, feedback)

                def check(python: str) -> None:
                    steps.setCurrentStep(1)
                    _check(python, steps)

                install(steps, check, Path(base_python) if base_python else None)
        except CancelledError:
            return {}
        return {"PYTHON": environment.job_python(), "SECONDS": round(time.monotonic() - started, 3)}


def _check(python: str, feedback: QgsProcessingFeedback) -> None:
    JobRun(setup.SPEC, feedback).run(python, [])


def _works_already(feedback: QgsProcessingFeedback) -> bool:
    if not environment.is_up_to_date():
        return False
    try:
        _check(environment.job_python(), feedback)
    except QgsProcessingException as fault:
        feedback.pushWarning(tr("The environment is damaged, and is made again: {cause}", cause=fault))
        return False
    return True
