"""An algorithm that hands its inputs to a job in the child process and delivers the results."""

from __future__ import annotations

import json
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)

from ..interface import kinds
from ..interface.options import Option, flag_of
from ..interface.text import tr
from . import environment
from .algorithm import SpecAlgorithm
from .child import CancelledError
from .loading import Presentation, load_on_completion, store_style
from .overwriting import first_shared, versions_of, would_overwrite
from .parameters import file_filter, texts_of
from .running import JobRun
from .sinks import Sink, open_layer, sink_parameter
from .sources import hand_over, origin_of

SUMMARY_JSON = "SUMMARY_JSON"


class JobAlgorithm(SpecAlgorithm):
    """Declare, hand over the inputs, run, fill the sinks."""

    def initAlgorithm(self, configuration: Mapping[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        spec = self.SPEC
        if spec.outputs and spec.layers_option == "output":
            formats = file_filter(("gpkg", "csv") if spec.csv_output else ("gpkg",))
            whole = QgsProcessingParameterFileDestination(
                "OUTPUT", tr("Result file"), formats, None, True, False
            )
            whole.setHelp(
                tr("One file for all the layers, so that they outlast the project. Reports are made from it.")
            )
            self.addParameter(whole)
        for output in spec.all_outputs:
            self.addParameter(sink_parameter(spec, output))
            if output.switch:
                switch = self.parameterDefinition(output.switch.upper())
                switch.setFlags(switch.flags() | QgsProcessingParameterDefinition.Flag.FlagHidden)
        self.addOutput(QgsProcessingOutputString(SUMMARY_JSON, tr("Summary as JSON")))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        python = environment.job_python()
        run = _AlgorithmRun(self, parameters, context, feedback or QgsProcessingFeedback())
        try:
            with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as scratch:
                return run.complete(python, Path(scratch))
        except CancelledError:
            return run.after_cancel()
        except QgsProcessingException as error:
            message = str(error)
        # QGIS never frees what is raised, so a traceback would keep layers open, and crash a script's exit.
        raise QgsProcessingException(message)


class _AlgorithmRun:
    def __init__(
        self,
        algorithm: JobAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._algorithm = algorithm
        self._spec = spec = algorithm.SPEC
        self._parameters = parameters
        self._context = context
        self._feedback = feedback
        self._job = JobRun(spec, feedback)
        # What the job writes where the user said, by parameter.
        self._files: dict[str, Path] = {}
        # Whether the GeoPackage of all the layers is the user's, so that the project may point into it.
        self._is_kept = False
        # Unset until the job starts.
        self._versions_before: set[tuple[Path, int]] | None = None
        requested = (
            Sink.requested(output, algorithm.parameterDefinition(spec.sink_name(output)), parameters, context)
            for output in spec.all_outputs
        )
        self._sinks = [sink for sink in requested if sink]

    def complete(self, python: str, scratch: Path) -> dict[str, Any]:
        """Run the job and return the algorithm's results."""
        flags = self._option_flags(scratch)
        geopackage, layer_flags = self._layer_flags()
        self._protect_inputs()
        self._keep_sinks_apart()
        self._versions_before = versions_of(self._destinations())
        summary = self._job.run(python, flags + layer_flags, [geopackage, *self._destinations()])
        return {
            **{self._spec.figure_name(figure): summary.get(figure.name) for figure in self._spec.all_figures},
            **{name: str(path) for name, path in self._files.items()},
            **self._deliver(geopackage, summary),
            SUMMARY_JSON: json.dumps(summary, ensure_ascii=False),
        }

    def after_cancel(self) -> dict[str, Any]:
        """Point to what a cancelled study had found. QGIS loads no layers after a cancel."""
        if self._versions_before is not None:
            for path, _ in sorted(versions_of(self._destinations()) - self._versions_before):
                self._feedback.pushWarning(
                    tr("{path} was already written when the run was cancelled.", path=path)
                )
        if self._job.partial_file is None:
            return {}
        self._feedback.pushWarning(tr("What was found so far is in {path}.", path=self._job.partial_file))
        return {"OUTPUT": str(self._job.partial_file)}

    def _destinations(self) -> list[Path]:
        return [*self._files.values(), *(sink.file for sink in self._sinks if sink.file)]

    def _option_flags(self, scratch: Path) -> list[str]:
        flags = [flag_of(sink.output.switch) for sink in self._sinks if sink.output.switch]
        for name, declared in self._spec.options.declared.items():
            definition = self._algorithm.parameterDefinition(name.upper())
            if isinstance(declared.kind, kinds.Source):
                path = hand_over(definition, self._parameters, self._context, self._feedback, scratch)
                texts = [path] if path else []
            else:
                texts = texts_of(definition, declared, self._parameters, self._context)
            if isinstance(declared.kind, kinds.Destination) and texts:
                self._files[name.upper()] = Path(texts[0])
            is_flag = isinstance(declared.kind, kinds.Flag)
            flags += [flag_of(name) if is_flag else f"{flag_of(name)}={text}" for text in texts]
        return flags

    def _layer_flags(self) -> tuple[Path, list[str]]:
        """Return the GeoPackage that the other sinks are filled from, and the flags that place the layers."""
        wholes = []
        if self._spec.outputs and self._spec.layers_option == "output":
            chosen = self._algorithm.parameterAsFileOutput(self._parameters, "OUTPUT", self._context)
            if chosen:
                self._files["OUTPUT"] = Path(chosen).absolute()
                wholes.append(self._files["OUTPUT"])
        elif self._sinks and getattr(self._spec.options.declared["output"].kind, "folder", False):
            wholes.append(self._files["OUTPUT"].absolute() / f"{self._spec.name}_layers.gpkg")
        self._is_kept = bool(wholes) and wholes[0].suffix.lower() == ".gpkg"
        temporary = Path(QgsProcessingUtils.generateTempFilename(f"{self._spec.name}.gpkg"))
        geopackage = wholes[0] if self._is_kept else temporary
        if not self._is_kept and any(not sink.written_by_child for sink in self._sinks):
            wholes.append(geopackage)
        flags = [f"{flag_of(self._spec.layers_option)}={path}" for path in wholes]
        flags += [
            f"--layer={sink.output.name}={sink.written_by_child}"
            for sink in self._sinks
            if sink.written_by_child
        ]
        return geopackage, flags

    def _protect_inputs(self) -> None:
        """Refuse to write over an input. The child cannot tell when it is given a copy."""
        targets: list[tuple[Path, set[str]]] = [
            (sink.file, {sink.table}) for sink in self._sinks if sink.file
        ]
        targets += [
            (path, {output.name for output in self._spec.all_outputs}) for path in self._files.values()
        ]
        for name, declared in self._spec.options.declared.items():
            for origin in self._origins(name, declared):
                for path, tables in targets:
                    if would_overwrite(path, tables, *origin):
                        raise QgsProcessingException(
                            tr(
                                "The output {path} would overwrite the input {flag}: choose another file.",
                                path=path,
                                flag=f'"{tr(declared.label)}"',
                            )
                        )

    def _keep_sinks_apart(self) -> None:
        """Refuse two layers for a file that holds one. The child does so for the files that it writes."""
        files = [
            sink.file for sink in self._sinks if sink.file and not (sink.written_by_child or sink.appends)
        ]
        if shared := first_shared([*files, *self._files.values()]):
            raise QgsProcessingException(
                tr("Two outputs would both be written to {path}: give each its own.", path=shared)
            )

    def _origins(self, name: str, declared: Option) -> list[tuple[Path, str | None]]:
        """Return the files that an option reads, each with its layer if it names one."""
        if isinstance(declared.kind, kinds.Source):
            origin = origin_of(self._parameters.get(name.upper()), self._context)
            return [origin] if origin else []
        if not declared.kind.is_input:
            return []
        definition = self._algorithm.parameterDefinition(name.upper())
        return [
            (Path(text), None) for text in texts_of(definition, declared, self._parameters, self._context)
        ]

    def _deliver(self, geopackage: Path, summary: dict[str, Any]) -> dict[str, str]:
        if self._is_kept:
            for output in self._spec.outputs:
                store_style(geopackage, output.name, output)
        results = {}
        presentation = Presentation(
            # The time keeps one run's layers apart from the next one's.
            group=f"{tr(self._spec.title)} ({time.strftime('%H:%M:%S')})",
            shown_plan=str(summary.get("shown_plan", "")),
            figures=self._spec.describe(summary),
            warnings=[self._job.in_dialog_terms(warning) for warning in summary["warnings"]],
        )
        for sink in self._sinks:
            address = self._fill(sink, geopackage)
            if address is None:
                continue
            results[sink.definition.name()] = address
            if sink.project is not None:
                load_on_completion(address, sink, self._context, presentation)
        return results

    def _fill(self, sink: Sink, geopackage: Path) -> str | None:
        """Return where the sink's layer now is, or ``None`` if this run made no such layer."""
        if sink.written_by_child and sink.file:
            if sink.file.suffix.lower() == ".csv":
                return sink.written_by_child if sink.file.exists() else None
            return sink.written_by_child if store_style(sink.file, sink.table, sink.output) else None
        layer = open_layer(geopackage, sink.output.name, sink.name)
        if layer is None:
            return None
        return sink.fill(layer, self._parameters, self._context, self._feedback, layer_is_kept=self._is_kept)
