"""Names, seats, boundaries and the 2022 census, from IBGE's services."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..interface.progress import Progress
from ..interface.sources import IbgeOptions
from ..interface.states import STATES
from . import web
from .positions import locate
from .tables import Table, read_table
from .tables.records import table_of_records
from .web.client import Answer

# Categories of table 9514: both sexes, men and women; all ages, then 0-4 to 100 or more.
SEXES = (6794, 4, 5)
AGES = (100362, 93070, *range(93084, 93099), 49108, 49109, 60040, 60041, 6653)
ANY_DECLARATION_OF_AGE = 113635
# The service fails past about 100,000 values.
MOST_VALUES = 40_000
_SEAT_KINDS = ("Sede Municipal", "Capital Federal", "Capital Estadual")
_NORONHA = "2605459"


@dataclass(frozen=True)
class Ibge:
    """IBGE's services, behind the cache."""

    options: IbgeOptions
    progress: Progress

    def names(self, state: str) -> dict[str, str]:
        """Return a state's towns' names by code."""

        def parse(content: bytes) -> dict[str, str]:
            names = {str(town["id"]): str(town["nome"]) for town in json.loads(content)}
            return dict(sorted(_of_state(names, state).items()))

        return self._fetch(
            self._url(f"v1/localidades/estados/{state}/municipios"), f"names-{state}.json", parse
        )

    def boundaries(self, state: str) -> dict[str, Any]:
        """Return a state's towns' outlines by code, in SIRGAS 2000."""

        def parse(content: bytes) -> dict[str, Any]:
            features = json.loads(content)["features"]
            outlines = {
                str(feature["properties"]["codarea"]): shapely.from_geojson(json.dumps(feature["geometry"]))
                for feature in features
                if feature["geometry"]
            }
            return _of_state(outlines, state)

        query = "formato=application/vnd.geo+json&qualidade=intermediaria&intrarregiao=municipio"
        return self._fetch(self._url(f"v4/malhas/estados/{state}?{query}"), f"boundaries-{state}.json", parse)

    def seats(self) -> dict[str, tuple[float, float]]:
        """Return the longitude and latitude of every town's seat, by code."""
        return self._fetch(self.options.seats_url, "localities.zip", _read_seats)

    def census(self, state: str, town_count: int) -> Table:
        """Return people by town, sex and five-year band."""
        per_request = max(MOST_VALUES // (town_count * len(SEXES)), 1)
        parts = [
            self._census_part(state, AGES[at : at + per_request]) for at in range(0, len(AGES), per_request)
        ]
        return read_table(pd.concat(parts, ignore_index=True))

    def _census_part(self, state: str, ages: Sequence[int]) -> pd.DataFrame:
        def parse(content: bytes) -> pd.DataFrame:
            frame = table_of_records(json.loads(content), state).frame
            _of_state(dict.fromkeys(map(str, frame["Município (Código)"].unique())), state)
            if len(frame[["Sexo", "Idade"]].drop_duplicates()) != len(SEXES) * len(ages):
                raise ValueError("some categories are absent")
            return frame

        sexes, bands = (",".join(map(str, categories)) for categories in (SEXES, ages))
        categories = f"2[{sexes}]|287[{bands}]|286[{ANY_DECLARATION_OF_AGE}]"
        query = f"localidades=N6[N3[{STATES[state][0]}]]&classificacao={categories}"
        return self._fetch(
            self._url(f"v3/agregados/9514/periodos/2022/variaveis/93?{query}"), f"census-{state}.json", parse
        )

    def _url(self, path: str) -> str:
        return f"{self.options.ibge_url.rstrip('/')}/{path}"

    def _fetch(self, url: str, name: str, parse: Callable[[bytes], Answer]) -> Answer:
        def parse_or_reject(content: bytes) -> Answer:
            try:
                return parse(content)
            except (KeyError, TypeError, shapely.errors.GEOSException) as error:
                raise ValueError(name) from error

        return web.fetch_cached(url, name, parse_or_reject, self.progress, refresh=self.options.refresh_ibge)


def _of_state(by_code: dict[str, Answer], state: str) -> dict[str, Answer]:
    if not by_code or not all(len(code) == 7 and code.startswith(STATES[state][0]) for code in by_code):
        raise ValueError(f"these are not the towns of {state}")
    return by_code


def _read_seats(content: bytes) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "localities.zip")
        archive.write_bytes(content)
        localities = read_table(archive, prefer="BR_localidades_2022")
    codes, kinds = localities.ids("CD_MUN", allow_empty=True), localities.texts("SCT_LOCALIDADE")
    # A capital is listed twice. Fernando de Noronha is a state district, and has no seat of its own.
    ranked = [np.flatnonzero(kinds == kind) for kind in _SEAT_KINDS]
    if localities.find("CT_LOCALIDADE"):
        ranked.append(
            np.flatnonzero(localities.texts("CT_LOCALIDADE") == "Distrito Estadual de Fernando de Noronha")
        )
    rows = np.concatenate([*ranked, np.flatnonzero(codes == _NORONHA)])
    seats: dict[str, tuple[float, float]] = {}
    for code, (longitude, latitude) in zip(
        codes[rows], locate(localities.take(rows)).lonlat.tolist(), strict=True
    ):
        if not np.isnan(longitude):
            seats.setdefault(code, (longitude, latitude))
    if not seats:
        raise ValueError("no seats")
    return seats
