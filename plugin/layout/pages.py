"""What each page of a layout shows and says."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from qgis.core import QgsGeometry, QgsRectangle

from ...interface.errors import InputError
from ...interface.saved.headlines import Headline, headlines, route_headlines, route_title, whole
from ...interface.saved.plan import Plan
from ...interface.saved.result import SHAPE, Row
from ...interface.saved.statements import local_date
from ...interface.text import tr
from .snapshot import Tables, area_of, seat_of

# A page with a single town still shows its surroundings.
_LEAST_SPAN_DEGREES = 0.35
_LONGEST_NAME = 23


def make_pages(
    plans: Sequence[Plan], tables: Tables, boundaries: Mapping[str, QgsGeometry], atlas: str, lines: int
) -> list[Row]:
    """Return a row for each page. ``lines`` is the room that an itinerary has."""
    plan, whole_area = plans[-1], frame_around(_shapes(tables, "areas", "dots", "sites", "routes"))
    pages: list[Row] = []
    if atlas == "regions":
        for region, towns in plan.regions.items():
            ids = {town.id for town in towns}
            shapes = [area_of(town, boundaries) or seat_of(town, boundaries) for town in towns]
            figures = [headlines(one, [town for town in one.towns if town.id in ids]) for one in plans]
            heading = tr("Region: {region}", region=region) if region else tr("Towns without a region")
            pages.append(_page(frame_around(shapes) or whole_area, figures, heading=heading, region=region))
    elif atlas == "routes":
        for route in plan.routes:
            frame = frame_around(_shapes(tables, "routes", "stops", route=route["route"])) or whole_area
            texts = {"heading": route_title(route), "itinerary": _itinerary(plan, route, lines)}
            pages.append(_page(frame, [route_headlines(plan, route)], route=route["route"], **texts))
    else:
        pages.append(_page(whole_area, [headlines(one) for one in plans], heading=""))
    if not pages:
        raise InputError(
            tr("{file} has no mobile routes to give a page each.", file=plan.result.file)
            if atlas == "routes"
            else tr(
                "The towns of {file} have no regions: name their field (REGION_FIELD).", file=plan.result.file
            )
        )
    return [{**page, "page": number} for number, page in enumerate(pages, 1)]


def frame_around(shapes: Iterable[QgsGeometry | None]) -> QgsGeometry | None:
    """Return the outline that a map must show to hold these shapes."""
    known = [shape.convexHull() if not shape.boundingBox().isEmpty() else shape for shape in shapes if shape]
    corners = [QgsGeometry(vertex) for shape in known for vertex in shape.vertices()]
    if not corners:
        return None
    middle = QgsGeometry.collectGeometry(corners).boundingBox().center()
    least = QgsGeometry.fromRect(
        QgsRectangle.fromCenterAndSize(middle, _LEAST_SPAN_DEGREES, _LEAST_SPAN_DEGREES)
    )
    return QgsGeometry.collectGeometry([*corners, *map(QgsGeometry, least.vertices())]).convexHull()


def _shapes(tables: Tables, *names: str, route: int | None = None) -> list[QgsGeometry]:
    return [row[SHAPE] for name in names for row in tables[name] if route is None or row["route"] == route]


def _page(frame: QgsGeometry, figures: list[list[Headline]], **fields: object) -> Row:
    # Labels pick their parts from these: a line for each figure, and a tab between its number and its words.
    texts = {
        f"figures_{side}": "\n".join(f"{figure.value}\t{figure.label}" for figure in of_side)
        for side, of_side in enumerate(figures)
    }
    return {SHAPE: frame, **texts, **fields}


def _itinerary(plan: Plan, route: Row, room: int) -> str:
    lines = []
    for stop in plan.stops_of(route):
        name = " ".join(stop["name"].split())
        exams = whole(stop["served"]) if stop["served"] else tr("stopover")
        name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        lines.append(f"{stop['sequence']}. {name} · {exams} · {local_date(stop['arrival'])}")
    if len(lines) > room:
        lines[room - 1 :] = [tr("and {count} more: see the report", count=len(lines) - room + 1)]
    return "\n".join(lines)
