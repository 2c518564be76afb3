"""The plugin's settings, under Options, Processing, Providers, Alcance."""

from __future__ import annotations

import os

from qgis.core import QgsSettings
from qgis.PyQt.QtGui import QIcon

from ..interface.catalogue import all_specs
from ..interface.options import setting_of
from ..interface.text import tr

PYTHON = "ALCANCE_PYTHON"
CACHE = "ALCANCE_CACHE"


def labels() -> dict[str, str]:
    """Return each setting's label by its name, which is also an environment variable."""
    named = {
        PYTHON: tr("Python to use in place of the private environment"),
        CACHE: tr("Folder for downloaded data"),
    }
    for spec in all_specs():
        for name, declared in spec.options.declared.items():
            if declared.is_setting:
                named[setting_of(name)] = tr(declared.label)
    return named


def value(name: str) -> str:
    """Return a setting, empty when unset. The environment variable of the same name wins."""
    stored = QgsSettings().value(f"Processing/Configuration/{name}", "")
    return (os.environ.get(name) or str(stored or "")).strip().strip('"')


def register(group: str, icon: QIcon) -> None:
    """Show the settings in Processing's options."""
    try:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting
    except ImportError:
        return  # A standalone script has no options dialog.
    ProcessingConfig.settingIcons[group] = icon
    for name, label in labels().items():
        setting = Setting(group, name, label, "", valuetype=Setting.STRING)
        ProcessingConfig.addSetting(setting)
        setting.read()


def unregister() -> None:
    """Take the settings out of the dialog; their values stay stored."""
    try:
        from processing.core.ProcessingConfig import ProcessingConfig
    except ImportError:
        return
    for name in labels().keys() & ProcessingConfig.settings.keys():
        ProcessingConfig.removeSetting(name)
