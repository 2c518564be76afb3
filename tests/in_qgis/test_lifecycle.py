"""Installing, upgrading, reloading and removing the plugin, through the calls of QGIS's plugin manager."""

import sys

from qgis.core import QgsApplication
from support.commands import run

from tools.package import build_zip
from tools.qgis_profile import Profile

# Runs in a QGIS of its own, since this one already holds the plugin.
LIFE = """
import shutil, sys, zipfile
from pathlib import Path
from qgis import utils
from qgis.core import QgsApplication

archive, plugins = sys.argv[1], Path(sys.argv[2])
application = QgsApplication([], True)
application.initQgis()
sys.path[:0] = [str(plugins), QgsApplication.pkgDataPath() + "/python/plugins"]
utils.plugin_paths = [str(plugins)]

def install(version):
    shutil.rmtree(plugins / "alcance", ignore_errors=True)
    zipfile.ZipFile(archive).extractall(plugins)
    metadata = plugins / "alcance" / "metadata.txt"
    metadata.write_text(metadata.read_text().replace("\\nversion=", "\\nversion=" + version))
    utils.updateAvailablePlugins()
    assert utils.loadPlugin("alcance") and utils.startPlugin("alcance")

def show():
    provider = QgsApplication.processingRegistry().providerById("alcance")
    left = ",".join(name for name in sys.modules if name.startswith("alcance"))
    print(f"{provider.versionInfo()[0]}:{len(provider.algorithms())}" if provider else f"gone:{left}")

install("1")
show()
utils.reloadPlugin("alcance")
show()
assert utils.unloadPlugin("alcance")
install("2")
show()
assert utils.unloadPlugin("alcance")
show()
application.exitQgis()
"""


def test_reloading_upgrading_and_uninstalling_leave_nothing_behind(tmp_path):
    count = len(QgsApplication.processingRegistry().providerById("alcance").algorithms())
    profile = Profile(tmp_path / "perfil de Conceição")
    done = run([sys.executable, "-c", LIFE, build_zip(tmp_path), profile.plugins], env=profile.environment)
    assert done.stdout.split() == [f"1:{count}", f"1:{count}", f"2:{count}", "gone:"], done.stderr
    assert done.code == 0
