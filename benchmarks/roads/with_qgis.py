"""The matrix from QGIS's own graph, which is QNEAT3's engine: ``with_qgis.py ROADS.gpkg TOWNS.csv``."""

import csv
import json
import math
import sys
from pathlib import Path

from qgis.analysis import (
    QgsGraphAnalyzer,
    QgsGraphBuilder,
    QgsNetworkDistanceStrategy,
    QgsVectorLayerDirector,
)
from qgis.core import QgsApplication, QgsPointXY, QgsVectorLayer


def main(roads: str, towns: str) -> None:
    """Print how many pairs are reachable, and their total km."""
    layer = QgsVectorLayer(roads, "roads", "ogr")
    both = QgsVectorLayerDirector.DirectionBoth
    director = QgsVectorLayerDirector(layer, layer.fields().indexOf("oneway"), "yes", "-1", "no", both)
    director.addStrategy(QgsNetworkDistanceStrategy())
    rows = csv.DictReader(Path(towns).read_text(encoding="utf-8").splitlines())
    builder = QgsGraphBuilder(layer.crs())
    tied = director.makeGraph(
        builder, [QgsPointXY(float(r["longitude"]), float(r["latitude"])) for r in rows]
    )
    graph = builder.graph()
    vertices = [graph.findVertex(point) for point in tied]
    metres = []
    for origin in vertices:
        costs = QgsGraphAnalyzer.dijkstra(graph, origin, 0)[1]
        metres += [costs[vertex] for vertex in vertices if math.isfinite(costs[vertex])]
    print(json.dumps({"pairs": len(metres), "km": sum(metres) / 1000}))


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    main(*sys.argv[1:])
