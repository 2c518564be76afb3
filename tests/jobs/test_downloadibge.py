import json

import pytest
from support import ibge
from support.commands import run_alcance
from support.ibge import CENSUS_PATH, codes_of, seat_of, serve_ibge
from support.tables import column, saved, towns
from support.web import CHALLENGE_PAGE, Answer, server  # noqa: F401

from alcance.geodata import ibge as service
from alcance.geodata.places import read_places
from alcance.interface.errors import DownloadError, InputError
from alcance.interface.progress import Progress
from alcance.interface.sources import SourceOptions, chosen_states
from alcance.interface.states import STATES
from alcance.jobs.downloadibge import downloadibge
from alcance.jobs.plan import plan
from alcance.jobs.preparing import prepare_towns

# ruff: noqa: F811
CODES = codes_of("RR", 4)
NAMES_PATH = "/api/v1/localidades/estados/RR/municipios"


@pytest.mark.parametrize(("geometry", "shape"), [("boundaries", "Polygon"), ("seats", "Point")])
def test_states_come_with_their_census_and_are_measured_from_their_seats(server, geometry, shape):
    result = downloadibge(state="rr, AP", geometry=geometry, **serve_ibge(server, {"RR": 4, "AP": 2}))
    layer = result.layers["towns"]
    assert column(result, "uf") == ["AP"] * 2 + ["RR"] * 4
    assert layer.loc[0, ["population", "women_50_69", "men_100_plus"]].tolist() == [4200, 400, 100]
    assert set(layer.geom_type) == {shape}
    assert read_places(layer, id_field="code").lonlat[2] == pytest.approx(seat_of(CODES[0]))
    assert result.layers["seats"].geometry[2].coords[0] == pytest.approx(seat_of(CODES[0]))
    assert not result.summary["warnings"]


def test_the_command_works_offline_after_one_run(server, tmp_path):
    options = serve_ibge(server)
    first = downloadibge(state="RR", **options)
    server.stop()
    again = run_alcance("downloadibge", state="RR", output=tmp_path / "a.gpkg", **options)
    assert again.summary["population"] == first.summary["population"] == 4 * 4200
    with pytest.raises(DownloadError, match="connection failed"):
        downloadibge(state="RR", refresh_ibge=True, **options)


def test_requests_are_split_under_the_limit(server, monkeypatch):
    monkeypatch.setattr(service, "MOST_VALUES", 100)
    result = downloadibge(state="RR", **serve_ibge(server))
    asked = [
        request.query.split("287[")[1].split("]")[0].split(",")
        for request in server.requests
        if request.path == CENSUS_PATH
    ]
    assert [len(ages) for ages in asked] == [8, 8, 6]
    assert column(result, "women_50_74") == [500] * 4


def test_the_categories_asked_for_are_those_of_the_real_metadata(real_data):
    metadata = json.loads((real_data / "downloads/ibge_api_v3_metadados_9514.json").read_text("utf-8"))
    real = {
        each["id"]: {
            category["id"]: category["nome"] for category in each["categorias"] if category["nivel"] < 2
        }
        for each in metadata["classificacoes"]
    }
    assert (real[2], real[287]) == (ibge.SEXES, ibge.AGES)
    assert (set(service.SEXES), set(service.AGES)) == (set(real[2]), set(real[287]))
    assert real[286][service.ANY_DECLARATION_OF_AGE] == "Total"


def test_a_town_newer_than_the_census_is_kept_and_flagged(server):
    result = downloadibge(
        state="RR", **serve_ibge(server, newer_than_census=CODES[3:], without_seat=CODES[:1])
    )
    assert column(result, "population") == [4200, 4200, 4200, None]
    assert column(result, "population_status")[3] == "no_row"
    assert result.summary["towns_without_census"] == 1
    read_places(result.layers["towns"], id_field="code").require_coordinates()
    assert len(result.summary["warnings"]) == 3


@pytest.mark.parametrize("path", [NAMES_PATH, CENSUS_PATH, "/api/v4/malhas/estados/RR", "/seats.zip"])
@pytest.mark.parametrize(
    "fault", [Answer(status=500), b"", b"[]", CHALLENGE_PAGE, b'{"message": "erro"}'], ids=range(5)
)
def test_a_bad_reply_fails_the_job_and_is_not_remembered(server, path, fault):
    options = serve_ibge(server)
    server.serve(path, fault)
    with pytest.raises(DownloadError):
        downloadibge(state="RR", **options)
    assert [request.path for request in server.requests].count(path) == 4
    assert downloadibge(state="RR", **serve_ibge(server)).summary["towns"] == 4


def test_all_brazil_is_every_state_once():
    assert chosen_states(["MG", "BR"]) == list(STATES)
    assert len(STATES) == 27


def prepare(**options):
    warnings = []
    progress = Progress(lambda kind, text: warnings.append(text) if kind == "warning" else None)
    return prepare_towns(SourceOptions(**options), progress), warnings


def test_a_state_and_an_equipment_file_give_towns_ready_to_plan(server, tmp_path):
    equipment = saved(tmp_path, f"code,units,units_municipal\n{CODES[0]},2,1\n")
    ready, warnings = prepare(
        state="RR", equipment=equipment, **serve_ibge(server, newer_than_census=CODES[3:])
    )
    assert ready[["demand", "units", "infrastructure"]].to_numpy().tolist() == [
        [276, 2, 1],
        [276, 0, 0],
        [276, 0, 0],
    ]
    assert f"leaves out Vila {CODES[3]}" in warnings[-1]


def test_a_state_an_equipment_file_and_a_number_of_units_are_enough_for_a_plan(server, tmp_path):
    equipment = saved(tmp_path, f"code,units,units_municipal\n{CODES[0]},2,1\n")
    summary = plan(state="RR", equipment=equipment, units=4, **serve_ibge(server)).summary
    assert summary["served"] == summary["demand"] == 4 * 276
    assert any("straight line times 1.43" in warning for warning in summary["warnings"])


def test_ready_towns_are_left_untouched_and_a_state_narrows_them():
    ready = towns(demand=1, population=9, uf=["MG", "SP", "MG"])
    assert prepare(towns=ready)[0] is ready
    assert list(prepare(towns=ready, state="SP")[0]["uf"]) == ["SP"]


def test_a_plan_goes_ahead_without_some_towns_only_on_request(tmp_path):
    table = saved(tmp_path, "code,women_40_49,women_50_69\n3100104,100,0\n")
    with pytest.raises(InputError, match="--skip-missing"):
        prepare(towns=towns(demand=1), population_table=table)
    assert list(prepare(towns=towns(), population_table=table, skip_missing=True)[0]["demand"]) == [20]
