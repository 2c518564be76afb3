"""Tables whose numbers are easy to read and easy to mistake for something else. All figures are made up."""

import json

import pytest
from support.tables import aggregates_reply, column, saved, towns

from alcance.interface.errors import InputError
from alcance.jobs.attachequipment import attachequipment
from alcance.jobs.attachpopulation import attachpopulation


def tabnet(title, header, first, second):
    return f"{title}\nMunicípio;{header}\n310010 A;{first}\n310020 B;{second}\n"


def in_use(columns="", selection="Equipamento: Mamógrafo Digital", period="Dez/2023"):
    layout = f"Equipamentos em Uso por Município{' e ' * bool(columns)}{columns}"
    return f"CNES - Recursos Físicos - Equipamentos\n{layout}\n{selection}\nPeríodo:{period}"


def plain(header, first, second):
    return f"code,{header}\n3100104,{first}\n3100203,{second}\n"


def cases(table):
    return [pytest.param(*case, id=name) for name, case in table.items()]


def check_warning(result, expected):
    """There is a warning with these words, or with None no warning about what was counted."""
    usual = ("who runs", "No hospitals were given", "has no row for")
    warnings = [line for line in result.summary["warnings"] if not any(words in line for words in usual)]
    assert any(expected in line for line in warnings) if expected else warnings == []


FACILITIES = "CNES - Estabelecimentos por Tipo\nQuantidade por Município"
BY_TYPE = tabnet(
    FACILITIES + " e Tipo de Estabelecimento",
    "POSTO DE SAUDE;HOSPITAL GERAL;HOSPITAL ESPECIALIZADO;HOSPITAL DIA;Total",
    "4;-;-;1;5",
    "2;-;1;-;3",
)
HOSPITALS = {
    "a flag": (plain("tem_hospital", 0, 1), {}, None),
    "beds": (plain("n_leitos", 0, 80), {}, None),
    "names": (plain("hospital", "", "Santa Casa"), {}, None),
    "a named field": (plain("possui", "Não", "Sim"), {"hospitals_field": "possui"}, None),
    "named fields": (plain("a,b", "0,0", "0,1"), {"hospitals_field": "a + b"}, None),
    "types in columns": (BY_TYPE, {}, None),
    "types in rows": (plain("tipo_unidade", "Posto de saúde", "Hospital geral"), {}, "Posto de saúde"),
    "codes of types in rows": (plain("tp_unidade", "02", "05"), {}, "--hospitals-field"),
    "a type in the title": (
        tabnet(FACILITIES + "\nTipo de Estabelecimento: HOSPITAL GERAL", "Quantidade", "-", 2),
        {},
        None,
    ),
}


@pytest.mark.parametrize(("text", "options", "warning"), cases(HOSPITALS))
def test_only_the_town_with_a_hospital_gets_one(tmp_path, text, options, warning):
    result = attachequipment(towns=towns(), hospitals=saved(tmp_path, text), **options)
    assert column(result, "hospital") == [0, 1, 0]
    check_warning(result, warning)


def test_counting_rows_beside_an_unknown_flag_is_pointed_out(tmp_path):
    result = attachequipment(towns=towns(), hospitals=saved(tmp_path, plain("possui", 0, 1)))
    check_warning(result, "--hospitals-field")


NOT_HOSPITALS = {
    "a bad flag": (plain("hospital", "Não", "Sim") + "3100302,?\n", "neither yes nor no in row 4"),
    "all facilities": (tabnet(FACILITIES, "Quantidade", 4, 2), "--hospitals-field"),
    "a total of other types": (tabnet("", "Posto;Clínica;Total", "1;1;2", "1;2;3"), "--hospitals-field"),
    "mixed types in the title": (
        tabnet(FACILITIES + "\nTipo de Estabelecimento: POSTO DE SAUDE, HOSPITAL GERAL", "Quantidade", 4, 2),
        "--hospitals-field",
    ),
}


@pytest.mark.parametrize(("text", "message"), cases(NOT_HOSPITALS))
def test_what_may_not_be_hospitals_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        attachequipment(towns=towns(), hospitals=saved(tmp_path, text))


BY_FACILITY = (
    "cnes,code,equipamento,quantidade,sus\n1,3100104,Mamografo,3,1\n2,3100104,Mamografo,2,0\n"
    "3,3100203,Raio X,7,1\n4,3100203,Mamógrafo digital,1,1\n"
)
UNITS = {
    "SUS only in another measure": (
        tabnet(
            in_use().replace("em Uso por", "em Uso, Estab c/ Equip SUS por"),
            "Equipamentos_em_Uso;Estab_c/_Equip_SUS",
            "3;1",
            "1;1",
        ),
        {},
        "private",
    ),
    "SUS in columns": (tabnet(in_use("Disponível SUS"), "Sim;Não;Total", "3;4;7", "1;-;1"), {}, None),
    "SUS in the title": (
        tabnet(in_use(selection="Equipamento: Mamógrafo\nDisponível SUS: Sim"), "Equipamentos_em_Uso", 3, 1),
        {},
        None,
    ),
    "not SUS before SUS": (plain("nao_disponiveis_sus,disponiveis_sus", "9,3", "9,1"), {}, None),
    "a row a facility": (BY_FACILITY, {}, "rows of Raio X"),
    "a named flag": (BY_FACILITY.replace("sus", "convenio"), {"public_field": "convenio"}, "rows of Raio X"),
    "a spelled flag": (plain("quantidade,sus", "3,Sim", "1,Sim") + "3100302,5,Não\n", {}, None),
    "a row a kind": (
        plain("equipamento,qtd", "Mamógrafo,3", "Mamógrafo,1") + "3100104,Raio X,9\n",
        {},
        "rows of Raio X",
    ),
    "a total before the kinds": (tabnet("", "Total;Mamógrafo;Raio X", "7;3;4", "2;1;1"), {}, None),
    "another kind that is public": (plain("raio_x_sus,mamografos", "9,3", "9,1"), {}, None),
    "coded kinds": (
        tabnet(in_use("Equipamento", ""), "0102 Mamógrafo;0117 Mamógrafo Digital;Total", "1;2;3", "-;1;1"),
        {},
        "private",
    ),
    "a named kind": (
        tabnet("", "Mamógrafo;Tomógrafo", "9;3", "9;1"),
        {"equipment_names": "tomografo"},
        None,
    ),
    "named fields": (plain("a,b,c", "1,2,9", "0,1,9"), {"units_field": "a + b"}, None),
    "a total of unknown parts": (plain("a,b,total", "1,2,3", "0,1,1"), {}, "--units-field"),
    "owners in columns": (
        tabnet(
            in_use("Esfera Jurídica"),
            "Administração Pública Federal;Administração Pública Municipal;Entidades Empresariais;Total",
            "-;2;1;3",
            "1;-;-;1",
        ),
        {},
        "private",
    ),
    "months in columns": (
        tabnet(in_use("Ano/mês compet.", period="Nov-Dez/2023"), "2023/Nov;2023/Dez", "2;3", "2;1"),
        {},
        "only the latest",
    ),
}


@pytest.mark.parametrize(("text", "options", "warning"), cases(UNITS))
def test_only_the_units_that_were_asked_for_count(tmp_path, text, options, warning):
    result = attachequipment(towns=towns(), table=saved(tmp_path, text), **options)
    assert column(result, "units") == [3, 1, 0]
    check_warning(result, warning)


def test_a_count_that_may_be_a_flag_is_pointed_out(tmp_path):
    result = attachequipment(towns=towns(), table=saved(tmp_path, plain("quantidade,sus", "3,1", "2,0")))
    check_warning(result, "--public-field")


def selected(**title):
    return tabnet(in_use(**title), "Equipamentos_em_Uso", 12, 24)


NOT_UNITS = {
    "private alone": (selected(selection="Equipamento: Mamógrafo\nDisponível SUS: Não"), "do not serve"),
    "mixed kinds": (selected(selection="Equipamento: Mamógrafo, Raio X"), "Raio X.*--equipment-names"),
    "other kinds in columns": (
        tabnet(in_use("Equipamento", ""), "Raio X;Total", "1;1", "2;2"),
        "--equipment-names",
    ),
    "other kinds in rows": (plain("equipamento,qtd", "Raio X,3", "Raio X,1"), "--equipment-names"),
    "a run of months": (selected(period="Jan-Dez/2023"), "several periods"),
    "a run of numbered months": (selected(period="01-06/2023"), "several periods"),
    "months in rows": (
        "cnes,code,competencia,qtd\n1,3100104,202301,2\n1,3100104,202302,2\n",
        "several periods",
    ),
    "two likely fields": (plain("mamografos_2022,mamografos_2023", "1,2", "1,1"), "--units-field"),
}


@pytest.mark.parametrize(("text", "message"), cases(NOT_UNITS))
def test_what_adds_up_other_things_than_the_units_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        attachequipment(towns=towns(), table=saved(tmp_path, text))


def women(title, first=30):
    return tabnet(f"{title}\nSexo: Feminino\nPeríodo:2022", "40 a 49 anos", first, 5)


RESIDENTS = "População residente por Município e Faixa Etária"
IN_THOUSANDS = (
    "Tabela 1 - População\nVariável - População (Mil pessoas)\nCód.;Município;Ano x Sexo x Idade\n"
    "Cód.;Município;2022\nCód.;Município;Mulheres\nCód.;Município;40 a 49 anos\n3100104;A (MG);1,5\n"
)
REPLY = aggregates_reply({("Mulheres", "40 a 49 anos"): {"3100104": 2}})
PEOPLE = {
    "residents": (women(RESIDENTS + "\nUnidade da Federação: Minas Gerais"), {}, 30, None),
    "deaths": (women("Óbitos p/Residênc por Município e Faixa Etária"), {}, 30, "Óbitos"),
    "urban people": (women(RESIDENTS + "\nSituação: Urbana"), {}, 30, "only: Urbana"),
    "urban and rural people": (women(RESIDENTS + "\nSituação: Urbana, Rural"), {}, 30, None),
    "any other selection": (women(RESIDENTS + "\nEscolaridade: Nenhuma"), {}, 30, "only: Nenhuma"),
    "urban rows": (plain("situacao,women_40_49", "Urbana,30", "Urbana,5"), {}, 30, "only: Urbana"),
    "thousands in SIDRA": (IN_THOUSANDS, {}, 1500, "--count-unit"),
    "thousands in a reply": (json.dumps([{**REPLY[0], "unidade": "Mil pessoas"}]), {}, 2000, "--count-unit"),
    "thousands in a title": (women("População (em milhares)"), {}, 30_000, "--count-unit"),
    "thousands overruled": (women("População (em milhares)"), {"count_unit": "people"}, 30, None),
    "thousands on request": (women(RESIDENTS), {"count_unit": "thousands"}, 30_000, None),
    "thousands that are no unit": (women("Cidades com mais de 50 mil habitantes"), {}, 30, None),
    "sex and age under unknown headers": (
        plain("quem,grupo,pop", "Feminino,40 a 49 anos,30", "Feminino,40 a 49 anos,5"),
        {},
        30,
        None,
    ),
    "demand of the old population": (women(RESIDENTS), {"towns": towns(demand=1)}, 30, "Estimate demand"),
    "ages from and to": (
        plain("sex,age_group,pop", "Female,From 40 to 49 years,30", "Female,From 80 years or more,5"),
        {},
        30,
        "lacks some values",
    ),
}


@pytest.mark.parametrize(("text", "options", "count", "warning"), cases(PEOPLE))
def test_a_count_that_is_not_plainly_the_population_is_converted_or_pointed_out(
    tmp_path, text, options, count, warning
):
    result = attachpopulation(**{"towns": towns(), "table": saved(tmp_path, text), **options})
    assert column(result, "women_40_49")[0] == count
    check_warning(result, warning)


@pytest.mark.parametrize(
    ("title", "header", "first", "totals"),
    [
        ("Sexo: Feminino", "40 a 49 anos;50 a 69 anos;Total", "1;2;3", {"women_40_49": 1, "women_50_69": 2}),
        ("Sexo: M", "0 a 49 anos;50 anos e mais;Total", "1;2;3", {"men": 3, "men_0_49": 1, "men_50_plus": 2}),
        ("Sexo: Feminino", "40 a 49 anos;Total", "1;9", {"women": 9, "women_40_49": 1}),
        ("", "Feminino;Total", "4;4", {"women": 4}),
    ],
)
def test_a_total_is_everyone_only_if_it_is_more_than_a_sum_of_some(tmp_path, title, header, first, totals):
    text = f"{title}\nMunicípio;{header}\n310010 A;{first}\n"
    assert attachpopulation(towns=towns(), table=saved(tmp_path, text)).summary["totals"] == totals
