"""Turns options into Processing parameters, and parameters' values back into text."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDateTime,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProperty,
)
from qgis.PyQt.QtCore import QDate, QDateTime

from ..interface import kinds
from ..interface.options import Option
from ..interface.text import tr
from .values import is_missing

LAYER_TYPES = {
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "any": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "none": QgsProcessing.SourceType.TypeVector,
}


def parameter_for(name: str, declared: Option) -> QgsProcessingParameterDefinition:
    """Return the parameter of an option."""
    kind, several = item_kind(declared)
    key, label = name.upper(), tr(declared.label)
    if isinstance(kind, kinds.Choice):
        parameter = _choice(key, label, declared, kind, several=several)
    elif isinstance(kind, kinds.Field):
        # Always optional: a required picker would fall back on the first field without a word.
        default = declared.default_text.replace(",", ";") or None
        parameter = QgsProcessingParameterField(
            key, label, default, kind.of.upper(), allowMultiple=several, optional=True
        )
    elif kind.is_input or isinstance(kind, kinds.Destination):
        parameter = _data(key, label, kind, several=several, optional=not declared.required)
    else:
        parameter = _plain_value(key, label, declared)
    parameter.setHelp(_help(declared, kind))
    if declared.advanced:
        # Optional too, so that a model saved before the option existed stays valid.
        flags = QgsProcessingParameterDefinition.Flag
        parameter.setFlags(parameter.flags() | flags.FlagAdvanced | flags.FlagOptional)
    return parameter


def item_kind(declared: Option) -> tuple[kinds.Kind, bool]:
    """Return the kind of one value, and whether the option takes several."""
    if isinstance(declared.kind, kinds.Several):
        return declared.kind.item, True
    return declared.kind, False


def texts_of(
    definition: QgsProcessingParameterDefinition,
    declared: Option,
    parameters: Mapping[str, Any],
    context: QgsProcessingContext,
) -> list[str]:
    """Return the value of any parameter but a layer as text, which the options class then checks."""
    kind, several = item_kind(declared)
    if isinstance(kind, kinds.Destination):
        return _present([QgsProcessingParameters.parameterAsFileOutput(definition, parameters, context)])
    if isinstance(kind, kinds.Flag):
        return ["on"] if QgsProcessingParameters.parameterAsBool(definition, parameters, context) else []
    value = parameters.get(definition.name())
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    items = value if isinstance(value, (list, tuple)) else [value]
    texts = _present([_as_text(item) for item in items])
    if several and (kind.is_input or isinstance(kind, kinds.Choice)):
        separator = ";" if kind.is_input else ","
        texts = _present([part for text in texts for part in text.split(separator)])
    if isinstance(kind, kinds.Choice):
        return [_word(kind, text) for text in texts]
    return texts


def _word(kind: kinds.Choice, text: str) -> str:
    """Accept a choice's position, as the dialog gives it, or its word, as the command line takes it."""
    words = list(kind.labels)
    return words[int(text)] if text not in words and text.isdecimal() and int(text) < len(words) else text


def _as_text(value: Any) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, (QDate, QDateTime)):
        return str(value.toString("yyyy-MM-dd"))
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _present(texts: list[str]) -> list[str]:
    return [text for text in texts if text]


def _help(declared: Option, kind: kinds.Kind) -> str:
    if not isinstance(kind, kinds.Choice):
        return tr(declared.help)
    return tr(declared.help) + " " + tr("In scripts: {words}.", words=", ".join(kind.labels))


def _choice(
    key: str, label: str, declared: Option, kind: kinds.Choice, *, several: bool
) -> QgsProcessingParameterDefinition:
    positions = [list(kind.labels).index(word) for word in _present(declared.default_text.split(","))]
    return QgsProcessingParameterEnum(
        key,
        label,
        [tr(text) for text in kind.labels.values()],
        allowMultiple=several,
        defaultValue=(positions if several else positions[0]) if positions else None,
        optional=not declared.required and not positions,
    )


def _data(
    key: str, label: str, kind: kinds.Kind, *, several: bool, optional: bool
) -> QgsProcessingParameterDefinition:
    if isinstance(kind, kinds.Destination):
        if kind.folder:
            return QgsProcessingParameterFolderDestination(key, label, None, optional, not optional)
        return QgsProcessingParameterFileDestination(
            key, label, file_filter(kind.extensions), None, optional, not optional
        )
    if several:
        return QgsProcessingParameterMultipleLayers(
            key, label, QgsProcessing.SourceType.TypeFile, optional=optional
        )
    if isinstance(kind, kinds.Source):
        types = [LAYER_TYPES[geometry] for geometry in kind.geometry or ("none",)]
        return QgsProcessingParameterFeatureSource(key, label, types, optional=optional)
    behaviours = QgsProcessingParameterFile.Behavior
    is_folder = isinstance(kind, kinds.File) and kind.folder
    return QgsProcessingParameterFile(
        key, label, behaviours.Folder if is_folder else behaviours.File, optional=optional
    )


def file_filter(extensions: tuple[str, ...]) -> str:
    """Return a file dialog's filter."""
    endings = [extension.lstrip(".") for extension in extensions]
    return ";;".join(f"{ending.upper()} (*.{ending})" for ending in endings)


def _plain_value(key: str, label: str, declared: Option) -> QgsProcessingParameterDefinition:
    kind = declared.kind
    unset = not declared.required and not declared.default_text
    if isinstance(kind, kinds.Flag):
        return QgsProcessingParameterBoolean(key, label, False)
    if isinstance(kind, kinds.Date):
        return QgsProcessingParameterDateTime(
            key, label, QgsProcessingParameterDateTime.Type.Date, optional=unset
        )
    if isinstance(kind, kinds.Number):
        return _number(key, label, kind, None if declared.required else declared.default, optional=unset)
    if declared.is_setting:
        return QgsProcessingParameterString(key, label, optional=True)
    return QgsProcessingParameterString(
        key, label, declared.default_text or None, optional=not declared.required
    )


def _number(
    key: str, label: str, kind: kinds.Number, default: float | None, *, optional: bool
) -> QgsProcessingParameterDefinition:
    types = QgsProcessingParameterNumber.Type
    whole = isinstance(kind, kinds.Integer)
    parameter = QgsProcessingParameterNumber(
        key, label, types.Integer if whole else types.Double, default, optional
    )
    least = kind.above if kind.minimum is None else kind.minimum
    if least is not None:
        parameter.setMinimum(least)
    if kind.maximum is not None:
        parameter.setMaximum(kind.maximum)
    if not whole:
        is_share = kind.maximum is not None and kind.maximum <= 1
        parameter.setMetadata({"widget_wrapper": {"decimals": 4 if is_share else 2}})
    return parameter
