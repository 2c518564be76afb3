"""The matrix as OSMnx and NetworkX make it: ``with_osmnx.py ROADS.osm TOWNS.csv|COUNT RESULT.json``."""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import osmnx
import pandas as pd
from scipy.spatial import cKDTree


def main(roads: str, towns: str, result: str) -> None:
    """Measure between the junctions nearest to the towns, or between so many junctions taken at random."""
    graph = osmnx.graph_from_xml(roads)
    junctions = sorted(max(nx.strongly_connected_components(graph), key=len))
    lonlat = np.array([(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in junctions])
    if towns.isdigit():
        chosen = np.random.default_rng(0).choice(len(junctions), int(towns), replace=False)
    else:
        chosen = cKDTree(lonlat).query(pd.read_csv(towns)[["longitude", "latitude"]])[1]
    km = []
    for origin in chosen:
        metres = nx.single_source_dijkstra_path_length(graph, junctions[origin], weight="length")
        km.append([metres[junctions[destination]] / 1000 for destination in chosen])
    Path(result).write_text(json.dumps({"lonlat": lonlat[chosen].tolist(), "km": km}))


if __name__ == "__main__":
    main(*sys.argv[1:])
