import pytest
from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)
from support.processing import Dialog, memory_layer, rows_of, run_algorithm

TEMPORARY = "TEMPORARY_OUTPUT"
CSV = "code,demand,latitude,longitude\na,10,-20,-45\nb,20,-20,-44\nc,30,-21,-44\n"


def three_towns():
    rows = [("POINT(-45 -20)", "a", 10), ("POINT(-44 -20)", "b", 20), ("POINT(-44 -21)", "c", 30)]
    return memory_layer("Point", ["code:string", "demand:integer"], rows)


def towns_seen(towns, **parameters):
    matrix = run_algorithm("straightmatrix", TOWNS=towns, MATRIX=TEMPORARY, **parameters)["MATRIX"]
    return sorted({town for pair in rows_of(matrix, "origin", "destination") for town in pair})


@pytest.fixture
def towns_file(tmp_path):
    path = tmp_path / "municípios de teste.csv"
    path.write_text(CSV)
    return path


def test_a_memory_layer_is_read():
    assert towns_seen(three_towns()) == ["a", "b", "c"]


def test_only_selected_features_are_used_when_asked():
    layer = three_towns()
    layer.selectByExpression("demand > 10")
    assert towns_seen(QgsProcessingFeatureSourceDefinition(layer.id(), True)) == ["b", "c"]
    assert towns_seen(layer) == ["a", "b", "c"]


def test_a_limit_on_features_is_respected(towns_file):
    first_two = QgsProcessingFeatureSourceDefinition(str(towns_file), False, 2)
    assert towns_seen(first_two) == ["a", "b"]


def test_a_filter_on_a_file_is_respected(project, towns_file):
    layer = project.addMapLayer(QgsVectorLayer(str(towns_file), "towns"))
    assert towns_seen(layer.id()) == ["a", "b", "c"]
    assert layer.setSubsetString("code <> 'b'")
    assert towns_seen(layer.id()) == ["a", "c"]
    assert towns_seen(layer.source()) == ["a", "c"]


def test_unsaved_edits_are_respected(project, towns_file):
    layer = project.addMapLayer(QgsVectorLayer(str(towns_file), "towns"))
    layer.startEditing()
    layer.deleteFeature(next(layer.getFeatures(QgsFeatureRequest().setFilterExpression("code = 'a'"))).id())
    assert towns_seen(layer) == ["b", "c"]
    layer.rollBack()


@pytest.mark.parametrize("geometry", ["geomType=none", "xField=longitude&yField=latitude&crs=EPSG:4326"])
def test_a_delimited_text_layer_is_read(project, towns_file, geometry):
    layer = QgsVectorLayer(f"{towns_file.as_uri()}?type=csv&{geometry}", "towns", "delimitedtext")
    assert towns_seen(project.addMapLayer(layer)) == ["a", "b", "c"]


def test_a_projected_layer_gives_the_same_distances():
    import processing

    towns = three_towns()
    projected = processing.run(
        "native:reprojectlayer", {"INPUT": towns, "TARGET_CRS": "EPSG:31983", "OUTPUT": TEMPORARY}
    )["OUTPUT"]
    geographic_km, projected_km = (
        [
            km
            for (km,) in rows_of(
                run_algorithm("straightmatrix", TOWNS=layer, MATRIX=TEMPORARY)["MATRIX"], "km"
            )
        ]
        for layer in (towns, projected)
    )
    assert max(geographic_km) > 150
    assert projected_km == pytest.approx(geographic_km, abs=0.01)


def test_a_field_called_fid_can_be_the_id_of_multipoints():
    rows = [("MULTIPOINT(-45 -20)", "x"), ("MULTIPOINT(-44 -20)", "y")]
    assert towns_seen(memory_layer("MultiPoint", ["fid:string"], rows), ID_FIELD="fid") == ["x", "y"]


def test_a_town_with_an_invalid_outline_is_not_dropped():
    bow_tie = "POLYGON((-45 -20, -44 -21, -44 -20, -45 -21, -45 -20))"
    rows = [(bow_tie, "a"), ("POLYGON((-43 -20, -42 -20, -42 -21, -43 -20))", "b")]
    assert towns_seen(memory_layer("Polygon", ["code:string"], rows)) == ["a", "b"]


def test_an_error_names_the_layer_and_the_dialogs_own_label():
    with pytest.raises(QgsProcessingException) as error:
        towns_seen(three_towns(), ID_FIELD="ibge")
    assert "My towns" in str(error.value)
    assert "ibge" in str(error.value)
    assert "--" not in str(error.value)
    assert "Traceback" not in str(error.value)


def test_an_empty_selection_is_an_error():
    nothing = QgsProcessingFeatureSourceDefinition(three_towns().id(), True)
    with pytest.raises(QgsProcessingException, match="My towns"):
        run_algorithm("straightmatrix", Dialog(), TOWNS=nothing, MATRIX=TEMPORARY)
