"""Small road files drawn in km east and north of a spot in Minas Gerais."""

import math

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from alcance.jobs.roadmatrix import roadmatrix

LON, LAT = -44.0, -18.0
KM_IN_A_DEGREE = 111.19508


def degrees(x, y):
    east = x / KM_IN_A_DEGREE / math.cos(math.radians(LAT))
    return round(LON + east, 7), round(LAT + y / KM_IN_A_DEGREE, 7)


def way(*spots, **tags):
    """Ways that pass the same spot share its node, unless a third coordinate sets them apart."""
    if "route" not in tags:
        tags.setdefault("highway", "primary")
    return spots, {key.replace("__", ":"): value for key, value in tags.items()}


def elements(ways):
    """Return the nodes and ways as Overpass lists them."""
    ids = {spot: number for number, spot in enumerate(dict.fromkeys(s for w, _ in ways for s in w), start=1)}
    nodes = [
        {"type": "node", "id": n, **dict(zip(("lon", "lat"), degrees(*s[:2]), strict=True))}
        for s, n in ids.items()
    ]
    return nodes + [
        {"type": "way", "id": number, "nodes": [ids[spot] for spot in spots], "tags": tags}
        for number, (spots, tags) in enumerate(ways, start=1)
    ]


def xml_of(items):
    rows = []
    for item in items:
        if item["type"] == "node":
            rows.append('<node id="{id}" lat="{lat}" lon="{lon}"/>'.format(**item))
        else:
            refs = "".join(f'<nd ref="{ref}"/>' for ref in item["nodes"])
            tags = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in item["tags"].items())
            rows.append(f'<way id="{item["id"]}">{refs}{tags}</way>')
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *rows, "</osm>\n"])


def write_osm(path, *ways):
    path.write_text(xml_of(elements(ways)), encoding="utf-8")
    return path


def to_pbf(source, target, options=""):
    """Convert with Osmium, so that the reader is not tested only against our own writer."""
    import osmium

    with (
        osmium.io.Reader(str(source)) as reader,
        osmium.SimpleWriter(osmium.io.File(str(target), "pbf" + options)) as writer,
    ):
        osmium.apply(reader, writer)
    return target


def line_layer(*lines, **fields):
    shapes = [shapely.LineString([degrees(*spot) for spot in line]) for line in lines]
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=4326)


def towns(**spots):
    rows = [(code, *degrees(*spot)) for code, spot in spots.items()]
    return pd.DataFrame(rows, columns=["code", "longitude", "latitude"])


def table_of(result, field="km"):
    """Return a matrix's trips between different places, as ``{"ab": value}``."""
    rows = result.layers["matrix"]
    ends = zip(rows["origin"], rows["destination"], rows[field], strict=True)
    return {origin + destination: value for origin, destination, value in ends if origin != destination}


def square_of(travel, origins, destinations, field="km"):
    """Return what a solver gets as a table with a row for each origin; the unreachable is infinite."""
    pairs, table = travel.pairs(origins, destinations), np.full((len(origins), len(destinations)), np.inf)
    table[pairs.origin, pairs.destination] = getattr(pairs, field)
    return table


def measure(roads, places, field="km", **options):
    return table_of(roadmatrix(towns=places, roads=roads, **options), field)


# A two-way bend from a to b, and a one-way short cut back.
LOOP = (way((0, 0), (0, 3), (4, 3), (4, 0), name="Avenida São João"), way((4, 0), (0, 0), oneway="yes"))
LOOP_TOWNS = towns(a=(0, 0), b=(4, 0))
LOOP_KM = {"ab": 10, "ba": 4}
