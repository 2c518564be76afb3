"""Copies features in batches, so that a cancel is heard."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from qgis.core import QgsFeature, QgsFeatureSink, QgsProcessingException, QgsProcessingFeedback

from ..interface.text import tr
from .child import CancelledError

_BATCH = 5000


def copy_features(
    features: Iterable[QgsFeature], sink: QgsFeatureSink, name: str, feedback: QgsProcessingFeedback
) -> None:
    """Add every feature to ``sink``, or raise."""
    remaining = iter(features)
    while batch := list(islice(remaining, _BATCH)):
        if feedback.isCanceled():
            raise CancelledError
        if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(
                tr("The layer {name} could not be copied: {cause}", name=name, cause=sink.lastError())
            )
