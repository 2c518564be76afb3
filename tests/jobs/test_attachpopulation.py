import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support.commands import run_alcance
from support.tables import (
    CODES,
    NAMES,
    aggregates_reply,
    column,
    dbase,
    outlined_towns,
    saved,
    towns,
    workbook,
)

from alcance.geodata.places import read_places
from alcance.interface.errors import InputError
from alcance.jobs.attachpopulation import attachpopulation
from alcance.jobs.estimatedemand import estimatedemand

# In every layout the first town has 10 + 20 women aged 40-49, and the second 0 + 5.
TITLE = "Tabela 9514 - População residente, por sexo e idade\nVariável - População residente (Pessoas)\n"
NOTES = 'Fonte: IBGE - Censo\n\nNotas\n1 - Dados do Universo.\nLegenda\nSímbolo;Significado\n"0";Zero\n'
STACKED = (
    "Cód.;Município;Ano x Sexo x Idade\nCód.;Município;2022\nCód.;Município;Homens;;;Mulheres\n"
    "Cód.;Município;40 a 44 anos;41 anos;45 a 49 anos;40 a 44 anos;41 anos;45 a 49 anos\n"
    "3100104;São João d'Água (MG);1;1;1;10;3;20\n3100203;Três Marés (MG);1;1;1;-;-;5\n"
)
LAYOUTS = {
    "sidra stacked": TITLE + STACKED + NOTES,
    "sidra without its title": STACKED,
    "sidra with percentages after": TITLE
    + STACKED
    + "Fonte: IBGE\n\n"
    + TITLE.replace("(Pessoas)", "- percentual do total geral")
    + STACKED.replace(";10;", ";9,75;")
    + NOTES,
    "sidra with an urban area of the same code": TITLE
    + (STACKED + "3100104;São João d'Água/MG;9;9;9;99;9;99\n31;Minas Gerais;9;9;9;99;9;99\n").replace(
        "Município", "Unidade da Federação, Concentração Urbana e Município"
    ),
    "sidra long": TITLE + "Nível;Cód.;Município;Ano;Cód.;Sexo;Idade\n"
    "MU;3100104;A;2022;5;Mulheres;40 a 44 anos;10\nMU;3100104;A;2022;5;Mulheres;45 a 49 anos;20\n"
    "MU;3100203;B;2022;5;Mulheres;40 a 44 anos;-\nMU;3100203;B;2022;5;Mulheres;45 a 49 anos;5\n"
    "CU;3100203;B;2022;5;Mulheres;45 a 49 anos;99\n" + NOTES,
    "sidra a table for each sex": "".join(
        TITLE + f"Sexo - {sex}\nMunicípio;Ano x Idade\nMunicípio;2022\nMunicípio;40 a 44 anos;45 a 49 anos\n"
        f"São João d'Água (MG);{first};20\nTrês Marés (MG);-;5\nFonte: IBGE\n\n"
        for sex, first in (("Homens", 77), ("Mulheres", 10))
    ),
    "sidra with towns in the columns": TITLE + "Sexo;Idade;Município x Ano\n"
    "Sexo;Idade;São João d'Água (MG);Três Marés (MG)\nSexo;Idade;2022;2022\n"
    "Mulheres;40 a 44 anos;10;-\nMulheres;45 a 49 anos;20;5\n",
    "sidra with its header made plain": TITLE
    + "Sexo - Mulheres\nCód.;40 a 44 anos;45 a 49 anos\n3100104;10;20\n3100203;-;5\n",
    "tabnet by age": "População\nSexo: Feminino\nPeríodo:2022\nMunicípio;40 a 44 anos;45 a 49 anos;Total\n"
    "310010 SAO JOAO;10;20;30\n310020 TRES MARES;-;5;5\n310000 Município ignorado - "
    "MG;1;1;2\nTotal;11;26;37\n&\n",
    "tabnet by sex": "Faixa Etária 2: 40 a 44 anos, 45 a 49 anos\nMunicípio;Masculino;Feminino;Total\n"
    "310010 A;1;30;31\n310020 B;1;5;6\n",
    "tabnet whose total repeats its one column": "Sexo: Feminino\nFaixa Etária 1: 40 a 49 anos\n"
    "Município;40 a 49 anos;Total\n310010 A;30;30\n310020 B;5;5\n",
    "tabnet by year": "Sexo: Feminino\nFaixa Etária 1: 40 a 49 anos\nPeríodo:2021-2022\n"
    "Município;2021;2022;Total\n310010 A;1;30;31\n310020 B;1;5;6\n",
    "aggregates api": json.dumps(
        aggregates_reply(
            {
                ("Mulheres", "40 a 44 anos"): {"3100104": 10, "3100203": "-"},
                ("Mulheres", "45 a 49 anos"): {"3100104": 20, "3100203": 5},
                ("Mulheres", "45 anos"): {"3100104": 2, "3100203": 1},
            }
        )
    ),
    "sidra api": json.dumps(
        [
            dict(zip(("NN", "V", "D1C", "D2N", "D3N", "D4C", "D4N", "D5N"), row, strict=True))
            for row in [
                (
                    "Nível Territorial",
                    "Valor",
                    "Município (Código)",
                    "Variável",
                    "Ano",
                    "Sexo (Código)",
                    "Sexo",
                    "Idade",
                ),
                (
                    "Município",
                    "30",
                    "3100104",
                    "População residente",
                    "2022",
                    "5",
                    "Mulheres",
                    "40 a 49 anos",
                ),
                ("Município", "5", "3100203", "População residente", "2022", "5", "Mulheres", "40 a 49 anos"),
            ]
        ]
    ),
    "tracts": "CD_SETOR;V01027\n310010405000001;10\n310010405000002;20\n310020305000001;5\n",
    "tracts that are urban or rural": "CD_SETOR;SITUACAO;CD_MUN;V01027\n310010405000001;Urbana;3100104;10\n"
    "310010405000002;Rural;3100104;20\n310020305000001;Urbana;3100203;5\n",
    "tabnet by region and town": "Sexo: Feminino\nRegião de Saúde/Município;40 a 49 anos\n31001 Norte;35\n"
    "..... 310010 A;30\n..... 310020 B;5\n",
    "older datasus": "MUNIC_RES,SEXO,SITUACAO,FXETARIA,POPULACAO\n310010,2,1,4049,10\n310010,2,2,4049,20\n"
    "310020,2,1,4049,5\n310020,2,1,I000,1\n",
    "plain wide": "ibge,Mulheres 40-44,mulheres_45_49\n3100104,10,20\n3100203,0,5\n",
    "plain under merged cells": ",Homens,,Mulheres,\n"
    "code,40-44,45-49,40-44,45-49\n3100104,1,1,10,20\n3100203,1,1,0,5\n",
    "plain long with M for men": "code,sex,age,population\n"
    "3100104,F,40-49,30\n3100104,M,40-49,1\n3100203,F,40-49,5\n",
    "plain long with M for women": "code,sexo,idade,pop\n"
    "3100104,M,40-49,30\n3100104,H,40-49,1\n3100203,M,40-49,5\n",
    "names": "Município;UF;women_40_49\nSAO JOAO D AGUA;mg;30\ntres-mares;Minas Gerais;5\nBom Jesus;PI;99\n",
}


def attach(tmp_path, text, given=None, **options):
    return attachpopulation(towns=towns() if given is None else given, table=saved(tmp_path, text), **options)


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_women(tmp_path, text):
    result = attach(tmp_path, text)
    assert column(result, "women_40_49") == [30, 5, None]
    assert column(result, "population_status")[1:] in (["ok", "no_row"], ["incomplete", "no_row"])
    assert result.summary["first_unmatched_towns"] == [CODES[2]]


def test_a_sidra_workbook_with_merged_cells_and_a_sheet_of_percentages(tmp_path):
    rows = [
        ["Tabela 9514 - População"],
        ["Variável - População residente (Pessoas)"],
        ["Município", "Idade", "Ano x Sexo"],
        [None, None, 2022],
        [None, None, "Total", "Mulheres"],
        ["Três Marés (MG)", "40 a 44 anos", 9, "-"],
        [None, "45 a 49 anos", 9, 5],
        [None, "Total", 1200, 700],
    ]
    shares = [rows[0], ["Variável - População residente - percentual do total geral"], *rows[2:]]
    result = attachpopulation(
        towns=towns(), table=workbook(tmp_path, one=rows, two=shares, Notas=[["Notas"]])
    )
    assert [column(result, field)[1] for field in ("population", "women", "women_40_49")] == [1200, 700, 5]


def test_single_ages_make_five_year_bands_an_open_last_one_and_any_band_asked_for(tmp_path):
    rows = [["3100104", 2022, sex, f"{age:03d}", sex] for sex in (1, 2) for age in range(81)]
    table = saved(
        tmp_path, dbase({"COD_MUN": "C", "ANO": "C", "SEXO": "C", "IDADE": "C", "POP": "N"}, rows), "p.dbf"
    )
    totals = attachpopulation(towns=towns(), table=table, extra_groups="women 9-14").summary["totals"]
    assert [totals[name] for name in ("population", "men_0_4", "women_80_plus", "women_9_14")] == [
        243,
        5,
        2,
        12,
    ]
    assert len(totals) == 3 + 3 + 2 * 17 + 1


def test_urban_and_rural_add_up_unless_there_is_a_total(tmp_path):
    parts = "code;Situação do domicílio;população\n3100104;Urbana;7\n3100104;Rural;3\n"
    assert column(attach(tmp_path, parts), "population")[0] == 10
    assert column(attach(tmp_path, parts + "3100104;Total;11\n"), "population")[0] == 11


def test_the_latest_year_is_used_with_a_warning_unless_one_is_chosen(tmp_path):
    text = "code,ano,população\n3100104,2010,7\n3100104,2022,9\n"
    latest = attach(tmp_path, text)
    assert column(latest, "population")[0] == 9
    assert "several years" in latest.summary["warnings"][0]
    assert column(attach(tmp_path, text, year=2010), "population")[0] == 7


def test_the_estimates_split_codes_and_footnotes_are_read(tmp_path):
    rows = [["ESTIMATIVAS"], ["UF", "COD. UF", "COD. MUNIC", "NOME DO MUNICÍPIO", "POPULAÇÃO ESTIMADA"]]
    rows += [["MG", 31, "00104", "A", "548.952(1)"], ["MG", 31, 203, "B", 900], ["(1) População judicial"]]
    assert column(attachpopulation(towns=towns(), table=workbook(tmp_path, a=rows)), "population") == [
        548952,
        900,
        None,
    ]


def test_counts_that_a_spreadsheet_took_for_decimals_are_refused(tmp_path):
    table = workbook(tmp_path, a=[["code", "total"], [3100104, 21.494], [3100203, "2.817.381"]])
    with pytest.raises(InputError, match="thousands that were read as decimals"):
        attachpopulation(towns=towns(), table=table)


def test_the_user_can_name_the_fields(tmp_path):
    text = "chave,A,B,C\n3100104,10,20,500\n"
    result = attach(
        tmp_path, text, table_id_field="chave", fields="A = women 40-49; b = mulheres 40 a 49; C = population"
    )
    assert result.summary["totals"] == {"population": 500, "women_40_49": 30}


def test_withheld_values_stay_missing_and_the_summary_accounts_for_both_sides(tmp_path):
    text = "code;population;women\n3100104;100;X\n3100203;...;-\n3199999;7;1\n"
    result = attach(tmp_path, text, towns(population=1))
    assert (column(result, "population"), column(result, "women")) == ([100, None, None], [None, 0, None])
    assert column(result, "population_status") == ["incomplete", "incomplete", "no_row"]
    figures = (
        "matched",
        "unmatched_towns",
        "first_unmatched_rows",
        "previous_population",
        "table_population",
        "population",
    )
    assert [result.summary[name] for name in figures] == [2, 1, ["3199999"], 3, 107, 100]


def test_a_withheld_tract_flags_its_town_or_empties_it(tmp_path):
    text = "CD_SETOR;V01006\n310010405000001;10\n310010405000002;X\n310020305000001;X\n310030205000001;4\n"
    result = attach(tmp_path, text)
    assert column(result, "population") == [10, None, 4]
    assert column(result, "population_status") == ["partial", "incomplete", "ok"]
    assert (
        "may fall short"
        in estimatedemand(towns=result.layers["towns"], preset="cardiology").summary["warnings"][1]
    )
    assert column(attach(tmp_path, text, withheld="empty"), "population") == [None, None, 4]


@pytest.mark.parametrize(
    ("given", "rows"),
    [
        (
            pd.DataFrame(
                {"code": ["3100302", "2201903", "3100203"], "name": ["Bom Jesus", "Bom Jesus", NAMES[1]]}
            ),
            "Bom Jesus;;1",
        ),
        (
            pd.DataFrame({"code": ["a", "b"], "name": ["Bom Jesus", NAMES[1]]}),
            "Bom Jesus;PI;1\nBom Jesus;RS;2",
        ),
        (
            pd.DataFrame({"code": ["3100302", "3100203"], "name": ["Bom Jesus", NAMES[1]]}),
            "Bom Jesus;;1\nBom Jesus;;2",
        ),
    ],
    ids=["two towns", "two states", "two rows"],
)
def test_namesakes_are_never_guessed_between(tmp_path, given, rows):
    result = attach(tmp_path, f"municipio;uf;população\n{rows}\nTrês Marés;;5\n", given)
    assert column(result, "population") == [None] * (len(given) - 1) + [5]
    assert column(result, "population_status")[0] == "ambiguous_name"


def test_new_bands_remove_the_old_ones_that_they_overlap(tmp_path):
    result = attach(
        tmp_path, "code,women_40_49\n3100104,30\n", towns(women_40_44=1, women_45_49=1, men_40_44=1)
    )
    assert [name for name in result.layers["towns"] if "_4" in name] == ["men_40_44", "women_40_49"]


def test_parts_of_a_town_are_summed_only_on_request(tmp_path):
    text = "code,population\n3100104,1\n310010,2\n"
    with pytest.raises(InputError, match=r"more than once.*--sum-rows"):
        attach(tmp_path, text)
    assert column(attach(tmp_path, text, sum_rows=True), "population")[0] == 3


GRID = (
    "id,lon,lat,population\n1,-45.9,-19.5,30\n2,-45.5,-19.5,10\n"
    "3,-45.0,-19.5,0.5\n4,-44.5,-19.5,7\n5,-40,-19,99\n"
)


def test_a_grid_is_summed_into_outlines_and_a_cell_on_a_border_counts_once(tmp_path):
    result = attach(tmp_path, GRID, outlined_towns().to_crs(5880))
    assert result.summary["population"] == 47.5
    assert (result.summary["joined_by"], result.summary["unmatched_rows"]) == ("position", 1)


def test_a_grid_goes_to_the_nearest_point_only_on_request(tmp_path):
    seats = towns(longitude=[-45.6, -44.5, -43.5], latitude=-19.5)
    with pytest.raises(InputError, match="--nearest-km"):
        attach(tmp_path, GRID, seats)
    result = attach(tmp_path, GRID, seats, nearest_km=40, weighted_centre=True)
    assert column(result, "population") == [40, 7, None]
    layer = result.layers["towns"]
    assert (
        list(layer["longitude"]) == list(layer.geometry.x) == pytest.approx([-45.8, -44.5, -43.5], abs=1e-4)
    )


def test_tracts_and_their_layer_give_the_weighted_centre_that_distances_use(tmp_path):
    codes = ["310010405000001", "310010405000002"]
    layer = gpd.GeoDataFrame(
        {"CD_SETOR": codes}, geometry=shapely.points([(-45.9, -19.5), (-45.5, -19.5)]), crs=4674
    )
    text = f"CD_SETOR;V0001\n{codes[1]};10\n{codes[0]};30\n"
    result = attach(tmp_path, text, outlined_towns(), weighted_centre=True, tracts=layer)
    assert read_places(result.layers["towns"], id_field="code").lonlat[:, 0] == pytest.approx(
        [-45.8, -44.5, -43.5], abs=1e-4
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Unidade da Federação;População\n31 Minas Gerais;5\n", "by state or region"),
        ("code,population\n3300100,5\n", "No row of table.csv"),
        ("code,area\n3100104,5\n", "--count-field"),
        ("code,population,habitantes\n3100104,5,6\n", "count the same people"),
        ("code,population\n3100104,-5\n", "is negative in row 2"),
        ("code,population\n3100104,21.494\n3100203,14.98\n", "thousands that were read as decimals"),
        ("Município (Código);Sexo (Código);Valor\n3100104;5;9\n", "only the codes"),
        ("Nível;Cód.;Município;Valor\nUF;31;Minas Gerais;9\n", "by state or region"),
        ("code,sexo,population\n3100104,M,5\n", "is not a sex"),
        ("code,idade,population\n3100104,05/set,5\n", "is not an age"),
        ("CD_SETOR;V0001\n3,1001E+14;5\n", "a spreadsheet rounded"),
        ("Período:2020-2022\nMunicípio;População_residente\n310010 A;5\n", "several periods"),
        ("Faixa Etária 1: 0 a 4 anos, 50 a 59 anos\nMunicípio;Total\n310010 A;5\n", "do not form one band"),
        (
            TITLE.replace("(Pessoas)", "- percentual do total geral") + STACKED,
            "one variable that counts people",
        ),
    ],
    ids=range(14),
)
def test_a_table_that_cannot_be_trusted_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        attach(tmp_path, text)


def test_the_commands_chain_and_bad_input_exits_with_2(tmp_path):
    towns().to_csv(given := tmp_path / "towns.csv", index=False)
    table = saved(tmp_path, "code;women_40_49;women_50_69\n3100104;1.000;2.500\n3100203;5;0\n")
    assert (
        run_alcance("attachpopulation", towns=given, table=table, output=tmp_path / "a.gpkg").summary[
            "matched"
        ]
        == 2
    )
    assert (
        run_alcance("estimatedemand", towns=tmp_path / "a.gpkg", output=tmp_path / "b.csv").summary["demand"]
        == 1673
    )
    assert np.isnan(pd.read_csv(tmp_path / "b.csv")["demand"][2])
    refused = run_alcance("estimatedemand", towns=given, output=tmp_path / "b.csv")
    assert (refused.code, "Traceback" in refused.stderr) == (2, False)
