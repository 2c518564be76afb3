import itertools
import re
import shutil
from pathlib import Path

import pytest
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutSize,
    QgsProcessingException,
)
from qgis.PyQt.QtGui import QColor, QImage
from support.processing import Dialog, algorithm_named, memory_layer, run_algorithm
from support.report import EXPRESSION, FORMULA, SCRIPT, TOWNS, write_inputs

from alcance.interface.saved.plan import STANDINGS
from tools.package import build_zip
from tools.qgis_profile import Profile


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A folder with plan.gpkg, today.gpkg, scenarios.gpkg and boundaries.geojson."""
    folder = tmp_path_factory.mktemp("resultados de São João")
    inputs = {name.upper(): path for name, path in write_inputs(folder).items()}
    rules = {"CANDIDATE_FIELD": "units", "DEPOT_FIELD": "units", "START_DATE": "2030-03-04", "ITERATIONS": 1}
    run_algorithm("plan", **inputs, UNITS=1, **rules, OUTPUT=str(folder / "plan.gpkg"))
    run_algorithm("assess", **inputs, OUTPUT=str(folder / "today.gpkg"))
    run_algorithm("scenarios", **inputs, CAPACITY=20_000, OUTPUT=str(folder / "scenarios.gpkg"))
    return folder


@pytest.fixture
def make(folder, project):
    def make(result="plan.gpkg", feedback=None, **parameters):
        parameters.setdefault("BOUNDARIES", str(folder / "boundaries.geojson"))
        parameters = {name: str(one) if isinstance(one, Path) else one for name, one in parameters.items()}
        made = run_algorithm("printlayout", feedback, RESULT=str(folder / result), DPI=60, **parameters)
        return project.layoutManager().layoutByName(made["LAYOUT"])

    return make


def texts(layout):
    return {item.id(): item.currentText() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)}


def pages(layout):
    atlas = layout.atlas()
    atlas.beginRender()
    for page in range(atlas.count()):
        atlas.seekTo(page)
        yield texts(layout)
    atlas.endRender()


def drawn(layout, name="map 1"):
    """Return the ways of faring whose colours fill some of a map."""
    box = layout.itemById(name).sceneBoundingRect()
    return standings_in(QgsLayoutExporter(layout).renderRegionToImage(box, dpi=50))


def standings_in(image):
    pixels = [image.pixel(x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2)]
    return {name for name, (_, colour) in STANDINGS.items() if pixels.count(QColor(colour).rgb()) > 20}


def map_labels(layout, tmp_path):
    exporter = QgsLayoutExporter(layout)
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 100
    exporter.exportToImage(str(tmp_path / "labels.png"), settings)
    placed = exporter.labelingResults()[layout.itemById("map 1").uuid()].allLabels()
    return [(label.labelText, label.labelGeometry) for label in placed if not label.isUnplaced]


def test_a_layout_has_its_map_figures_legend_scale_north_and_sources(make, tmp_path):
    layout = make(OUTPUT=tmp_path / "map.png")
    words = texts(layout)
    assert (words["title"], words["figure 1"], words["figure 5"]) == ("Coverage by town", "99.0%", "100")
    assert words["sources"].startswith("Sources: towns.csv, matrix.csv.")
    assert drawn(layout) == {"fixed", "mobile", "no_demand", "unserved"}
    assert standings_in(QImage(str(tmp_path / "map.png"))) == drawn(layout)
    shown = layout.itemById("map 1")
    assert 440 < shown.extent().width() / 1000 < 500, "the row of towns is 440 km long"
    for name in ("legend", "scale bar", "north arrow"):
        assert layout.itemById(name).linkedMap() is shown
    page = layout.pageCollection().page(0).sceneBoundingRect()
    assert all(
        page.contains(layout.itemById(name).sceneBoundingRect()) for name in (*words, "legend", "scale bar")
    )


def test_before_and_after_stand_side_by_side_at_one_scale(make, folder):
    layout = make(BEFORE=folder / "today.gpkg")
    assert (texts(layout)["figure 1.1"], texts(layout)["figure 2.1"]) == ("67.6%", "99.0%")
    assert drawn(layout, "map 1") == {"fixed", "partly", "no_demand", "unserved"}
    assert drawn(layout, "map 2") == {"fixed", "mobile", "no_demand", "unserved"}
    assert layout.itemById("map 1").extent() == layout.itemById("map 2").extent()


def test_a_rule_that_only_one_side_obeys_is_not_printed_over_both(make, folder, tmp_path):
    inputs = {"TOWNS": str(folder / "towns.csv"), "MATRIX": str(folder / "matrix.csv")}
    run_algorithm("pmedian", **inputs, UNITS=1, OUTPUT=str(tmp_path / "any_distance.gpkg"))
    assert texts(make(BEFORE=tmp_path / "any_distance.gpkg"))["subtitle"] == "Mobile legs of at most 180 km"


def test_a_page_tells_of_a_soft_radius_and_of_its_runs_warnings(make, folder, tmp_path):
    inputs = {"TOWNS": str(folder / "towns.csv"), "MATRIX": str(folder / "matrix.csv")}
    rules = {"UNITS": 1, "RADIUS": 60, "SOFT_RADIUS": True, "CANDIDATE_FIELD": "units"}
    run_algorithm("pmedian", **inputs, **rules, OUTPUT=str(tmp_path / "soft.gpkg"))
    note = "The run gave 2 warnings: read them in the report on soft.gpkg."
    words = texts(make(tmp_path / "soft.gpkg"))
    assert words["subtitle"] == "Trips may exceed 60 km, at a penalty"
    assert (words["figure 5"], words["figure 5 words"]) == ("4", "towns travel beyond 60 km")
    assert words["sources"].endswith(note)
    footer = texts(make("today.gpkg", BEFORE=tmp_path / "soft.gpkg"))["sources"]
    assert note in footer
    assert "different radius or capacity" in footer
    assert "warning" not in texts(make("today.gpkg"))["sources"]


@pytest.mark.parametrize("before", [None, "today.gpkg"])
def test_long_portuguese_texts_are_not_clipped(make, folder, tmp_path, monkeypatch, before):
    (tmp_path / "left.csv").write_text((folder / "towns.csv").read_text().replace("demand", "unserved"))
    inputs = {"TOWNS": str(tmp_path / "left.csv"), "MATRIX": str(folder / "matrix.csv")}
    run_algorithm("pcenter", **inputs, UNITS=1, DEMAND_FIELD="unserved", OUTPUT=str(tmp_path / "left.gpkg"))
    monkeypatch.setenv("ALCANCE_LANGUAGE", "pt_BR")
    layout = make(tmp_path / "left.gpkg", BEFORE=before and folder / before, SOURCES="IBGE e CNES, " * 40)
    labels = [layout.itemById(name) for name in texts(layout) if name.endswith(("words", "sources"))]
    for label in labels:
        for item in layout.items():
            item.setVisible(item is label)
        box = label.sceneBoundingRect()
        seen = box.adjusted(0, 0, 0, 10)
        in_its_box = QgsLayoutExporter(layout).renderRegionToImage(seen, dpi=100)
        label.attemptResize(QgsLayoutSize(seen.width(), seen.height()))
        assert QgsLayoutExporter(layout).renderRegionToImage(seen, dpi=100) == in_its_box, label.text()


def test_towns_without_coordinates_need_boundaries_even_if_the_sites_have_them(make, folder, tmp_path):
    inputs = {name.upper(): path for name, path in write_inputs(tmp_path, coordinates=False).items()}
    result = tmp_path / "sites.gpkg"
    run_algorithm("maxcoverage", **inputs, UNITS=1, SITE_LAYER=str(folder / "towns.csv"), OUTPUT=str(result))
    with pytest.raises(QgsProcessingException, match="give the towns' boundaries"):
        make(result, BOUNDARIES=None)


def test_scenarios_show_the_present_network_as_before(make):
    words = texts(make("scenarios.gpkg"))
    assert (words["side 1"], words["figure 1.1"]) == ("Before: Present network", "90.0%")
    assert (words["side 2"], words["figure 2.1"]) == ("After: All units may move", "95.0%")


def test_each_region_gets_a_page_with_its_own_figures_and_towns(make, tmp_path):
    layout = make(ATLAS="regions", OUTPUT=tmp_path / "atlas.pdf")
    assert [(page["subtitle"], page["figure 1"], drawn(layout)) for page in pages(layout)] == [
        ("Region: <b>North</b>", "100%", {"fixed", "mobile"}),
        ("Region: [% 'South' || 'x' %]", "90.0%", {"mobile", "no_demand", "unserved"}),
    ]
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "atlas.pdf").read_bytes())) == 2


def test_an_atlas_as_png_is_a_file_a_page(make, tmp_path):
    make(ATLAS="regions", OUTPUT=tmp_path / "atlas.png")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["atlas.png", "atlas_2.png"]
    assert (tmp_path / "atlas.png").read_bytes() != (tmp_path / "atlas_2.png").read_bytes()


def test_a_routes_page_lists_its_stops_and_users_text_stays_text(make, tmp_path):
    title = f"{EXPRESSION} [%] <i>"
    layout = make(ATLAS="routes", TITLE=title, SOURCES=EXPRESSION)
    for page in pages(layout):
        assert (page["title"], page["subtitle"]) == (title, f"Vehicle 1, from {SCRIPT}")
        assert f"Sources: {EXPRESSION}." in page["sources"]
        assert page["itinerary"].splitlines()[0] == f"1. {FORMULA} · 2,242 · 2030-03-04"
        assert page["itinerary"].splitlines()[1].startswith(f"2. {EXPRESSION} · 500")
        assert {SCRIPT, f"2. {EXPRESSION}"} <= {text for text, _ in map_labels(layout, tmp_path)}
    labels = [item for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    assert {label.mode() for label in labels} == {QgsLayoutItemLabel.Mode.ModeFont}


@pytest.mark.parametrize("atlas", ["none", "regions"])
def test_a_layout_outlives_its_session_its_result_and_a_scratch_layer(make, folder, project, tmp_path, atlas):
    squares = [
        (f"POLYGON(({x} 0, {x + 1} 0, {x + 1} 1, {x} 1, {x} 0))", town[0]) for x, town in enumerate(TOWNS)
    ]
    result = Path(shutil.copy(folder / "plan.gpkg", tmp_path))
    layout = make(result, ATLAS=atlas, BOUNDARIES=memory_layer("Polygon", ["code:string"], squares))
    name, first_page = layout.name(), (texts(layout), drawn(layout))
    assert project.write(str(tmp_path / "project.qgz"))
    project.clear()
    shutil.copy(folder / "today.gpkg", result)
    assert project.read(str(tmp_path / "project.qgz"))
    layout = project.layoutManager().layoutByName(name)
    assert (texts(layout), drawn(layout)) == first_page
    assert "mobile" in first_page[1]
    assert len(list(pages(layout))) == (2 if atlas == "regions" else 0)


def test_a_second_layout_leaves_the_first_and_the_canvas_alone(make, project):
    first, second = make(), make("today.gpkg")
    assert (first.name(), second.name()) == ("Coverage by town", "Coverage by town (2)")
    assert "mobile" in drawn(first)
    assert project.layerTreeRoot().checkedLayers() == []


@pytest.mark.parametrize(
    ("result", "parameters", "message"),
    [
        ("towns.csv", {}, "is not the result of a plan or a study"),
        ("today.gpkg", {"ATLAS": "routes"}, "has no mobile routes"),
        ("plan.gpkg", {"ATLAS": "regions", "REGION_FIELD": "zone"}, "the towns have no field zone"),
        ("scenarios.gpkg", {"SHOW": "best"}, "It has them for: present, state_moves, all_move"),
        ("plan.gpkg", {"OUTPUT": "map.docx"}, r"must end in \.pdf or \.png"),
    ],
)
def test_bad_input_is_named_and_adds_nothing(make, project, result, parameters, message):
    with pytest.raises(QgsProcessingException, match=message) as refusal:
        make(result, **parameters)
    assert "Traceback" not in str(refusal.value)
    assert not project.layoutManager().layouts()


def test_cancel_leaves_the_old_file_and_no_layout(folder, project, tmp_path):
    result = shutil.copy(folder / "plan.gpkg", tmp_path)
    (tmp_path / "atlas.pdf").write_text("old")
    dialog = Dialog()
    dialog.progressChanged.connect(dialog.cancel)
    run_algorithm("printlayout", dialog, RESULT=result, ATLAS="regions", OUTPUT=str(tmp_path / "atlas.pdf"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["atlas.pdf", "plan.gpkg"]
    assert (tmp_path / "atlas.pdf").read_text() == "old"
    assert not project.layoutManager().layouts()
    assert not project.mapLayers()


def test_the_report_of_the_same_files_reaches_the_result_viewer(folder, tmp_path):
    results = [str(folder / "today.gpkg"), str(folder / "plan.gpkg")]
    made = run_algorithm("report", RESULTS=results, OUTPUT=str(tmp_path / "report.html"))
    algorithm = algorithm_named("report")
    assert algorithm.outputDefinition("OUTPUT").type() == "outputHtml"
    assert "At a glance" in Path(made["OUTPUT"]).read_text(encoding="utf-8")


def test_qgis_process_exports_without_a_project_or_an_environment(folder, tmp_path):
    profile = Profile(tmp_path / "profile")
    profile.install(build_zip(tmp_path))
    before = set(folder.glob("*.gpkg"))
    inputs = {"RESULT": folder / "plan.gpkg", "BOUNDARIES": folder / "boundaries.geojson"}
    profile.run("alcance:printlayout", **inputs, DPI=60, OUTPUT=tmp_path / "map.png")
    assert standings_in(QImage(str(tmp_path / "map.png"))) == {"fixed", "mobile", "no_demand", "unserved"}
    assert set(folder.glob("*.gpkg")) == before


def test_labels_do_not_collide_on_minas_gerais(make, real_data, tmp_path):
    state = real_data / "states" / "MG"
    inputs = {"TOWNS": str(state / "towns.csv"), "MATRIX": str(state / "matrix.csv")}
    run_algorithm("assess", **inputs, OUTPUT=str(tmp_path / "mg.gpkg"))
    layout = make(tmp_path / "mg.gpkg", BOUNDARIES=state / "boundaries.geojson")
    labels = map_labels(layout, tmp_path)
    assert len(labels) >= 12
    assert any(text.startswith("Belo Horizonte") for text, _ in labels)
    assert not [(a, b) for (a, one), (b, other) in itertools.combinations(labels, 2) if one.overlaps(other)]
