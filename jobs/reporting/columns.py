"""The headings and formats of the fields that tables show."""

from __future__ import annotations

from collections.abc import Sequence

from ...interface.saved.result import Row
from ...interface.text import later, tr
from .blocks import Column, Kind

_FIELDS: dict[str, tuple[str, Kind]] = {
    "added": (later("Units added"), "whole"),
    "after": (later("Units planned"), "whole"),
    "arrival": (later("Arrival"), "date"),
    "before": (later("Units today"), "whole"),
    "code": (later("Code"), "text"),
    "cost": (later("Cost"), "whole"),
    "coverage": (later("Coverage"), "bar"),
    "demand": (later("Demand"), "amount"),
    "departure": (later("Departure"), "date"),
    "depot_name": (later("Depot"), "text"),
    "destination_name": (later("To"), "text"),
    "fixed": (later("Served by fixed units"), "amount"),
    "gain": (later("Exams gained"), "whole"),
    "gap": (later("Gap"), "gap"),
    "gini": (later("Gini index"), "index"),
    "group": (later("Group"), "text"),
    "hours": (later("Hours"), "decimal"),
    "km": (later("Distance (km)"), "decimal"),
    "label": (later("Plan"), "text"),
    "longest_km": (later("Longest trip (km)"), "decimal"),
    "loss": (later("Exams lost to the best plan"), "whole"),
    "mammographs": (later("Mammographs"), "whole"),
    "mean_km": (later("Mean trip (km)"), "decimal"),
    "message": (later("Note"), "text"),
    "minutes": (later("Minutes"), "whole"),
    "mobile": (later("Served by mobile units"), "whole"),
    "moved": (later("Units moved"), "whole"),
    "name": (later("Town"), "text"),
    "order": (later("Order"), "whole"),
    "order_served": (later("Served if no unit ever moves"), "whole"),
    "origin_name": (later("From"), "text"),
    "person_km": (later("Person-km"), "whole"),
    "point": (later("Point"), "whole"),
    "radius": (later("Radius (km)"), "decimal"),
    "region": (later("Region"), "text"),
    "route": (later("Vehicle"), "whole"),
    "sequence": (later("Stop"), "whole"),
    "served": (later("Served"), "amount"),
    "setting": (later("Setting"), "text"),
    "site": (later("Site's code"), "text"),
    "site_name": (later("Site"), "text"),
    "stops": (later("Stops"), "whole"),
    "straight_km": (later("Straight line (km)"), "whole"),
    "town": (later("Town's code"), "text"),
    "town_name": (later("Town"), "text"),
    "towns": (later("Towns"), "whole"),
    "unit": (later("Unit"), "whole"),
    "units": (later("Fixed units"), "whole"),
    "unserved": (later("Unserved"), "amount"),
    "utilisation": (later("Utilisation"), "share"),
    "value": (later("Value"), "text"),
    "vehicles": (later("Mobile units"), "whole"),
    "why": (later("Why"), "text"),
}


def columns(rows: Sequence[Row], fields: str, **labels: str) -> list[Column]:
    """Return the columns of these fields, but for those that no row fills. ``labels`` replaces headings."""
    filled = [field for field in fields.split() if any(row.get(field) not in (None, "") for row in rows)]
    return [Column(field, labels.get(field) or tr(_FIELDS[field][0]), _FIELDS[field][1]) for field in filled]
