import gzip
import hashlib
import json
import random

import pytest
from support.web import CHALLENGE_PAGE, Answer, server  # noqa: F401

from alcance.geodata import web
from alcance.geodata.web import cache, client
from alcance.interface.errors import AlcanceError, DownloadError, InputError
from alcance.interface.progress import Progress

# ruff: noqa: F811
QUIET = Progress()
FILE = random.Random(0).randbytes(300_000)
MD5 = hashlib.md5(FILE).hexdigest()
FAULTS = {
    "HTTP 503": Answer(status=503),
    "empty": b"",
    "web page": CHALLENGE_PAGE,
    "not the data": b'{"cut": ',
    "was cut": Answer(b"[1, 2, 3]", cut_after=4),
}


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_passing_fault_is_tried_again(server, fault):
    assert web.fetch(server.serve("/a", fault, b"[1]"), json.loads, QUIET) == [1]
    assert server.requests[0].headers["User-Agent"].startswith("Alcance/")


@pytest.mark.parametrize("cause", FAULTS)
def test_a_lasting_fault_is_named_after_four_attempts_and_never_cached(server, cause):
    with pytest.raises(DownloadError, match=cause):
        web.fetch_cached(server.serve("/a", FAULTS[cause]), "a.json", json.loads, QUIET)
    assert (len(server.requests), server.waits) == (4, [2, 4, 8])
    assert not cache.cache_folder().exists()


def test_a_missing_page_is_not_tried_again(server):
    with pytest.raises(client.Refused, match="HTTP 404"):
        web.fetch(server.url + "/absent", bytes, QUIET)
    assert len(server.requests) == 1


def test_a_busy_server_gets_the_rest_that_it_asks_for_within_a_limit(server):
    asking = [Answer(status=429, headers={"Retry-After": seconds}) for seconds in (45, 9999)]
    web.fetch(server.serve("/a", Answer(status=429), *asking, b"1"), bytes, QUIET)
    assert server.waits == [30, 45, 120]


@pytest.mark.parametrize("headers", [{}, {"Content-Encoding": "gzip"}])
def test_gzip_is_unpacked_whether_declared_or_not(server, headers):
    url = server.serve("/a", Answer(gzip.compress(b"[1]"), headers=headers))
    assert web.fetch(url, json.loads, QUIET) == [1]


def test_a_reply_past_the_limit_is_refused(server, monkeypatch):
    monkeypatch.setattr(client, "MOST_REPLY_BYTES", 1000)
    with pytest.raises(DownloadError, match="limit"):
        web.fetch(server.serve("/a", FILE), bytes, QUIET)


def test_the_cache_answers_until_it_is_refreshed_or_damaged(server):
    url = server.serve("/a", b"[1]", b"[2]", b"[3]")
    assert [web.fetch_cached(url, "a", json.loads, QUIET) for _ in range(2)] == [[1], [1]]
    assert web.fetch_cached(url, "a", json.loads, QUIET, refresh=True) == [2]
    web.cached_path(url, "a").write_bytes(b"[2")
    assert web.fetch_cached(url, "a", json.loads, QUIET) == [3]


def test_the_proxy_of_the_environment_is_used(server, monkeypatch):
    monkeypatch.delenv("NO_PROXY")
    monkeypatch.setenv("HTTP_PROXY", server.url)
    # Only a proxy is asked for a whole address.
    server.serve(server.url + "/a", b"through the proxy")
    assert web.fetch(server.url + "/a", bytes, QUIET) == b"through the proxy"


def test_only_web_addresses_are_fetched_and_passwords_stay_out_of_messages(server, tmp_path):
    with pytest.raises(InputError, match="not an http"):
        web.fetch(tmp_path.as_uri(), bytes, QUIET)
    with pytest.raises(DownloadError) as failure:
        web.fetch(server.url.replace("//", "//ana:secret@") + "/a?key=secret", bytes, QUIET)
    assert "secret" not in str(failure.value)


def test_a_cut_download_continues_in_the_next_run(server, tmp_path, monkeypatch):
    monkeypatch.setattr(client, "ATTEMPTS", 1)
    path = tmp_path / "file"
    url = server.serve("/f", Answer(FILE, ranges=True, cut_after=200_000), Answer(FILE, ranges=True))
    with pytest.raises(DownloadError):
        web.download(url, path, QUIET, md5=MD5)
    assert not path.exists()
    web.download(url, path, QUIET, md5=MD5)
    assert path.read_bytes() == FILE
    assert int(server.requests[1].headers["Range"][6:-1]) > 100_000
    assert not list(tmp_path.glob("*.part*"))


@pytest.mark.parametrize("ranges", [True, False])
def test_halves_of_two_versions_are_never_joined(server, tmp_path, ranges):
    newer = FILE[::-1]
    url = server.serve("/f", Answer(FILE, ranges=ranges, cut_after=200_000), Answer(newer, ranges=ranges))
    web.download(url, tmp_path / "file", QUIET, md5=hashlib.md5(newer).hexdigest())
    assert (tmp_path / "file").read_bytes() == newer
    assert len(server.requests) == 2


@pytest.mark.parametrize(
    ("body", "cause"), [(FILE[1:], "checksum"), (CHALLENGE_PAGE, "web page")], ids=["md5", "page"]
)
def test_a_wrong_download_leaves_the_old_file(server, tmp_path, body, cause):
    path = tmp_path / "file"
    path.write_bytes(b"old")
    with pytest.raises(DownloadError, match=cause):
        web.download(server.serve("/f", body), path, QUIET, md5=MD5)
    assert path.read_bytes() == b"old"


def test_two_runs_cannot_download_one_file_at_once(server, tmp_path):
    url, refusals = server.serve("/f", FILE), []

    def start_another(kind, content):
        with pytest.raises(AlcanceError, match="another run") as refusal:
            web.download(url, tmp_path / "file", QUIET, md5=MD5)
        refusals.append(refusal)

    web.download(url, tmp_path / "file", Progress(start_another), md5=MD5)
    assert refusals
    assert (tmp_path / "file").read_bytes() == FILE
