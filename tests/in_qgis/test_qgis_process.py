"""The built ZIP under qgis_process, in an empty profile with spaces and accents in its path."""

import os
import shutil

import pytest
from support.commands import REPOSITORY, check_plan, write_remainder
from support.processing import rows_of

from tools.package import build_zip
from tools.qgis_profile import Profile


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    installed = Profile(folder / "perfil de João", {"ALCANCE_PYTHON": os.environ["ALCANCE_PYTHON"]})
    installed.install(build_zip(folder))
    # Compiled kernels are checked against their source, so reusing them only saves a minute.
    for kernel in REPOSITORY.glob("[!.]*/**/__pycache__/*.nb[ic]"):
        copy = installed.plugins / "alcance" / kernel.relative_to(REPOSITORY)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)
    return installed


def test_the_plugin_loads_before_setup_and_says_what_to_run(profile, sample):
    done = Profile(profile.folder).call(
        "run", "alcance:straightmatrix", "--", f"TOWNS={sample['TOWNS_FILE']}"
    )
    assert done.returncode != 0
    assert "alcance:setup" in done.stderr


def test_a_file_that_qgis_cannot_open_is_passed_on(profile, sample, tmp_path):
    table = tmp_path / "tabela 9514.txt.download"
    shutil.copy(sample["POPULATION_FILE"], table)
    results = profile.run(
        "alcance:attachpopulation",
        TOWNS=sample["BOUNDARIES_FILE"],
        TABLE=table,
        OUTPUT_TOWNS=tmp_path / "saída.gpkg",
    )
    assert results["MATCHED"] == len(rows_of(results["OUTPUT_TOWNS"], "population")) > 50


def test_rondonia_is_planned_and_passes_the_independent_check(profile, real_data, tmp_path):
    towns, matrix = (real_data / "states" / "RO" / name for name in ("towns.csv", "matrix.csv"))
    plan = tmp_path / "plano de Rondônia.gpkg"
    rules = {"units": 22, "candidate_field": "infrastructure", "host_rule": "none"}
    results = profile.run(
        "alcance:plan",
        **{name.upper(): value for name, value in rules.items()},
        TOWNS=towns,
        MATRIX=matrix,
        DEPOT_FIELD="infrastructure",
        TIME_LIMIT=10,
        OUTPUT=plan,
    )
    assert results["SERVED"] == 105_481
    assert check_plan(real_data, "coverage", plan, towns=towns, matrix=matrix, **rules)["served"] == 105_481
    remainder = write_remainder(plan, tmp_path / "remainder.csv")
    routed = check_plan(
        real_data, "routes", plan, towns=remainder, matrix=matrix, depot_field="infrastructure"
    )
    assert routed["served"] == results["MOBILE_SERVED"] == results["DEMAND"] - 105_481
