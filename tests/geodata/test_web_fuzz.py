"""Whatever a server sends, a download is the right data or a message."""

import hashlib
import json
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st
from support.fuzzing import EDITS, edited, fuzz, phrases
from support.ibge import CENSUS_PATH, census_reply, codes_of
from support.web import Answer, server  # noqa: F401

from alcance.geodata import web
from alcance.geodata.ibge import Ibge
from alcance.interface.errors import DownloadError
from alcance.interface.progress import Progress
from alcance.interface.sources import IbgeOptions

# ruff: noqa: F811
FILE = bytes(range(256))
VALUES = phrases('bytes 0 9 255 256 - / * W/ " ² e9 gzip')


@fuzz(50)
@given(
    status=st.sampled_from([200, 206, 416, 429]),
    headers=st.dictionaries(
        st.sampled_from(["Content-Range", "Content-Encoding", "Retry-After", "ETag", "Last-Modified"]), VALUES
    ),
)
def test_a_download_recovers_from_any_headers(server, tmp_path, status, headers):
    url = server.serve("/f", Answer(FILE[:100], status, headers), Answer(FILE, ranges=True))
    web.download(url, tmp_path / "file", Progress(), md5=hashlib.md5(FILE).hexdigest())
    assert (tmp_path / "file").read_bytes() == FILE
    assert all(2 <= wait <= 120 for wait in server.waits)


@fuzz(40)
@given(edits=EDITS)
def test_altered_replies_of_ibge_give_its_towns_or_a_message(server, edits):
    codes = codes_of("RR", 2)
    names = json.dumps([{"id": int(code), "nome": "Vila"} for code in codes]).encode()
    ring = {"type": "Polygon", "coordinates": [[[-60, 2], [-61, 2], [-61, 3], [-60, 2]]]}
    outlines = json.dumps({"features": [{"properties": {"codarea": codes[0]}, "geometry": ring}]}).encode()
    server.serve("/v1/localidades/estados/RR/municipios", edited(names, edits))
    server.serve("/v4/malhas/estados/RR", edited(outlines, edits))
    server.serve(
        CENSUS_PATH.removeprefix("/api"), lambda request: edited(census_reply(request, {"RR": codes}), edits)
    )
    ibge = Ibge(IbgeOptions(ibge_url=server.url, seats_url=server.url, refresh_ibge=True), Progress())
    for ask in (ibge.names, ibge.boundaries, lambda state: ibge.census(state, 2).ids("Município (Código)")):
        with suppress(DownloadError):
            assert {code[:2] for code in ask("RR")} == {"14"}
