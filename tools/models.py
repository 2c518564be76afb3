"""Writes the models in resources/models: ``make generated``. Run it on the oldest supported QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
)
from qgis.PyQt.QtCore import QPointF

from .headless import headless_qgis
from .package import ROOT

FOLDER = ROOT / "resources" / "models"
Source = QgsProcessingModelChildParameterSource
_COLUMN, _ROW = 300, 110


class Chain:
    """Lays a model out with its inputs on the left, its steps in the middle and its results on the right."""

    def __init__(self, name: str, description: str) -> None:
        self._model = QgsProcessingModelAlgorithm(name, "Alcance")
        self._model.setHelpContent({"ALG_DESC": description})
        self._inputs: list[str] = []
        self._steps = self._results = 0

    def ask(self, job: str, name: str) -> Any:
        """Add an input like a job's own parameter."""
        parameter = (
            QgsApplication.processingRegistry()
            .algorithmById(f"alcance:{job}")
            .parameterDefinition(name)
            .clone()
        )
        parameter.setFlags(parameter.flags() & ~QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        return self._add_input(parameter)

    def ask_file(self, name: str, label: str) -> Any:
        """Add an input for a downloaded file, which QGIS could not open as a layer."""
        return self._add_input(QgsProcessingParameterFile(name, label))

    def step(self, job: str, results: dict[str, str] | None = None, **values: Any) -> Any:
        """Add a job, and return a function that gives one of its outputs to a later step."""
        child = QgsProcessingModelChildAlgorithm(f"alcance:{job}")
        child.setChildId(job)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(QPointF(200 + 1.4 * _COLUMN, 60 + 1.3 * _ROW * self._steps))
        self._steps += 1
        for parameter in child.algorithm().parameterDefinitions():
            if not parameter.flags() & parameter.FlagOptional and not parameter.isDestination():
                values.setdefault(parameter.name(), parameter.defaultValue())
        for name, value in values.items():
            child.addParameterSources(
                name, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        child.setModelOutputs(
            {label: self._result(job, sink, label) for sink, label in (results or {}).items()}
        )
        self._model.addChildAlgorithm(child)
        return lambda output: Source.fromChildOutput(job, output)

    def save(self, file_name: str) -> None:
        """Write the model."""
        self._model.setParameterOrder(self._inputs)
        self._model.updateDestinationParameters()
        valid, issues = self._model.validate()
        if not valid or not self._model.toFile(str(FOLDER / file_name)):
            raise RuntimeError(f"{file_name}: {issues}")

    def _add_input(self, parameter: QgsProcessingParameterDefinition) -> Any:
        name = parameter.name()
        component = QgsProcessingModelParameter(name)
        component.setPosition(QPointF(200, 60 + 0.7 * _ROW * len(self._inputs)))
        self._model.addModelParameter(parameter, component)
        self._inputs.append(name)
        return Source.fromModelParameter(name)

    def _result(self, job: str, sink: str, label: str) -> QgsProcessingModelOutput:
        output = QgsProcessingModelOutput(label, label)
        output.setChildId(job)
        output.setChildOutputName(sink)
        output.setPosition(
            QPointF(200 + 2.7 * _COLUMN, 60 + _ROW * max(self._steps - 1, 0) + 60 * self._results)
        )
        self._results += 1
        return output


def plan_step_by_step() -> None:
    chain = Chain(
        "Plan a region, step by step",
        "From towns, a population table and an OpenStreetMap file to fixed units and mobile routes.",
    )
    towns, id_field = chain.ask("maxcoverage", "TOWNS"), chain.ask("maxcoverage", "ID_FIELD")
    table, roads = chain.ask_file("POPULATION", "Population table"), chain.ask_file("ROADS", "Roads")
    people = chain.step("attachpopulation", TOWNS=towns, ID_FIELD=id_field, TABLE=table)
    demand = chain.step("estimatedemand", TOWNS=people("OUTPUT_TOWNS"), ID_FIELD=id_field)
    matrix = chain.step("roadmatrix", TOWNS=demand("OUTPUT_TOWNS"), ID_FIELD=id_field, ROADS=roads)("MATRIX")
    rules = {
        name: chain.ask("maxcoverage", name) for name in ("UNITS", "RADIUS", "CANDIDATE_FIELD", "KEEP_FIELD")
    }
    depots = chain.ask("routemobile", "DEPOT_FIELD")
    shared = {
        "ID_FIELD": id_field,
        "MATRIX": matrix,
        "ROADS": roads,
        "TIME_LIMIT": chain.ask("maxcoverage", "TIME_LIMIT"),
    }
    fixed = chain.step(
        "maxcoverage",
        {"OUTPUT_TOWNS": "Coverage by town", "ALLOCATION": "Allocation", "SITES": "Sites"},
        TOWNS=demand("OUTPUT_TOWNS"),
        **shared,
        **rules,
    )
    chain.step(
        "routemobile",
        {"ROUTES": "Mobile routes", "STOPS": "Mobile stops"},
        TOWNS=fixed("OUTPUT_TOWNS"),
        DEMAND_FIELD="unserved",
        DEPOT_FIELD=depots,
        **shared,
    )
    chain.save("plan.model3")


def study_with_report(job: str, name: str, table: tuple[str, str], *inputs: str) -> None:
    chain = Chain(name, "Measures the roads, runs the study, and writes its report.")
    shared = {name: chain.ask(job, name) for name in ("TOWNS", "ID_FIELD")}
    matrix = chain.step("roadmatrix", ROADS=chain.ask_file("ROADS", "Roads"), **shared)("MATRIX")
    rules = {
        name: chain.ask(job, name)
        for name in ("DEMAND_FIELD", *inputs, "RADIUS", "CANDIDATE_FIELD", "TIME_LIMIT")
    }
    results = dict([("OUTPUT_TOWNS", "Coverage by town"), ("SITES", "Sites"), table])
    study = chain.step(job, results, MATRIX=matrix, **shared, **rules)
    chain.step("report", {"OUTPUT": "Report"}, RESULTS=study("OUTPUT"))
    chain.save(f"{job}.model3")


if __name__ == "__main__":
    with headless_qgis():
        plan_step_by_step()
        study_with_report(
            "scenarios",
            "Scenarios, with a report",
            ("SCENARIOS", "Scenarios"),
            "UNITS_FIELD",
            "MUNICIPAL_FIELD",
            "REGION_FIELD",
        )
        study_with_report(
            "investment", "Investment, with a report", ("CURVE", "Investment curve"), "KEEP_FIELD"
        )
        study_with_report("pareto", "Coverage against travel, with a report", ("FRONT", "Front"), "UNITS")
