"""Times the table reader and attachpopulation: ``python -m benchmarks.tables [CASE...]``.

The case ``generate`` only writes the generated inputs, which are kept in ``.build``.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .common import DATA, REPOSITORY, measure, measure_alcance, print_table

INPUTS = REPOSITORY / ".build" / "tables"
TOWNS = DATA / "municipalities.csv"
TRACTS = 470_000
WITHHELD_SHARE = 0.02
READ_MATRIX = {
    "alcance": (
        "from alcance.geodata.tables import read_table",
        "t = read_table(path); t.id_codes('origin'); t.id_codes('destination'); km = t.numbers('km', 0)",
    ),
    "pandas": ("import pandas", "km = pandas.read_csv(path)['km']"),
}
TIMER = """import json, sys, time
{setup}
path, started = sys.argv[1], time.perf_counter()
{work}
print(json.dumps([time.perf_counter() - started, len(km), float(km.sum())]))"""


def tracts_file() -> tuple[Path, int]:
    """Return a table laid out like IBGE's demography by tract, and the women aged 40-49 that it discloses."""
    path, answer = INPUTS / "tracts.csv", INPUTS / "tracts.json"
    if not answer.exists():
        random = np.random.default_rng(0)
        towns = np.sort(random.choice(pd.read_csv(TOWNS)["code"], TRACTS))
        counts = random.integers(0, 400, (TRACTS, 36))
        counts[random.random(counts.shape) < WITHHELD_SHARE] = -1
        cells = np.array([*map(str, range(400)), "X"], dtype=object)[counts]
        header = ["CD_setor", *(f"V{number:05d}" for number in range(1006, 1042))]
        with path.open("w", encoding="latin-1") as file:
            file.write('"' + '";"'.join(header) + '"\n')
            for number, (town, row) in enumerate(zip(towns, cells, strict=True)):
                file.write(f'"{town}05{number:06d}";"' + '";"'.join(row) + '"\n')
        answer.write_text(str(counts[:, 1027 - 1006].clip(0).sum()))
    return path, json.loads(answer.read_text())


def brazil_matrix_file() -> Path:
    """Return a matrix of every pair of Brazil's towns, with made-up distances of two decimals."""
    path = INPUTS / "brazil.csv"
    if not path.exists():
        random = np.random.default_rng(0)
        codes = pd.read_csv(TOWNS, dtype=str)["code"].to_numpy(dtype=object) + ","
        distances = np.array([f"{number / 100:.2f}\n" for number in range(500_000)], dtype=object)
        with path.with_suffix(".part").open("w") as file:
            file.write("origin,destination,km\n")
            for origin in codes:
                file.write(origin + origin.join(codes + random.choice(distances, len(codes))))
        path.with_suffix(".part").replace(path)
    return path


def attach(table: Path, towns: Path, women: int, target: str) -> list[dict[str, object]]:
    with tempfile.TemporaryDirectory() as folder:
        run = measure_alcance("attachpopulation", towns=towns, table=table, output=Path(folder, "towns.gpkg"))
    if run.summary["totals"]["women_40_49"] != women:
        raise SystemExit(f"{table.name}: wrong total {run.summary['totals']['women_40_49']}, not {women}")
    return [
        {"tool": "alcance", "seconds": f"{run.seconds:.2f}", "MB": f"{run.peak_mb:.0f}", "target": target}
    ]


def tracts() -> list[dict[str, object]]:
    path, women = tracts_file()
    return attach(path, TOWNS, women, "30 s, 2 GB")


def read_matrix(path: Path) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    answers = set()
    for tool, (setup, work) in READ_MATRIX.items():
        run = measure([sys.executable, "-c", TIMER.format(setup=setup, work=work), path])
        seconds, count, total = run.summary
        answers.add((count, round(total)))
        rows.append({"tool": tool, "rows": count, "seconds": f"{seconds:.2f}", "MB": f"{run.peak_mb:.0f}"})
    if len(answers) > 1:
        raise SystemExit(f"{path.name}: the readers disagree: {answers}")
    return rows


CASES: dict[str, Callable[[], list[dict[str, object]]]] = {
    "popsbr": lambda: attach(
        DATA / "downloads/POPSBR22.zip", DATA / "states/MG/towns.csv", 1_572_490, "10 s"
    ),
    "tracts": tracts,
    "matrix": lambda: read_matrix(DATA / "states/MG/matrix.csv"),
    "brazil-matrix": lambda: read_matrix(brazil_matrix_file()),
}

if __name__ == "__main__":
    INPUTS.mkdir(parents=True, exist_ok=True)
    if sys.argv[1:] == ["generate"]:
        print(tracts_file()[0], brazil_matrix_file())
    else:
        print_table([{"case": case, **row} for case in sys.argv[1:] or CASES for row in CASES[case]()])
