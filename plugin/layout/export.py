"""Exports a layout, replacing a file only with a finished one."""

from __future__ import annotations

from pathlib import Path

from qgis.core import Qgis, QgsLayoutExporter, QgsPrintLayout, QgsProcessingFeedback
from qgis.PyQt.QtCore import QSize

from ...interface.errors import AlcanceError, InputError
from ...interface.text import tr
from ...interface.unfinished import unfinished_path
from ..child import CancelledError


def check_export(path: Path) -> None:
    """Refuse, before anything is added to the project, a file that cannot be exported."""
    if path.suffix.lower() not in (".pdf", ".png"):
        raise InputError(
            tr(
                "The output {path} must end in {endings}.",
                path=path,
                endings=tr(" or ").join((".pdf", ".png")),
            )
        )
    if path.is_dir():
        raise InputError(tr("{path} is a folder: name a file to write.", path=path))
    if path.exists() and not path.stat().st_mode & 0o222:
        raise InputError(tr("{path} is read-only: choose another output.", path=path))


def export(layout: QgsPrintLayout, path: Path, dpi: int, feedback: QgsProcessingFeedback) -> None:
    """Write every page: into one PDF file, or each into a PNG file."""
    drafts: dict[Path, Path] = {}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix.lower() == ".pdf":
            drafts[path] = unfinished_path(path)
            saved = _to_pdf(layout, drafts[path], feedback)
        else:
            saved = _to_images(layout, path, drafts, dpi, feedback)
        if feedback.isCanceled():
            raise CancelledError
        if not saved:
            raise OSError(tr("QGIS could not export it"))
        for file, draft in drafts.items():
            draft.replace(file)
    except OSError as error:
        cause = error.strerror or str(error)
        raise AlcanceError(tr("{path} could not be written ({cause}).", path=path, cause=cause)) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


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
    layout: QgsPrintLayout, path: Path, drafts: dict[Path, Path], dpi: int, feedback: QgsProcessingFeedback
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
        drafts[file] = unfinished_path(file)
        # exportToImage would also try to georeference the PNG, and print GDAL's refusal.
        saved = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), dpi).save(str(drafts[file]))
        feedback.setProgress(100 * (page + 1) / count)
    if in_atlas:
        atlas.endRender()
    return saved
