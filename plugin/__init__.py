"""The shell that runs inside QGIS."""
