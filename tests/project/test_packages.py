import ast
import re
import shutil
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from support.commands import REPOSITORY, run

from alcance.interface.about import version
from tools.package import build_zip, missing_metadata, read_metadata
from tools.translations import source_files


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with zipfile.ZipFile(build_zip(tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name.split(".")[0] for name in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


def test_the_zip_meets_the_rules_of_the_plugin_repository(archive):
    names = archive.namelist()
    assert Path(archive.filename).name == f"alcance-{version()}.zip"
    assert Path(archive.filename).stat().st_size < 25_000_000
    assert all(name.startswith("alcance/") for name in names)
    assert not [
        name
        for name in names
        if re.search(r"/(tests|tools|benchmarks|\.[^/]*)/|\.(sh|bat|exe|so|pyc|nb.)$", name)
    ]
    assert not [file.filename for file in archive.filelist if file.external_attr >> 16 & 0o111]
    # The project has no public address yet.
    assert set(missing_metadata()) <= {"email", "homepage", "repository", "tracker"}
    general = read_metadata()
    assert (general["qgisMaximumVersion"], general["hasProcessingProvider"]) == ("4.99", "yes")
    assert {f"alcance/{name}" for name in ("LICENSE", "__init__.py", "metadata.txt", general["icon"])} <= set(
        names
    )


def test_a_copy_that_lost_a_file_asks_to_be_installed_again(archive, tmp_path):
    archive.extractall(tmp_path)
    (tmp_path / "alcance" / "jobs" / "setup.py").unlink()
    done = run([sys.executable, "-I", tmp_path / "alcance" / "__main__.py", "setup"])
    assert done.code == 1
    assert re.search(r"incomplete.*jobs\.setup.*install it again", done.stderr)


def test_the_version_is_the_same_everywhere():
    assert tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]["version"] == version()


def test_the_requirements_are_what_the_code_imports_each_with_a_range_and_a_reason():
    lines = [line for line in (REPOSITORY / "requirements.txt").read_text().splitlines() if line[0] != "#"]
    assert [line for line in lines if not re.fullmatch(r"[\w-]+>=[\d.]+,<[\d.]+ +# .+", line)] == []
    imported = {name for file in source_files() for name in imports_of(file)}
    third_party = imported - sys.stdlib_module_names - {"qgis", "processing"}
    provided_by = packages_distributions()
    assert {provided_by[name][0].lower().replace("_", "-") for name in third_party} == {
        line.split(">=")[0] for line in lines
    }


def test_the_shell_is_python_3_9_and_needs_only_qgis():
    shell = source_files(REPOSITORY / folder for folder in ("interface", "plugin", "processing_algorithms"))
    for file in shell:
        ast.parse(file.read_text(encoding="utf-8"), feature_version=(3, 9))
    foreign = {name for file in shell for name in imports_of(file)} - sys.stdlib_module_names
    assert foreign <= {"qgis", "processing", "pandas"}  # pandas is named for type checkers only.


def test_the_wheel_runs_from_another_folder(tmp_path):
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "demo")
    shutil.copytree(REPOSITORY, tmp_path / "source", ignore=unwanted)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--no-build-isolation",
    ]
    installed = run([*pip, "--target", tmp_path / "site", tmp_path / "source"])
    assert installed.code == 0, installed.stderr
    package = tmp_path / "site" / "alcance"
    computing = source_files(REPOSITORY / folder for folder in ("interface", "jobs", "geodata", "solvers"))
    wanted = {file.relative_to(REPOSITORY) for file in computing}
    wanted |= {file.relative_to(REPOSITORY) for file in (REPOSITORY / "resources").rglob("*.*")}
    assert [str(name) for name in wanted if not (package / name).exists()] == []
    command = [
        sys.executable,
        tmp_path / "site" / "bin" / "alcance",
        "sample",
        "--output",
        "sample",
        "--json",
    ]
    done = run(
        command, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "site"), "PYTHONDONTWRITEBYTECODE": ""}
    )
    assert done.summary["demand"] > 0
    assert list(package.rglob("sample.*.pyc")), "another copy of the package ran"
