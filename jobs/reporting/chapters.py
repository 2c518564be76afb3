"""Puts the report's chapters together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...interface.errors import InputError
from ...interface.progress import Progress
from ...interface.saved.boundaries import match_boundaries
from ...interface.saved.headlines import coverage_of, headlines, mean_trip_km
from ...interface.saved.plan import Plan, plans_of
from ...interface.saved.result import Row, SavedResult
from ...interface.saved.statements import comparison_warning, proof, rules_in_brief, warnings_of
from ...interface.text import tr
from .assumptions import assumption_tables
from .blocks import Block, Chapter, Gallery, Headlines, Paragraph, Section, Table
from .canvas import Canvas
from .columns import columns
from .maps import draw_map, draw_small_map, site_key, town_keys
from .plans import plan_sections
from .studies import study_blocks


def write_chapters(
    results: Sequence[SavedResult], boundaries: list[Row] | None, id_field: str | None, progress: Progress
) -> list[Chapter]:
    """Return a chapter for each result, after one that compares them if there are several."""
    plans = [plans_of(result) for result in results]
    shown = [plan for of_result in plans for plan in of_result if plan.is_shown]
    shapes: dict[str, Any] = {}
    if boundaries is not None and shown:
        shapes = match_boundaries(shown, boundaries, id_field, progress.warn)
    chapters = []
    for result, of_result in zip(results, plans, strict=True):
        try:
            chapters.append(_chapter(result, of_result, shapes))
        except (KeyError, TypeError) as error:
            # Every table can be edited in QGIS, and a cell that was emptied must not pass for a zero.
            raise InputError(
                tr(
                    "{file} has lost a field or a value that the report needs: run its job again.",
                    file=result.file,
                )
            ) from error
    return [_comparison(shown), *chapters] if len(shown) > 1 else chapters


def _chapter(result: SavedResult, plans: Sequence[Plan], shapes: dict[str, Any]) -> Chapter:
    plan = next((plan for plan in plans if plan.is_shown), None)
    study = study_blocks(result)
    warnings = [Paragraph(warning, "warning") for warning in warnings_of(result)]
    sections = [Section("", [*warnings, *study])]
    if plan is not None:
        canvas = Canvas(plan, shapes) if plan.has_map(shapes) else None
        if canvas and result.spec.name == "scenarios" and len(plans) > 1:
            drawings = [draw_small_map(one, canvas) for one in plans]
            sections.append(
                Section(
                    tr("The scenarios on the map"),
                    [Gallery(drawings, [*town_keys(plans, canvas), site_key()])],
                )
            )
        no_map = Paragraph(
            tr("There is no map, because the towns have no coordinates: give their boundaries to draw one."),
            "note",
        )
        opening: list[Block] = [
            Headlines(headlines(plan)),
            Paragraph(" ".join(proof(plan))),
            draw_map(plan, canvas) if canvas else no_map,
        ]
        sections.append(Section(tr("In detail – {plan}", plan=plan.title) if study else "", opening))
        sections += plan_sections(plan)
    sections.append(Section(tr("Inputs and assumptions"), assumption_tables(result)))
    rules = rules_in_brief(plans) if plans else []
    return Chapter(result.title, " · ".join([*rules, result.file]), [*filter(None, map(_tidied, sections))])


def _tidied(section: Section) -> Section | None:
    """Drop empty tables, and a section that is left with nothing."""
    blocks = [block for block in section.blocks if not isinstance(block, Table) or block.rows]
    return Section(section.title, blocks) if blocks else None


def _comparison(plans: Sequence[Plan]) -> Chapter:
    rows = []
    for plan in plans:
        name = f"{plan.result.title} – {plan.title}" if plan.key else plan.title
        rows.append(
            {
                "label": f"{name} ({plan.result.file})",
                "units": sum(site["units"] for site in plan.sites),
                "vehicles": len(plan.routes) or None,
                "served": sum(town.served for town in plan.towns),
                "unserved": sum(town.unserved for town in plan.towns),
                "coverage": coverage_of(plan.towns),
                "mean_km": mean_trip_km(plan.trips),
            }
        )
    table = Table(
        "",
        columns(rows, "label units vehicles served unserved coverage mean_km"),
        rows,
        sheet=tr("At a glance"),
    )
    warning = comparison_warning(plans)
    return Chapter(
        tr("At a glance"), "", [Section("", [table, *([Paragraph(warning, "warning")] if warning else [])])]
    )
