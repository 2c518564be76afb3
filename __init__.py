"""Alcance plans public health services: where units go, whom they serve, how the rest is reached.

QGIS loads this file, so it imports nothing. The Python API is ``alcance.api``.
"""


def classFactory(iface: object) -> object:  # noqa: N802 (QGIS fixes the name)
    """Return the plugin to QGIS."""
    from .plugin.main import AlcancePlugin

    return AlcancePlugin()
