"""Times ``maxcoverage`` beside the printed model of Assis (2023) on HiGHS and SCIP.

python -m benchmarks.coverage [CASE ...]

Cases: mg-324x6758, mg-258x6758, mg-324x5069, mg-344x5069, states, brazil, heuristics. The default is all.
"""

from __future__ import annotations

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .common import DATA, Measured, check_plan, measure, measure_alcance, print_table

Row = dict[str, object]
STATES = {"AP": 6, "CE": 87, "MA": 46, "PI": 51, "PR": 176, "RJ": 184, "RO": 22}
HARD = ("mg-258x6758", "mg-324x5069", "mg-344x5069")
BRAZIL_SECONDS = 90


def files(state: str) -> dict[str, Any]:
    return {name: DATA / "states" / state / f"{name}.csv" for name in ("towns", "matrix")}


def minas_gerais(case: str) -> dict[str, Any]:
    units, capacity = map(int, case.removeprefix("mg-").split("x"))
    return {**files("MG"), "units": units, "capacity": capacity, "min_demand": 375}


def checked_run(rules: dict[str, Any], **search: Any) -> Measured:
    """Run the command, and hold its plan to the independent checker."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.gpkg"
        run = measure_alcance("maxcoverage", **rules, **search, output=plan)
        if check_plan("coverage", plan, rules)["served"] != run.summary["served"]:
            raise RuntimeError("the checker counts other exams than the summary")
    return run


def ours(case: str, rules: dict[str, Any], seconds: float, **search: Any) -> Row:
    run = checked_run(rules, time_limit=seconds, **search)
    summary = run.summary
    return {
        "Case": case,
        "Limit (s)": seconds,
        search.get("method", "auto"): f"{summary['served']:,}",
        "Bound": f"{summary['bound']:,}",
        "Gap": f"{summary['gap']:.3%}",
        "Person-km": f"{summary['person_km']:,.0f}",
        "Least person-km": f"{summary['travel_bound']:,.0f}",
        "Job (s)": f"{summary['seconds']:.1f}",
        "Process (s)": f"{run.seconds:.1f}",
        "MB": f"{run.peak_mb:.0f}",
    }


def peers(rules: dict[str, Any], seconds: float) -> Row:
    """Each solver works on one core, so the two run side by side."""

    def peer(solver: str) -> str:
        task = json.dumps([solver, seconds, rules], default=str)
        run = measure([sys.executable, "-m", "benchmarks.coverage_printed", task])
        found = run.summary
        served = "no plan" if found["served"] is None else f"{found['served']:,}"
        return f"{served}, optimal in {run.seconds:.1f} s" if found["optimal"] else served

    with ThreadPoolExecutor(2) as pool:
        return dict(zip(("Printed, HiGHS", "Printed, SCIP"), pool.map(peer, ("highs", "scip")), strict=True))


def states() -> list[Row]:
    rows = []
    for state, units in STATES.items():
        rules = {**files(state), "units": units, "candidate_field": "infrastructure", "host_rule": "none"}
        rows.append(ours(f"{state} {units}", rules, 30) | peers(rules, 10))
    return rows


def brazil() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        inputs = {"towns": DATA / "municipalities.csv", "matrix": Path(folder) / "matrix.csv"}
        measure_alcance(
            "straightmatrix", towns=inputs["towns"], factor=1.43, cutoff=60, output=inputs["matrix"]
        )
        return [
            ours(f"Brazil {units}", {**inputs, "units": units}, BRAZIL_SECONDS, target_gap=0.001)
            | peers({**inputs, "units": units}, 25)
            for units in (2768, 2200)
        ]


def heuristics() -> list[Row]:
    """The two heuristics work on one core each, side by side."""

    def served(case: str, method: str) -> str:
        run = checked_run(minas_gerais(case), time_limit=10, method=method, travel_seconds=0)
        return f"{run.summary['served']:,}"

    with ThreadPoolExecutor(2) as pool:
        runs = {
            case: {m: pool.submit(served, case, m) for m in ("igs", "gvns")}
            for case in ("mg-324x6758", *HARD)
        }
        return [{"Case": case, **{m: run.result() for m, run in row.items()}} for case, row in runs.items()]


def run_case(case: str) -> list[Row]:
    if not case.startswith("mg-"):
        return {"states": states, "brazil": brazil, "heuristics": heuristics}[case]()
    rules = minas_gerais(case)
    if case not in HARD:
        return [ours(case, rules, 60) | peers(rules, 30)]
    return [ours(case, rules, 10), ours(case, rules, 60) | peers(rules, 60)]


def main(cases: list[str]) -> None:
    # Compiling happens once after installing, so it is left out.
    measure([sys.executable, "-c", "from alcance.solvers.coverage import warm_up; warm_up()"])
    for case in cases or ["mg-324x6758", *HARD, "states", "brazil", "heuristics"]:
        print_table(run_case(case))


if __name__ == "__main__":
    main(sys.argv[1:])
