"""A scripted HTTP server on loopback. Import the ``server`` fixture into a test module to use it."""

import hashlib
import os
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest

from alcance.geodata.web import client

CHALLENGE_PAGE = b"<!DOCTYPE html><html><title>Just a moment...</title><body>Enable JavaScript</body></html>"


@dataclass
class Answer:
    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    # Hang up after this many bytes of the body.
    cut_after: int | None = None
    # Honour Range and If-Range, as a server of files does.
    ranges: bool = False


@dataclass
class Request:
    path: str
    query: str
    headers: dict
    body: bytes


class Server:
    """``serve(path, *answers)`` gives the answers in turn, and repeats the last.

    An answer is an ``Answer``, bytes, or a function of the ``Request`` that returns either.
    """

    def __init__(self):
        self.requests = []
        self.waits = []
        self._answers = {}
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.script = self
        self.url = f"http://127.0.0.1:{self._http.server_port}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()

    def serve(self, path, *answers):
        self._answers[path] = list(answers)
        return self.url + path

    def stop(self):
        self._http.shutdown()
        self._http.server_close()

    def answer(self, request):
        self.requests.append(request)
        queue = self._answers.get(request.path, [Answer(status=404)])
        answer = queue.pop(0) if len(queue) > 1 else queue[0]
        answer = answer(request) if callable(answer) else answer
        return answer if isinstance(answer, Answer) else Answer(answer)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path, _, query = self.path.partition("?")
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = self.server.script.answer(Request(path, unquote(query), dict(self.headers), sent))
        status, body, headers = answer.status, answer.body, dict(answer.headers)
        if answer.ranges:
            headers["ETag"] = tag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
            if "Range" in self.headers and self.headers.get("If-Range", tag) == tag:
                start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
                headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
                status, body = (206, body[start:]) if start < len(body) else (416, b"")
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: answer.cut_after])

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A server, with an empty cache, no proxy, and waits that are noted in ``server.waits`` instead."""
    running = Server()
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("ALCANCE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(client, "pause", running.waits.append)
    yield running
    running.stop()
