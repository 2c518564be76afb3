"""A stand-in for IBGE's services on loopback, with made-up towns."""

import gzip
import io
import json
import re
import zipfile

import geopandas as gpd
import shapely
from support.tables import aggregates_reply
from support.web import Answer

from alcance.interface.states import STATES

SEXES = {6794: "Total", 4: "Homens", 5: "Mulheres"}
BAND_IDS = [93070, *range(93084, 93099), 49108, 49109, 60040, 60041]
AGES = {
    100362: "Total",
    **{band: f"{5 * step} a {5 * step + 4} anos" for step, band in enumerate(BAND_IDS)},
    6653: "100 anos ou mais",
}
PEOPLE_PER_BAND = 100
CENSUS_PATH = "/api/v3/agregados/9514/periodos/2022/variaveis/93"


def codes_of(state, count):
    return [f"{STATES[state][0]}{number:04d}0" for number in range(1, count + 1)]


def outline_of(code):
    row, column = divmod(int(code[2:6]), 30)
    west, south = -50 + column / 5, -25 + row / 5 + int(code[:2]) / 5
    return shapely.box(west, south, west + 0.2, south + 0.2)


def seat_of(code):
    """Near a corner of the outline, so that it differs from the centroid."""
    west, south, _, _ = outline_of(code).bounds
    return round(west + 0.01, 6), round(south + 0.02, 6)


def serve_ibge(server, counts=None, *, newer_than_census=(), without_seat=()):
    """Serve ``counts`` towns of each state, and return the options that point a job at them."""
    codes = {state: codes_of(state, count) for state, count in (counts or {"RR": 4}).items()}
    counted = {state: [code for code in own if code not in newer_than_census] for state, own in codes.items()}
    for state in codes:
        names = [{"id": int(code), "nome": f"Vila {code}", "microrregiao": None} for code in codes[state]]
        server.serve(
            f"/api/v1/localidades/estados/{state}/municipios", gzip.compress(json.dumps(names).encode())
        )
        outlines = gpd.GeoDataFrame(
            {"codarea": counted[state]}, geometry=list(map(outline_of, counted[state]))
        )
        server.serve(f"/api/v4/malhas/estados/{state}", outlines.to_json().encode())
    server.serve(CENSUS_PATH, lambda request: census_reply(request, counted))
    seated = [code for own in codes.values() for code in own if code not in without_seat]
    return {"ibge_url": server.url + "/api", "seats_url": server.serve("/seats.zip", localities(seated))}


def census_reply(request, counted):
    state, sexes, ages = re.fullmatch(
        r"localidades=N6\[N3\[(\d\d)]]&classificacao=2\[(.+)]\|287\[(.+)]\|286\[113635]", request.query
    ).groups()
    codes = [code for own in counted.values() for code in own if code.startswith(state)]
    values = {
        (SEXES[sex], AGES[age]): dict.fromkeys(
            codes, PEOPLE_PER_BAND * (2 if sex == 6794 else 1) * (21 if age == 100362 else 1)
        )
        for sex in map(int, sexes.split(","))
        for age in map(int, ages.split(","))
    }
    if len(values) * len(codes) > 100_000:
        return Answer(status=500)
    return json.dumps(aggregates_reply(values)).encode()


def localities(codes):
    """A ZIP of localities: a village and a seat in each town, and the first listed again as a capital."""
    rows = [(code, "Povoado", outline_of(code).centroid) for code in codes]
    rows += [(code, "Sede Municipal", shapely.Point(seat_of(code))) for code in codes]
    rows.append((codes[0], "Capital Estadual", shapely.Point(seat_of(codes[0]))))
    layer, archive = io.BytesIO(), io.BytesIO()
    frame = gpd.GeoDataFrame(rows, columns=["CD_MUN", "SCT_LOCALIDADE", "geometry"], crs=4674)
    frame.to_file(layer, layer="BR_localidades_2022", driver="GPKG")
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("BR_localidades_2022.gpkg", layer.getvalue())
    return archive.getvalue()
