"""Files from IBGE, DATASUS and ANS, byte for byte, against answers that were worked out independently."""

import pandas as pd
import pytest

from alcance.interface.errors import InputError
from alcance.jobs.attachequipment import attachequipment
from alcance.jobs.attachpopulation import attachpopulation
from alcance.jobs.estimatedemand import estimatedemand


@pytest.fixture(scope="module")
def brazil(real_data):
    return pd.read_csv(real_data / "municipalities.csv", dtype={"code": str, "health_region": str})


@pytest.fixture
def run(real_data, brazil):
    def attach(job, state=None, **files):
        towns = brazil if state is None else brazil[brazil["uf"] == state]
        paths = {option: real_data / "downloads" / name for option, name in files.items()}
        return job(towns=towns[["code", "name"]], **paths)

    return attach


def test_sidra_names_and_nested_ages(run):
    layer = run(attachpopulation, "RJ", table="sidra_tabela9606_RJ_sex_age.csv").layers["towns"]
    towns = estimatedemand(towns=layer).layers["towns"].set_index("name")
    assert towns.loc["Niterói", ["women_40_49", "women_50_69", "demand"]].tolist() == [39_008, 69_366, 48_658]
    assert towns.loc["Rio de Janeiro", "population"] == 6_211_223
    assert pd.isna(towns.loc["Volta Redonda", "demand"])
    assert not towns.columns.str.startswith("people").any()


def test_census_aggregates_give_every_town_its_women_and_demand(run, brazil):
    layer = run(attachpopulation, table="Agregados_por_municipios_demografia_BR.csv").layers["towns"]
    fields = ["women_40_49", "women_50_69", "demand"]
    assert estimatedemand(towns=layer).layers["towns"][fields].equals(brazil[fields])
    with pytest.raises(InputError, match="cannot give women_50_74"):
        estimatedemand(towns=layer, preset="mammography-50-74")


@pytest.mark.parametrize("name", ["sidra_tabela9514.xlsx", "ibge_pop2022_dot_thousands.csv"])
def test_totals_give_every_town_its_census_population(run, brazil, name):
    result = run(attachpopulation, table=name)
    assert result.layers["towns"]["population"].equals(brazil["population"])
    assert result.summary["totals"] == {"population": 203_080_756}


@pytest.mark.parametrize(
    ("name", "state", "matched", "totals"),
    [
        ("POPSBR22.zip", "MG", 853, {"women_40_49": 1_572_490, "women_50_69": 2_418_649}),
        ("sidra_tabela9514.xlsx", "MG", 853, {"population": 20_539_989}),
        ("sidra_tabela9514_RJ.csv", "RJ", 92, {"population": 16_055_174}),
        ("tabnet_ans_beneficiarias_PR_2015.csv", "PR", 389, {"women_40_49": 87_167, "women_50_69": 65_370}),
        ("tabnet_ibge_cnv_pop_PR15RS.csv", "PR", 30, {"population": 909_489}),
        ("ibge_estimativa_dou_2024.xls", None, 5570, {"population": 212_583_750}),
    ],
)
def test_population_totals(run, name, state, matched, totals):
    summary = run(attachpopulation, state, table=name).summary
    assert summary["matched"] == matched
    assert totals.items() <= summary["totals"].items()


@pytest.mark.parametrize(
    ("files", "state", "figures"),
    [
        ({"table": "EQPR2207.dbf"}, "PR", {"units": 177, "towns_with_units": 57, "units_municipal": 95}),
        ({"table": "EQRR0509.dbc"}, "RR", {"units": 0, "towns_not_covered": 0}),
        ({"hospitals": "LTMG2004.dbc"}, "MG", {"towns_with_hospital": 371, "towns_with_infrastructure": 371}),
        (
            {"table": "mamografos_parana.xlsx"},
            "PR",
            {"units_existing": 207, "units_in_use": 200, "units": 105},
        ),
    ],
)
def test_equipment_totals(run, files, state, figures):
    assert figures.items() <= run(attachequipment, state, **files).summary.items()


def test_every_town_gets_a_health_region(run):
    result = run(attachequipment, regions="rs449.csv")
    assert result.layers["towns"]["health_region"].notna().all()
    assert result.summary["health_regions"] == 449


@pytest.mark.parametrize(
    ("job", "option"),
    [(attachpopulation, "table"), (attachequipment, "table"), (attachequipment, "hospitals")],
)
def test_a_table_by_state_is_refused(run, job, option):
    with pytest.raises(InputError, match=r"by state.*not by town"):
        run(job, "MG", **{option: "tabnet_cnes_leitos_UF_2022-12.csv"})
