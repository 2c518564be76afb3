import csv
import gzip
import io
import math

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from support.tables import dbase, saved, workbook, zipped

from alcance.geodata.tables import delimited, limits, read_table
from alcance.interface.common import ReadingOptions
from alcance.interface.errors import InputError

HEADER = ["code", "name", "demand", "km"]
ROWS = [["3100104", "São João d’Água", 595, 12.5], ["3100203", "Três; Marés, Sul", 21494, 1234.25]]


def text_of(separator=",", decimal=".", thousands=""):
    marks = str.maketrans({",": thousands, ".": decimal})
    stream = io.StringIO()
    rows = [
        [code, name, *(f"{number:,}".translate(marks) for number in numbers)] for code, name, *numbers in ROWS
    ]
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows([HEADER, *rows])
    return stream.getvalue()


def contents(source, **reading):
    table = read_table(source, ReadingOptions(**reading))
    columns = (table.ids("code"), table.texts("name"), table.numbers("demand"), table.numbers("km"))
    return [list(row) for row in zip(*columns, strict=True)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("marks", [(".", ""), (",", ""), (",", "."), (".", ","), (",", " ")], ids=str)
def test_any_encoding_separator_and_marks_give_the_same_table(tmp_path, encoding, separator, marks):
    assert contents(saved(tmp_path, text_of(separator, *marks), encoding=encoding)) == ROWS


LAYOUTS = {
    "title": lambda text: "Towns of the region\n\n" + text,
    "title with commas": lambda text: "Towns, demand, km, 2022\n" + text,
    "title padded by a spreadsheet": lambda text: "Towns,,,\nSource:,IBGE,,\n,,,\n" + text,
    "group names over the header": lambda text: "Town,Town,Figures,Figures\n" + text,
    "notes": lambda text: text + "\nFonte: IBGE, Censo, 2022, tabela, 9514\nDados do universo.\n",
    "total": lambda text: text + "Total,,22089,1246.75\n",
    "dashes under the header": lambda text: text.replace("km\n", "km\n-,---,-,\n"),
    "units under the header": lambda text: text.replace("km\n", "km\n,,-,(km)\n"),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "empty columns": lambda text: "".join(f",{line},\n" for line in text.splitlines()),
    "trailing separator": lambda text: text.replace("5\n", "5,\n"),
    "capitals and spaces": lambda text: text.replace("code,name,demand", " CODE , Name,DEMAND"),
    "windows lines": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "declared separator": lambda text: "sep=,\n" + text,
    "codes as formulas": lambda text: text.replace("3100104", '="3100104"').replace("3100203", "'3100203"),
    "codes as numbers": lambda text: text.replace("3100104", "3100104.0").replace("3100203", "3.100.203"),
    "padding": lambda text: text.replace("Água", "Água\0\0"),
}


@pytest.mark.parametrize("change", LAYOUTS.values(), ids=LAYOUTS)
def test_what_surrounds_a_table_does_not_change_it(tmp_path, change):
    assert contents(saved(tmp_path, change(text_of()))) == ROWS


def test_every_container_gives_the_same_table(tmp_path):
    text = text_of().encode()
    sources = [
        saved(tmp_path, gzip.compress(text), "a.csv.gz"),
        saved(tmp_path, zipped(towns_csv=text, readme_txt="About"), "a.zip"),
        saved(tmp_path, text, "really_text.xls"),
        saved(tmp_path, pd.DataFrame(ROWS, columns=HEADER).to_json(orient="records"), "a.json"),
        saved(
            tmp_path,
            dbase(dict(zip(HEADER, "NCNN", strict=True)), [*ROWS, ROWS[0]], deleted=[2], encoding="cp1252"),
            "a.dbf",
        ),
        workbook(tmp_path, Notes=[["About"]], Data=[["Title"], [], HEADER, *ROWS, ["Fonte: IBGE"]]),
        pd.DataFrame(ROWS, columns=HEADER).set_index("code"),
    ]
    assert [contents(source) for source in sources] == [ROWS] * len(sources)


@pytest.mark.parametrize("encoding", ["latin-1", "cp850", "mac_roman"])
def test_a_code_page_is_told_by_its_portuguese(tmp_path, encoding):
    table = read_table(saved(tmp_path, "name,n\nConceição do Pará,1\nSão José,2\n", encoding=encoding))
    assert list(table.texts("name")) == ["Conceição do Pará", "São José"]


def test_mixed_encodings_name_the_line_and_the_option(tmp_path):
    path = saved(tmp_path, "name,n\nSão,1\n".encode() + "José,2\n".encode("latin-1"))
    with pytest.raises(InputError, match=r"line 3.*--encoding"):
        read_table(path)
    assert read_table(path, ReadingOptions(encoding="latin-1")).texts("name")[1] == "José"


def test_a_chosen_encoding_yields_to_a_file_that_is_plainly_utf8(tmp_path):
    assert contents(saved(tmp_path, text_of()), encoding="cp1252") == ROWS


@pytest.mark.parametrize("text", ["a;n\nx;1.585\ny;2.300\n", "a,n\nx,1.585\ny,595\n"])
def test_decimals_or_thousands_is_never_guessed(tmp_path, text):
    path = saved(tmp_path, text)
    with pytest.raises(InputError, match=r'table.csv, field "n" could hold.*"1.585".*--decimal'):
        read_table(path).numbers("n")
    assert read_table(path, ReadingOptions(decimal="dot")).numbers("n")[0] == 1.585
    assert read_table(path, ReadingOptions(decimal="comma")).numbers("n")[0] == 1585
    assert read_table(path).numbers("n", whole=True)[0] == 1585


def test_a_quoted_comma_needs_more_than_the_separator_to_be_thousands(tmp_path):
    with pytest.raises(InputError, match="--decimal"):
        read_table(saved(tmp_path, 'a,n\nx,"1,585"\n')).numbers("n")
    assert read_table(saved(tmp_path, 'a,n\nx,"1,585"\n')).numbers("n", whole=True)[0] == 1585
    for rest, expected in (("1\n595,1", 1585), ("0.5", 1585), ('"0,5"', 1.585)):
        assert read_table(saved(tmp_path, f'n,a\n"1,585",{rest}\n')).numbers("n")[0] == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "abc"], r'is not a number in row 4 \("abc"\)'),
        (["-3", "-4"], r'is negative in rows 3 \("-3"\), 4 \("-4"\)'),
        (["1", ""], "has no value in row 4"),
        (["1,5", "2.5"], "changes its decimal mark"),
        (["inf", "1"], "is not a number in row 3"),
        (["1.2.3", "1"], "is not a number in row 3"),
    ],
)
def test_a_bad_number_is_named_by_file_field_and_row(tmp_path, cells, message):
    table = read_table(
        saved(tmp_path, "Title\ncode;Demand\n" + "".join(f"{n};{c}\n" for n, c in enumerate(cells)))
    )
    with pytest.raises(InputError, match=f'In table.csv, field "Demand" {message}'):
        table.numbers("demand", minimum=0)


def test_missing_cells_are_never_zero(tmp_path):
    table = read_table(saved(tmp_path, "a,km\n1,\n2,NA\n3,-\n4,...\n5,X\n6,inf\n7,0\n"))
    assert list(table.numbers("km", missing=math.inf)) == [math.inf] * 6 + [0]


def test_a_last_row_with_gaps_is_data_and_not_a_note(tmp_path):
    assert len(read_table(saved(tmp_path, "code,demand\n1,5\n2,\n"))) == 2
    assert len(read_table(saved(tmp_path, "sex,code,n\nTotal,1,5\nTotal,2,7\n"))) == 2
    assert len(read_table(saved(tmp_path, "name,demand\nLagoa,5\nFonte Boa,\n"))) == 2


def test_ids_keep_their_zeros_and_rounded_ones_are_refused(tmp_path):
    assert list(read_table(saved(tmp_path, "id,n\n007,1\n1.10,2\nNA,3\n")).ids("id")) == ["007", "1.10", "NA"]
    with pytest.raises(InputError, match="a spreadsheet rounded"):
        read_table(saved(tmp_path, "id;n\n3,1062E+14;1\n")).ids("id")


def test_flags_take_the_usual_words_and_refuse_others():
    words = ["1", "Sim", "TRUE", "2", "0", "não", "", "FALSO"]
    assert list(read_table(pd.DataFrame({"f": words})).flags("f")) == [True] * 4 + [False] * 4
    with pytest.raises(InputError, match="neither yes nor no"):
        read_table(pd.DataFrame({"f": ["maybe"]})).flags("f")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "has no rows"),
        ("a,b\n1,2\n3,4,5\n", "Row 3 of table.csv has more cells"),
        ("a,b\n" + "1,2\n" * 300 + "3,4,5\n" + "1,2\n" * 300, "Row 302 of table.csv has more cells"),
        ('a,b,c\n1,2,3\n4,"5,6\n', "quote in row 3"),
        ('a,b,c\n1,"x,3\n4,y,6\n7,z",9\n', "quote in row 2"),
        ("<!DOCTYPE html><html>", "web page"),
        ("a,b\n1,2\n" + "\0" * 4096 + "3,4\n" * 3000, "not a table"),
        ("a,b\n" + "1,2\n" * 3000 + "\0" * 4096, "damaged"),
        (gzip.compress(b"a,b\n1,2\n" * 99)[:-9], "damaged"),
        (zipped(a_csv="a,b\n1,2", b_csv="a,b\n3,4"), "holds a.csv, b.csv: choose one"),
    ],
    ids=range(10),
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(tmp_path, content, encoding="latin-1"))


def test_a_cut_dbase_file_is_not_read_in_part(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        read_table(saved(tmp_path, dbase({"A": "N"}, [[1], [2]])[:-5], "a.dbf"))


def test_a_missing_or_repeated_field_is_named(tmp_path):
    table = read_table(saved(tmp_path, "code,demand,demand\n1,2,3\n"))
    with pytest.raises(InputError, match='has no field "km": choose one of code, demand'):
        table.require("km")
    with pytest.raises(InputError, match='more than one field called "demand"'):
        table.numbers("demand")


def test_the_user_chooses_between_sheets_of_one_shape(tmp_path):
    path = workbook(tmp_path, old=[HEADER, ROWS[0]], new=[HEADER, *ROWS])
    with pytest.raises(InputError, match="holds old, new"):
        read_table(path)
    assert contents(f"{path}|layername=new") == ROWS


@pytest.mark.parametrize("ending", ["", "Source: made up, 2024\n", "1.10,7.10,n/a\n"])
def test_a_large_file_reads_like_a_small_one(tmp_path, monkeypatch, ending):
    path = saved(
        tmp_path,
        "a,b,km\n" + "".join(f"{n}.10,00{n},{n / 7:.2f}\n" for n in range(500)) + "9.10,8,\n" + ending,
    )

    def read():
        table = read_table(path)
        return [list(table.ids("a")), list(table.ids("b")), list(table.numbers("km", missing=-1).round(9))]

    small = read()
    monkeypatch.setattr(delimited, "LARGE_BYTES", 0)
    assert read() == small
    assert small[0][0] == "0.10"


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 4,000 MB"):
        read_table(tmp_path / "sparse.csv")


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped(a_csv=text)])
def test_an_archive_is_held_to_the_limit_by_its_unpacked_size(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MOST_BYTES", 10**6)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_table(saved(tmp_path, pack(b"1,2\n" * 10**6)))


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped(a_csv=text)])
def test_an_archive_that_swells_as_no_table_does_is_refused_early(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "SWELLING_ALLOWED_BYTES", 10**6)
    with pytest.raises(InputError, match="300 times its size"):
        read_table(saved(tmp_path, pack(b"1,2\n" * 2 * 10**6)))


def test_one_stray_cell_far_away_does_not_fill_the_memory(tmp_path):
    book = Workbook()
    book.active["A1"], book.active["XFD1048576"] = "code", "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="spans 1,048,576 rows and 16,384 columns"):
        read_table(tmp_path / "far.xlsx")
    book.active["XFD1048576"].value, book.active["XFD1048576"].number_format = None, "0.0"
    book.save(tmp_path / "formatted.xlsx")
    assert read_table(tmp_path / "formatted.xlsx").fields == ["code"]


def test_a_data_frame_is_left_as_it_was():
    frame = pd.DataFrame({" km ": [1.0, np.nan]}, index=[7, 9])
    before = frame.copy()
    assert list(read_table(frame).numbers("km", missing=0)) == [1, 0]
    pd.testing.assert_frame_equal(frame, before)
