"""``alcance:printlayout``: a result as a print layout in the project, and as PDF or PNG."""

from __future__ import annotations

import time
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)

from ..interface.errors import AlcanceError
from ..interface.printlayout import SPEC, PrintLayoutOptions
from ..interface.saved.result import Row
from ..plugin.algorithm import SpecAlgorithm
from ..plugin.child import CancelledError
from ..plugin.layout.making import make_layout
from ..plugin.layout.reading import rows_of
from ..plugin.parameters import texts_of


class Algorithm(SpecAlgorithm):
    SPEC = SPEC

    def flags(self) -> Any:
        # Only the main thread may add to the project.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        started = time.monotonic()
        project = context.project() or QgsProject.instance()
        try:
            options = self._options(parameters, context)
            made = make_layout(
                options, self._boundaries(parameters, context), project, feedback or QgsProcessingFeedback()
            )
        except CancelledError:
            return {}
        except AlcanceError as error:
            message = str(error)
        else:
            return {
                "OUTPUT": str(options.output) if options.output else None,
                "LAYOUT": made.name,
                "PAGES": made.pages,
                "DATA_FILE": str(made.data_file),
                "SECONDS": round(time.monotonic() - started, 3),
            }
        # Raised out here, as in JobAlgorithm, so that no traceback holds the layout's layers.
        raise QgsProcessingException(message)

    def _options(self, parameters: dict[str, Any], context: QgsProcessingContext) -> PrintLayoutOptions:
        values: dict[str, Any] = {}
        for name, declared in PrintLayoutOptions.declared.items():
            if name != "boundaries":
                texts = texts_of(self.parameterDefinition(name.upper()), declared, parameters, context)
                values[name] = texts[0] if texts else None
        return PrintLayoutOptions(**values)

    def _boundaries(self, parameters: dict[str, Any], context: QgsProcessingContext) -> list[Row] | None:
        if not parameters.get("BOUNDARIES"):
            return None
        source = self.parameterAsSource(parameters, "BOUNDARIES", context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, "BOUNDARIES"))
        # Simplified boundaries often cross themselves, and draw well all the same.
        source.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
        return rows_of(source)
