import json
import resource
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pandas as pd
import pyogrio
import pytest
from support.commands import ALCANCE, flags, run, run_alcance
from support.faults import contents_of, hard_case, processes_naming, wait_until

from alcance.geodata.writing import editing_geopackage, write_csv, write_geopackage, write_layer
from alcance.interface.errors import AlcanceError
from alcance.jobs.reporting.reading import read_result

TOWNS = "code,name,demand,latitude,longitude\na,=1+1,100,-20,-45\nb,B,300,-20,-44.6\n"


@pytest.fixture
def case(tmp_path):
    (tmp_path / "towns.csv").write_text(TOWNS)
    (tmp_path / "matrix.csv").write_text("origin,destination,km\na,b,50\nb,a,50\n")
    return {"towns": tmp_path / "towns.csv", "matrix": tmp_path / "matrix.csv", "units": 1}


@pytest.fixture
def earlier(tmp_path):
    """A GeoPackage that holds the user's notes and an earlier plan."""
    path = tmp_path / "out" / "plan.gpkg"
    write_geopackage(
        path, {"notes": pd.DataFrame({"text": ["mine"]}), "sites": pd.DataFrame({"site": ["old"]})}
    )
    return path


def column(path, layer, field):
    return pyogrio.read_dataframe(path, layer=layer)[field].tolist()


def assert_one_sentence(done, code, *words):
    assert done.code == code, done.stderr
    assert done.stdout == ""
    assert "Traceback" not in done.stderr
    assert all(word in done.stderr.splitlines()[-1] for word in words), done.stderr


def test_json_is_all_that_reaches_standard_output_and_other_layers_are_kept(case, earlier):
    assert run_alcance("maxcoverage", **case, output=earlier).summary["served"] == 400
    assert column(earlier, "notes", "text") == ["mine"]
    assert column(earlier, "sites", "site") == ["b"]
    recorded = dict(zip(column(earlier, "summary", "name"), column(earlier, "summary", "value"), strict=True))
    assert json.loads(recorded["options"])["towns"] == "towns.csv"
    assert list(contents_of(earlier.parent)) == ["plan.gpkg"]


@pytest.mark.parametrize("name", ["regions", "Sites"])
def test_a_layer_of_the_users_is_never_replaced(case, tmp_path, name):
    mine = tmp_path / "out" / "mine.gpkg"
    mine.parent.mkdir()
    pyogrio.write_dataframe(pd.DataFrame({"text": ["mine"]}), mine, layer=name)
    before = contents_of(mine.parent)
    assert_one_sentence(run_alcance("maxcoverage", **case, output=mine), 2, "layers of your own", name)
    assert contents_of(mine.parent) == before


def test_a_layer_of_the_users_is_kept_even_with_the_fields_that_the_job_writes(tmp_path):
    (tmp_path / "women.csv").write_text("code,women_40_49,women_50_69\na,100,200\n")
    mine = tmp_path / "out" / "mine.gpkg"
    mine.parent.mkdir()
    pyogrio.write_dataframe(pd.DataFrame({"code": ["z"], "demand": [7]}), mine, layer="towns")
    before = contents_of(mine.parent)
    done = run_alcance("estimatedemand", towns=tmp_path / "women.csv", output=mine)
    assert_one_sentence(done, 2, "layers of your own", "towns")
    assert contents_of(mine.parent) == before


def test_a_report_never_mixes_the_layers_of_two_runs(case, tmp_path):
    plan = tmp_path / "plan.gpkg"
    assert run_alcance("maxcoverage", **case, output=plan).code == 0
    assert run_alcance("maxcoverage", **case, radius=100, layer=f"allocation={plan}").code == 0
    assert_one_sentence(run_alcance("report", results=plan, output=tmp_path / "a.html"), 2, "plan.gpkg")
    assert run_alcance("maxcoverage", f"--layer=sites={plan}", **case, layer=f"summary={plan}").code == 0
    assert set(read_result(plan).tables) == {"sites"}


def test_a_layer_under_another_name_leaves_the_saved_plan_whole(case, tmp_path):
    plan = tmp_path / "plan.gpkg"
    assert run_alcance("maxcoverage", **case, output=plan).code == 0
    assert run_alcance("maxcoverage", **case, radius=10, layer=f"sites={plan}|layername=near").code == 0
    assert run_alcance("report", results=plan, output=tmp_path / "a.html").code == 0


def test_one_layer_can_go_to_its_own_csv_where_text_stays_text(case, tmp_path):
    done = run_alcance("maxcoverage", **case, layer=f"towns={tmp_path / 'served.csv'}")
    assert done.code == 0
    assert pd.read_csv(tmp_path / "served.csv")["name"].tolist() == ["'=1+1", "B"]


def test_a_study_writes_its_table_of_plans_to_a_csv(case, tmp_path):
    assert run_alcance("investment", **case, output=tmp_path / "curve.csv").code == 0
    assert pd.read_csv(tmp_path / "curve.csv")["served"].max() == 400


def test_signed_numbers_in_text_are_not_taken_for_formulas(tmp_path):
    write_csv(tmp_path / "t.csv", pd.DataFrame({"cell": ["-20.5", "-", "-A1", "@x", None]}))
    assert (tmp_path / "t.csv").read_text().split("\n")[1:5] == ["-20.5", "-", "'-A1", "'@x"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"units": None}, ["--units", "needed"]),
        ({"units": "-1"}, ["--units", "at least 0"]),
        ({"radius": "nan"}, ["--radius", "a number"]),
        ({"host_rule": "last"}, ["first, full, none"]),
        ({"radios": 3}, ["--radios"]),
        ({"output": "plan.csv"}, ["plan.csv", ".gpkg"]),
        ({"layer": "site=x.csv"}, ["no layer site", "sites"]),
    ],
)
def test_a_bad_option_is_named_in_one_sentence(case, change, words):
    assert_one_sentence(run_alcance("maxcoverage", **{**case, **change}), 2, *words)


def test_an_output_never_overwrites_an_input_even_through_a_link(case, tmp_path):
    (tmp_path / "link.csv").symlink_to(case["towns"])
    done = run_alcance("straightmatrix", towns=case["towns"], output=tmp_path / "link.csv")
    assert_one_sentence(done, 2, "would overwrite", "--towns")
    assert case["towns"].read_text() == TOWNS


def test_bad_input_leaves_the_earlier_output(case, earlier):
    before = contents_of(earlier.parent)
    assert_one_sentence(run_alcance("maxcoverage", **case, demand_field="exams", output=earlier), 2, "exams")
    assert contents_of(earlier.parent) == before


def test_a_read_only_output_is_refused(case, earlier):
    earlier.chmod(0o444)
    before = contents_of(earlier.parent)
    assert_one_sentence(run_alcance("maxcoverage", **case, output=earlier), 2, "read-only")
    assert contents_of(earlier.parent) == before


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_an_output_that_another_program_is_editing_is_left_alone(case, earlier, journal):
    with closing(sqlite3.connect(earlier, isolation_level=None)) as editor:
        editor.execute(f"PRAGMA journal_mode={journal}")
        editor.execute("BEGIN IMMEDIATE")
        editor.execute("UPDATE notes SET text = 'edited'")
        assert_one_sentence(run_alcance("maxcoverage", **case, output=earlier), 1, "plan.gpkg", "locked")
        editor.execute("COMMIT")
    assert (column(earlier, "notes", "text"), column(earlier, "sites", "site")) == (["edited"], ["old"])


def test_a_program_that_has_the_output_open_sees_the_new_plan(case, earlier):
    with closing(sqlite3.connect(earlier, isolation_level=None)) as viewer:
        viewer.execute("PRAGMA journal_mode=WAL")
        viewer.execute("UPDATE notes SET text = 'saved'")
        assert run_alcance("maxcoverage", **case, output=earlier).code == 0
        assert viewer.execute("SELECT site, text FROM sites, notes").fetchall() == [("b", "saved")]


@pytest.mark.parametrize("name", ["plan.gpkg", "matrix.csv"])
def test_a_full_disk_leaves_the_earlier_output(tmp_path, earlier, name):
    towns, _ = hard_case(tmp_path)
    (earlier.parent / "matrix.csv").write_text("earlier")
    before = contents_of(earlier.parent)

    def allow_small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    command = [*ALCANCE, "straightmatrix", *flags(towns=towns, output=earlier.parent / name)]
    assert_one_sentence(run(command, preexec_fn=allow_small_files_only), 1, name, "unchanged", "disk")
    assert contents_of(earlier.parent) == before


def test_a_full_temporary_folder_is_named(case, tmp_path):
    assert run_alcance("maxcoverage", **case, output=tmp_path / "plan.gpkg").code == 0
    command = [*ALCANCE, "report", *flags(results=tmp_path / "plan.gpkg", output=tmp_path / "a.html")]
    done = run(
        command,
        env={"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    assert done.code == 1
    assert f"make room on the disk of {tmp_path}" in done.stderr


def test_of_two_runs_writing_one_file_neither_undoes_the_other(earlier):
    def write_while_another_does():
        with editing_geopackage(earlier) as draft:
            write_layer(draft, "slow", pd.DataFrame({"x": [1]}))
            write_geopackage(earlier, {"quick": pd.DataFrame({"x": [2]})})

    with pytest.raises(AlcanceError, match="another program changed it"):
        write_while_another_does()
    assert {name for name, _ in pyogrio.list_layers(earlier)} == {"notes", "sites", "quick"}


def test_a_layer_that_this_run_lacks_keeps_no_rows_of_the_last(earlier):
    write_geopackage(earlier, {"sites": None, "paths": None})
    assert column(earlier, "sites", "site") == []
    assert len(pyogrio.list_layers(earlier)) == 2


@pytest.mark.parametrize("how", ["interrupt", "terminate", "parent dies"])
def test_a_stopped_solver_leaves_no_process_and_the_earlier_output(tmp_path, earlier, how):
    towns, matrix = hard_case(tmp_path)
    before = contents_of(earlier.parent)
    options = flags(towns=towns, matrix=matrix, units=80, whole_towns=True, time_limit=90, output=earlier)
    command = [*ALCANCE, "maxcoverage", *options, "--events"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert json.loads(child.stdout.readline())["event"] in ("log", "progress")
        time.sleep(1)  # Into the solver's native code.
        if how == "parent dies":
            child.stdin.close()
        else:
            child.send_signal(signal.SIGINT if how == "interrupt" else signal.SIGTERM)
        assert child.wait(60) == 130
    wait_until(lambda: not processes_naming(tmp_path))
    assert contents_of(earlier.parent) == before
