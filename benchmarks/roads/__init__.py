"""Road matrices beside OSMnx and QGIS. Run ``python -m benchmarks.roads --help``."""
