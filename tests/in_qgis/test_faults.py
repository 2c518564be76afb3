import gc
import os
import resource
import signal
import stat
import threading
import time

import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis.PyQt import sip
from support.faults import contents_of, hard_case, processes_naming, wait_until
from support.processing import Dialog, rows_of, run_algorithm

from alcance.plugin.child import CancelledError, run_child

LONG_RUN = {"UNITS": 80, "WHOLE_TOWNS": True, "TIME_LIMIT": 120}


@pytest.fixture
def case(tmp_path):
    towns, matrix = hard_case(tmp_path)
    (tmp_path / "plan.gpkg").write_text("the earlier result")
    return {"TOWNS": str(towns), "MATRIX": str(matrix), "OUTPUT": str(tmp_path / "plan.gpkg")}


def when_it_says(words, action):
    """Return a dialog that acts on a line, which it can do only if lines come as they happen."""
    return Dialog(lambda dialog, line: words in line and action(dialog))


def test_cancel_mid_solve_leaves_no_process_and_no_file(case, tmp_path):
    before = contents_of(tmp_path)
    dialog = when_it_says("Placing the fixed units", lambda dialog: threading.Timer(1, dialog.cancel).start())
    assert run_algorithm("plan", dialog, **case, **LONG_RUN, SITES=str(tmp_path / "sites.shp")) == {}
    assert dialog.progress() > 0
    assert not processes_naming(tmp_path)
    assert contents_of(tmp_path) == before


@pytest.mark.parametrize(
    ("killer", "cause"), [(signal.SIGKILL, "memory runs out"), (signal.SIGSEGV, "SIGSEGV")]
)
def test_a_killed_child_is_explained_and_qgis_lives(case, tmp_path, killer, cause):
    def kill(_):
        (child,) = processes_naming(tmp_path)
        os.kill(child, killer)

    before = contents_of(tmp_path)
    with pytest.raises(QgsProcessingException, match=f"stopped before it finished.*{cause}"):
        run_algorithm("plan", when_it_says("Placing the fixed units", kill), **case, **LONG_RUN)
    assert contents_of(tmp_path) == before


def test_a_draft_left_by_a_child_that_had_to_be_killed_is_removed(case, tmp_path, monkeypatch):
    stuck = tmp_path / "stuck python"
    stuck.write_text(
        f'#!/bin/sh\ntouch "{tmp_path}/.alcance-$ALCANCE_RUN-1.gpkg"\n'
        """echo '{"event": "log", "content": "writing"}'\nsleep 120\n"""
    )
    stuck.chmod(stat.S_IRWXU)
    monkeypatch.setenv("ALCANCE_PYTHON", str(stuck))
    before, drafts = contents_of(tmp_path), []

    def cancel(dialog):
        drafts.extend(tmp_path.glob(".alcance-*"))
        dialog.cancel()

    run_algorithm("maxcoverage", when_it_says("writing", cancel), **case, UNITS=1)
    assert len(drafts) == 1
    assert contents_of(tmp_path) == before


def test_a_child_that_ignores_the_cancel_is_killed_with_its_own_children(tmp_path):
    marker, lines = f"{time.time():.6f}", []
    with pytest.raises(CancelledError):
        run_child(
            ["sh", "-c", f"sleep {marker} & echo started; wait"],
            os.environ,
            lines.append,
            lambda: bool(lines),
            0.1,
        )
    wait_until(lambda: not processes_naming(marker), 10)


def test_a_python_without_the_packages_is_explained(case, monkeypatch, tmp_path):
    monkeypatch.setenv("ALCANCE_PYTHON", "/usr/bin/python3")
    with pytest.raises(QgsProcessingException, match=r"lacks a package.*Set up Alcance"):
        run_algorithm("maxcoverage", **case, UNITS=1)


def test_a_cancelled_study_keeps_the_points_found(case):
    dialog = Dialog()
    dialog.progressChanged.connect(lambda percent: percent > 15 and dialog.cancel())
    results = run_algorithm("investment", dialog, **case, KEEP_FIELD="units_municipal", TIME_LIMIT=20)
    assert results["OUTPUT"].endswith("plan.partial.gpkg")
    assert rows_of(f"{results['OUTPUT']}|layername=curve", "units", "served")
    assert results["OUTPUT"] in dialog.warnings[-1]


def open_layers():
    gc.collect()
    return {
        thing.id() for thing in gc.get_objects() if type(thing) is QgsVectorLayer and not sip.isdeleted(thing)
    }


@pytest.fixture
def fill_disk():
    """Return what keeps QGIS's own files small from then on. A child that is already running is spared."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    yield lambda size: resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("name", ["matrix.geojson", "matrix.dbf"])
def test_a_disk_that_fills_under_a_sink_leaves_the_earlier_file(case, tmp_path, fill_disk, name):
    (tmp_path / name).write_text("earlier")
    already_open = open_layers()
    before, dialog = (
        contents_of(tmp_path),
        when_it_says("alcance straightmatrix", lambda _: fill_disk(200_000)),
    )
    with pytest.raises(QgsProcessingException, match=f"{name} could not be written and is unchanged"):
        run_algorithm("straightmatrix", dialog, TOWNS=case["TOWNS"], MATRIX=str(tmp_path / name))
    assert contents_of(tmp_path) == before
    assert open_layers() <= already_open


def test_a_disk_that_fills_under_the_copy_of_an_input_is_named(case, project, fill_disk):
    matrix = project.addMapLayer(QgsVectorLayer(case["MATRIX"], "Distances"))
    assert matrix.setSubsetString("origin <> 't0'")
    fill_disk(200_000)
    with pytest.raises(QgsProcessingException, match="Distances could not be copied"):
        run_algorithm("maxcoverage", **{**case, "MATRIX": matrix}, UNITS=1)


def test_a_disk_that_fills_under_a_layout_leaves_the_earlier_pdf(case, tmp_path, fill_disk):
    plan = run_algorithm("assess", **case, UNITS_FIELD="units")["OUTPUT"]
    (tmp_path / "map.pdf").write_text("earlier")
    fill_disk(500_000)
    with pytest.raises(QgsProcessingException, match="could not be written and is unchanged"):
        run_algorithm("printlayout", RESULT=plan, OUTPUT=str(tmp_path / "map.pdf"))
    assert (tmp_path / "map.pdf").read_text() == "earlier"
