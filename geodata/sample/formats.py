"""The region in the formats of IBGE, OpenStreetMap and DATASUS."""

from __future__ import annotations

import csv
import io
import json
import tempfile
from collections.abc import Iterator
from html import escape
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from .names import NOTICE
from .network import Way
from .region import Region

_AGE_BANDS = (*(f"{age} a {age + 4} anos" for age in range(0, 100, 5)), "100 anos ou mais")
# CNES's codes of a mammograph and an ultrasound scanner.
_MAMMOGRAPH, _ULTRASOUND = "02", "15"


def sidra_export(region: Region) -> bytes:
    """Return the people by sex and age, with the titles, stacked headers and notes of a SIDRA export."""
    keys = ("Cód.", "Município", "Idade")
    rows: list[tuple[object, ...]] = [
        (f"Tabela 9514 - População residente, por sexo e idade ({NOTICE})",),
        ("Variável - População residente (Pessoas)",),
        (*keys, "Ano x Sexo"),
        (*keys, "2022"),
        (*keys, "Total", "Homens", "Mulheres"),
    ]
    for town, men, women in zip(region.towns.itertuples(), region.men, region.women, strict=True):
        for band, male, female in [
            ("Total", men.sum(), women.sum()),
            *zip(_AGE_BANDS, men, women, strict=True),
        ]:
            cells = (count or "-" for count in (male + female, male, female))
            rows.append((town.code, f"{town.name} ({town.uf})", band, *cells))
    rows += [(f"Fonte: {NOTICE}",), ("",), ("Legenda",), ("Símbolo", "Significado"), ("-", "Zero absoluto.")]
    text = io.StringIO()
    csv.writer(text, delimiter=";", quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def osm_file(region: Region) -> bytes:
    """Return the roads, the ferry and the river as OpenStreetMap XML. Osmium could not write the notice."""
    river = [
        Way(shapely.get_coordinates(course.geometry), {"waterway": "river", "name": course.name})
        for course in region.river.itertuples()
    ]
    nodes: dict[tuple[float, float], int] = {}
    ways = []
    for number, way in enumerate([*region.ways, *river], 1):
        references = [nodes.setdefault((lon, lat), len(nodes) + 1) for lon, lat in way.points.tolist()]
        ways += [
            f' <way id="{number}" version="1">',
            *(f'  <nd ref="{node}"/>' for node in references),
            *(f'  <tag k="{key}" v="{escape(value)}"/>' for key, value in way.tags.items()),
            " </way>",
        ]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<osm version="0.6" generator="Alcance" upload="never">',
        f" <note>{NOTICE}</note>",
        *(f' <node id="{node}" version="1" lat="{lat}" lon="{lon}"/>' for (lon, lat), node in nodes.items()),
        *ways,
        "</osm>\n",
    ]
    return "\n".join(lines).encode()


def geojson_file(layer: gpd.GeoDataFrame) -> bytes:
    """Return a WGS 84 layer as GeoJSON."""
    collection = {"type": "FeatureCollection", "description": NOTICE, **layer.to_geo_dict(drop_id=True)}
    return json.dumps(collection, ensure_ascii=False, separators=(",", ":")).encode()


def cnes_equipment_file(region: Region) -> bytes:
    """Return the units as a CNES EQ file, among private, idle and other equipment that must not count."""
    rows = pd.DataFrame(
        _equipment(region), columns=["CODUFMUN", "TPGESTAO", "CODEQUIP", "QT_EXIST", "QT_USO", "IND_SUS"]
    )
    rows.insert(0, "CNES", [f"{number + 1:07d}" for number in range(len(rows))])
    rows = rows.assign(TIPEQUIP="1", COMPETEN="202212", NOTA="DADOS FICTICIOS / FICTIONAL DATA")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "equipment.dbf"
        pyogrio.write_dataframe(rows, path, driver="ESRI Shapefile", DBF_DATE_LAST_UPDATE="2022-12-31")
        return path.read_bytes()


def _equipment(region: Region) -> Iterator[tuple[str, str, str, int, int, str]]:
    for town in region.towns.itertuples():
        code = town.code[:6]
        yield code, "M", _ULTRASOUND, 1, 1, "1"
        for manager, units in (("M", town.units_municipal), ("E", town.units - town.units_municipal)):
            if units:
                yield code, manager, _MAMMOGRAPH, units + (units > 2), units, "1"
        if town.units > 1:
            yield code, "M", _MAMMOGRAPH, 1, 1, "0"
