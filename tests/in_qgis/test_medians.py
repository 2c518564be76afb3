import pytest
from support.processing import line_of_towns, run_and_load


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pmedian", {"UNITS": 2}),
        ("pcenter", {"UNITS": 2}),
        ("minunits", {}),
        ("centres", {"UNITS": 2, "RADIUS": 60}),
    ],
)
def test_each_location_model_loads_styled_layers(project, tmp_path, name, options):
    towns, matrix = line_of_towns(tmp_path)
    results, layers = run_and_load(name, TOWNS=towns, MATRIX=matrix, **options)
    assert (results["STATUS"], results["SERVED"]) == ("optimal", 650)
    assert layers["Sites"].renderer().legendSymbolItems()[0].label() == "1 unit"
    assert layers["Coverage by town"].renderer().legendSymbolItems()[0].label() == "Fully served"
    assert layers["Allocation"].featureCount() == 4
