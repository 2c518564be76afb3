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
) -> int:
    """Add every feature to ``sink`` and return how many, or raise."""
    remaining, count = iter(features), 0
    while batch := list(islice(remaining, _BATCH)):
        if feedback.isCanceled():
            raise CancelledError
        if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(
                tr(
                    "The layer {name} could not be copied ({cause}): check that the disk has room.",
                    name=name,
                    cause=sink.lastError()[-100:],
                )
            )
        count += len(batch)
    return count
