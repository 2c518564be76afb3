import re
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from support.commands import run_alcance

from alcance.geodata.sample import names
from alcance.geodata.sample.region import make_region
from alcance.interface.errors import InputError
from alcance.jobs.roadmatrix import roadmatrix
from alcance.jobs.sample import FILES, sample


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    sample(output=folder)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_every_file_says_that_it_is_fictional(folder):
    for name in (*FILES, "README.txt"):
        assert b"FICTIONAL" in (folder / name).read_bytes(), name


def test_the_command_names_its_files_and_a_seed_gives_the_same_ones_again(folder, tmp_path):
    summary = run_alcance("sample", output=tmp_path / "new folder").summary
    assert summary["towns_file"] == str(tmp_path / "new folder" / "towns.geojson")
    assert summary["demand"] == gpd.read_file(summary["towns_file"])["demand"].sum()
    assert contents(tmp_path / "new folder") == contents(folder)


def test_the_demand_read_from_the_sidra_export_is_that_of_the_generated_women(folder):
    women = make_region(0).women
    expected = 0.2 * women[:, 8:10].sum(axis=1) + 0.589 * women[:, 10:14].sum(axis=1)
    assert abs(gpd.read_file(folder / "towns.geojson")["demand"] - expected).max() <= 0.5


@pytest.mark.parametrize("seed", range(2))
def test_roads_join_all_towns_and_leave_some_to_mobile_units(tmp_path, seed):
    made = sample(output=tmp_path, seed=seed)
    towns = made.layers["towns"].set_index("code")
    matrix = roadmatrix(towns=made.summary["towns_file"], roads=made.summary["roads_file"]).layers["matrix"]
    km = matrix.astype({"origin": str, "destination": str}).pivot(
        index="origin", columns="destination", values="km"
    )
    assert km.shape == (60, 60)
    assert km.notna().all(axis=None)
    assert (km - km.T).abs().max(axis=None) > 0.01, "one-ways make some trips differ from the way back"
    to_hospital = km[towns.index[towns["infrastructure"] == 1]].min(axis=1)
    assert (to_hospital > 60).sum() >= 7
    assert km.where(km > 0).min().max() < 180


@pytest.mark.parametrize("seed", range(5))
def test_boundaries_tile_the_land_and_only_bridges_and_the_ferry_cross_the_river(seed):
    region = make_region(seed)
    towns, roads = region.towns, region.roads
    assert towns.is_valid.all()
    assert shapely.coverage_is_valid(towns.geometry.array)
    assert shapely.contains_xy(towns.geometry.array, towns["seat_lon"], towns["seat_lat"]).all()
    crossing = roads[roads.intersects(region.river.union_all())]
    assert (crossing["route"] == "ferry").sum() == 1
    assert ((crossing["route"] == "ferry") | (crossing["bridge"] == "yes")).all()


def test_the_commands_of_the_readme_run_and_read_the_raw_files_back(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "sample"))
    commands = re.findall(r"^  alcance (.*)", Path("README.txt").read_text(encoding="utf-8"), re.MULTILINE)
    plan, *_ = (
        run_alcance(*words, *["--time-limit=2"] * (words[0] == "plan")).summary
        for words in map(str.split, commands)
    )
    assert plan["mobile_served"] > 0
    assert plan["total_served"] == plan["demand"]
    fields = ["code", "demand", "units", "units_municipal", "infrastructure"]
    ready, prepared = (gpd.read_file(name)[fields] for name in ("towns.geojson", "prepared.gpkg"))
    assert prepared.to_dict("records") == ready.to_dict("records")


def test_no_name_or_code_is_a_real_one(real_data):
    real = pd.read_csv(real_data / "municipalities.csv", dtype=str)
    assert not set(names.TOWNS) & set(real["name"])
    assert names.STATE not in set(real["uf"])
    assert names.STATE_CODE not in set(real["code"].str[:2])


def test_a_second_run_replaces_its_own_files_and_leaves_others_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    sample(output=tmp_path)
    first = contents(tmp_path)
    sample(output=tmp_path, seed=1)
    assert contents(tmp_path)["roads.osm"] != first["roads.osm"]
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("after_a_run", [False, True])
def test_a_file_that_is_somebodys_own_stops_the_run_before_anything_is_written(tmp_path, after_a_run):
    if after_a_run:
        sample(output=tmp_path)
    (tmp_path / "population.csv").write_text("my own table")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"already has population\.csv"):
        sample(output=tmp_path, seed=1)
    assert contents(tmp_path) == before


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(InputError, match="is not a folder"):
        sample(output=tmp_path / "taken")


def test_the_layer_of_roads_gives_the_trips_of_the_file(tmp_path):
    layer = sample(output=tmp_path).layers["roads"]
    from_file, from_layer = (
        roadmatrix(towns=tmp_path / "towns.geojson", roads=roads).layers["matrix"]
        for roads in (tmp_path / "roads.osm", layer)
    )
    pd.testing.assert_frame_equal(from_file, from_layer, atol=0.01)
