"""Small tables, saved the ways that people and agencies save them. All figures are made up."""

import io
import struct
import zipfile

import geopandas as gpd
import pandas as pd
import shapely
from openpyxl import Workbook

CODES = ["3100104", "3100203", "3100302"]
NAMES = ["São João d'Água", "Três Marés", "Bom Jesus"]


def towns(**fields):
    return pd.DataFrame({"code": CODES, "name": NAMES, **fields})


def outlined_towns(**fields):
    """The towns as squares of one degree, side by side from 46 W to 43 W."""
    squares = [shapely.box(west, -20, west + 1, -19) for west in (-46, -45, -44)]
    return gpd.GeoDataFrame(towns(**fields), geometry=squares, crs=4674)


def column(result, field):
    """A field of a job's towns, with None where it is missing."""
    return [None if pd.isna(value) else value for value in result.layers["towns"][field]]


def saved(folder, content, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name.replace("_", ".")), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def workbook(folder, name="table.xlsx", **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / name)
    return folder / name


def dbase(fields, rows, *, deleted=(), encoding="latin-1"):
    """A dBase III file. ``fields`` maps each name to C (text) or N (number)."""
    width = 16
    header = struct.pack("<B3xIHH20x", 3, len(rows), 33 + 32 * len(fields), 1 + width * len(fields))
    for name, kind in fields.items():
        header += struct.pack("<11sc4xB15x", name.encode(), kind.encode(), width)
    records = [
        (b"*" if index in deleted else b" ")
        + b"".join(str(cell).encode(encoding).ljust(width) for cell in row)
        for index, row in enumerate(rows)
    ]
    return header + b"\r" + b"".join(records) + b"\x1a"


def aggregates_reply(values, variable="População residente"):
    """A reply of IBGE's aggregates API, from {(sex, age): {code: value}}."""
    results = [
        {
            "classificacoes": [
                {"id": "2", "nome": "Sexo", "categoria": {"1": sex}},
                {"id": "287", "nome": "Idade", "categoria": {"1": age}},
                {"id": "286", "nome": "Forma de declaração da idade", "categoria": {"113635": "Total"}},
            ],
            "series": [
                {
                    "localidade": {
                        "id": code,
                        "nivel": {"id": "N6", "nome": "Município"},
                        "nome": f"{code} - MG",
                    },
                    "serie": {"2022": str(value)},
                }
                for code, value in by_code.items()
            ],
        }
        for (sex, age), by_code in values.items()
    ]
    return [{"id": "93", "variavel": variable, "unidade": "Pessoas", "resultados": results}]
