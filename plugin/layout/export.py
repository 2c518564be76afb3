"""Exports a layout, replacing a file only with a finished one."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import Callable

from qgis.core import Qgis, QgsLayoutExporter, QgsPrintLayout, QgsProcessingFeedback
from qgis.PyQt.QtCore import QSize

from ...interface.files import check_extension, check_room, check_writable, replacing, write_failure
from ...interface.text import tr
from ..child import CancelledError


def check_export(path: Path) -> None:
    """Refuse, before anything is added to the project, a file that cannot be exported."""
    check_extension(path, ("pdf", "png"))
    check_writable(path)


def export(layout: QgsPrintLayout, path: Path, dpi: int, feedback: QgsProcessingFeedback) -> None:
    """Write every page: into one PDF file, or each into a PNG file. None is replaced until all are drawn."""
    with ExitStack() as files:

        def draft_for(file: Path) -> Path:
            return files.enter_context(replacing(file))

        if path.suffix.lower() == ".pdf":
            saved = _to_pdf(layout, draft_for(path), feedback)
        else:
            saved = _to_images(layout, path, draft_for, dpi, feedback)
        if feedback.isCanceled():
            raise CancelledError
        if not saved:
            raise write_failure(path, tr("QGIS could not export it"))
        check_room(path.parent)


def _to_pdf(layout: QgsPrintLayout, draft: Path, feedback: QgsProcessingFeedback) -> bool:
    settings = QgsLayoutExporter.PdfExportSettings()
    # Text that stays text can be searched, and copied from the page.
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    settings.appendGeoreference = False
    settings.exportMetadata = False
    if layout.atlas().enabled():
        outcome, _ = QgsLayoutExporter.exportToPdf(layout.atlas(), str(draft), settings, feedback)
    else:
        outcome = QgsLayoutExporter(layout).exportToPdf(str(draft), settings)
    return bool(outcome == QgsLayoutExporter.ExportResult.Success)


def _to_images(
    layout: QgsPrintLayout,
    path: Path,
    draft_for: Callable[[Path], Path],
    dpi: int,
    feedback: QgsProcessingFeedback,
) -> bool:
    atlas = layout.atlas()
    in_atlas = atlas.enabled() and atlas.beginRender()
    count = atlas.count() if in_atlas else 1
    saved = True
    for page in range(count):
        if feedback.isCanceled() or not saved:
            break
        if in_atlas:
            atlas.seekTo(page)
        file = path.with_name(f"{path.stem}_{page + 1:0{len(str(count))}}{path.suffix}") if page else path
        # exportToImage would also try to georeference the PNG, and print GDAL's refusal.
        saved = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), dpi).save(str(draft_for(file)))
        feedback.setProgress(100 * (page + 1) / count)
    if in_atlas:
        atlas.endRender()
    return saved
