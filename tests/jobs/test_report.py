import base64
import contextlib
import datetime
import io
import itertools
import shutil
import sqlite3
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from support.commands import run_alcance
from support.report import EXPRESSION, FORMULA, SCRIPT, TOWNS, write_boundaries, write_inputs

from alcance.interface.errors import InputError
from alcance.interface.progress import Progress
from alcance.interface.saved.headlines import gap_percent, percent
from alcance.interface.saved.plan import STANDINGS
from alcance.jobs.assess import assess
from alcance.jobs.centres import centres
from alcance.jobs.investment import investment
from alcance.jobs.maxcoverage import maxcoverage
from alcance.jobs.minunits import minunits
from alcance.jobs.pareto import pareto
from alcance.jobs.pcenter import pcenter
from alcance.jobs.plan import plan
from alcance.jobs.pmedian import pmedian
from alcance.jobs.report import report
from alcance.jobs.reporting.charts import ticks
from alcance.jobs.reporting.labels import Label, place_labels
from alcance.jobs.routemobile import routemobile
from alcance.jobs.sample import sample
from alcance.jobs.scenarios import scenarios

MOBILE = {"depot_field": "units", "start_date": "2030-03-04", "iterations": 1}


class Page(HTMLParser):
    """A report as a tree of elements, and the workbook inside it."""

    def __init__(self, path):
        super().__init__()
        self._builder = TreeBuilder()
        self.feed(path.read_text(encoding="utf-8"))
        self.root = self._builder.close()
        self.text = words(self.root.find("body"))
        self.xlsx = base64.b64decode(self.root.find(".//a[@download]").get("href").partition(",")[2])
        self.book = openpyxl.load_workbook(io.BytesIO(self.xlsx))

    def handle_starttag(self, tag, attributes):
        self._builder.start(tag, {name: value or "" for name, value in attributes})
        if tag == "meta":
            self._builder.end(tag)

    def handle_endtag(self, tag):
        self._builder.end(tag)

    def handle_data(self, data):
        self._builder.data(data)

    @property
    def headlines(self):
        return [words(figure) for figure in self.root.iterfind(".//ul[@class='headlines']/li")]

    def table(self, title):
        found = next(one for one in self.root.iter("details") if words(one[0]).startswith(title))
        return [[words(cell) for cell in row] for row in found.iterfind(".//tbody/tr")]

    def sheet(self, name):
        headings, *rows = self.book[name].values
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def colours(self):
        """Return the colour of each town's polygon, by its name."""
        areas = (area for area in self.root.iterfind(".//path[@class='area']") if len(area))
        return {area[0].text.rpartition(": ")[0]: area.get("fill") for area in areas}


def words(element):
    return " ".join("".join(element.itertext()).split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("report")


@pytest.fixture(scope="module")
def inputs(folder):
    return write_inputs(folder)


@pytest.fixture(scope="module")
def planned(folder, inputs):
    plan(**inputs, units=1, candidate_field="units", **MOBILE).write(folder / "plan.gpkg")
    return folder / "plan.gpkg"


@pytest.fixture
def page_of(tmp_path):
    def page_of(*results, **options):
        paths = []
        for number, result in enumerate(results):
            paths.append(tmp_path / f"{number}.gpkg" if hasattr(result, "write") else result)
            if hasattr(result, "write"):
                result.write(paths[-1])
        report(results=paths, output=tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return page_of


def test_a_plan_is_reported_with_its_figures_causes_equity_itinerary_and_rules(planned, page_of):
    page = page_of(planned)
    assert page.headlines == [
        "99.0% of the 10,000 exams needed a year",
        "1 fixed unit",
        "1 mobile unit, for 3,142 exams",
        "4.5 km mean trip to a fixed unit",
        "100 left unserved, in 1 town",
    ]
    assert page.table("Towns left short") == [
        ["Longe", "[% 'South' || 'x' %]", "100", "100", "0%", "No chain of legs reaches it"]
    ]
    assert "Within 15 km91.4% Within 30 km91.4% Within 60 km99.0%" in page.text
    assert "The Gini index of coverage is 0.010." in page.text
    assert "The worst-served regions are: [% 'South' || 'x' %] (90.0%)." in page.text
    assert [stop[:4] for stop in page.table("Vehicle 1")] == [
        ["1", FORMULA, "40.0", "2,242"],
        ["2", EXPRESSION, "40.0", "500"],
        ["3", "São João d'Água", "80.0", "400"],
    ]
    rules = dict(page.table("Inputs and rules"))
    assert (rules["Towns"], rules["Radius (km)"], rules["Longest leg (km)"]) == ("towns.csv", "60", "180")
    assert "The placing of fixed units is proven optimal" in page.text


def test_the_command_writes_the_page_and_the_same_workbook_beside_it(planned, tmp_path):
    files = {"output": tmp_path / "r.html", "workbook": tmp_path / "r.xlsx"}
    summary = run_alcance("report", results=planned, **files).summary
    page = Page(files["output"])
    assert page.xlsx == files["workbook"].read_bytes()
    assert summary["tables"] == len(page.book.sheetnames)
    towns = page.sheet("Towns")
    assert [town["Code"] for town in towns] == [town[0] for town in TOWNS]
    assert [town["Served by mobile units"] for town in towns] == [0, 2242, 500, 0, 400, 0]
    assert page.sheet("Itineraries")[0]["Arrival"] == datetime.datetime(2030, 3, 4)


def test_users_text_stays_text_and_the_page_needs_no_script_or_network(planned, folder, page_of):
    title = '"><img src=x onerror=alert(1)> {{ 6*7 }}'
    page = page_of(planned, title=title, boundaries=folder / "boundaries.geojson")
    assert page.root.find(".//h1").text == title
    assert SCRIPT in [row[0] for row in page.table("All towns")]
    assert SCRIPT in [label.text for label in page.root.iterfind(".//text[@class='name']")]
    assert not {element.tag for element in page.root.iter()} & {"script", "img", "b", "link", "iframe"}
    for name, value in (pair for element in page.root.iter() for pair in element.items()):
        assert not name.startswith(("on", "src"))
        assert name != "href" or value.startswith(("#", "data:"))
    cells = [cell for sheet in page.book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_control_characters_in_a_name_do_not_break_the_workbook(inputs, page_of):
    towns = pyogrio.read_dataframe(inputs["towns"]).assign(name="a\x01b")
    page = page_of(assess(towns=towns, matrix=inputs["matrix"]))
    assert page.sheet("Towns")[0]["Town"] == "a b"


def test_portuguese_has_its_own_words_numbers_and_dates(planned, page_of, monkeypatch):
    monkeypatch.setenv("ALCANCE_LANGUAGE", "pt_BR")
    page = page_of(planned)
    assert page.root.get("lang") == "pt-BR"
    assert page.headlines[0] == "99,0% dos 10.000 exames necessários por ano"
    assert page.table("Veículo 1")[0][2:5] == ["40,0", "2.242", "04/03/2030"]
    assert max(map(len, page_of(planned, planned).book.sheetnames)) < 31


@pytest.mark.parametrize(
    ("field", "digits", "named"), [("codarea", 7, None), ("CD_MUN", 6, None), ("x", 7, "X")]
)
def test_boundaries_take_the_colour_of_their_town(planned, tmp_path, page_of, field, digits, named):
    boundaries = write_boundaries(tmp_path / "b.geojson", TOWNS[::-1], field, digits)
    colours = page_of(planned, boundaries=boundaries, boundary_id_field=named).colours()
    standings = ["fixed", "mobile", "mobile", "no_demand", "mobile", "unserved"]
    assert colours == {town[1]: STANDINGS[one][1] for town, one in zip(TOWNS, standings, strict=True)}


def test_a_town_without_a_boundary_stays_on_the_map_and_is_named(planned, tmp_path):
    boundaries = write_boundaries(tmp_path / "b.geojson", TOWNS[:-1])
    options = report.options(results=[planned], boundaries=boundaries, output=tmp_path / "r.html")
    assert "drawn as dots: Longe" in report.run(options, Progress()).summary["warnings"][0]
    dots = Page(tmp_path / "r.html").root.iterfind(".//circle[@class='dot']")
    assert [words(dot) for dot in dots] == ["Longe: 0 served of 100"]


def test_boundaries_of_other_towns_are_refused(planned, tmp_path, page_of):
    boundaries = write_boundaries(tmp_path / "b.geojson", [("3106200", "", 0, 0, "")])
    with pytest.raises(InputError, match="No boundary has the id of a town"):
        page_of(planned, boundaries=boundaries)


def test_towns_in_a_projected_crs_give_the_same_map(inputs, page_of):
    def spots(towns):
        page = page_of(assess(towns=towns, matrix=inputs["matrix"]))
        return [float(dot.get("cx")) for dot in page.root.iterfind(".//circle[@class='dot']")]

    table = pyogrio.read_dataframe(inputs["towns"])
    points = gpd.points_from_xy(table.pop("longitude"), table.pop("latitude"), crs=4326)
    projected = gpd.GeoDataFrame(table, geometry=points).to_crs(31983)
    assert spots(projected) == pytest.approx(spots(inputs["towns"]), abs=0.2)


def test_a_result_without_coordinates_has_a_map_only_with_boundaries(tmp_path, page_of):
    result = plan(**write_inputs(tmp_path, coordinates=False), units=1, candidate_field="units", **MOBILE)
    assert "There is no map" in page_of(result).text
    page = page_of(result, boundaries=tmp_path / "boundaries.geojson")
    assert len(page.colours()) == 6
    assert page.root.find(".//rect[@class='site']") is not None


def test_layers_that_an_earlier_job_left_in_the_file_are_not_reported(planned, inputs, tmp_path, page_of):
    reused = shutil.copy(planned, tmp_path / "reused.gpkg")
    assess(**inputs).write(reused)
    page = page_of(reused)
    assert page.headlines[0] == "67.6% of the 10,000 exams needed a year"
    assert "Vehicle" not in page.text


def test_the_fields_of_a_plan_that_was_the_input_are_not_counted_again(planned, inputs, page_of):
    result = maxcoverage(towns=planned, matrix=inputs["matrix"], units=0)
    page = page_of(result)
    assert page.headlines[0] == "0% of the 10,000 exams needed a year"
    assert result.summary["warnings"][-1] in page.text


def test_mobile_units_alone_are_not_called_fixed(inputs, page_of):
    page = page_of(routemobile(**inputs, **MOBILE))
    assert page.headlines[1] == "2 mobile units, for 9,900 exams"
    assert "fixed unit" not in page.text


def test_several_results_are_compared_with_a_warning_when_their_rules_differ(planned, inputs, page_of):
    page = page_of(assess(**inputs, radius=30), planned)
    assert [row["Served"] for row in page.sheet("1. At a glance")] == [6000, 9900]
    assert "different radius or capacity" in page.text
    assert "different radius or capacity" not in page_of(assess(**inputs), planned).text


@pytest.mark.parametrize(
    ("job", "rules"),
    [
        (pmedian, {"units": 2, "capacity": 6758}),
        (pmedian, {"units": 2, "capacity": 6758, "radius": 60, "soft_radius": True}),
        (assess, {"capacity_field": "demand"}),
    ],
)
def test_a_plan_without_the_others_radius_or_capacity_is_not_like_for_like(inputs, page_of, job, rules):
    assert "different radius or capacity" in page_of(assess(**inputs), job(**inputs, **rules)).text


def test_fields_are_found_as_the_job_found_them_whatever_their_accents(inputs, page_of):
    towns = pyogrio.read_dataframe(inputs["towns"]).rename(columns={"code": "Código", "name": "Município"})
    towns["Região de Saúde"] = ["Perto"] * 5 + ["Distante"]
    fields = {"id_field": "codigo", "totals_field": "regiao_de_saude"}
    last = page_of(assess(towns=towns, matrix=inputs["matrix"], **fields)).sheet("Towns")[-1]
    assert (last["Code"], last["Town"], last["Region"]) == ("9000606", "Longe", "Distante")


def test_a_free_first_leg_is_not_said_to_be_limited(inputs, page_of):
    page = page_of(routemobile(**inputs, **MOBILE, free_first_leg=True))
    assert "At most 180 km between mobile stops" in page.text
    assert "legs of at most" not in page.text


def test_a_radius_in_minutes_is_not_stated_in_km(inputs, page_of):
    matrix = pyogrio.read_dataframe(inputs["matrix"]).assign(minutes=lambda pairs: pairs["km"])
    page = page_of(assess(towns=inputs["towns"], matrix=matrix, radius=45, radius_unit="minutes"))
    assert dict(page.table("Inputs and rules"))["Radius (minutes)"] == "45"


def test_the_boundaries_of_one_result_give_no_map_to_another(planned, folder, page_of):
    towns = pd.DataFrame({"code": ["a", "b"], "demand": 5, "units": 1})
    elsewhere = assess(
        towns=towns, matrix=pd.DataFrame({"origin": ["a", "b"], "destination": ["b", "a"], "km": 9})
    )
    page = page_of(planned, elsewhere, boundaries=folder / "boundaries.geojson")
    assert page.text.count("There is no map") == 1


def test_scenarios_get_their_finding_a_map_each_and_their_moves(inputs, page_of):
    result = scenarios(**inputs, capacity=20_000, region_field="health_region", show="present")
    page = page_of(result)
    assert (
        "moving 1 of the 1 units serves 500 more exams a year, and takes coverage from 90.0% to 95.0%"
        in page.text
    )
    assert len(page.root.findall(".//div[@class='gallery']/figure")) == 6
    assert page.table("Moves: State-run units may move")[0][:3] == [SCRIPT, FORMULA, "1"]
    assert page.headlines[0].startswith("90.0%")


def test_scenarios_by_group_get_the_table_of_groups(inputs, page_of):
    page = page_of(scenarios(**inputs, group_field="health_region"))
    groups = {row["Group"]: row["Present network"] for row in page.sheet("Groups")}
    assert groups == pytest.approx({"<b>North</b>": 6758 / 9000, TOWNS[-1][4]: 0, "Total": 0.6758})


@pytest.mark.parametrize("show", ["present", "all_move"])
def test_scenarios_that_hold_different_groups_are_not_drawn_side_by_side(inputs, page_of, show):
    # Once the least coverage applies, group A's one unit cannot reach both of its regions.
    towns = pyogrio.read_dataframe(inputs["towns"]).iloc[[0, 4, 5]].drop(columns="units_municipal")
    towns = towns.assign(units=[1, 0, 1], uf=["A", "A", "B"])
    rules = {"group_field": "uf", "totals_field": "code", "min_region_coverage": 0.5, "show": show}
    page = page_of(scenarios(towns=towns, matrix=inputs["matrix"], **rules))
    assert "There is no plan for A." in page.text
    assert page.root.find(".//div[@class='gallery']") is None


def test_a_group_that_failed_is_named_and_not_shown_as_zero(inputs, page_of):
    towns = pyogrio.read_dataframe(inputs["towns"])
    towns.loc[5, "demand"] = "-1"
    page = page_of(scenarios(towns=towns, matrix=inputs["matrix"], group_field="health_region"))
    failed = next(row for row in page.sheet("Groups") if row["Group"] == TOWNS[-1][4])
    assert failed["Present network"] is None
    assert "demand" in failed["Note"]
    assert f"{TOWNS[-1][4]} is left out" in page.text


def test_an_investment_gets_its_curve_its_order_and_the_towns_out_of_reach(inputs, page_of):
    page = page_of(investment(**inputs, keep_field="units", candidate_field="units"))
    assert "Going from 1 to 2 fixed units takes coverage from 67.6% to 90.0%: 2,242 more" in page.text
    chart = page.root.find(".//svg[@aria-label='What each added unit brings']")
    assert [words(point) for point in chart.iter("circle")][-1] == "2 units: 90.0%"
    assert page.table("Order of purchase")[0][:3] == ["1", SCRIPT, "2,242"]
    assert [row[2] for row in page.table("Towns that no fixed unit")] == ["500", "400", "100"]


def test_a_front_gets_a_point_for_each_of_its_plans(inputs, page_of):
    result = pareto(**inputs, units=1, points=3)
    page = page_of(result)
    chart = page.root.find(".//svg[@aria-label='Coverage against travel']")
    assert len(chart.findall("circle")) == len(result.layers["front"]) > 1
    assert [row["Served"] for row in page.sheet("Front")] == result.layers["front"]["served"].tolist()


@pytest.mark.parametrize(
    ("job", "options"), [(pmedian, {"units": 2}), (pcenter, {"units": 2}), (minunits, {"radius": 80})]
)
def test_the_other_location_models_are_reported_with_their_longest_trip(inputs, page_of, job, options):
    result = job(**inputs, **options)
    figures = page_of(result).headlines
    assert figures[0] == "100% served, of a demand of 10,000"
    assert figures[-1] == f"{result.summary['longest_km']:.1f} km longest trip"


def test_centres_keep_their_fractions_of_a_doctor_their_specialties_and_their_radii(inputs, page_of):
    towns = pyogrio.read_dataframe(inputs["towns"]).assign(heart=0.25, child=0.5)
    fields = {"demand_fields": "heart,child", "radii": "40,80"}
    page = page_of(centres(towns=towns, matrix=inputs["matrix"], units=1, **fields))
    assert page.headlines[0] == "50.0% served, of a demand of 4.50"
    assert page.table("Specialties") == [["heart", "1.50", "0.75", "50.0%"], ["child", "3", "1.50", "50.0%"]]
    assert [row[:3] for row in page.table("Plans by radius")] == [
        ["40.0", "1", "2.25"],
        ["80.0", "1", "3.75"],
    ]
    assert "Trips of at most 40 km" in page.text


def test_the_smallest_radius_is_credited_to_the_centres_on_the_map_only_if_it_is_theirs(inputs, page_of):
    text = page_of(centres(**inputs, units=1, radius=40, follow_ups=True)).text
    assert "as many centres cover everyone: 240 km. That is another plan" in text
    assert "these centres" not in text
    assert "these centres cover everyone: 240 km." in page_of(centres(**inputs, units=1)).text


def test_radii_in_minutes_say_so(inputs, page_of):
    matrix = pd.read_csv(inputs["matrix"]).assign(minutes=lambda trips: 2 * trips.km)
    rules = {"units": 1, "radii": "80,160", "follow_ups": True, "radius_unit": "minutes"}
    page = page_of(centres(towns=inputs["towns"], matrix=matrix, **rules))
    assert "cover everyone: 480 minutes." in page.text
    assert [row["Radius (minutes)"] for row in page.sheet("Plans by radius")] == [80, 160]
    assert dict(page.table("Inputs and rules"))["Radii to compare"] == "80, 160 minutes"
    assert dict(page.table("Technical summary"))["Longest trip (km or minutes)"] == "80 minutes"


def test_trips_beyond_a_soft_radius_are_warned_of_and_lead_the_report(inputs, page_of):
    result = pmedian(**inputs, units=1, radius=60, soft_radius=True, candidate_field="units")
    assert any("travel beyond the radius" in warning for warning in result.summary["warnings"])
    page = page_of(result)
    assert result.summary["towns_beyond_radius"] == 4
    assert "4 towns travel beyond 60 km" in page.headlines
    assert "Trips may exceed 60 km, at a penalty" in page.text


@pytest.mark.parametrize(
    ("job", "rules", "claim"),
    [
        (pmedian, {"units": 1}, "cut the total travel by at most 20.00%"),
        (pmedian, {"units": 1, "radius": 60, "soft_radius": True}, "cut travel plus penalties by"),
        (pcenter, {"units": 1}, "cut the longest trip by"),
        (minunits, {"radius": 60}, "cut the number of units by"),
        (centres, {"units": 1}, "cut the longest trip by"),
        (centres, {"radius": 60}, "cut the number of units by"),
        (centres, {"units": 1, "radii": "60"}, "within 20.00% of the best possible"),
    ],
)
def test_the_gap_of_a_minimisation_is_what_another_plan_could_save(inputs, page_of, job, rules, claim):
    result = job(**inputs, **rules)
    result.summary.update(status="feasible", gap=0.2)
    page = page_of(result)
    assert claim in page.text
    assert dict(page.table("Technical summary"))["Gap (share of the larger of objective and bound)"] == "0.2"


def test_a_plan_of_vehicles_alone_does_not_say_that_nobody_is_served(inputs, page_of):
    page = page_of(plan(**inputs, units=0, **MOBILE))
    assert "The number of units is 0, so no fixed unit is placed." in page.text
    assert page.headlines[0].startswith("99.0%")


def test_a_run_on_the_remainder_says_so_and_keeps_the_names_of_the_regions(inputs, page_of):
    towns = pd.read_csv(inputs["towns"]).assign(health_region=11001, population=[5, 4, 3, 9, 2, 1])
    fixed = assess(towns=towns, matrix=inputs["matrix"])
    left = routemobile(
        towns=fixed.layers["towns"], matrix=inputs["matrix"], demand_field="unserved", **MOBILE
    )
    for page in (page_of(fixed), remainder := page_of(left)):
        assert page.table("Regions")[0][0] == "11001 – Vazia"
    assert remainder.headlines[0].endswith("of the 3,242 that an earlier plan left unserved")
    assert "share of the bound" not in remainder.text


def test_sites_of_their_own_are_not_counted_as_none_in_every_region(tmp_path, page_of):
    made = sample(output=tmp_path).summary
    files = {"towns": made["towns_file"], "roads": made["roads_file"], "site_layer": made["hospitals_file"]}
    page = page_of(maxcoverage(**files, units=1, iterations=1))
    assert page.headlines[1] == "1 fixed unit"
    assert "Fixed units" not in page.sheet("Regions")[0]


def test_one_town_without_demand_still_gets_a_map(inputs, page_of):
    town = pyogrio.read_dataframe(inputs["towns"]).iloc[[3]]
    page = page_of(plan(towns=town, matrix=inputs["matrix"], units=1))
    assert [words(dot) for dot in page.root.iterfind(".//circle[@class='dot']")] == ["Vazia: 0 served of 0"]


def test_a_cancelled_study_is_reported_as_such(inputs, page_of):
    kept = []
    progress = Progress(lambda kind, content: kind == "partial" and kept.append(content))
    investment.run(investment.options(**inputs, keep_field="units"), progress)
    page = page_of(kept[0])
    assert "The study was cancelled" in page.text
    assert page.sheet("Investment curve")[0]["Served"] == 6758


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("DELETE FROM summary", "is not the result of a plan or a study"),
        ("UPDATE summary SET value = '99' WHERE name = 'format'", "another version of Alcance"),
        ("ALTER TABLE sites RENAME COLUMN units TO n", "the layer sites has lost units"),
        ("DELETE FROM stops WHERE sequence = 2", "the layers towns and stops disagree"),
        ("DELETE FROM towns WHERE name = 'Longe'", "the layers towns and summary disagree"),
        ("UPDATE towns SET served = NULL WHERE fid = 2", "served of the layer towns has no number in rows 2"),
    ],
)
def test_an_edited_result_is_refused_and_the_old_report_stays(planned, tmp_path, edit, message):
    edited = shutil.copy(planned, tmp_path / "edited.gpkg")
    with contextlib.closing(sqlite3.connect(edited)) as database, database:
        for (trigger,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.execute(edit)
    (tmp_path / "r.html").write_text("old")
    with pytest.raises(InputError, match=message):
        report(results=[edited], output=tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text() == "old"


def test_files_that_are_no_results_are_refused_by_name(planned, inputs, tmp_path):
    (tmp_path / "cut.gpkg").write_bytes(planned.read_bytes()[:5000])
    for path, message in {
        inputs["towns"]: r"towns\.csv is not the result",
        tmp_path / "absent.gpkg": "There is no result file",
        tmp_path / "cut.gpkg": r"cut\.gpkg is damaged",
    }.items():
        with pytest.raises(InputError, match=message):
            report(results=[path], output=tmp_path / "r.html")


def test_rounding_never_flatters_a_plan():
    assert [percent(share) for share in (0, 1e-5, 0.5, 0.99999, 1)] == [
        "0%",
        "< 0.1%",
        "50.0%",
        "99.9%",
        "100%",
    ]
    assert [gap_percent(gap) for gap in (0, 1e-7, 0.001414, 0.01)] == ["0%", "0.01%", "0.15%", "1.00%"]


@pytest.mark.parametrize("values", [[0.0], [1.0], [0.553, 0.924], [0.9991, 1.0]])
def test_an_axis_spans_its_values_and_stays_within_0_and_100_percent(values):
    marks = ticks(values, least_step=0.0001, most=1.0)
    assert 0 <= marks[0] <= min(values) <= max(values) <= marks[-1] <= 1
    assert 2 <= len(marks) <= 9


def test_crowded_labels_never_overlap_nor_leave_the_map():
    spots = np.random.default_rng(0).uniform(0, 500, (120, 2))
    placed = place_labels([Label(f"Town {n}", x, y, 3, "") for n, (x, y) in enumerate(spots)], [], 500, 500)
    boxes = [
        (one["x"], one["x"] + one["textLength"], one["y"])
        for one in (mark.attributes for mark in placed[1::2])
    ]
    assert len(boxes) > 30
    assert all(left >= 0 and right <= 500.1 for left, right, _ in boxes)
    for a, b in itertools.combinations(boxes, 2):
        assert a[1] <= b[0] or b[1] <= a[0] or abs(a[2] - b[2]) >= 12


# Machado, Oliveira and Fernandes (2009), at full severity.
COLOUR_BLINDNESS = {
    "protanopia": [
        [0.152286, 1.052583, -0.204868],
        [0.114503, 0.786281, 0.099216],
        [-0.003882, -0.048116, 1.051998],
    ],
    "deuteranopia": [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.01182, 0.04294, 0.968881],
    ],
    "tritanopia": [
        [1.255528, -0.076749, -0.178779],
        [-0.078411, 0.930809, 0.147602],
        [0.004733, 0.691367, 0.3039],
    ],
}


@pytest.mark.parametrize("blindness", COLOUR_BLINDNESS)
def test_the_colours_of_towns_stay_apart_for_colour_blind_readers(blindness):
    def seen(colour):
        rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
        linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
        to_xyz = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])
        x, y, z = np.cbrt(to_xyz @ np.clip(COLOUR_BLINDNESS[blindness] @ linear, 0, 1))
        return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])

    for a, b in itertools.combinations(STANDINGS, 2):
        assert np.linalg.norm(seen(STANDINGS[a][1]) - seen(STANDINGS[b][1])) >= 10, (a, b)
