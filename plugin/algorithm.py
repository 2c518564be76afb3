"""The base of every algorithm: its name, help and parameters come from its spec."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..interface import kinds
from ..interface.options import Option
from ..interface.spec import GROUPS, JobSpec
from ..interface.text import tr
from .parameters import item_kind, parameter_for, texts_of
from .provider import ICON
from .sources import plain_file


class SpecAlgorithm(QgsProcessingAlgorithm):
    """Declares what ``SPEC`` states."""

    SPEC: ClassVar[JobSpec]

    def createInstance(self) -> SpecAlgorithm:
        return type(self)()

    def name(self) -> str:
        return self.SPEC.name

    def displayName(self) -> str:
        return tr(self.SPEC.title)

    def groupId(self) -> str:
        return self.SPEC.group

    def group(self) -> str:
        # The toolbox sorts groups by name; the number keeps them in the order of the work.
        return f"{list(GROUPS).index(self.SPEC.group) + 1}. {tr(GROUPS[self.SPEC.group])}"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def tags(self) -> list[str]:
        return ["alcance", self.SPEC.name]

    def shortDescription(self) -> str:
        return self.SPEC.description

    def shortHelpString(self) -> str:
        everyday = [declared for declared in self.SPEC.options.declared.values() if not declared.advanced]
        lines = [html.escape(paragraph, quote=False) for paragraph in tr(self.SPEC.help).split("\n\n")]
        lines += [
            f"<b>{html.escape(tr(one.label))}</b>: {html.escape(tr(one.help), quote=False)}"
            for one in everyday
        ]
        return "\n".join(lines)

    def initAlgorithm(self, configuration: Mapping[str, Any] | None = None) -> None:
        for name, declared in self.SPEC.options.declared.items():
            self.addParameter(parameter_for(name, declared))
        for figure in self.SPEC.all_figures:
            kind = QgsProcessingOutputString if figure.is_text else QgsProcessingOutputNumber
            self.addOutput(kind(self.SPEC.figure_name(figure), tr(figure.label)))

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Check as QGIS does, but let a choice be its word, and a layer be a file that only Alcance reads."""
        for name, declared in self.SPEC.options.declared.items():
            definition = self.parameterDefinition(name.upper())
            if not _is_acceptable(definition, declared, parameters, context):
                value = parameters.get(definition.name())
                if value is None:
                    return False, tr(
                        '"{label}" ({flag}) is needed.', label=tr(declared.label), flag=name.upper()
                    )
                return False, tr(
                    '"{label}" ({name}) cannot be {value}.',
                    label=tr(declared.label),
                    name=name.upper(),
                    value=value,
                )
        return True, ""


def _is_acceptable(
    definition: QgsProcessingParameterDefinition,
    declared: Option,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> bool:
    kind, _ = item_kind(declared)
    value = parameters.get(definition.name())
    if value is None or value == "":
        return not declared.required
    if isinstance(kind, kinds.Choice):
        words = {word.lower() for word in kind.labels}
        return all(text.lower() in words for text in texts_of(definition, declared, parameters, context))
    return bool(plain_file(value) or definition.checkValueIsAcceptable(value, context))
