from support.processing import legend_of, line_of_towns, run_and_load


def test_a_plan_saved_as_a_shapefile_still_shows_what_mobile_units_serve(tmp_path):
    towns, matrix = line_of_towns(tmp_path)
    _, layers = run_and_load(
        "plan", TOWNS=towns, MATRIX=matrix, UNITS=1, ITERATIONS=1, OUTPUT_TOWNS=str(tmp_path / "towns.shp")
    )
    assert legend_of(layers["Coverage by town"]) == [
        "Served by fixed units",
        "Mobile units only: no unit placed in reach",
        "Other",
    ]


def test_added_and_removed_units_are_told_apart(tmp_path):
    towns, matrix = line_of_towns(tmp_path)
    _, layers = run_and_load("maxcoverage", TOWNS=towns, MATRIX=matrix, UNITS=1, CHANGES="TEMPORARY_OUTPUT")
    assert legend_of(layers["Units added and removed"])[:2] == ["Units added", "Units removed"]
