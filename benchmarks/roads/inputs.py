"""Prepares the files that the cases read. None of this is timed."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import osmium
import pandas as pd
import pyogrio
from scipy.spatial import cKDTree

from alcance.geodata.roads.arrays import UNITS_IN_A_DEGREE
from alcance.geodata.roads.network import build_network
from alcance.geodata.roads.osm import Nodes, Osm, Ways, merge, to_roads, unlocated
from alcance.geodata.roads.pbf import read_pbf
from alcance.geodata.roads.pbf_writing import write_pbf
from alcance.geodata.roads.profile import KEYS, rate, read_speeds
from alcance.interface.common import ReadingOptions
from alcance.interface.progress import Progress

SPEEDS = read_speeds(None, ReadingOptions(), Progress())
_TILES_IN_A_ROW = 5
_TILE_STEP = (8 * UNITS_IN_A_DEGREE, 7 * UNITS_IN_A_DEGREE)
_IDS_IN_A_TILE = 2**36
_LINKS_TO_A_NEIGHBOUR = 40
_TOWNS_IN_TEN_TILES = 853


def write_drivable_xml(source: Path, target: Path) -> None:
    """Write for OSMnx, which reads only XML and cannot skip a missing node, the ways that cars may use.

    Osmium reads the file here, so that Alcance's own reader is not compared with itself.
    """
    spots = {node.id: (node.lon, node.lat) for node in osmium.FileProcessor(source, osmium.osm.NODE)}
    used, ways = set(), []
    for way in osmium.FileProcessor(source, osmium.osm.WAY):
        tags = dict(way.tags)
        if not rate(tags, SPEEDS).is_open:
            continue
        # OSMnx does not know that these are one-way without a tag.
        if tags.get("highway") == "motorway" or tags.get("junction") == "circular":
            tags.setdefault("oneway", "yes")
        kept = "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items() if k in KEYS)
        runs: list[list[int]] = [[]]
        for node in way.nodes:
            runs[-1].append(node.ref) if node.ref in spots else runs.append([])
        for run in (run for run in runs if len(run) > 1):
            used.update(run)
            refs = "".join(f'<nd ref="{ref}"/>' for ref in run)
            ways.append(f'<way id="{len(ways) + 1}">{refs}{kept}</way>\n')
    with target.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n')
        file.writelines(f'<node id="{n}" lon="{spots[n][0]}" lat="{spots[n][1]}"/>\n' for n in sorted(used))
        file.writelines([*ways, "</osm>\n"])


def write_line_layer(source: Path, target: Path) -> None:
    """Write for QGIS the roads as a GeoPackage, with their direction in a field."""
    lines = pyogrio.read_dataframe(source, layer="lines", columns=["highway", "other_tags"])
    lines = lines[lines["highway"].isin(list(SPEEDS))]
    lines["oneway"] = lines["other_tags"].str.extract(r'"oneway"=>"([^"]*)"')[0]
    pyogrio.write_dataframe(lines[["oneway", "geometry"]], target, dataset_options={"VERSION": "1.3"})


def write_tiled(source: Path, towns: Path, tiles: int, roads_target: Path, towns_target: Path) -> None:
    """Lay copies of a network side by side, and join every part to the rest with straight roads."""
    osm = read_pbf(source, source.name, KEYS, Progress())
    main, others = _main_and_other_nodes(osm)
    xy = np.column_stack([osm.nodes.lon, osm.nodes.lat]).astype(np.int64)
    tree = cKDTree(xy[main])
    inner_links = osm.nodes.ids[np.column_stack([others, main[tree.query(xy[others])[1]]])]
    copies, links, places = [], [], []
    for tile in range(tiles):
        # Tiles lie to the west: towns in the South Atlantic would draw a warning.
        row, column = divmod(tile, _TILES_IN_A_ROW)
        (east, north), first_id = (
            np.multiply(_TILE_STEP, (column + 1 - _TILES_IN_A_ROW, row)).tolist(),
            tile * _IDS_IN_A_TILE,
        )
        ways = replace(osm.ways, ids=osm.ways.ids + first_id, refs=osm.ways.refs + first_id)
        nodes = Nodes(osm.nodes.ids + first_id, osm.nodes.lon + east, osm.nodes.lat + north)
        copies.append(Osm(ways, nodes, osm.node))
        links.append(inner_links + first_id)
        for axis, has_neighbour, back in ((0, column, 1), (1, row, _TILES_IN_A_ROW)):
            if has_neighbour:
                links.append(
                    _border_links(osm, main, xy, axis) + np.array([tile, tile - back]) * _IDS_IN_A_TILE
                )
        table = pd.read_csv(towns)
        table["code"] += tile * 10**7
        table[["longitude", "latitude"]] += np.array([east, north]) / UNITS_IN_A_DEGREE
        places.append(table)
    refs = np.concatenate(links)
    ids, ones = tiles * _IDS_IN_A_TILE + np.arange(len(refs)), np.ones(len(refs), dtype=np.int64)
    joins = unlocated([Ways(ids, 2 * ones, 0 * ones, [{"highway": "primary"}], refs.ravel())])
    write_pbf(roads_target, merge([*copies, joins]), Progress())
    count = math.ceil(_TOWNS_IN_TEN_TILES * tiles / 10)
    pd.concat(places).sample(count, random_state=0).to_csv(towns_target, index=False)


def _main_and_other_nodes(osm: Osm) -> tuple[np.ndarray, np.ndarray]:
    """Return the junctions of the longest part, and one junction of each other part."""
    network = build_network(to_roads(osm, SPEEDS, "", Progress()), "")
    tree = cKDTree(np.column_stack([osm.nodes.lon, osm.nodes.lat]))
    node = tree.query(np.column_stack([network.lon[network.first], network.lat[network.first]]))[1]
    parts, first_edge = np.unique(network.part, return_index=True)
    return node[network.part == 1], node[first_edge[parts > 1]]


def _border_links(osm: Osm, main: np.ndarray, xy: np.ndarray, axis: int) -> np.ndarray:
    """Pair, strip by strip, the first junction along an axis with the last one of the tile before."""
    strips = np.array_split(main[np.argsort(xy[main, 1 - axis])], _LINKS_TO_A_NEIGHBOUR)
    return osm.nodes.ids[
        [(strip[xy[strip, axis].argmin()], strip[xy[strip, axis].argmax()]) for strip in strips]
    ]
