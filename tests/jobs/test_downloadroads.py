"""Downloads, against a server on loopback. No test reaches a live service."""

import hashlib
import json
import signal
import socket
import subprocess
import threading
from urllib.parse import unquote_plus

import osmnx
import pandas as pd
import pyogrio
import pytest
from support.commands import ALCANCE, flags
from support.roads import LOOP, LOOP_KM, LOOP_TOWNS, elements, measure, to_pbf, way, write_osm
from support.web import CHALLENGE_PAGE, Answer, server  # noqa: F401

from alcance.geodata.areas import STATE_BOXES, Box, regions_of
from alcance.interface.errors import DownloadError, InputError
from alcance.interface.states import STATES
from alcance.jobs.downloadroads import downloadroads

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")
OVERPASS, SOUTHEAST = "/api/interpreter", "/brazil/sudeste-latest.osm.pbf"
REPLY = json.dumps({"elements": elements(LOOP)}).encode()
EMPTY = b'{"elements": []}'
EXPECTED = pytest.approx(LOOP_KM, rel=1e-3)


@pytest.fixture
def web(server):  # noqa: F811
    return server


@pytest.fixture
def settings(web, tmp_path):
    urls = {"overpass_url": web.url + "/api", "nominatim_url": web.url, "extracts_url": web.url + "/brazil"}
    return {**urls, "output": tmp_path / "roads.osm.pbf", "margin": 5}


@pytest.fixture
def extract(web, tmp_path):
    """The region's file: the loop, a road within the margin, a distant road and a river."""
    others = (
        way((0, 6), (0, 60), name="Estrada do Sertão"),
        way((0, 300), (1, 300)),
        (((1, 1), (2, 2)), {"waterway": "river"}),
    )
    # Enough other data for a download to be cut half-way.
    others += tuple((((1, 1), (2, 2)), {"note": f"{number:0250}"}) for number in range(600))
    content = to_pbf(
        write_osm(tmp_path / "region.osm", *LOOP, *others), tmp_path / "region.pbf", ",pbf_compression=none"
    ).read_bytes()
    web.serve(SOUTHEAST + ".md5", hashlib.md5(content).hexdigest().encode() + b"  sudeste-latest.osm.pbf\n")
    return content


def from_extracts(settings, **options):
    return downloadroads(**{**settings, "margin": 7}, extent=LOOP_TOWNS, extracts="sudeste", **options)


def test_a_small_area_comes_from_overpass_with_its_margin_and_ferries(web, settings):
    web.serve(OVERPASS, REPLY, EMPTY)
    summary = downloadroads(extent=LOOP_TOWNS, **settings).summary
    assert measure(settings["output"], LOOP_TOWNS) == EXPECTED
    assert summary["square_km"] == 14 * 10
    assert "-18.044966 -44.047280" in unquote_plus(web.requests[0].body.decode())
    assert "ferry" in web.requests[1].body.decode()
    assert web.requests[0].headers["User-Agent"].startswith("Alcance/")


def test_tiles_that_overlap_give_each_road_once(web, settings):
    web.serve(OVERPASS, REPLY)
    assert downloadroads(extent=LOOP_TOWNS, **{**settings, "margin": 30}).summary["ways"] == 2
    assert len(web.requests) == 8


FAILURES = {
    "429": Answer(status=429),
    "504": Answer(status=504),
    "connection failed": Answer(REPLY, cut_after=100),
    "not the data": Answer(REPLY[:100]),
    "timed out": Answer(
        json.dumps({"elements": elements(LOOP), "remark": "runtime error: timed out"}).encode()
    ),
    "lacks nodes": Answer(json.dumps({"elements": elements(LOOP)[1:]}).encode()),
    "web page": Answer(CHALLENGE_PAGE),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_passing_failure_is_tried_again(web, settings, cause):
    web.serve(OVERPASS, FAILURES[cause], REPLY, EMPTY)
    downloadroads(extent=LOOP_TOWNS, **settings)
    assert measure(settings["output"], LOOP_TOWNS) == EXPECTED
    assert web.waits == [30 if cause == "429" else 2]


@pytest.mark.parametrize("cause", FAILURES)
def test_a_lasting_failure_is_an_error_and_never_a_smaller_network(web, settings, cause):
    settings["output"].write_bytes(b"earlier")
    web.serve(OVERPASS, REPLY, FAILURES[cause])
    with pytest.raises(DownloadError, match=cause):
        downloadroads(extent=LOOP_TOWNS, **settings)
    assert len(web.requests) == 1 + 4
    assert settings["output"].read_bytes() == b"earlier"


def test_an_area_without_roads_is_an_error(web, settings):
    web.serve(OVERPASS, EMPTY)
    with pytest.raises(InputError, match="No roads were found"):
        downloadroads(extent=LOOP_TOWNS, **settings)


def test_a_place_is_found_by_name(web, settings):
    ring = [[-44.1, -18.1], [-43.9, -18.1], [-43.9, -17.9], [-44.1, -18.1]]
    place = {"importance": 1, "lat": "-18", "lon": "-44", "boundingbox": ["-18.1", "-17.9", "-44.1", "-43.9"]}
    found = json.dumps([{**place, "geojson": {"type": "Polygon", "coordinates": [ring]}}]).encode()
    web.serve("/search", Answer(status=429), found, b"[]")
    web.serve(OVERPASS, REPLY)
    resolver, user_agent = socket.getaddrinfo, osmnx.settings.http_user_agent
    summary = downloadroads(place="Vila", **{**settings, "margin": 0}).summary
    assert summary["box"] == [-44.1, -18.1, -43.9, -17.9]
    assert web.requests[0].headers["User-Agent"].startswith("Alcance/")
    assert (socket.getaddrinfo, osmnx.settings.http_user_agent) == (resolver, user_agent)
    with pytest.raises(InputError, match='No area called "Nenhures"'):
        downloadroads(place="Nenhures", **settings)


@pytest.mark.parametrize("reply", [b'{"error": "busy"}', b'[{"lat": ', b"[{}]", CHALLENGE_PAGE], ids=range(4))
def test_a_bad_reply_is_not_taken_for_an_unknown_place(web, settings, reply):
    web.serve("/search", reply)
    with pytest.raises(DownloadError):
        downloadroads(place="Vila", **settings)
    assert len(web.requests) == 4


def test_an_extract_is_clipped_to_whole_roads_that_gdal_opens(web, settings, extract):
    web.serve(SOUTHEAST, extract)
    from_extracts(settings)
    assert measure(settings["output"], LOOP_TOWNS) == EXPECTED
    names = pyogrio.read_dataframe(settings["output"], layer="lines")["name"].fillna("")
    assert names.tolist() == ["Avenida São João", "", "Estrada do Sertão"]


def test_an_extract_is_resumed_then_kept_until_refreshed(web, settings, extract):
    web.serve(
        SOUTHEAST,
        Answer(extract, cut_after=100_000, ranges=True),
        Answer(status=504),
        Answer(extract, ranges=True),
    )
    from_extracts(settings)
    assert 0 < int(web.requests[-1].headers["Range"][len("bytes=") : -1]) <= 100_000
    asked = len(web.requests)
    assert from_extracts(settings).summary["ways"] == 3
    assert len(web.requests) == asked
    from_extracts(settings, refresh=True)
    assert len(web.requests) == asked + 2


def test_a_wrong_checksum_is_an_error_and_nothing_is_kept(web, settings, extract, tmp_path):
    web.serve(SOUTHEAST, extract[:-1] + b"?")
    with pytest.raises(DownloadError, match="checksum"):
        from_extracts(settings)
    assert not settings["output"].exists()
    assert not [path for path in (tmp_path / "cache").iterdir() if path.suffix in (".pbf", ".part")]


def test_a_state_takes_the_extracts_of_its_neighbours_too(web, settings, extract):
    for region in ("sudeste", "nordeste", "centro-oeste", "sul"):
        web.serve(f"/brazil/{region}-latest.osm.pbf", extract)
        web.serve(f"/brazil/{region}-latest.osm.pbf.md5", hashlib.md5(extract).hexdigest().encode())
    assert downloadroads(state="mg", **settings).summary["ways"] == 4
    assert len(web.requests) == 8
    assert regions_of(STATE_BOXES["RS"].widened(25)) == ["sul"]


def test_each_states_box_holds_all_its_mainland_towns(real_data):
    assert STATE_BOXES.keys() == STATES.keys()
    seats = pd.read_csv(real_data / "municipalities.csv")
    outside = [
        seat.name
        for seat in seats.itertuples()
        if not STATE_BOXES[seat.uf].meets(Box(seat.longitude, seat.latitude, seat.longitude, seat.latitude))
    ]
    assert outside == ["Fernando de Noronha"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"state": "MG", "place": "Minas"}, "exactly one"),
        ({"state": "AM", "service": "overpass"}, "past the limit"),
        ({"extent": LOOP_TOWNS.assign(longitude=2.0, latitude=48.0), "service": "extract"}, "outside Brazil"),
    ],
)
def test_an_unusable_area_is_refused_before_any_request(web, settings, options, message):
    with pytest.raises(InputError, match=message):
        downloadroads(**settings, **options)
    assert not web.requests


def test_cancel_stops_a_download_that_hangs_and_leaves_no_file(web, settings, tmp_path):
    asked, released = threading.Event(), threading.Event()
    web.serve(OVERPASS, lambda _: asked.set() or (released.wait(120) and EMPTY))
    LOOP_TOWNS.to_csv(tmp_path / "towns.csv", index=False)
    command = [*ALCANCE, "downloadroads", *flags(extent=tmp_path / "towns.csv", **settings)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        assert asked.wait(100)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    released.set()
    assert [path.name for path in tmp_path.iterdir()] == ["towns.csv"]
