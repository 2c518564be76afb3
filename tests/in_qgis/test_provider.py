import ast
import importlib

import pytest
from qgis.core import QgsApplication, QgsProcessingAlgorithm
from support.commands import REPOSITORY
from support.processing import algorithm_named

from alcance.interface.catalogue import all_specs
from alcance.plugin.styles import STYLES

SHELL = [
    path for folder in ("plugin", "processing_algorithms") for path in (REPOSITORY / folder).rglob("*.py")
]


@pytest.mark.parametrize("spec", all_specs(), ids=lambda spec: spec.name)
def test_every_job_is_an_algorithm_with_all_its_options_and_outputs(spec):
    algorithm = algorithm_named(spec.name)
    parameters = {parameter.name() for parameter in algorithm.parameterDefinitions()}
    sinks = {spec.sink_name(output) for output in spec.all_outputs}
    assert parameters >= {name.upper() for name in spec.options.declared} | sinks
    outputs = {output.name(): output.type() for output in algorithm.outputDefinitions()}
    for figure in spec.all_figures:
        assert outputs[spec.figure_name(figure)] == ("outputString" if figure.is_text else "outputNumber")
    assert {output.style for output in spec.outputs} <= {None, *STYLES}
    assert algorithm.flags() & QgsProcessingAlgorithm.Flag.FlagSupportsBatch
    assert not algorithm.flags() & QgsProcessingAlgorithm.Flag.FlagHideFromModeler


def test_unloading_removes_the_provider_and_its_settings_and_loading_brings_them_back(plugin):
    from processing.core.ProcessingConfig import ProcessingConfig

    plugin.unload()
    try:
        assert QgsApplication.processingRegistry().providerById("alcance") is None
        assert "ALCANCE_PYTHON" not in ProcessingConfig.settings
    finally:
        plugin.initGui()
    assert algorithm_named("plan").displayName() == "Plan a region"
    assert "ALCANCE_PYTHON" in ProcessingConfig.settings


def test_dialogs_follow_the_language(monkeypatch):
    monkeypatch.setenv("ALCANCE_LANGUAGE", "pt_BR")
    plan = algorithm_named("plan")
    assert plan.displayName() == "Planejar uma região"
    assert plan.parameterDefinition("TOWNS").description() == "Municípios"


def qt6_faults(source):
    """Yield what Qt 6 would refuse: PyQt5 by name, removed names, and enum members outside their enum."""
    tree, imported = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis"):
            module = importlib.import_module(node.module)
            imported.update({name.asname or name.name: getattr(module, name.name) for name in node.names})
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            yield from (word for word in ("PyQt5", "QRegExp", "QVariant") if word in ast.unparse(node))
    for node in ast.walk(tree):
        if not isinstance(node, ast.Attribute):
            continue
        if node.attr in ("exec_", "print_"):
            yield node.attr
        owner = imported.get(getattr(node.value, "id", None))
        kind = type(getattr(owner, node.attr, None))
        if owner is not None and kind is not owner and "enum" in type(kind).__name__.lower():
            yield ast.unparse(node)


def test_the_qt6_check_sees_each_kind_of_fault():
    source = """
from PyQt5 import QtCore
from qgis.core import QgsProcessing
from qgis.PyQt.QtCore import Qt
Qt.AlignLeft, Qt.AlignmentFlag.AlignLeft
QgsProcessing.TypeVector, QgsProcessing.TEMPORARY_OUTPUT, dialog.exec_()
"""
    assert set(qt6_faults(source)) == {"PyQt5", "Qt.AlignLeft", "QgsProcessing.TypeVector", "exec_"}


def test_the_shell_follows_the_rules_of_qt6():
    assert {path.name: faults for path in SHELL if (faults := list(qt6_faults(path.read_text())))} == {}
