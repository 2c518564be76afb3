"""A row of towns whose plans can be worked out by hand, some with names that look like code."""

import csv
import json

SCRIPT, FORMULA, EXPRESSION = "<script>alert(1)</script>", "=1+1", "[% 6*7 %] $CURRENT_DATE"
# Code, name, km from the first town, demand, health region. Only the first has a hospital and a unit.
TOWNS = [
    ("9000101", SCRIPT, 0, 6000, "<b>North</b>"),
    ("9000202", FORMULA, 40, 3000, "<b>North</b>"),
    ("9000303", EXPRESSION, 80, 500, "[% 'South' || 'x' %]"),
    ("9000404", "Vazia", 120, 0, "[% 'South' || 'x' %]"),
    ("9000505", "São João d'Água", 160, 400, "[% 'South' || 'x' %]"),
    ("9000606", "Longe", 400, 100, "[% 'South' || 'x' %]"),
]
_KM_PER_DEGREE = 104.7


def write_inputs(folder, *, coordinates=True):
    """Write the towns, the matrix and the boundaries; return the options that name the first two."""
    with (folder / "towns.csv").open("w", newline="", encoding="utf-8") as file:
        rows = [
            ["code", "name", "demand", "health_region", "units", "units_municipal", "latitude", "longitude"]
        ]
        for code, name, km, demand, region in TOWNS:
            rows.append([code, name, demand, region, int(km == 0), 0, -20.0, _longitude(km)])
        csv.writer(file).writerows(row if coordinates else row[:-2] for row in rows)
    pairs = [f"{a[0]},{b[0]},{abs(a[2] - b[2])}\n" for a in TOWNS for b in TOWNS]
    (folder / "matrix.csv").write_text("origin,destination,km\n" + "".join(pairs))
    write_boundaries(folder / "boundaries.geojson", TOWNS)
    return {"towns": str(folder / "towns.csv"), "matrix": str(folder / "matrix.csv")}


def write_boundaries(path, towns, field="codarea", digits=7):
    features = []
    for code, _, km, _, _ in towns:
        west, east = _longitude(km - 20), _longitude(km + 20)
        ring = [[west, -20.2], [east, -20.2], [east, -19.8], [west, -19.8], [west, -20.2]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {field: code[:digits]}, "geometry": shape})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def _longitude(km):
    return round(-46 + km / _KM_PER_DEGREE, 5)
