"""Runs the manual's examples in the sample's folder, with short time limits and local services."""

import hashlib
import re
import shlex
import shutil
import sys

import pytest
from support.commands import ALCANCE, REPOSITORY, run, run_alcance
from support.ibge import serve_ibge
from support.roads import LOOP, to_pbf, write_osm
from support.web import server  # noqa: F401

from alcance.interface.catalogue import all_specs
from alcance.interface.options import setting_of
from tools.qgis_profile import Profile

# ruff: noqa: F811
PAGES = {page.stem: page for page in (REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/*.md")))}
BUILDS_ON = {"report": ["coverage"]}
# These change the machine. The tests themselves run on what they install.
INSTALLING = re.compile(r"^(sudo|make|pip) .*", re.MULTILINE)


def examples(name, language):
    text = PAGES[name].read_text(encoding="utf-8")
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL))


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "sample"
    assert run_alcance("sample", output=folder).code == 0
    return folder


@pytest.fixture
def folder(sample, tmp_path):
    return shutil.copytree(sample, tmp_path / "região de teste")


@pytest.fixture
def services(server, tmp_path):
    """Return the settings that point every download at the local server."""
    urls = {
        name: server.url
        for spec in all_specs()
        for name, one in spec.options.declared.items()
        if one.is_setting
    }
    urls.update(serve_ibge(server, {"MG": 4}))
    roads = to_pbf(write_osm(tmp_path / "loop.osm", *LOOP), tmp_path / "loop.pbf").read_bytes()
    for region in ("nordeste", "centro-oeste", "sudeste", "sul"):
        server.serve(f"/{region}-latest.osm.pbf", roads)
        server.serve(f"/{region}-latest.osm.pbf.md5", hashlib.md5(roads).hexdigest().encode())
    return {setting_of(name): url for name, url in urls.items()}


def shell_functions(profile):
    timed = "|".join(spec.name for spec in all_specs() if "time_limit" in spec.options.declared)
    return f"""
    alcance() {{ case $1 in {timed}) set -- "$@" --time-limit=2;; esac; {shlex.join(ALCANCE)} "$@"; }}
    qgis_process() {{
        case $2 in alcance:plan) set -- "$@" TIME_LIMIT=2;; esac
        command {shlex.join(profile.command())} "$@"
    }}
    """


@pytest.mark.parametrize("name", [name for name in PAGES if examples(name, "sh")])
def test_the_commands_of_a_page_write_what_they_name(name, folder, services, tmp_path):
    script = INSTALLING.sub("", "".join(examples(page, "sh") for page in (*BUILDS_ON.get(name, ()), name)))
    profile = Profile(tmp_path / "profile", {"ALCANCE_PYTHON": sys.executable, **services})
    if "qgis_process" in script:
        # A link, so that the solvers are already compiled.
        profile.plugins.mkdir(parents=True)
        (profile.plugins / "alcance").symlink_to(REPOSITORY)
        assert profile.call("plugins", "enable", "alcance").returncode == 0
    done = run(["sh", "-ec", shell_functions(profile) + script], cwd=folder, env=profile.environment)
    assert done.code == 0, done.stderr
    outputs = re.findall(r"(?:--output |--workbook |OUTPUT=)(\S+)", script)
    assert outputs
    assert [output for output in outputs if not list(folder.rglob(output))] == []


@pytest.mark.parametrize("name", [name for name in PAGES if examples(name, "python")])
def test_the_programs_of_a_page_run(name, folder):
    done = run([sys.executable, "-c", examples(name, "python")], cwd=folder)
    assert done.code == 0, done.stderr
    assert done.stdout
