"""``make demo``: installs the ZIP in a profile of its own, and plans the sample through qgis_process."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsReferencedRectangle, QgsVectorLayer

from .headless import headless_qgis
from .package import ROOT, build_zip
from .qgis_profile import Profile

DEMO = ROOT / "demo"
# From the top of the map to its bottom.
LAYERS = {
    "sites": "Sites",
    "stops": "Mobile stops",
    "routes": "Mobile routes",
    "allocation": "Allocation",
    "towns": "Coverage by town",
}


def plan_sample(profile: Profile, folder: Path) -> Path:
    """Go from an empty profile to a plan of the sample, and its map and report."""
    profile.install(build_zip())
    print("Setting up. The first time, this downloads the packages and takes a few minutes.", flush=True)
    profile.run("alcance:setup")
    sample = profile.run("alcance:sample", OUTPUT=folder / "sample")
    print("Planning the fictional sample region.", flush=True)
    plan = profile.run(
        "alcance:plan",
        TOWNS=sample["TOWNS_FILE"],
        ROADS=sample["ROADS_FILE"],
        UNITS=int(sample["SUGGESTED_UNITS"]),
        CANDIDATE_FIELD="infrastructure",
        DEPOT_FIELD="infrastructure",
        TIME_LIMIT=10,
        OUTPUT=folder / "plan.gpkg",
    )
    print(
        f"Of {plan['DEMAND']:,} exams, {plan['UNITS']} fixed units serve {plan['SERVED']:,} "
        f"and {plan['MOBILE_UNITS']} vehicles {plan['MOBILE_SERVED']:,}."
    )
    profile.run("alcance:report", RESULTS=plan["OUTPUT"], OUTPUT=folder / "report.html")
    profile.run(
        "alcance:printlayout", RESULT=plan["OUTPUT"], TITLE="A fictional region", OUTPUT=folder / "map.png"
    )
    return Path(plan["OUTPUT"])


def save_project(plan: Path) -> Path:
    """Write a project of the plan's layers, which open with the styles stored beside them."""
    project = QgsProject.instance()
    for table, name in reversed(LAYERS.items()):
        layer = project.addMapLayer(QgsVectorLayer(f"{plan}|layername={table}", name), False)
        project.layerTreeRoot().insertLayer(0, layer)
    (towns,) = project.mapLayersByName(LAYERS["towns"])
    project.setCrs(towns.crs())
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(towns.extent(), towns.crs()))
    path = plan.with_suffix(".qgz")
    if not project.write(str(path)):
        raise RuntimeError(project.error())
    return path


if __name__ == "__main__":
    result = plan_sample(Profile(ROOT / ".build" / "demo-profile"), DEMO)
    with headless_qgis():
        save_project(result)
    print("In demo/:", ", ".join(sorted(path.name for path in DEMO.iterdir())))
