"""Setting up with real venv and pip, against an index behind a proxy, both on loopback."""

import base64
import io
import os
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsSettings
from qgis.PyQt.QtCore import QLockFile
from support.commands import run
from support.faults import processes_naming
from support.processing import Dialog, line_of_towns, run_algorithm

from alcance.plugin import environment
from alcance.plugin.child import CancelledError
from alcance.plugin.installer import install

SYSTEM_PYTHON = Path("/usr/bin/python3")
FILES = ("tiny-1.0-py3-none-any.whl", "unbuilt-1.0.tar.gz")


def tiny_wheel():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as wheel:
        wheel.writestr("tiny.py", "ANSWER = 7\n")
        wheel.writestr("tiny-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny\nVersion: 1.0\n")
        wheel.writestr(
            "tiny-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        )
        wheel.writestr("tiny-1.0.dist-info/RECORD", "")
    return content.getvalue()


class IndexBehindProxy(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers.get("Proxy-Authorization")))
        links = "".join(f'<a href="/files/{name}">{name}</a>' for name in FILES)
        body = tiny_wheel() if self.path.endswith(".whl") else f"<!DOCTYPE html>{links}".encode()
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def requirements(monkeypatch, tmp_path):
    """An empty profile with accents in its path, and a plugin that needs one tiny package."""
    monkeypatch.delenv("ALCANCE_PYTHON")
    monkeypatch.setattr(environment, "home", lambda: tmp_path / "perfil de João")
    monkeypatch.setattr(environment, "REQUIREMENTS", tmp_path / "requirements.txt")
    environment.REQUIREMENTS.write_text("tiny>=1  # why\n")
    return environment.REQUIREMENTS


@pytest.fixture
def proxy(monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), IndexBehindProxy)
    server.asked = []
    threading.Thread(target=server.serve_forever, daemon=True).start()
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
    monkeypatch.setenv("PIP_RETRIES", "1")
    monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{server.server_port}/simple")
    chosen = {
        "Enabled": True,
        "Type": "HttpProxy",
        "Host": "127.0.0.1",
        "Port": server.server_port,
        "User": "ana",
        "Password": "p@ss:word",
    }
    for name, value in chosen.items():
        QgsSettings().setValue(f"proxy/proxy{name}", value)
    yield server
    QgsSettings().remove("proxy")
    server.shutdown()
    server.server_close()


def has_tiny(python):
    assert run([python, "-I", "-c", "import tiny; print(tiny.ANSWER)"]).stdout == "7\n"


def test_without_setup_an_algorithm_says_what_to_run(tmp_path):
    towns, _ = line_of_towns(tmp_path)
    with pytest.raises(QgsProcessingException, match=r"not set up yet.*alcance:setup"):
        run_algorithm("straightmatrix", TOWNS=towns)


def test_setup_goes_through_the_proxy_and_survives_a_cancel_and_an_upgrade(proxy, requirements):
    dialog = Dialog()
    install(dialog, has_tiny, None)
    first = environment.job_python()
    credentials = "Basic " + base64.b64encode(b"ana:p@ss:word").decode()
    assert proxy.asked
    assert all(url.startswith("http://") and sent == credentials for url, sent in proxy.asked)
    assert dialog.progress() > 0
    assert not any("p@ss" in line or "p%40ss" in line for line in dialog.lines)
    assert "No module named" in run([SYSTEM_PYTHON, "-c", "import tiny"]).stderr

    with pytest.raises(CancelledError):
        install(
            Dialog(lambda dialog, line: "Collecting" in line and dialog.cancel()), has_tiny, SYSTEM_PYTHON
        )
    assert not processes_naming(environment.home())
    assert environment.job_python() == first
    has_tiny(first)

    requirements.write_text("tiny>=1,<2\n")
    with pytest.raises(QgsProcessingException, match="needs other packages"):
        environment.job_python()
    install(Dialog(), has_tiny, SYSTEM_PYTHON)
    assert environment.job_python() != first
    assert len(list(environment.home().glob("env-*"))) == 1


def test_a_package_without_a_wheel_is_never_built(proxy, requirements):
    requirements.write_text("unbuilt\n")
    with pytest.raises(QgsProcessingException, match=r"No 64-bit Python 3\.11"):
        install(Dialog(), has_tiny, SYSTEM_PYTHON)
    assert proxy.asked
    assert not any(url.endswith(".tar.gz") for url, _ in proxy.asked)
    assert not list(environment.home().glob("env-*"))


def test_an_unreachable_proxy_is_named(proxy):
    proxy.shutdown()
    proxy.server_close()
    with pytest.raises(QgsProcessingException, match=r"could not be downloaded.*proxy"):
        run_algorithm("setup", BASE_PYTHON=str(SYSTEM_PYTHON))


def test_an_environment_that_fails_its_check_is_not_kept(proxy):
    with pytest.raises(QgsProcessingException, match="lacks a package"):
        run_algorithm("setup", BASE_PYTHON=str(SYSTEM_PYTHON))
    assert environment.recorded_folder() is None


def test_two_setups_do_not_run_at_once():
    environment.home().mkdir()
    lock = QLockFile(str(environment.home() / "setup.lock"))
    assert lock.tryLock(0)
    with pytest.raises(QgsProcessingException, match="Another setup is running"):
        run_algorithm("setup")


def test_the_setting_names_another_python_and_a_wrong_one_is_explained():
    key = "Processing/Configuration/ALCANCE_PYTHON"
    try:
        QgsSettings().setValue(key, str(SYSTEM_PYTHON))
        assert environment.job_python() == str(SYSTEM_PYTHON)
        QgsSettings().setValue(key, "/no/such/python")
        with pytest.raises(QgsProcessingException, match="/no/such/python, which is not a program"):
            environment.job_python()
    finally:
        QgsSettings().remove(key)
