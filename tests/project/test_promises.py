"""What scripts, models and stored files may rely on in every later release."""

import shutil
from pathlib import Path

import pandas as pd
import pyogrio

from alcance import api
from alcance.interface.catalogue import all_specs
from tools.pin import present_interface, recorded_interface

HERE = Path(__file__).parent


def missing_from(interface, facts):
    lost = {subject: some - interface.get(subject, set()) for subject, some in facts.items()}
    return {subject: some for subject, some in lost.items() if some or subject not in interface}


def test_nothing_released_has_changed_or_gone():
    assert missing_from(present_interface(), recorded_interface()) == {}


def test_all_that_is_new_is_recorded():
    assert missing_from(recorded_interface(), present_interface()) == {}, "run: make generated"


def test_every_job_is_in_the_python_api():
    assert all(getattr(api, spec.name).spec is spec for spec in all_specs())


def test_a_result_of_format_1_opens_whole(tmp_path):
    result = shutil.copy(HERE / "result_format_1.gpkg", tmp_path)
    api.report(results=[result], output=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Alvorada", "Cachoeira", "1,070", "800", "190"))
    again = api.straightmatrix(towns=result)
    assert set(again.layers["matrix"]["origin"]) == {"a", "b", "c", "d"}


def test_a_result_of_format_1_can_be_written_over(tmp_path):
    result = shutil.copy(HERE / "result_format_1.gpkg", tmp_path)
    towns = pd.DataFrame({"code": ["x", "y"], "demand": [5, 7]})
    matrix = pd.DataFrame({"origin": ["x"], "destination": ["y"], "km": [10]})
    api.plan(towns=towns, matrix=matrix, units=1).write(result)
    assert pyogrio.read_dataframe(result, layer="towns")["served"].tolist() == [5, 7]
