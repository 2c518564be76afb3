"""Matrices that users bring, straight-line matrices, and what the solvers get from either or from roads."""

from itertools import permutations

import numpy as np
import pandas as pd
import pyogrio
import pytest
from support.roads import LOOP, LOOP_TOWNS, degrees, square_of, table_of, towns, write_osm
from support.tables import saved

from alcance.geodata.places import read_places
from alcance.geodata.tables import read_table
from alcance.interface.errors import InputError
from alcance.interface.progress import Progress
from alcance.interface.travel import TravelOptions
from alcance.jobs.maxcoverage import maxcoverage
from alcance.jobs.straightmatrix import straightmatrix
from alcance.jobs.travel import load_travel

CODES = {"A": "3106200", "B": "3118601", "C": "3156700"}
TOWNS = towns(A=(0, 0), B=(10, 0), C=(0, 20)).replace(CODES)
KM = [[0, 12.5, 25], [13, 0, 30], [26, 31, 0]]
TRIPS = [(CODES["ABC"[a]], CODES["ABC"[b]], KM[a][b]) for a, b in permutations(range(3), 2)]
LONG = pd.DataFrame(TRIPS, columns=["origin", "destination", "km"])
SQUARE = pd.DataFrame(KM, index=CODES.values(), columns=CODES.values())
INF = np.inf


def places_of(frame):
    return read_places(frame, id_field="code")


def load(matrix, frame=TOWNS, cutoffs=None, **options):
    """Return the km that a solver gets, and the warnings."""
    places, warnings = places_of(frame), []
    progress = Progress(lambda kind, text: kind == "warning" and warnings.append(text))
    travel = load_travel(TravelOptions(matrix=matrix, **options), [places], progress, **(cutoffs or {}))
    return square_of(travel, places, places).tolist(), " ".join(warnings)


def rows(*trips):
    return pd.DataFrame([(CODES[ends[0]], CODES[ends[1]], km) for ends, km in trips], columns=LONG.columns)


def renamed(*names, scale=1):
    return LONG.assign(km=LONG["km"] * scale).set_axis(names, axis=1)


WRITERS = {
    "long.csv": lambda path: LONG.to_csv(path, index=False),
    "excel.csv": lambda path: renamed("Origem", "Destino", "Distância (km)").to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252"
    ),
    "long.xlsx": lambda path: LONG.astype(float).to_excel(path, index=False),
    "long.gpkg": lambda path: pyogrio.write_dataframe(LONG, path),
    "square.csv": lambda path: SQUARE.to_csv(path),
    "square-from-r.csv": lambda path: SQUARE.add_prefix("X").to_csv(path),
    "square-shuffled.xlsx": lambda path: SQUARE.iloc[::-1].rename(index=int, columns=int).to_excel(path),
    "square.gpkg": lambda path: pyogrio.write_dataframe(SQUARE.reset_index(names="origin"), path),
    "six-digits.csv": lambda path: LONG.replace({c: c[:6] for c in CODES.values()}).to_csv(path, index=False),
    "qneat3.csv": lambda path: renamed("origin_id", "destination_id", "total_cost", scale=1000).to_csv(path),
    "qgis.csv": lambda path: renamed("InputID", "TargetID", "Distance", scale=1000).to_csv(path, index=False),
    "ors.csv": lambda path: renamed("FROM_ID", "TO_ID", "DIST_KM").assign(DURATION_H=0.5).to_csv(path),
    "repeated.csv": lambda path: pd.concat([LONG, LONG]).to_csv(path, index=False),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_form_gives_the_same_distances(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert load(tmp_path / name, matrix_unit="m" if name == "qgis.csv" else None) == (KM, "")


def with_units(folder, units):
    text = LONG.assign(minutes=20).to_csv(index=False).replace("minutes\n", f"minutes\n{units}\n")
    return saved(folder, text)


@pytest.mark.parametrize("units", ["-,-,-,-", ",,-,-", "-,-,km,min"])
def test_a_row_of_units_is_no_pair(tmp_path, units):
    assert len(read_table(with_units(tmp_path, units))) == len(LONG)
    assert load(with_units(tmp_path, units)) == (KM, "")


@pytest.mark.parametrize("units", ["-,-,m,min", "-,-,km,h"])
def test_a_row_of_units_that_contradicts_the_header_is_refused(tmp_path, units):
    with pytest.raises(InputError, match="in row 2"):
        load(with_units(tmp_path, units))


def test_six_digit_towns_match_a_seven_digit_matrix():
    assert load(LONG, TOWNS.assign(code=TOWNS["code"].str[:6])) == (KM, "")


def test_a_short_code_that_fits_two_towns_matches_neither():
    twins = TOWNS.assign(code=["3106200", "3106201", "3156700"])
    matrix = pd.DataFrame([("310620", "3156700", 25), ("3156700", "3156700", 0)], columns=LONG.columns)
    km, warnings = load(matrix, twins)
    assert (km[0][2], km[1][2]) == (INF, INF)
    assert "lacks 2 of the places" in warnings


def test_ors_tools_hours_become_minutes():
    places = places_of(TOWNS)
    options = TravelOptions(matrix=renamed("FROM_ID", "TO_ID", "DIST_KM").assign(DURATION_H=0.5))
    travel = load_travel(options, [places], Progress())
    assert square_of(travel, places, places, "minutes")[0].tolist() == [0, 30, 30]


def test_fields_with_other_names_are_read_when_named():
    odd = renamed("i", "j", "d")
    with pytest.raises(InputError, match=r"not a distance matrix.*i, j, d"):
        load(odd)
    assert (
        load(odd, matrix_origin_field="i", matrix_destination_field="j", matrix_distance_field="d")[0] == KM
    )


@pytest.mark.parametrize("frame", [TOWNS, TOWNS[["code"]]], ids=["coordinates", "none"])
def test_metres_that_are_not_declared_are_refused(frame):
    with pytest.raises(InputError, match="--matrix-unit"):
        load(renamed("origin", "destination", "distance", scale=1000), frame)


def test_qneat3_seconds_are_not_taken_for_metres():
    with pytest.raises(InputError, match="distances and not times"):
        load(renamed("origin_id", "destination_id", "total_cost", scale=60))


def test_an_absent_or_empty_pair_is_unreachable_and_a_town_is_0_km_from_itself():
    km, warnings = load(rows(("AB", 12), ("BA", 13), ("AC", None), ("CA", 26), ("CC", 7)))
    assert km == [[0, 12, INF], [13, 0, INF], [26, INF, 0]]
    assert "no way back" in warnings


TRIANGLE = rows(("AB", 12.5), ("AC", 25), ("BC", 30))
MIRRORED = [[0, 12.5, 25], [12.5, 0, 30], [25, 30, 0]]


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (TRIANGLE, MIRRORED),
        (SQUARE.where(np.triu(KM) > 0).reset_index(), MIRRORED),
        (LONG[LONG["destination"] != CODES["C"]], [[0, 12.5, 26], [13, 0, 31], [26, 31, 0]]),
    ],
    ids=["long", "square", "to some towns only"],
)
def test_one_direction_is_mirrored_aloud_or_refused(matrix, expected):
    km, warnings = load(matrix)
    assert km == expected
    assert "mirrored" in warnings
    with pytest.raises(InputError, match="one direction only"):
        load(matrix, one_direction="refuse")


def test_rows_that_are_present_and_empty_are_never_mirrored():
    km, warnings = load(pd.concat([TRIANGLE, rows(("BA", None), ("CA", None), ("CB", None))]))
    assert km == [[0, 12.5, 25], [INF, 0, 30], [INF, INF, 0]]
    assert "no way back for 3 trips" in warnings


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (LONG.assign(origin="x", destination="y"), "shares no pair of ids"),
        (LONG.iloc[:0], "no rows"),
        (rows(("AB", 12), ("AB", 14)), "different values for the same pair"),
        (rows(("AB", -1)), '"km" is negative in row 1'),
        (rows(("AB", "longe")), '"km" is not a number in row 1'),
        (LONG.drop(columns="km"), "no field km"),
        (SQUARE.where(np.triu(KM) > 0, 0).reset_index(), "0 km for 3 pairs"),
    ],
)
def test_a_matrix_that_would_mislead_is_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        load(matrix)


def test_a_town_with_a_namesakes_distances_is_named():
    frame = towns(**{f"t{n}": (10 * n, 0) for n in range(8)})
    matrix = straightmatrix(towns=frame).layers["matrix"]
    frame.loc[3, "latitude"] += 4
    assert "shorter than the straight line, mostly to or from t3:" in load(matrix, frame)[1]


def test_a_limit_in_minutes_needs_minutes():
    with pytest.raises(InputError, match="no minutes"):
        load(LONG, cutoffs={"cutoff_minutes": 60})


@pytest.mark.parametrize("name", ["matrix.csv", "matrix.gpkg"])
def test_a_matrix_remembers_its_cutoff(tmp_path, name):
    straightmatrix(towns=TOWNS, factor=1, cutoff=15).write(tmp_path / name)
    assert load(tmp_path / name, cutoffs={"cutoff_km": 15})[1] == ""
    with pytest.raises(InputError, match="cut off at 15 km, but this plan may use trips of 16 km"):
        load(tmp_path / name, cutoffs={"cutoff_km": 16})
    assert "cut off at 15 km" in load(tmp_path / name)[1]
    assert "cut off at 15 km" in load(tmp_path / name, cutoffs={"cutoff_minutes": 20})[1]


def test_another_tools_cutoff_is_noticed():
    spots = np.random.default_rng(0).uniform(0, 200, (40, 2))
    frame = towns(**{f"t{n}": spot for n, spot in enumerate(spots)})
    matrix = straightmatrix(towns=frame, cutoff=100).layers["matrix"].drop(columns="cutoff_km")
    assert load(matrix, frame, {"cutoff_km": 60})[1] == ""
    assert "seems to be cut off at 100 km" in load(matrix, frame, {"cutoff_km": 180})[1]


SPARSE = towns(**{f"t{n}": (km, 0) for n, km in enumerate([0, 20, 70, 200, 225, 400, 430, 600])})


@pytest.fixture(scope="module")
def whole():
    return straightmatrix(towns=SPARSE, factor=1).layers["matrix"].assign(minutes=lambda trips: 2 * trips.km)


@pytest.mark.parametrize("rows", ["km < 40", "km < 40 and origin < destination", "km == 0"])
@pytest.mark.parametrize("cutoffs", [{"cutoff_km": 60}, {"cutoff_minutes": 120}, {}], ids=str)
def test_a_cutoff_is_noticed_among_few_trips(whole, rows, cutoffs):
    warnings = load(whole.query(rows), SPARSE, cutoffs)[1]
    assert "lacks most pairs" in warnings
    assert "never" not in warnings


@pytest.mark.parametrize("cutoffs", [{"cutoff_km": 45}, {"cutoff_minutes": 90}], ids=str)
def test_a_cutoff_that_is_long_enough_draws_no_warning(whole, cutoffs):
    assert load(whole.query("km < 60"), SPARSE, cutoffs)[1] == ""


def test_a_whole_matrix_of_short_trips_draws_no_warning(whole):
    assert load(whole, SPARSE, {"cutoff_km": 1000})[1] == ""
    assert "lacks" not in load(whole.query("origin < destination"), SPARSE, {"cutoff_km": 1000})[1]


@pytest.mark.parametrize(
    ("rows", "side"),
    [
        ("origin < 't5'", "an origin"),
        ("origin < 't5' and origin < destination", "an origin"),
        ("destination < 't5'", "a destination"),
    ],
)
def test_a_file_cut_short_names_the_towns_without_rows(whole, rows, side):
    assert f"3 towns are never {side} (t5, t6, t7), so the trips among" in load(whole.query(rows), SPARSE)[1]


@pytest.mark.parametrize("side", ["origin", "destination"])
def test_a_table_of_sites_and_towns_is_enough_for_those_sites_only(whole, side):
    frame = SPARSE.assign(demand=5, hospital=SPARSE.code < "t2")

    def gaps(**sites):
        plan = maxcoverage(towns=frame, matrix=whole.query(f"{side} < 't2'"), units=1, radius=1000, **sites)
        return [warning for warning in plan.summary["warnings"] if "mirrored" not in warning]

    assert gaps(candidate_field="hospital") == gaps(site_layer=frame[:2]) == []
    assert "6 towns are never" in gaps()[0]


def test_straight_distances_are_geodesic_times_the_factor():
    # A degree of the equator is 111.319 km, and the first degree of a meridian 110.574 km.
    frame = pd.DataFrame({"code": list("abc"), "longitude": [-50, -51, -50], "latitude": [0, 0, 1]})
    km = table_of(straightmatrix(towns=frame, factor=2, cutoff=222.64))
    assert km == pytest.approx({"ab": 222.639, "ba": 222.639, "ac": 221.149, "ca": 221.149}, abs=0.001)


def test_the_factor_is_fitted_from_a_road_matrix_of_some_towns():
    roads = straightmatrix(towns=TOWNS[:2], factor=1.7).layers["matrix"]
    summary = straightmatrix(towns=TOWNS, fit_matrix=roads).summary
    assert (summary["factor"], summary["pairs"], summary["warnings"]) == (pytest.approx(1.7, abs=1e-3), 9, [])


def test_minas_gerais_has_the_usual_factor(real_data):
    state = real_data / "states" / "MG"
    fitted = straightmatrix(towns=state / "towns.csv", fit_matrix=state / "matrix.csv").summary["factor"]
    assert fitted == pytest.approx(1.43, abs=0.01)


def test_too_many_pairs_are_refused_before_any_is_computed():
    frame = pd.DataFrame({"code": range(10_001), "longitude": -44.0, "latitude": -18.0})
    with pytest.raises(InputError, match="more than 100,000,000 pairs"):
        straightmatrix(towns=frame)


@pytest.mark.parametrize("with_matrix", [False, True])
def test_lines_follow_the_roads_when_they_are_given(tmp_path, with_matrix):
    places, sites = places_of(LOOP_TOWNS), places_of(towns(s=(4.2, 1)))
    matrix = pd.DataFrame([("a", "s", 7), ("s", "a", 7)], columns=LONG.columns) if with_matrix else None
    options = TravelOptions(roads=write_osm(tmp_path / "roads.osm", *LOOP), matrix=matrix)
    travel = load_travel(options, [places, sites], Progress())
    assert square_of(travel, places, sites)[0, 0] == pytest.approx(7 if with_matrix else 9, rel=1e-3)
    expected = [degrees(*spot) for spot in ((0, 0), (0, 3), (4, 3), (4, 1), (4.2, 1))]
    line = travel.lines(places, [0], sites, [0])[0].simplify(0)
    assert np.array(line.coords) == pytest.approx(np.array(expected), abs=1e-6)


def test_lines_are_straight_without_roads_and_absent_without_coordinates():
    located, bare = places_of(TOWNS), places_of(TOWNS[["code"]])
    travel = load_travel(TravelOptions(matrix=LONG), [located], Progress())
    assert list(travel.lines(located, [0], located, [2])[0].coords) == [degrees(0, 0), degrees(0, 20)]
    assert travel.lines(bare, [0], bare, [2]).tolist() == [None]


def test_distances_are_needed():
    with pytest.raises(InputError, match=r"--matrix.*--roads"):
        load(None)
