"""Measures mobile routes beside the construction, OR-Tools and PyVRP.

python -m benchmarks.routing [states] [cordeau] [large] [joint], or single cases: MA, p01, joint-RO
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np

from alcance.geodata.places import read_towns
from alcance.interface.progress import Progress
from alcance.interface.specs.routemobile import RouteMobileOptions
from alcance.jobs.mobile.case import make_problem
from alcance.jobs.mobile.depots import read_depots
from alcance.jobs.travel import load_travel
from alcance.solvers.budget import Budget
from alcance.solvers.routing import warm_up
from alcance.solvers.routing.problem import Plan, Problem, Rules
from alcance.solvers.routing.solve import solve
from alcance.solvers.routing.trips import Trips
from alcance.solvers.routing.verify import verify

from ..common import DATA, check_plan, measure_alcance, print_table
from .peers import run_peers

Row = dict[str, object]
# Vehicles and km of the best runs of OR-Tools and PyVRP, from the data's README.
REFERENCES = {
    "AP": (2, 680),
    "CE": (10, 3017),
    "MA": (19, 5349),
    "PI": (3, 3239),
    "RJ": (33, 1450),
    "RO": (3, 821),
}
OPTIMA = {"p01": 386.18, "p02": 375.93, "p03": 474.57, "p12": 953.26, "pr01": 647.03, "pr07": 821.25}
FIXED_UNITS = {"AP": 6, "MA": 46, "PI": 51, "RO": 22}
GROUPS = {
    "states": list(REFERENCES),
    "cordeau": list(OPTIMA),
    "large": ["MG"],
    "joint": [f"joint-{state}" for state in FIXED_UNITS],
}


def state_case(state: str, scale: float, folder: Path) -> list[Row]:
    """Route what fixed units leave in one state, through the command."""
    source, plan = DATA / "states" / state, folder / "routes.gpkg"
    inputs = {
        "towns": source / "unserved.csv",
        "matrix": source / "matrix.csv",
        "depot_field": "infrastructure",
    }
    run = measure_alcance("routemobile", **inputs, time_limit=20 * scale, output=plan)
    checked = check_plan("routes", plan, inputs)
    row = {
        "Case": state,
        "Served": f"{checked['served']:,} of {run.summary['demand']:,}",
        "Alcance": _cell(checked["units"], checked["km"]),
        "Status": run.summary["status"],
        "Seconds": f"{run.seconds:.1f}",
        "Bound": run.summary["vehicles_bound"],
        "With stopovers": run.summary.get("stopover_units", ""),
        "Reference": _cell(*REFERENCES[state]),
    }
    return [row | _others(_read(**inputs), 20 * scale)]


def cordeau_case(name: str, scale: float, _: Path) -> list[Row]:
    """Solve open routes with capacity alone, no splitting and least distance."""
    lines = [
        line.split()
        for line in (DATA / "benchmarks" / "cordeau" / name).read_text().splitlines()
        if line.strip()
    ]
    towns, depots = int(lines[0][2]), int(lines[0][3])
    places = np.array([line[1:5] for line in lines[1 + depots :]], dtype=float)
    km = np.linalg.norm(places[:, None, :2] - places[:, :2], axis=2)
    rules = Rules(np.inf, float(lines[1][1]), 0.0, 1.0, split_demand=False, least_distance=True)
    problem = Problem(
        places[:towns, 3].astype(np.int64), Trips.from_tables(km, 0 * km), towns + np.arange(depots), rules
    )
    budget = Budget(30 * scale)
    plans: dict[str, Plan | None] = {"Alcance": solve(problem, budget).plan}
    row: Row = {"Case": name, "Optimum": OPTIMA[name], "Seconds": f"{budget.elapsed:.1f}"}
    plans |= {
        "Constructive": solve(problem, Budget(30), "constructive").plan,
        **run_peers(problem, 30 * scale, OPTIMA[name]),
    }
    for method, plan in plans.items():
        if plan is None or (problem.served(plan) < problem.demand).any():
            row[method] = "no valid plan"
            continue
        verify(problem, plan)
        length = round(problem.plan_km(plan), 2)
        row[method] = f"{length:.2f} ({length / OPTIMA[name] - 1:.2%})"
    return [row]


def large_case(state: str, scale: float, folder: Path) -> list[Row]:
    """Route Minas Gerais after only 200 fixed units, with more and more time."""
    source, fixed = DATA / "states" / state, folder / "fixed.gpkg"
    matrix = source / "matrix.csv"
    measure_alcance(
        "maxcoverage",
        towns=source / "towns.csv",
        matrix=matrix,
        units=200,
        min_demand=375,
        time_limit=5,
        output=fixed,
    )
    inputs = {"towns": fixed, "matrix": matrix, "demand_field": "unserved", "depot_field": "infrastructure"}
    problem, rows = _read(**inputs), []
    for seconds in (2 * scale, 15 * scale, 60 * scale):
        run = measure_alcance("routemobile", **inputs, time_limit=seconds, output=folder / "routes.gpkg")
        summary = run.summary
        row: Row = {
            "Case": f"{state}, {np.count_nonzero(problem.demand)} towns",
            "Limit": seconds,
            "Served": f"{summary['served']:,} of {summary['demand']:,}",
            "Alcance": _cell(summary["units"], summary["km"]),
            "Bound": summary["vehicles_bound"],
            "Seconds": f"{run.seconds:.1f}",
            "MB": round(run.peak_mb),
        }
        rows.append(row)
    rows[1] |= _others(problem, 15 * scale)
    return rows


def joint_case(name: str, scale: float, folder: Path) -> list[Row]:
    """Plan together and one after the other, with no loss allowed and, in the smaller cases, with 1%."""
    state, rows = name.removeprefix("joint-"), []
    source = DATA / "states" / state
    inputs = {"towns": source / "towns.csv", "matrix": source / "matrix.csv", "output": folder / "plan.gpkg"}
    rules = {"candidate_field": "infrastructure", "depot_field": "infrastructure", "host_rule": "none"}
    seconds, joint_seconds, losses = (6, 15, [0.0]) if state == "MA" else (2, 3, [0.0, 0.01])
    for loss in losses:
        limits = {"time_limit": seconds * scale, "joint_seconds": joint_seconds * scale, "joint_loss": loss}
        summary = measure_alcance(
            "plan", **inputs, **rules, **limits, units=FIXED_UNITS[state], joint=True
        ).summary
        row: Row = {"Case": state, "Loss allowed": f"{loss:.0%}"}
        for label, prefix in (("In turn", "sequential_"), ("Joint", "")):
            row[label] = _cell(summary[f"{prefix}mobile_units"], summary[f"{prefix}mobile_km"])
            row[f"{label}: fixed exams"] = f"{summary[f'{prefix}served']:,}"
            row[f"{label}: person-km"] = f"{summary[f'{prefix}person_km']:,.0f}"
        rows.append(row)
    return rows


def _read(**inputs: object) -> Problem:
    options = RouteMobileOptions(**inputs)
    towns = read_towns(options)
    demand, travel = towns.table.numbers(options.demand_field), load_travel(options, [towns], Progress())
    return make_problem(
        options, towns, read_depots(options, towns, Progress()), demand.astype(np.int64), travel
    )


def _others(problem: Problem, seconds: float) -> Row:
    plans = {
        "Constructive": solve(problem, Budget(seconds), "constructive").plan,
        **run_peers(problem, seconds),
    }
    return {
        name: "no valid plan" if plan is None else _cell(len(plan), problem.plan_km(plan))
        for name, plan in plans.items()
    }


def _cell(vehicles: int, km: float) -> str:
    return f"{vehicles} / {km:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(GROUPS))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every time limit")
    arguments = parser.parse_args()
    names = [name for case in arguments.cases for name in GROUPS.get(case, [case])]
    if unknown := set(names).difference(*GROUPS.values()):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        for cases, run in zip(
            GROUPS.values(), (state_case, cordeau_case, large_case, joint_case), strict=True
        ):
            if rows := [
                row for name in names if name in cases for row in run(name, arguments.scale, Path(folder))
            ]:
                print_table(rows)
                print()


if __name__ == "__main__":
    main()
