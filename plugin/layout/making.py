"""From options to a layout in the project."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsPrintLayout,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)

from ...interface.errors import InputError
from ...interface.printlayout import PrintLayoutOptions
from ...interface.saved.boundaries import match_boundaries
from ...interface.saved.plan import Plan
from ...interface.saved.result import SHAPE, Row
from ...interface.saved.statements import (
    comparison_warning,
    made_with,
    proof,
    rules_in_brief,
    sources_of,
    warnings_in_brief,
    warnings_of,
)
from ...interface.text import tr
from .export import check_export, export
from .layers import MapLayers
from .pages import frame_around, make_pages
from .reading import choose_plans
from .sheet import Sheet, Wording, arrange
from .snapshot import is_polygon, map_tables, write_tables


@dataclass(frozen=True)
class Made:
    """A layout that is in the project."""

    name: str
    pages: int
    data_file: Path


def make_layout(
    options: PrintLayoutOptions,
    boundaries: list[Row] | None,
    project: QgsProject,
    feedback: QgsProcessingFeedback,
) -> Made:
    """Add the layout and export it. After a failure or a cancel, the project is as it was."""
    if options.output:
        check_export(options.output)
    plans = choose_plans(options)
    # Whoever prints the map may not have seen what its run warned of.
    warnings = [warning for plan in plans for warning in warnings_of(plan.result)]
    for warning in dict.fromkeys(filter(None, [*warnings, comparison_warning(plans)])):
        feedback.pushWarning(warning)
    shapes = {}
    if boundaries is not None:
        polygons = [row for row in boundaries if is_polygon(row[SHAPE])]
        shapes = match_boundaries(plans, polygons, options.boundary_id_field, feedback.pushWarning)
    for plan in plans:
        if not plan.has_map(shapes):
            raise InputError(
                tr("{file} has no coordinates to draw: give the towns' boundaries.", file=plan.result.file)
            )
    sheet = Sheet(options.paper, len(plans), options.atlas)
    tables = map_tables(plans, shapes)
    pages = tables["pages"] = make_pages(plans, tables, shapes, options.atlas, sheet.itinerary_lines)
    area = frame_around(row[SHAPE] for name in ("areas", "dots") for row in tables[name])
    wording = _wording(options, plans)
    data_file = _free_data_file(options.result, project, feedback)
    layout, added = QgsPrintLayout(project), []
    try:
        write_tables(data_file, tables, len(plans))
        box = sheet.maps[0]
        layers = MapLayers(
            data_file, tables, sides=len(plans), atlas=options.atlas, map_mm2=box.width * box.height
        )
        added = [layer.id() for layer in project.addMapLayers(layers.all, False)]
        arrange(layout, sheet, wording, layers, pages, area)
        if options.output:
            export(layout, options.output, options.dpi, feedback)
    except BaseException:
        layout.clear()
        project.removeMapLayers(added)
        data_file.unlink(missing_ok=True)
        raise
    layout.setName(_free_name(wording.title, project))
    # Unticked, so that the canvas stays as the user had it.
    group = project.layerTreeRoot().addGroup(tr("Layout: {name}", name=layout.name()))
    for layer in layers.all:
        group.addLayer(layer).setExpanded(False)
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)
    project.layoutManager().addLayout(layout)
    return Made(layout.name(), len(pages), data_file)


def _wording(options: PrintLayoutOptions, plans: Sequence[Plan]) -> Wording:
    plan = plans[-1]
    usual_title = tr("Coverage before and after") if len(plans) > 1 else tr("Coverage by town")
    if options.atlas == "routes":
        usual_title = tr("Routes of the mobile units")
    sides = [tr("Before: {plan}", plan=plans[0].title), tr("After: {plan}", plan=plan.title)]
    sources = tr("Sources: {sources}.", sources=(options.sources or sources_of(plans)).rstrip("."))
    cautions = " ".join(filter(None, [*warnings_in_brief(plans), comparison_warning(plans)]))
    return Wording(
        title=" ".join((options.title or usual_title).split()),
        subtitle=" · ".join(([plan.title] if plan.key and len(plans) == 1 else []) + rules_in_brief(plans)),
        sides=sides,
        footer="\n".join(filter(None, [f"{sources} {made_with()}", " ".join(proof(plan)), cautions])),
    )


def _free_data_file(result: Path, project: QgsProject, feedback: QgsProcessingFeedback) -> Path:
    """Return an unused name in a folder that lasts as long as the project does."""
    temporary = Path(QgsProcessingUtils.tempFolder())
    folder = temporary
    # qgis_process never saves its project, so nothing is left lying about.
    if QgsApplication.platform() not in ("qgis_process", "console"):
        folders = [Path(path) for path in (project.absolutePath(), result.absolute().parent) if path]
        folder = next((path for path in folders if os.access(path, os.W_OK)), temporary)
        if folder == temporary or temporary in folder.parents:
            feedback.pushWarning(
                tr(
                    "The layout draws from a temporary file, and will be empty once QGIS closes: "
                    "to keep it, save the project first and run again."
                )
            )
    names = (
        f"{result.stem}_layout{'_' + str(number) if number > 1 else ''}.gpkg" for number in itertools.count(1)
    )
    return next(folder / name for name in names if not (folder / name).exists())


def _free_name(title: str, project: QgsProject) -> str:
    names = (title if number == 1 else f"{title} ({number})" for number in itertools.count(1))
    return next(name for name in names if project.layoutManager().layoutByName(name) is None)
