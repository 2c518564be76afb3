"""Run as ``python -m benchmarks.medians CASE...``: correa, correa-16, pmed, san-francisco, minas, tight."""

from __future__ import annotations

import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from alcance.interface.errors import InfeasibleError, TimeLimitError
from alcance.jobs.centres import centres
from alcance.jobs.minunits import minunits
from alcance.jobs.pcenter import pcenter
from alcance.jobs.pmedian import pmedian
from alcance.solvers.medians import warm_up

from ..common import DATA, measure, measure_alcance, peer_python, print_table
from . import instances

Row = dict[str, Any]
# The larger instances take spopt up to a minute each, so it is run on a sample of them.
PMED_FOR_THE_PEER = (*range(1, 16), 20, 25, 30)


def ours(summary: dict[str, Any], scale: float = 1.0) -> Row:
    return {
        "value": f"{summary['objective'] * scale:,.2f}".removesuffix(".00"),
        "gap": "proven" if summary["status"] == "optimal" else f"{summary['gap']:.2%}",
        "found (s)": f"{summary['found_seconds']:.2f}",
        "job (s)": f"{summary['seconds']:.1f}",
    }


def peer(
    model: str, cost: np.ndarray, weights: np.ndarray, units: int, seconds: float, **rules: float
) -> Row:
    """Describe spopt's task. It is run after ours, so that they never share the machine."""
    task = {"model": model, "cost": cost, "weights": weights, "units": units, "seconds": seconds}
    return {"spopt": {"radius": 0, "capacity": 0, **task, **rules}}


def run_peer(python: Path, row: Row) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "task.npz"
        np.savez(path, **row["spopt"])
        done = measure(
            [python, "-I", Path(__file__).with_name("peer.py"), path], {"OPENBLAS_NUM_THREADS": "1"}
        )
    value, finished = done.summary["value"], done.summary["finished"]
    row["spopt"] = "no plan" if value is None else f"{value:,.2f}".removesuffix(".00")
    row["spopt (s)"] = f"{done.summary['seconds']:.1f}" + ("" if finished else ", stopped")


def correa(numbers: Iterable[int] = range(1, 21), seconds: float = 8) -> list[Row]:
    rows = []
    for number in numbers:
        case = instances.correa(number)
        for form in (1, 2):
            possible = form == 2 or number not in instances.TIGHT_RADII
            row: Row = {"instance": number, "form": form, "printed": case.best if possible else "infeasible"}
            started = time.perf_counter()
            try:
                row |= ours(
                    pmedian(
                        **case.inputs(), unweighted=True, soft_radius=form == 2, time_limit=seconds
                    ).summary
                )
            except InfeasibleError:
                row |= {
                    "value": "infeasible",
                    "gap": "proven",
                    "job (s)": f"{time.perf_counter() - started:.1f}",
                }
            except TimeLimitError:
                row["value"] = "no answer"
            if form == 2:
                # spopt always multiplies a cost by its town's demand.
                cost = (case.km + case.km.max() * np.maximum(case.km - case.radius, 0)) / case.demand[:, None]
                row |= peer("median", cost, case.demand, case.units, 25, capacity=case.capacity)
            rows.append(row)
    return rows


def pmed() -> list[Row]:
    rows = []
    for number in range(1, 41):
        case = instances.pmed(number)
        row = {
            "instance": number,
            "optimum": case.best,
            **ours(pmedian(**case.inputs(), time_limit=15).summary),
        }
        if number in PMED_FOR_THE_PEER:
            row |= peer("median", case.km, case.demand, case.units, 20)
        rows.append(row)
    return rows


def san_francisco() -> list[Row]:
    options, metres, weights = instances.san_francisco()
    results = {
        "cover": (875_247, centres(**options, units=4, radius=5), 1),
        "median": (2_848_268_129.71, pmedian(**options, units=4), 1000),
        "center": (7_403.06, pcenter(**options, units=4), 1000),
        "fewest": (8, minunits(**options, radius=5), 1),
    }
    return [
        {"model": model, "reference": f"{best:,}", **ours(result.summary, scale)}
        | peer(model, metres, weights, 4, 60, radius=5000)
        for model, (best, result, scale) in results.items()
    ]


def minas() -> list[Row]:
    towns, km = instances.minas_gerais()
    flagged, longer = towns.infrastructure.to_numpy() > 0, np.maximum(km, km.T)
    people, exams = towns.population.to_numpy(), towns.demand.to_numpy()
    files = {"towns": DATA / "states/MG/towns.csv", "matrix": DATA / "states/MG/matrix.csv"}

    def command(name: str, job: str, **options: object) -> Row:
        done = measure_alcance(job, **files, units=51, **options)
        return {
            "case": name,
            **ours(done.summary),
            "command (s)": f"{done.seconds:.1f}",
            "MB": round(done.peak_mb),
        }

    cover = {"demand_field": "population", "radius": 100}
    some = {"candidate_field": "infrastructure"}
    return [
        command("p-median, 399", "pmedian", **some) | peer("median", km[:, flagged], exams, 51, 200),
        command("centres, 399", "centres", **cover, **some, time_limit=60)
        | peer("cover", longer[:, flagged], people, 51, 60, radius=100),
        *(command(f"the same, seed {n}", "centres", **cover, **some, seed=n, time_limit=4) for n in (1, 2)),
        command("centres, 853", "centres", **cover, time_limit=15)
        | peer("cover", longer, people, 51, 60, radius=100),
    ]


def tight() -> list[Row]:
    rows = []
    for name, case in instances.ouro_preto().items():
        for form in (2, 4):
            summary = pmedian(**case.inputs(), soft_radius=True, unweighted=form == 2, time_limit=9.5).summary
            figures = {key: round(summary[key]) for key in ("distance", "excess", "longest_trip")}
            rows.append({"case": name, "units": case.units, "form": form, **ours(summary), **figures})
    return rows


CASES: dict[str, Callable[[], list[Row]]] = {
    "correa": correa,
    # The one instance that missed its value in 8 seconds, given nearly the 30 of the target.
    "correa-16": lambda: correa([16], 28),
    "pmed": pmed,
    "san-francisco": san_francisco,
    "minas": minas,
    "tight": tight,
}


def main(names: list[str]) -> None:
    python = peer_python("spopt", "spopt==0.7.0", "highspy")
    warm_up()
    tables = [CASES[name]() for name in names or CASES]
    # spopt uses one core, so two of its runs go side by side, the longest first.
    tasks = [row for table in tables for row in table if "spopt" in row]
    tasks.sort(key=lambda row: -row["spopt"]["cost"].size * row["spopt"]["seconds"])
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(partial(run_peer, python), tasks))
    for table in tables:
        print_table(table)
        print()
    print(f"Peak memory of this process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


if __name__ == "__main__":
    main(sys.argv[1:])
