"""The search for a Python, on folders laid out as each system lays them out."""

import os

from alcance.plugin.child import clean_environment
from alcance.plugin.interpreters import find_uv, python_candidates


def program(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o755)
    return path


def candidates_under(root, platform, variables, prefix=None):
    found = python_candidates(platform, variables, prefix or root)
    return [command for command in found if command[0].startswith(str(root))]


def path_of(*programs):
    return os.pathsep.join(str(one.parent) for one in programs)


def test_windows_prefers_the_python_of_qgis_and_skips_the_store_stub(tmp_path):
    bundled = program(tmp_path / "QGIS/apps/Python312/python.exe")
    installed = program(tmp_path / "Local/Programs/Python/Python313/python.exe")
    stub = program(tmp_path / "Local/Microsoft/WindowsApps/python.exe")
    launcher = program(tmp_path / "Windows/py.exe")
    variables = {
        "PATH": path_of(stub),
        "LOCALAPPDATA": str(tmp_path / "Local"),
        "SYSTEMROOT": str(launcher.parent),
    }
    found = candidates_under(tmp_path, "win32", variables, bundled.parent)
    assert found[:3] == [[str(bundled)], [str(installed)], [str(launcher), "-3.12"]]
    assert [str(stub)] not in found


def test_macos_never_uses_the_python_inside_qgis_or_apples_own(tmp_path):
    bundled = program(tmp_path / "QGIS-LTR.app/Contents/MacOS/bin/python3")
    brewed = program(tmp_path / "brew/bin/python3.12")
    variables = {"PATH": path_of(bundled, brewed) + os.pathsep + "/usr/bin"}
    assert candidates_under(tmp_path, "darwin", variables) == [[str(brewed)]]
    assert not [c for c in python_candidates("darwin", variables, tmp_path) if c[0].startswith("/usr/bin")]


def test_linux_tries_each_interpreter_once(tmp_path):
    real = program(tmp_path / "bin/python3.13")
    (tmp_path / "bin/python3").symlink_to(real)
    assert candidates_under(tmp_path, "linux", {"PATH": path_of(real)}) == [[str(real)]]


def test_uv_is_found_off_the_path(tmp_path):
    uv = program(tmp_path / ".local/bin/uv")
    assert find_uv({"HOME": str(tmp_path), "PATH": ""}) == str(uv)


def test_the_child_inherits_nothing_that_points_into_qgis(monkeypatch):
    withheld = [
        "PYTHONHOME",
        "PYTHONPATH",
        "PYTHONEXECUTABLE",
        "PROJ_LIB",
        "PROJ_DATA",
        "GDAL_DATA",
        "GDAL_DRIVER_PATH",
        "PIP_TARGET",
    ]
    for name in [*withheld, "PIP_INDEX_URL"]:
        monkeypatch.setenv(name, "x")
    variables = clean_environment({"https_proxy": "y"})
    assert not variables.keys() & set(withheld)
    assert (variables["PIP_INDEX_URL"], variables["https_proxy"]) == ("x", "y")
