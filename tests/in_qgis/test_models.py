import pytest
from qgis.core import QgsProcessingModelAlgorithm
from support.commands import REPOSITORY
from support.processing import rows_of, run_algorithm, run_and_load

RULES = {"CANDIDATE_FIELD": "infrastructure", "TIME_LIMIT": 3}


def model(name):
    loaded = QgsProcessingModelAlgorithm()
    assert loaded.fromFile(str(REPOSITORY / "resources" / "models" / f"{name}.model3"))
    assert loaded.validate() == (True, [])
    return loaded


def total(layer, field="served"):
    return sum(value for (value,) in rows_of(layer, field))


def test_the_chain_gives_what_plan_gives_in_styled_layers(sample):
    shared = {
        **RULES,
        "ROADS": sample["ROADS_FILE"],
        "UNITS": sample["SUGGESTED_UNITS"],
        "DEPOT_FIELD": "infrastructure",
    }
    whole = run_algorithm("plan", TOWNS=sample["TOWNS_FILE"], **shared)
    _, layers = run_and_load(
        model("plan"), TOWNS=sample["TOWNS_FILE"], POPULATION=sample["POPULATION_FILE"], **shared
    )
    assert set(layers) == {"Coverage by town", "Allocation", "Sites", "Mobile routes", "Mobile stops"}
    assert total(layers["Sites"]) == whole["SERVED"]
    assert total(layers["Mobile stops"]) == whole["MOBILE_SERVED"] > 0
    assert layers["Mobile routes"].renderer().legendSymbolItems()[0].label() == "Vehicle 1"


@pytest.mark.parametrize(
    ("name", "table", "own"),
    [
        ("scenarios", "Scenarios", {"UNITS_FIELD": "units", "MUNICIPAL_FIELD": "units_municipal"}),
        ("investment", "Investment curve", {"KEEP_FIELD": "units"}),
        ("pareto", "Front", {"UNITS": 12}),
    ],
)
def test_a_study_runs_through_to_its_report(sample, tmp_path, name, table, own):
    study, report = model(name), tmp_path / "report.html"
    (page,) = (one.name() for one in study.destinationParameterDefinitions() if one.description() == "Report")
    inputs = {"TOWNS": sample["TOWNS_FILE"], "ROADS": sample["ROADS_FILE"], page: str(report)}
    _, layers = run_and_load(study, **inputs, **RULES, **own)
    assert layers[table].featureCount() > 1
    assert f"{total(layers['Sites']):,}" in report.read_text()


def test_each_plan_of_a_study_is_one_tick_away(project, sample):
    inputs = {"TOWNS": sample["TOWNS_FILE"], "ROADS": sample["ROADS_FILE"], "UNITS_FIELD": "units"}
    _, layers = run_and_load("scenarios", **inputs, **RULES, PLAN_SITES="TEMPORARY_OUTPUT")
    (plans,) = (group for group in project.layerTreeRoot().findGroups() if group.isMutuallyExclusive())
    served = {
        group.name(): total(node.layer())
        for group in plans.findGroups()
        for node in group.findLayers()
        if "utilisation" in node.layer().fields().names()
    }
    assert served == dict(rows_of(layers["Scenarios"], "label", "served"))
