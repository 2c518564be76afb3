"""Times road matrices, each as a whole process. Exits with 1 when a target is missed."""

from __future__ import annotations

import argparse
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from alcance.geodata.roads.warm_up import warm_up

from ..common import DATA, REPOSITORY, Measured, measure, measure_alcance, print_table
from . import inputs

Row = dict[str, object]
HERE = Path(__file__).parent
WORK = REPOSITORY / ".build" / "roads"
STATE = DATA / "roads" / "rio-grande-do-sul-partial.osm.pbf"
TOWNS = DATA / "roads" / "rio-grande-do-sul-towns.csv"
SMALL_EXTRACTS = (
    "poa_osm.pbf",
    "campo-grande.osm.gz",
    "baltimore.osm.pbf",
    "andorra.osm.pbf",
    "krems.osm.gz",
)
TILE_COUNTS = (1, 3, 10)
QGIS_PYTHON = "/usr/bin/python3"


def prepare() -> list[Row]:
    """Write the peers' inputs and the tiled networks, and compile the search."""
    if not (WORK / "ready").exists():
        WORK.mkdir(parents=True, exist_ok=True)
        inputs.write_drivable_xml(STATE, WORK / "state.osm")
        inputs.write_line_layer(STATE, WORK / "lines.gpkg")
        for tiles in TILE_COUNTS:
            inputs.write_tiled(STATE, TOWNS, tiles, WORK / f"{tiles}.osm.pbf", WORK / f"{tiles}.csv")
        (WORK / "ready").touch()
    warm_up()
    return []


def state() -> list[Row]:
    """From the .pbf to the matrix. The peers use one core each, so they run side by side."""
    ours = _matrix(STATE, TOWNS)
    with ThreadPoolExecutor(2) as pool:
        osmnx_run = pool.submit(_osmnx, WORK / "state.osm", TOWNS)
        command = [QGIS_PYTHON, HERE / "with_qgis.py", WORK / "lines.gpkg", TOWNS]
        qgis = measure(command, {"QT_QPA_PLATFORM": "offscreen"})
    rows = [_row("Alcance", ours, "under 1 GB", ours.peak_mb < 1000, pairs=ours.summary["pairs"])]
    for name, peer, times in (("OSMnx", osmnx_run.result(), 35), ("QGIS", qgis, 20)):
        ratio = peer.seconds / ours.seconds
        rows.append(_row(name, peer, f"{times} times slower", ratio >= times, ratio=round(ratio, 1)))
    rows[-1]["pairs"] = qgis.summary["pairs"]
    return [*rows, _agreement(STATE)]


def saved() -> list[Row]:
    """The same matrix from a saved network."""
    build = measure_alcance("buildnetwork", roads=STATE, output=WORK / "network.gpkg")
    run = _matrix(WORK / "network.gpkg", TOWNS)
    return [_row("buildnetwork", build), _row("saved network", run, "under 2 s", run.seconds < 2)]


def tiled() -> list[Row]:
    """Ever more copies of the state, with ever more towns, and a 180 km cutoff."""
    runs = {n: _matrix(WORK / f"{n}.osm.pbf", WORK / f"{n}.csv", runs=1, cutoff=180) for n in TILE_COUNTS}
    rows = []
    for tiles, run in runs.items():
        linear = run.seconds <= tiles * runs[1].seconds and run.peak_mb <= tiles * runs[1].peak_mb
        met = linear and run.seconds < 120 and run.peak_mb < 6000 and not run.summary["unreachable_points"]
        rows.append(_row(f"{tiles} tiles", run, "120 s, 6 GB, linear", met, pairs=run.summary["pairs"]))
    return rows


def agreement() -> list[Row]:
    """Distances between 40 random junctions of each small extract, against OSMnx's."""
    rows = []
    for name in SMALL_EXTRACTS:
        inputs.write_drivable_xml(DATA / "roads" / name, WORK / "small.osm")
        _osmnx(WORK / "small.osm", 40)
        rows.append(_agreement(DATA / "roads" / name))
    return rows


def _matrix(roads: Path, towns: Path, runs: int = 5, **options: object) -> Measured:
    """Return the run of median time."""
    measured = []
    for _ in range(runs):
        (WORK / "matrix.gpkg").unlink(missing_ok=True)
        measured.append(
            measure_alcance("roadmatrix", roads=roads, towns=towns, output=WORK / "matrix.gpkg", **options)
        )
    return sorted(measured, key=lambda run: run.seconds)[runs // 2]


def _osmnx(roads: Path, towns: Path | int) -> Measured:
    return measure([sys.executable, HERE / "with_osmnx.py", roads, towns, WORK / "osmnx.json"])


def _agreement(roads: Path) -> Row:
    """Compare with the last run of OSMnx, between the same junctions."""
    theirs = json.loads((WORK / "osmnx.json").read_text())
    junctions = pd.DataFrame(theirs["lonlat"], columns=["longitude", "latitude"])
    junctions.to_csv(WORK / "junctions.csv", index_label="code")
    measure_alcance("roadmatrix", roads=roads, towns=WORK / "junctions.csv", output=WORK / "ours.csv")
    trips, expected = pd.read_csv(WORK / "ours.csv"), np.array(theirs["km"])
    ours = np.full_like(expected, np.inf)
    ours[trips["origin"], trips["destination"]] = trips["km"]
    # The matrix is rounded to the metre.
    worst = float((np.maximum(np.abs(ours - expected) - 0.0005, 0) / np.maximum(expected, 1e-9)).max())
    case = f"{roads.name} against OSMnx"
    return {
        "case": case,
        "target": "0.5%",
        "met": worst <= 0.005,
        "pairs": ours.size,
        "worst": f"{worst:.4%}",
    }


def _row(case: str, run: Measured, target: str = "", met: object = "", **more: object) -> Row:
    figures = {"seconds": round(run.seconds, 2), "MB": round(run.peak_mb)}
    return {"case": case, **figures, "target": target, "met": met, **more}


def main() -> int:
    """Run the cases named on the command line, or all."""
    cases = {case.__name__: case for case in (prepare, state, saved, tiled, agreement)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(cases))
    names = parser.parse_args().cases or list(cases)[1:]
    if unknown := set(names) - set(cases):
        parser.error(f"unknown case: {', '.join(unknown)}")
    prepare()
    rows = [row for name in names if name != "prepare" for row in cases[name]()]
    if rows:
        print_table(rows)
    return int(any(row["met"] is False for row in rows))


if __name__ == "__main__":
    sys.exit(main())
