import geopandas as gpd
import pandas as pd
import pytest
import shapely
from support.commands import run_alcance
from support.tables import column, dbase, outlined_towns, saved, towns

from alcance.interface.errors import InputError
from alcance.jobs.attachequipment import attachequipment

TAX_NUMBER = "00011122233"
FIELDS = (
    "CODUFMUN",
    "TIPEQUIP",
    "CODEQUIP",
    "QT_USO",
    "IND_SUS",
    "TPGESTAO",
    "COMPETEN",
    "CPF_CNPJ",
    "TP_UNID",
)
EQUIPMENT = [
    ("310010", 1, "02", 2, 1, "M", 202207),
    ("310010", 1, "17", 1, 1, "D", 202207),
    ("310010", 1, "03", 4, 0, "M", 202207),  # Private
    ("310020", 1, "11", 1, 1, "M", 202207),  # Tomography
    ("310020", 8, "02", 1, 1, "M", 202207),  # Another type with the same code
    ("310020", 1, "02", 9, 1, "M", 202206),  # The month before
    ("319990", 1, "02", 5, 1, "E", 202207),
]
TABNET = "CNES - Recursos Físicos - Equipamentos\nEquipamento: Mamógrafo com Comando Simples\n"


def equipment(folder, rows=EQUIPMENT, name="EQ.dbf"):
    return saved(folder, dbase(dict.fromkeys(FIELDS, "C"), [(*row, TAX_NUMBER, "05") for row in rows]), name)


def beds(folder):
    rows = [("310020", "07"), ("310020", "05"), ("310030", "73")]
    return saved(folder, dbase({"CODUFMUN": "C", "TP_UNID": "C"}, rows), "LT.dbf")


def test_only_public_mammographs_in_use_in_the_latest_month_count(tmp_path):
    result = attachequipment(towns=towns(), table=equipment(tmp_path), hospitals=beds(tmp_path))
    assert column(result, "units") == [3, 0, 0]
    assert column(result, "units_municipal") == [2, 0, 0]
    assert column(result, "hospital") == [0, 1, 0]
    assert column(result, "infrastructure") == [1, 1, 0]
    assert result.summary["unmatched_units"] == 5


def altered(field, change):
    at = FIELDS.index(field)
    return [(*row[:at], change(row[at]), *row[at + 1 :]) for row in EQUIPMENT]


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("COMPETEN", lambda month: f"{month % 100:02}/2022"),
        ("COMPETEN", lambda month: f"{month % 100:02}2022"),
        ("CODEQUIP", lambda code: "Mamografo"),
        ("TIPEQUIP", lambda code: "Imagem"),
    ],
)
def test_cnes_codes_that_were_rewritten_are_refused_unquoted(tmp_path, field, change):
    with pytest.raises(InputError, match=f'"{field}" does not hold CNES') as refusal:
        attachequipment(towns=towns(), table=equipment(tmp_path, altered(field, change)))
    assert change(2) not in str(refusal.value)


def test_stacked_files_are_refused_unless_their_months_tell_them_apart():
    def units_in(table):
        return attachequipment(towns=towns(), table=table).summary["units"]

    july = pd.DataFrame([row[:6] for row in EQUIPMENT[:5]], columns=FIELDS[:6]).assign(CNES=[1, 1, 2, 3, 3])
    assert units_in(pd.concat([july, july.tail(1)])) == 3
    assert units_in(pd.concat([july.assign(COMPETEN=202206), july.assign(COMPETEN=202207)])) == 3
    for month in (july, july.assign(COMPETEN=202207)):
        with pytest.raises(InputError, match="5 rows repeat a facility's equipment"):
            units_in(pd.concat([month, month]))


@pytest.mark.parametrize(("manager", "municipal"), [("Municipal", 3), ("Estadual", 0), ("", None)])
def test_a_manager_may_be_spelled_out_and_an_unknown_one_is_not_the_state(tmp_path, manager, municipal):
    table = equipment(tmp_path, altered("TPGESTAO", lambda _: manager))
    assert column(attachequipment(towns=towns(), table=table), "units_municipal") == [municipal, 0, 0]


@pytest.mark.parametrize("code", ["", "#N/A", TAX_NUMBER])
def test_a_cnes_row_without_a_towns_code_is_named_by_its_number(tmp_path, code):
    table = equipment(tmp_path, [EQUIPMENT[0], (code, *EQUIPMENT[1][1:])])
    summary = attachequipment(towns=towns(), table=table).summary
    assert (summary["units"], summary["unmatched_units"]) == (2, 1)
    assert "were left out: row 2." in " ".join(summary["warnings"])


def test_a_mammograph_with_tomosynthesis_counts(tmp_path):
    table = equipment(tmp_path, [("310010", "01", "19", 1, 1, "M", 202601)])
    assert attachequipment(towns=towns(), table=table).summary["units"] == 1


def test_other_equipment_can_be_counted(tmp_path):
    assert column(
        attachequipment(towns=towns(), table=equipment(tmp_path), equipment_codes=[11]), "units"
    ) == [0, 1, 0]


def test_a_state_without_a_file_is_unknown_and_not_zero(tmp_path):
    given = pd.DataFrame({"code": ["3100104", "5300108"]})
    assert column(attachequipment(towns=given, table=equipment(tmp_path)), "units") == [3, None]
    districts = equipment(
        tmp_path, [(code, 1, "02", 1, 1, "E", 200901) for code in ("530010", "530040")], "DF.dbf"
    )
    assert column(
        attachequipment(towns=given, table=equipment(tmp_path), more_cnes_files=[districts]), "units"
    ) == [3, 2]


def test_no_tax_number_reaches_the_output_or_the_log(tmp_path):
    towns().to_csv(tmp_path / "towns.csv", index=False)
    done = run_alcance(
        "attachequipment", towns=tmp_path / "towns.csv", table=equipment(tmp_path), output=tmp_path / "o.gpkg"
    )
    assert done.summary["units"] == 3
    assert TAX_NUMBER not in done.stdout + done.stderr + (tmp_path / "o.gpkg").read_text("latin-1")


@pytest.mark.parametrize(
    ("text", "units", "warning"),
    [
        (
            TABNET + "Município;Equipamentos_Existentes;Equipamentos_em_Uso;Estab_c/_Equip_SUS\n"
            "310010 A;4;3;1\nTotal;4;3;1\n",
            [3, 0, 0],
            "private",
        ),
        (
            TABNET + "Município;Equipamentos_Existentes;Equipamentos_Existentes_SUS;Equipamentos_em_Uso_SUS\n"
            "310010 A;4;3;2\n",
            [2, 0, 0],
            "who runs",
        ),
        (
            TABNET
            + "Região de Saúde (CIR): 31001 Norte\nMunicípio;Equipamentos_em_Uso\n310010 A;3\n310020 B;-\n",
            [3, 0, None],
            "says nothing",
        ),
        (
            "Município;Mamógrafo com Comando Simples;Mamógrafo Computadorizado;Raio X;Total\n310010 "
            "A;1;2;9;12\n",
            [3, 0, 0],
            "who runs",
        ),
        ("code,units\n3100104,3\n3100203,\n", [3, None, 0], "says nothing"),
    ],
    ids=range(5),
)
def test_a_table_gives_its_closest_count_and_says_what_it_lacks(tmp_path, text, units, warning):
    result = attachequipment(towns=towns(), table=saved(tmp_path, text))
    assert column(result, "units") == units
    assert any(warning in line for line in result.summary["warnings"])


@pytest.mark.parametrize("given", [outlined_towns(), towns(longitude=[-45.5, -44.5, -43.5], latitude=-19.5)])
def test_hospital_points_go_by_position_even_when_named_like_a_town(given):
    spots = shapely.points([(-44.51, -19.5), (-44.49, -19.5), (-40, -19.5)])
    hospitals = gpd.GeoDataFrame(
        {"name": ["Bom Jesus", "Santa Casa", "Longe"]}, geometry=spots, crs=4326
    ).to_crs(31983)
    result = attachequipment(towns=given, hospitals=hospitals, table=hospitals)
    assert (column(result, "hospital"), column(result, "units")) == ([0, 1, 0], [0, 2, 0])


def test_hospitals_that_the_towns_already_had_stay_in_infrastructure(tmp_path):
    result = attachequipment(towns=towns(infrastructure=[0, 0, 1]), table=equipment(tmp_path))
    assert column(result, "infrastructure") == [1, 0, 1]


def test_regions_come_with_their_names(tmp_path):
    text = (
        "cod_munic;Macrorregião de Saúde;Região de Saúde;cod_regiao_de_saude\n"
        "310010;A;Norte;31001\n310020;A;Sul;31002\n"
    )
    result = attachequipment(towns=towns(), regions=saved(tmp_path, text))
    assert column(result, "health_region") == ["31001", "31002", None]
    assert column(result, "health_region_name") == ["Norte", "Sul", None]


def test_regions_of_one_name_in_two_states_stay_apart():
    given = pd.DataFrame({"code": ["3100104", "3300100"]})
    result = attachequipment(towns=given, regions=given.assign(health_region="Norte"))
    assert column(result, "health_region") == ["Norte (MG)", "Norte (RJ)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda folder: {}, "Give equipment"),
        (lambda folder: {"table": beds(folder)}, "counts beds"),
        (lambda folder: {"hospitals": equipment(folder)}, "lists equipment"),
        (lambda folder: {"table": equipment(folder, [("410010", *EQUIPMENT[0][1:])])}, "is of PR"),
        (
            lambda folder: {"table": equipment(folder), "more_cnes_files": [equipment(folder)]},
            "cover the same towns",
        ),
        (lambda folder: {"table": saved(folder, "code,units\n3100104,1\n3100104,1\n")}, "repeats a town"),
        (
            lambda folder: {"table": saved(folder, "code,units,units_municipal\n3100104,1,2\n")},
            "more than all",
        ),
        (
            lambda folder: {"regions": saved(folder, "code,health_region\n3100104,1\n3100104,2\n")},
            "two regions",
        ),
    ],
    ids=range(8),
)
def test_the_wrong_file_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        attachequipment(towns=towns(), **options(tmp_path))
