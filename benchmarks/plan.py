"""The whole chain, alone and in QGIS: ``python -m benchmarks.plan [minas] [tenfold] [cancel]``."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import pandas as pd

from tools.package import build_zip
from tools.qgis_profile import Profile

from .common import DATA, REPOSITORY, measure, measure_alcance, print_table

MINAS = DATA / "states" / "MG"
RULES = {"candidate_field": "infrastructure", "depot_field": "infrastructure"}
# Started by the Python of QGIS: cancels a search once it is under way, and prints the seconds that took.
CANCELLING = """
import sys, threading, time
from tools.headless import headless_qgis
with headless_qgis():
    import processing
    from qgis.core import QgsProcessingFeedback
    for after in (0.3, 1, 2, 4, 7):
        feedback, started = QgsProcessingFeedback(), time.monotonic()
        threading.Timer(after, feedback.cancel).start()
        parameters = {"TOWNS": sys.argv[1], "MATRIX": sys.argv[2], "UNITS": 258}
        processing.run("alcance:plan", parameters, feedback=feedback)
        print(time.monotonic() - started - after)
"""


def minas(scratch: Path) -> None:
    """Minas Gerais with 354 units, and what QGIS adds to the command line's time."""
    options = {"towns": MINAS / "towns.csv", "matrix": MINAS / "matrix.csv", "units": 354, **RULES}
    alone = measure_alcance("plan", **options, output=scratch / "alone.gpkg")
    profile = Profile(scratch / "profile", {"ALCANCE_PYTHON": sys.executable})
    profile.install(build_zip(scratch))
    profile.run("alcance:setup")
    sinks = dict.fromkeys(("OUTPUT_TOWNS", "ALLOCATION", "SITES", "ROUTES", "STOPS"), scratch / "sinks.gpkg")
    words = (f"{name.upper()}={value}" for name, value in {**options, **sinks}.items())
    in_qgis = measure(profile.command("run", "alcance:plan", "--json", "--", *words), profile.environment)
    results = profile.results_in(in_qgis.stdout)
    print_table(
        [
            _row("Command line", alone.seconds, alone.peak_mb, alone.summary),
            _row(
                "qgis_process", in_qgis.seconds, in_qgis.peak_mb, {k.lower(): v for k, v in results.items()}
            ),
        ]
    )


def tenfold(scratch: Path) -> None:
    """Ten copies of Minas Gerais that adjoin one another, with a matrix cut off at 180 km."""
    towns = pd.read_csv(MINAS / "towns.csv")
    copies = [
        towns.assign(
            code=towns["code"].astype(str) + f"-{copy}",
            longitude=towns["longitude"] + 7 * (copy % 5),
            latitude=towns["latitude"] + 6.5 * (copy // 5),
        )
        for copy in range(10)
    ]
    files = {"towns": scratch / "towns.csv", "matrix": scratch / "matrix.csv"}
    pd.concat(copies).to_csv(files["towns"], index=False)
    matrix = measure_alcance("straightmatrix", towns=files["towns"], cutoff=180, output=files["matrix"])
    print(f"Matrix: {matrix.summary['pairs']:,} pairs, {matrix.seconds:.1f} s, {matrix.peak_mb:.0f} MB")
    plan = measure_alcance("plan", **files, **RULES, units=3540, output=scratch / "plan.gpkg")
    print_table([_row("8,530 towns", plan.seconds, plan.peak_mb, plan.summary)])


def cancel(_: Path) -> None:
    """How long after a cancel the algorithm has returned, at five moments of a run."""
    command = ["/usr/bin/python3", "-c", CANCELLING, MINAS / "towns.csv", MINAS / "matrix.csv"]
    delays = measure(
        command, {"ALCANCE_PYTHON": sys.executable, "PYTHONPATH": str(REPOSITORY)}
    ).stdout.split()
    print(f"Longest wait after a cancel: {max(map(float, delays)):.2f} s")


def _row(case: str, seconds: float, peak_mb: float, summary: dict) -> dict[str, object]:
    return {
        "Case": case,
        "Seconds": f"{seconds:.1f}",
        "Of which outside the job": f"{seconds - summary['seconds']:.1f}",
        "Peak MB": f"{peak_mb:.0f}",
        "Fixed": f"{summary['served']:,}",
        "Gap": f"{summary['gap']:.2%}",
        "Mobile": f"{summary['mobile_served']:,}",
        "Vehicles": summary["mobile_units"],
    }


if __name__ == "__main__":
    cases = {case.__name__: case for case in (minas, tenfold, cancel)}
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as folder:
            cases[name](Path(folder))
