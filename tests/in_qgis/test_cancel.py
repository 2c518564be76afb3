"""Every job is cancelled at its work, on inputs that it accepts. Setup and layouts are tested apart."""

import os
import socket
import threading

import pytest
from support.faults import contents_of, hard_case, processes_naming, wait_until
from support.processing import Dialog, rows_of, run_algorithm

from alcance.interface.catalogue import all_specs
from alcance.interface.kinds import Destination

JOBS = {spec.name: spec for spec in all_specs() if spec.name != "setup"}
DOWNLOADS = {"downloadibge": {"STATE": "RR"}, "downloadroads": {"PLACE": "Roraima"}}


@pytest.fixture(scope="module")
def inputs(sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    towns, matrix = map(str, hard_case(folder))
    case = {"TOWNS": towns, "MATRIX": matrix}
    long_run = {**case, "UNITS": 80, "TIME_LIMIT": 120}
    people = {"TOWNS": sample["BOUNDARIES_FILE"], "TABLE": sample["POPULATION_FILE"]}
    today = run_algorithm("assess", **case, UNITS_FIELD="units", OUTPUT=str(folder / "today.gpkg"))
    counted = run_algorithm("attachpopulation", **people, OUTPUT_TOWNS=str(folder / "people.gpkg"))
    whole_towns, capacitated = {**long_run, "WHOLE_TOWNS": True}, {**long_run, "CAPACITY": 9000}
    in_place = {**case, "UNITS_FIELD": "units"}
    roads = {"TOWNS": sample["TOWNS_FILE"], "ROADS": sample["ROADS_FILE"]}
    return {
        **dict.fromkeys(("plan", "maxcoverage", "pareto"), whole_towns),
        **dict.fromkeys(("pmedian", "pcenter", "minunits"), capacitated),
        **dict.fromkeys(("assess", "scenarios"), in_place),
        **dict.fromkeys(("centres", "routemobile", "investment"), long_run),
        **dict.fromkeys(("buildnetwork", "roadmatrix"), roads),
        "sample": {},
        "attachpopulation": people,
        "attachequipment": {"TOWNS": sample["TOWNS_FILE"], "TABLE": sample["EQUIPMENT_FILE"]},
        "estimatedemand": {"TOWNS": counted["OUTPUT_TOWNS"]},
        "straightmatrix": {"TOWNS": towns},
        "report": {"RESULTS": [today["OUTPUT"]]},
    }


def earlier_output(spec, folder):
    """Return where the job is to write: a file that already exists, or else the folder."""
    declared = spec.options.declared.get("output")
    kind = declared.kind if declared else Destination(extensions=("gpkg",))
    if kind.folder:
        return folder
    path = folder / f"earlier.{kind.extensions[0].lstrip('.')}"
    path.write_text("the earlier result")
    return path


def assert_stopped_cleanly(dialog, folder, before):
    """A short job may win the race; then the dialog names each file that it wrote."""
    assert dialog.isCanceled()
    assert not processes_naming(folder)
    after = contents_of(folder)
    changed = {name for name in {*before, *after} if before.get(name) != after.get(name)}
    assert [name for name in changed if not any(str(folder / name) in line for line in dialog.warnings)] == []
    assert "Cancelled." in dialog.lines or changed


@pytest.mark.parametrize("name", [name for name in JOBS if name not in DOWNLOADS])
def test_a_job_is_cancelled_once_it_makes_progress(name, inputs, tmp_path):
    output = earlier_output(JOBS[name], tmp_path)
    before, dialog = contents_of(tmp_path), Dialog()
    dialog.progressChanged.connect(lambda percent: percent > 0 and dialog.cancel())
    results = run_algorithm(name, dialog, **inputs[name], OUTPUT=str(output))
    assert set(results) <= {"OUTPUT"}
    assert_stopped_cleanly(dialog, tmp_path, before)


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_is_cancelled_while_the_service_is_silent(name, tmp_path, monkeypatch):
    for variable in [variable for variable in os.environ if variable.lower().endswith("_proxy")]:
        monkeypatch.delenv(variable)
    monkeypatch.setenv("ALCANCE_CACHE", str(tmp_path / "cache"))
    output = earlier_output(JOBS[name], tmp_path)
    before, dialog, callers = contents_of(tmp_path), Dialog(), []

    def cancel_when_called(service):
        callers.append(service.accept()[0])
        dialog.cancel()

    with socket.create_server(("127.0.0.1", 0)) as service:
        url = f"http://127.0.0.1:{service.getsockname()[1]}"
        urls = {key.upper(): url for key, option in JOBS[name].options.declared.items() if option.is_setting}
        threading.Thread(target=cancel_when_called, args=(service,), daemon=True).start()
        assert run_algorithm(name, dialog, **DOWNLOADS[name], **urls, OUTPUT=str(output)) == {}
    callers.pop().close()
    assert_stopped_cleanly(dialog, tmp_path, before)
    assert contents_of(tmp_path) == before


def test_a_cancel_that_comes_too_late_names_the_file_that_was_written(inputs, tmp_path):
    output = earlier_output(JOBS["straightmatrix"], tmp_path)
    earlier = output.read_bytes()

    def cancel_once_written(percent):
        if percent == 100:
            wait_until(lambda: output.read_bytes() != earlier)
            dialog.cancel()

    dialog = Dialog()
    dialog.progressChanged.connect(cancel_once_written)
    assert run_algorithm("straightmatrix", dialog, **inputs["straightmatrix"], OUTPUT=str(output)) == {}
    assert f"{output} was already written when the run was cancelled." in dialog.warnings
    assert ("t0", "t1") in rows_of(f"{output}|layername=matrix", "origin", "destination")
