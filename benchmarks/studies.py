"""Times the studies on real states: ``python -m benchmarks.studies [CASE...]``."""

from __future__ import annotations

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pyogrio

from .common import ALCANCE, DATA, flags_of, measure_alcance, print_table

Row = dict[str, object]
CANCEL_AFTER_SECONDS = 12


def inputs(state: str) -> Row:
    """Return a state's towns and distances, with its hospitals as candidates."""
    folder = DATA / "states" / state
    return {
        "towns": folder / "towns.csv",
        "matrix": folder / "matrix.csv",
        "candidate_field": "infrastructure",
    }


def study(job: str, table: str, state: str, output: Path, *notes: str, **options: object) -> Row:
    """Run a study with its default time limit, from start-up to the written file."""
    run = measure_alcance(job, **inputs(state), **options, output=output)
    plans = pyogrio.read_dataframe(output, layer=table)
    if table == "scenarios":
        print_table(plans[["plan", "served", "moved", "moves_status", "gap"]].to_dict("records"))
    return {
        "seconds": f"{run.seconds:.1f}",
        "peak MB": f"{run.peak_mb:.0f}",
        "plans": len(plans),
        "proven": int((plans["status"] == "optimal").sum()),
        "largest gap": f"{run.summary['largest_gap']:.3%}",
        "mean gap": f"{plans['gap'].mean():.3%}",
        "notes": ", ".join(f"{name} {run.summary[name]}" for name in notes),
    }


def cancel(output: Path) -> Row:
    """Interrupt the longest study, and time what follows until the process has gone."""
    options = {**inputs("MG"), "keep_field": "units", "output": output}
    with subprocess.Popen([*ALCANCE, "investment", *flags_of(options)], stderr=subprocess.DEVNULL) as process:
        time.sleep(CANCEL_AFTER_SECONDS)
        started = time.perf_counter()
        process.send_signal(signal.SIGINT)
    seconds = time.perf_counter() - started
    kept = pyogrio.read_dataframe(output.with_suffix(".partial.gpkg"), layer="curve")
    return {"seconds": f"{seconds:.2f}", "plans": len(kept)}


def front(state: str, units: int) -> Callable[[Path], Row]:
    return lambda output: study("pareto", "front", state, output, "served", "hypervolume", units=units)


def curve(state: str) -> Callable[[Path], Row]:
    notes = ("units", "served", "largest_order_loss")
    return lambda output: study("investment", "curve", state, output, *notes, keep_field="units")


def scenarios(state: str) -> Callable[[Path], Row]:
    return lambda output: study("scenarios", "scenarios", state, output, region_field="health_region")


CASES = {
    "front-MG-354": front("MG", 354),
    "front-MG-246": front("MG", 246),
    "curve-MG": curve("MG"),
    "cancel-MG": cancel,
    "scenarios-MG": scenarios("MG"),
    "front-PR": front("PR", 177),
    "curve-PR": curve("PR"),
    "scenarios-PR": scenarios("PR"),
}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        names = sys.argv[1:] or list(CASES)
        print_table([{"case": name, **CASES[name](Path(folder) / f"{name}.gpkg")} for name in names])
