"""Seeded fuzzing: any file is read or refused with a message, and any table survives being saved."""

import contextlib
import csv
import gzip
import io
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fuzzing import EDITS, edited, fuzz, phrases
from support.tables import aggregates_reply, dbase, saved, towns, workbook, zipped

from alcance.geodata import keys, titles
from alcance.geodata.places import read_places
from alcance.geodata.population import groups, labels
from alcance.geodata.population.rates import read_columns, read_rates
from alcance.geodata.tables import read_table
from alcance.geodata.tables.dbase import unpack_dbc
from alcance.interface.common import ReadingOptions
from alcance.interface.errors import InputError
from alcance.jobs.attachequipment import attachequipment
from alcance.jobs.attachpopulation import attachpopulation

SAMPLES = {
    "towns.csv": "Title\ncode;name;lat;lon;population;units\n"
    '3100104;"São João";-19,5;-45,5;1.200;1\n3100203;B;-19;-44;7;0\n'.encode(),
    "sidra.csv": "Tabela 9514 - População\nVariável - População residente\n"
    "Cód.;Município;Idade;Ano x Sexo\n;;;2022\n"
    ";;;Total;Mulheres\n3100104;A (MG);40 a 44 anos;5;3\n;;Total;9;-\nFonte: IBGE\n".encode(),
    "tabnet.csv": "Sexo: Feminino\nFaixa Etária: 40 a 49 anos\nPeríodo:2022\n"
    "Município;Total\n310010 A;5\nTotal;5\n".encode("latin-1"),
    "reply.json": json.dumps(aggregates_reply({("Mulheres", "40 a 44 anos"): {"3100104": 10}})).encode(),
    "eq.dbf": dbase(
        {"CODUFMUN": "C", "TIPEQUIP": "C", "CODEQUIP": "C", "QT_USO": "N", "IND_SUS": "C", "TPGESTAO": "C"},
        [("310010", 1, "02", 2, 1, "M")],
    ),
    "facilities.csv": "cnes,code,equipamento,quantidade,sus,tipo_unidade,leitos,health_region\n"
    "1,3100104,Mamógrafo,3,1,Hospital geral,80,Norte\n2,3100203,Raio X,7,0,Posto,0,Sul\n".encode(),
    "towns.zip": zipped(towns_csv="code,population\n3100104,5\n"),
    "towns.csv.gz": gzip.compress(b"code,population\n3100104,5\n", mtime=0),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def read_in_every_role(path):
    """Any exception other than InputError would be a traceback."""
    with contextlib.suppress(InputError):
        places = read_places(path, id_field="code")
        assert len(places.layer({})) == len(set(places.ids))
    for job, role in (
        (attachpopulation, "table"),
        *((attachequipment, role) for role in ("table", "hospitals", "regions")),
    ):
        with contextlib.suppress(InputError):
            assert len(job(towns=towns(), **{role: path}).layers["towns"]) == 3


@pytest.mark.parametrize("name", SAMPLES)
@fuzz(40)
@given(edits=EDITS)
def test_a_damaged_file_is_read_or_refused(folder, name, edits):
    read_in_every_role(saved(folder, edited(SAMPLES[name], edits), name))


@fuzz(60)
@given(edits=EDITS)
def test_a_damaged_workbook_is_read_or_refused(folder, edits):
    whole = folder / "whole.xlsx"
    if not whole.exists():
        workbook(folder, whole.name, a=[["code", "population"], [3100104, 5]])
    read_in_every_role(saved(folder, edited(whole.read_bytes(), edits), "a.xlsx"))


@fuzz(60)
@given(content=st.binary(max_size=200))
def test_noise_behind_a_dbc_header_is_read_or_refused(folder, content):
    header = dbase({"A": "C"}, [["x"]])[:65]
    with contextlib.suppress(InputError):
        assert unpack_dbc(header + bytes(4) + b"\0\6" + content, "a.dbc").startswith(header[:64])


NAMES = st.text("abcãéÇ ,;\"'.-", min_size=1, max_size=12).map(lambda text: f"V{text}a")


@fuzz(150)
@given(
    rows=st.lists(st.tuples(NAMES, st.integers(0, 10**10)), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from([(".", ""), (",", ""), (",", "."), (".", ",")]),
    decimals=st.integers(0, 4),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Towns\n", "Towns, 2022\n\n"]),
    footer=st.sampled_from(["", "Fonte: IBGE\n", "\nMade up, for a test\n"]),
)
def test_a_saved_table_reads_back_the_same_or_asks_for_the_mark(
    folder, rows, separator, marks, decimals, encoding, title, footer
):
    numbers = [number / 10**decimals for _, number in rows]
    local = str.maketrans({".": marks[0], ",": marks[1]})
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator)
    writer.writerow(["code", "name", "n"])
    for code, ((name, _), number) in enumerate(zip(rows, numbers, strict=True)):
        writer.writerow([code, name, f"{number:,.{decimals}f}".translate(local)])
    path = saved(folder, title + stream.getvalue() + footer, encoding=encoding)
    table = read_table(path)
    assert list(table.texts("name")) == [name for name, _ in rows]
    told = read_table(path, ReadingOptions(decimal="dot" if marks[0] == "." else "comma"))
    assert told.numbers("n") == pytest.approx(numbers)
    # In a file of commas, 1.234 with nothing else to go by is a decimal: that is what such a file means.
    if (separator, marks[1], decimals) != (",", ".", 0):
        with contextlib.suppress(InputError):
            assert table.numbers("n") == pytest.approx(numbers)


@fuzz(150)
@given(
    people=st.lists(st.integers(0, 99), min_size=12, max_size=12),
    bands=st.sets(st.tuples(st.integers(0, 11), st.integers(0, 11)).map(sorted).map(tuple)),
    asked=st.tuples(st.integers(0, 11), st.integers(0, 11)).map(sorted),
)
def test_overlapping_bands_never_count_anyone_twice(people, bands, asked):
    counts = {
        groups.Group("women", first, last): np.array([sum(people[first : last + 1])]) for first, last in bands
    }
    size = groups.total(counts, groups.Group("women", *asked))
    assert (size is None and tuple(asked) not in bands) or size == sum(people[asked[0] : asked[1] + 1])


@fuzz(200)
@given(phrases("0 7 40 2022 999 a anos ou mais menos de até women m + - = ; , % / ² ٣"))
def test_any_label_or_rate_is_understood_or_refused(text):
    ages = labels.read_ages(text)
    assert ages is None or 0 <= ages[0] <= ages[1]
    with contextlib.suppress(InputError):
        assert all(rate >= 0 for rate in read_rates(text).values())
    with contextlib.suppress(InputError):
        assert all(0 <= group.first <= group.last for group in read_columns(text).values())


@fuzz(200)
@given(phrases("3100104 310010 05000001 . , 0 E+6 ' = \" ( ) * - / MG São ² ٣"))
def test_any_cell_gives_a_towns_code_or_none_and_a_plain_name(text):
    assert len(keys.town_code(text)) in (0, 6, 7)
    assert re.fullmatch(r"[a-z0-9]*,(?:[A-Z]{2})?", ",".join(keys.split_name(text)))


@fuzz(100)
@given(phrases("2022 2023 01 12 Jan Dez dezembro de / - , º ² ٣"))
def test_any_period_gives_one_of_its_years_or_is_refused(folder, text):
    table = read_table(saved(folder, f"Período:{text}\nMunicípio;Total\n310010 A;5\n"))
    with contextlib.suppress(InputError):
        assert str(titles.year_in_title(table) or "") in text
    assert 1 <= (titles.month_of(text) or (0, 1))[1] <= 12
