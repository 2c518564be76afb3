"""Runs algorithms inside QGIS and records what the dialog would show."""

import time

import processing
from processing.gui.Postprocessing import handleAlgorithmResults
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFeatureSink,
    QgsProject,
    QgsVectorLayer,
)


class Dialog(QgsProcessingFeedback):
    """Keeps each line with its time; ``on_line`` hears it as it comes."""

    def __init__(self, on_line=None):
        super().__init__()
        self.lines, self.warnings, self.times = [], [], []
        self._on_line = on_line

    def pushInfo(self, text):  # noqa: N802
        self.lines.append(text)
        self.times.append(time.monotonic())
        if self._on_line:
            self._on_line(self, text)

    def pushConsoleInfo(self, text):  # noqa: N802
        self.pushInfo(text)

    def pushWarning(self, text):  # noqa: N802
        self.warnings.append(text)

    def reportError(self, text, fatal=False):  # noqa: N802
        self.warnings.append(text)


def algorithm_named(name):
    return QgsApplication.processingRegistry().createAlgorithmById(f"alcance:{name}")


def run_algorithm(name, feedback=None, **parameters):
    """Run as a script does."""
    return processing.run(f"alcance:{name}", parameters, feedback=feedback or Dialog())


def run_and_load(algorithm, feedback=None, **parameters):
    """Run as the toolbox does; return the results and the project's layers by name."""
    project = QgsProject.instance()
    algorithm = algorithm_named(algorithm) if isinstance(algorithm, str) else algorithm
    for sink in algorithm.destinationParameterDefinitions():
        if isinstance(sink, QgsProcessingParameterFeatureSink) and (
            sink.createByDefault() or sink.name() in parameters
        ):
            destination = parameters.get(sink.name(), QgsProcessing.TEMPORARY_OUTPUT)
            parameters[sink.name()] = QgsProcessingOutputLayerDefinition(destination, project)
    context = QgsProcessingContext()
    context.setProject(project)
    feedback = feedback or Dialog()
    results = processing.run(
        algorithm, parameters, context=context, feedback=feedback, is_child_algorithm=True
    )
    assert handleAlgorithmResults(algorithm, context, feedback), feedback.warnings
    return results, {layer.name(): layer for layer in project.mapLayers().values()}


def memory_layer(kind, fields, rows, crs="EPSG:4326", name="My towns"):
    """Make a layer in the project from rows of (WKT, *attributes); ``fields`` is like ``code:string``."""
    layer = QgsVectorLayer(f"{kind}?" + "&".join(f"field={field}" for field in fields), name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(attributes)
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def rows_of(layer, *fields):
    """Return the sorted tuples of some fields of a layer, or of the layer at an address."""
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    assert layer.isValid()
    return sorted(tuple(feature[field] for field in fields) for feature in layer.getFeatures())


def legend_of(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def line_of_towns(folder):
    """Return towns a, b, c at 50 km steps and d far beyond, as a projected layer, and their matrix file."""
    km = {"a": 0, "b": 50, "c": 100, "d": 250}
    demand = {"a": 100, "b": 300, "c": 200, "d": 50}
    rows = [(f"POINT({400_000 + 1000 * km[town]} 7800000)", town, demand[town]) for town in km]
    matrix = folder / "matrix.csv"
    pairs = (f"{one},{other},{abs(km[one] - km[other])}\n" for one in km for other in km)
    matrix.write_text("origin,destination,km\n" + "".join(pairs))
    return memory_layer("Point", ["code:string", "demand:integer"], rows, "EPSG:31983"), str(matrix)
