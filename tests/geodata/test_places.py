import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from support.tables import CODES, NAMES, outlined_towns, saved, towns

from alcance.geodata.places import read_places
from alcance.geodata.tables import limits
from alcance.geodata.writing import write_geopackage
from alcance.interface.errors import InputError
from alcance.interface.progress import Progress

LONLAT = np.array([[-45.5, -19.5], [-44.5, -19.5], [-43.5, -19.5]])


def points(coordinates=LONLAT, crs=4326, **fields):
    return gpd.GeoDataFrame(towns(**fields), geometry=shapely.points(coordinates), crs=crs)


def read(source, id_field="code"):
    warnings = []
    places = read_places(source, id_field=id_field, progress=Progress(lambda _, text: warnings.append(text)))
    return places, warnings


SOURCES = {
    "table": lambda: towns(Longitude=LONLAT[:, 0], LAT=LONLAT[:, 1]),
    "text with decimal commas": lambda: towns(lon=["-45,500", "-44,500", "-43,500"], lat="-19,500"),
    "wkt": lambda: towns(WKT=shapely.to_wkt(shapely.points(LONLAT))),
    "utm": lambda: points().to_crs(31983),
    "polyconic": lambda: points().to_crs(5880),
    "no crs": lambda: points(crs=None),
    "heights": lambda: points(np.column_stack([LONLAT, [800, 900, 1000]])),
    "multipoints": lambda: points().set_geometry([shapely.MultiPoint([xy]) for xy in LONLAT], crs=4326),
    "polygons": outlined_towns,
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_every_kind_of_layer_gives_the_same_positions(source):
    places, warnings = read(source())
    assert places.lonlat == pytest.approx(LONLAT)
    assert places.layer({}).crs == places.crs
    assert not shapely.has_z(places.points).any()
    assert not warnings


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.fgb", "a.gml", "a.gdb", "a.zip"])
def test_every_format_gives_the_same_places(tmp_path, name):
    points().to_crs(31983).to_file(tmp_path / name.replace("zip", "shp"))
    if name == "a.zip":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"a.{part}", f"folder/a.{part}")
    places, _ = read(tmp_path / name)
    order = np.argsort(places.ids)
    assert (list(places.ids[order]), list(places.names[order])) == (CODES, NAMES)
    assert places.lonlat[order] == pytest.approx(LONLAT)


@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
def test_a_shapefile_that_declares_no_encoding_keeps_its_accents(tmp_path, encoding):
    points().to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert list(read(tmp_path / "a.shp")[0].names) == NAMES


def test_an_opendocument_sheet_is_read(tmp_path):
    pyogrio.write_dataframe(SOURCES["table"](), tmp_path / "a.ods")
    assert read(tmp_path / "a.ods")[0].lonlat == pytest.approx(LONLAT)


def test_a_layer_that_only_points_at_another_file_is_refused(tmp_path):
    other = saved(tmp_path, "code,n\n1,2\n", "other.csv")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    with pytest.raises(InputError, match="not a table or a layer"):
        read(saved(tmp_path, f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", "a.gml"))


def test_swapped_coordinates_are_put_right_with_a_warning():
    places, warnings = read(points([LONLAT[0, ::-1], LONLAT[1], LONLAT[2, ::-1]]))
    assert places.lonlat == pytest.approx(LONLAT)
    assert "swapped in rows 1, 3" in warnings[0]


@pytest.mark.parametrize("lonlat", [LONLAT, [*LONLAT[:2], (-32.42, -3.84)]], ids=["mainland", "island"])
def test_a_whole_layer_that_is_swapped_is_put_right(lonlat):
    assert read(points(np.fliplr(lonlat)))[0].lonlat == pytest.approx(np.array(lonlat))


TRISTAN_DA_CUNHA = (-12.31, -37.07)
ATLANTIC = {
    "an island": points([TRISTAN_DA_CUNHA] * 3),
    "the open sea": points([(-25, -31), (-24, -30), (-23, -27)]),
    "an island among Brazil's towns": points([*LONLAT[:2], TRISTAN_DA_CUNHA]),
    "one place that mirrors Brazil": points([(10, -45), (20, -40), LONLAT[0, ::-1]]),
}


@pytest.mark.parametrize("layer", ATLANTIC.values(), ids=ATLANTIC)
def test_places_in_the_south_atlantic_stay_there_with_a_warning(layer):
    places, warnings = read(layer)
    assert places.lonlat == pytest.approx(shapely.get_coordinates(layer.geometry))
    assert len(warnings) == 1
    assert "South Atlantic" in warnings[0]


def test_a_projected_layer_is_never_taken_for_a_swapped_one():
    places, warnings = read(points(np.fliplr(LONLAT)).to_crs(3857))
    assert (places.lonlat, warnings) == (pytest.approx(np.fliplr(LONLAT)), [])


@pytest.mark.parametrize("layer", [towns, outlined_towns])
def test_swapped_seats_are_put_right_too(layer):
    places, warnings = read(layer(seat_lon=LONLAT[:, 1], seat_lat=LONLAT[:, 0]))
    assert places.lonlat == pytest.approx(LONLAT)
    assert len(warnings) == 1


def test_a_seat_abroad_is_warned_of_and_one_at_zero_zero_yields_to_the_outline():
    places, warnings = read(outlined_towns(seat_lon=[-45.9, 0, 43.1], seat_lat=[-19.1, 0, -19.1]))
    assert places.lonlat[:, 0] == pytest.approx([-45.9, -44.5, 43.1])
    assert "outside Brazil in row 3" in warnings[0]


def test_a_lost_sign_is_warned_of_and_zero_zero_is_no_position():
    assert "outside Brazil in row 3" in read(points([*LONLAT[:2], (43.5, -19.5)]))[1][0]
    with pytest.raises(InputError, match=r"no position for Bom Jesus \(3100302\), in row 3"):
        read(points([*LONLAT[:2], (0, 0)]))[0].require_coordinates()


@pytest.mark.parametrize(("true", "label"), [(31983, 4326), (31983, None), (4326, 31983), (3857, 31983)])
def test_a_mislabelled_crs_stops_only_a_job_that_needs_positions(true, label):
    places, warnings = read(points().to_crs(true).set_crs(label, allow_override=True))
    assert not places.has_coordinates
    assert "do not fit the CRS" in warnings[0]
    with pytest.raises(InputError, match="assign the layer its true CRS"):
        places.require_coordinates()


def test_a_point_lies_inside_a_crooked_or_invalid_outline_and_an_empty_one_has_none():
    ring = shapely.box(-46, -20, -45, -19).difference(shapely.box(-45.9, -19.9, -45.1, -19.1))
    bow_tie = shapely.Polygon([(-45, -20), (-44, -19), (-44, -20), (-45, -19)])
    places, _ = read(outlined_towns().set_geometry([ring, bow_tie, shapely.Polygon()], crs=4674))
    assert ring.contains(places.points[0])
    assert shapely.make_valid(bow_tie).intersects(places.points[1])
    assert places.points[2] is None
    assert np.isnan(places.lonlat[2]).all()


def test_seats_come_before_centroids():
    layer = outlined_towns(seat_lon=[-45.9, np.nan, -43.1], seat_lat=-19.1).to_crs(5880)
    places, _ = read(layer)
    assert places.lonlat[:, 0] == pytest.approx([-45.9, -44.5, -43.1], abs=0.01)
    assert places.point_layer([0], {}).to_crs(4326).geometry.x[0] == pytest.approx(-45.9)
    assert set(places.layer({}).geom_type) == {"Polygon"}


def test_a_geopackage_gives_its_towns_and_its_fid_only_on_request(tmp_path):
    path = tmp_path / "a.gpkg"
    points(demand=0).to_file(path, layer="sites")
    points(fid=[7, 8, 9]).to_file(path, layer="towns")
    assert "fid" not in read(path)[0].layer({})
    by_fid, _ = read(path, "FID")
    write_geopackage(tmp_path / "b.gpkg", {"towns": by_fid.layer({})})
    assert list(read(tmp_path / "b.gpkg", "fid")[0].ids) == ["7", "8", "9"]
    assert read(f"{path}|layername=sites")[0].table.find("demand")


def test_output_fields_replace_input_fields_in_any_case_but_never_the_id(tmp_path):
    places, _ = read(
        towns(SERVED=9, Geometry="x", Note="a", note="b").rename(columns={"code": "Reason"}), "reason"
    )
    layer = places.layer({"served": pd.Series([1, 2, 3], index=[5, 6, 7]), "reason": ["", "far", ""]})
    assert list(layer) == ["Reason_input", "name", "Geometry_input", "Note", "note_input", "served", "reason"]
    assert list(layer["served"]) == [1, 2, 3]


def test_fields_saved_as_text_come_out_typed_but_codes_stay_text(tmp_path):
    text = "code;n;share;zip;gap\n1;1.200;0,5;01310;\n2;7;1;30110;3\n"
    layer = read(saved(tmp_path, text))[0].layer({})
    assert layer.iloc[0, :4].tolist() == ["1", 1200, 0.5, "01310"]
    assert layer["gap"].dtype == "Int64"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code,n\n1,5\n2,5\n1.0,5\n", r'field "code" repeats an id in rows 2 \("1"\), 4 \("1.0"\)'),
        ("code,n\n1,5\n,5\n3,5\n", 'field "code" is empty in row 3'),
        ("code,n\n1,5\n-,5\n3,5\n", 'field "code" is empty in row 3'),
        ("code,n\n", "has no rows"),
        ("id,n\n1,5\n", 'has no field "code"'),
    ],
)
def test_bad_ids_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text))


def test_too_many_places_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MOST_PLACES", 2)
    with pytest.raises(InputError, match="past the limit of 2 places"):
        read(towns())


@pytest.mark.parametrize("kind", [{}, {"type": "feature"}])
def test_a_geojson_feature_that_gdal_would_skip_is_refused(tmp_path, kind):
    point = {"type": "Point", "coordinates": [-44, -19]}
    features = [
        {**own, "properties": {"code": code}, "geometry": point}
        for code, own in (("a", {"type": "Feature"}), ("b", kind))
    ]
    (tmp_path / "towns.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(InputError, match="Only 1 of the 2 features"):
        read_places(tmp_path / "towns.geojson", id_field="code")
