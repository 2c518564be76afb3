import json
import sqlite3
from contextlib import closing

import processing
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsRectangle,
    QgsVectorLayer,
)
from support.faults import contents_of
from support.processing import (
    Dialog,
    legend_of,
    line_of_towns,
    memory_layer,
    rows_of,
    run_algorithm,
    run_and_load,
)

from alcance.plugin.comparing import insert_by_height


@pytest.fixture
def cover(tmp_path):
    """Parameters for which one unit in b serves a, b and c, and d is out of reach."""
    towns, matrix = line_of_towns(tmp_path)
    return {"TOWNS": towns, "MATRIX": matrix, "UNITS": 1}


def tables_of(path):
    with closing(sqlite3.connect(path)) as database:
        return {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")} - {
            "layer_styles"
        }


def test_results_are_named_styled_and_stacked_with_sites_on_top(project, cover):
    dialog = Dialog()
    results, layers = run_and_load("maxcoverage", dialog, **cover)
    assert dialog.lines.count("Served: 600") == 1
    assert (results["STATUS"], results["SERVED"], results["UNITS"]) == ("optimal", 600, 1)
    assert json.loads(results["SUMMARY_JSON"])["demand"] == 650
    (group,) = project.layerTreeRoot().findGroups()
    assert [node.name() for node in group.findLayers()] == ["Sites", "Allocation", "Coverage by town"]
    assert legend_of(layers["Coverage by town"])[:2] == [
        "Fully served",
        "Not served: no unit placed in reach",
    ]
    assert legend_of(layers["Sites"])[0] == "1 unit"
    assert layers["Sites"].labelsEnabled()
    assert layers["Sites"].crs().authid() == "EPSG:31983"
    assert "fid" not in layers["Sites"].fields().names()


def test_the_stack_is_right_when_qgis_puts_new_layers_inside_the_group(project):
    group = project.layerTreeRoot().addGroup("Plan")
    for height in (2, 9, 5):
        layer = memory_layer("Point", [], [], name=str(height))
        misplaced = group.insertLayer(0, layer)
        insert_by_height(group, layer, height)
        group.removeChildNode(misplaced)
    assert [node.name() for node in group.children()] == ["9", "5", "2"]


def test_with_a_result_file_the_project_reopens_whole(project, cover, tmp_path):
    output, saved = tmp_path / "plano é.gpkg", tmp_path / "projeto é.qgz"
    _, layers = run_and_load("maxcoverage", **cover, OUTPUT=str(output))
    legend = legend_of(layers["Coverage by town"])
    assert project.write(str(saved))
    project.clear()
    assert project.read(str(saved))
    (towns,) = project.mapLayersByName("Coverage by town")
    assert rows_of(towns, "code", "served") == [("a", 100), ("b", 300), ("c", 200), ("d", 0)]
    assert legend_of(towns) == legend
    assert legend_of(QgsVectorLayer(f"{output}|layername=towns")) == legend


def test_the_samples_layers_outlast_the_project(project, tmp_path):
    _, layers = run_and_load("sample", OUTPUT=str(tmp_path / "região"))
    counts = {name: layer.featureCount() for name, layer in layers.items()}
    assert project.write(str(tmp_path / "project.qgz"))
    assert project.read(str(tmp_path / "project.qgz"))
    assert {layer.name(): layer.featureCount() for layer in project.mapLayers().values()} == counts
    assert counts["Towns (fictional)"] == 60


def test_a_result_file_can_be_written_again_while_its_layers_are_open(cover, tmp_path):
    output = str(tmp_path / "plan.gpkg")
    _, layers = run_and_load("maxcoverage", **cover, OUTPUT=output)
    assert rows_of(layers["Sites"], "site") == [("b",)]
    results, _ = run_and_load("maxcoverage", **{**cover, "UNITS": 2}, OUTPUT=output)
    assert results["SERVED"] == 650
    assert sum(served for (served,) in rows_of(f"{output}|layername=sites", "served")) == 650
    assert "Not served" not in " ".join(legend_of(QgsVectorLayer(f"{output}|layername=towns")))


def test_sinks_share_a_geopackage_and_spare_its_other_layers(cover, tmp_path):
    output = tmp_path / "mine.gpkg"
    processing.run(
        "native:savefeatures", {"INPUT": cover["TOWNS"], "OUTPUT": str(output), "LAYER_NAME": "notes"}
    )
    named = f"ogr:dbname='{output}' table=\"my lines\" (geom)"
    results = run_algorithm(
        "maxcoverage", **cover, SITES=str(output), OUTPUT_TOWNS=str(output), ALLOCATION=named
    )
    assert tables_of(output) == {"notes", "sites", "towns", "my lines"}
    assert rows_of(results["SITES"], "site", "units") == [("b", 1)]
    assert len(rows_of(results["ALLOCATION"], "town")) == 3


@pytest.mark.parametrize("extension", ["shp", "geojson", "csv"])
def test_other_formats_are_written_whole(cover, tmp_path, extension):
    folder = tmp_path / "new folder"
    results = run_algorithm("maxcoverage", **cover, SITES=str(folder / f"sites.{extension}"))
    assert [(site, int(served)) for site, served in rows_of(results["SITES"], "site", "served")] == [
        ("b", 600)
    ]
    assert not list(folder.glob(".*"))


def test_a_table_saved_as_a_shapefile_is_not_lost(cover, tmp_path):
    dialog = Dialog()
    results = run_algorithm("straightmatrix", dialog, TOWNS=cover["TOWNS"], MATRIX=str(tmp_path / "m.shp"))
    assert ("a", "b") in rows_of(results["MATRIX"], "origin", "destination")
    assert "m.csv" in dialog.warnings[0]


def test_a_text_field_called_fid_survives(cover, tmp_path):
    towns = memory_layer(
        "Point", ["fid:string", "demand:integer"], [("POINT(-45 -20)", "a", 5), ("POINT(-45 -21)", "b", 9)]
    )
    parameters = {**cover, "TOWNS": towns, "ID_FIELD": "fid", "OUTPUT": str(tmp_path / "plan.gpkg")}
    results = run_algorithm("maxcoverage", **parameters, OUTPUT_TOWNS="TEMPORARY_OUTPUT")
    assert rows_of(results["OUTPUT_TOWNS"], "fid", "served") == [("a", 5), ("b", 9)]


@pytest.mark.parametrize("selected_only", [False, True])
def test_an_output_never_overwrites_an_input(project, cover, tmp_path, selected_only):
    path = run_algorithm("maxcoverage", **cover, OUTPUT=str(tmp_path / "plan.gpkg"))["OUTPUT"]
    layer = project.addMapLayer(QgsVectorLayer(f"{path}|layername=towns", "towns"))
    layer.selectByIds([1, 2])
    towns = QgsProcessingFeatureSourceDefinition(layer.id(), selected_only)
    with pytest.raises(QgsProcessingException, match='would overwrite the input "Towns"'):
        run_algorithm("maxcoverage", **{**cover, "TOWNS": towns}, OUTPUT=path)
    assert len(rows_of(f"{path}|layername=towns", "code")) == 4


def test_a_choice_is_given_by_word_or_by_position(cover):
    small = {**cover, "CAPACITY": 250}
    by_word = run_algorithm("maxcoverage", **small, HOST_RULE="full", SUMMARY="TEMPORARY_OUTPUT")
    by_position = run_algorithm("maxcoverage", **small, HOST_RULE=1, SUMMARY="TEMPORARY_OUTPUT")
    for results in (by_word, by_position):
        assert (
            json.loads(dict(rows_of(results["SUMMARY"], "name", "value"))["options"])["host_rule"] == "full"
        )
    with pytest.raises(QgsProcessingException, match="HOST_RULE"):
        run_algorithm("maxcoverage", **small, HOST_RULE="most")


def test_a_fraction_of_a_unit_is_refused_rather_than_rounded(cover):
    with pytest.raises(QgsProcessingException, match="whole number"):
        run_algorithm("maxcoverage", **{**cover, "UNITS": 1.5})


def test_a_table_saved_as_a_shapefile_takes_no_other_files_name(cover, tmp_path):
    towns = tmp_path / "towns.csv"
    towns.write_text(content := "code,demand\na,5\nb,9\n")
    results = run_algorithm(
        "maxcoverage", **{**cover, "TOWNS": str(towns)}, OUTPUT_TOWNS=str(tmp_path / "towns.shp")
    )
    assert towns.read_text() == content
    assert rows_of(results["OUTPUT_TOWNS"], "code", "served") == [("a", "5"), ("b", "9")]


@pytest.mark.parametrize(("read", "written"), [("dbf", "shp"), ("shp", "dbf")])
def test_an_output_never_overwrites_a_part_of_an_input_shapefile(cover, tmp_path, read, written):
    processing.run("native:savefeatures", {"INPUT": cover["TOWNS"], "OUTPUT": str(tmp_path / "towns.shp")})
    before = contents_of(tmp_path)
    parameters = {**cover, "TOWNS": str(tmp_path / f"towns.{read}")}
    with pytest.raises(QgsProcessingException, match='would overwrite the input "Towns"'):
        run_algorithm("maxcoverage", **parameters, SITES=str(tmp_path / f"towns.{written}"))
    assert contents_of(tmp_path) == before


@pytest.mark.parametrize("names", [("two.xlsx", "two.xlsx"), ("two.shp", "two.dbf")])
def test_two_layers_are_not_sent_to_a_file_that_holds_one(cover, tmp_path, names):
    sites, allocation = (str(tmp_path / name) for name in names)
    with pytest.raises(QgsProcessingException, match="Two outputs would both be written"):
        run_algorithm("maxcoverage", **cover, SITES=sites, ALLOCATION=allocation)


def test_a_replaced_shapefile_keeps_no_index_of_the_old_shapes(cover, tmp_path):
    path = str(tmp_path / "sites.shp")
    run_algorithm("maxcoverage", **cover, SITES=path)
    assert QgsVectorLayer(path).dataProvider().createSpatialIndex()
    run_algorithm("maxcoverage", **{**cover, "UNITS": 2}, SITES=path)
    around_d = QgsRectangle(600_000, 7_700_000, 700_000, 7_900_000)
    assert [site["site"] for site in QgsVectorLayer(path).getFeatures(around_d)] == ["d"]
