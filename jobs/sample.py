"""Makes a fictional region to try Alcance on."""

from __future__ import annotations

import tempfile
from pathlib import Path

import geopandas as gpd

from ..geodata.sample import formats
from ..geodata.sample.folder import save_files
from ..geodata.sample.names import NOTICE
from ..geodata.sample.region import make_region
from ..interface.progress import Progress
from ..interface.siting import ServiceOptions
from ..interface.specs.sample import SPEC, SampleOptions
from ..interface.text import later, tr
from .attachpopulation import attachpopulation
from .core.job import job
from .core.result import Result
from .estimatedemand import estimatedemand

FILES = {
    "towns.geojson": later("the towns with their demand, ready for a plan"),
    "roads.osm": later("OpenStreetMap roads, with one-ways, a river, bridges and a ferry"),
    "boundaries.geojson": later("the towns with their seats, health regions and existing units"),
    "population.csv": later("people by sex and age, as SIDRA exports them"),
    "hospitals.geojson": later("hospitals"),
    "equipment.dbf": later("mammographs, as in a CNES equipment file"),
}
_TOWN_FIELDS = ("population", "women_40_49", "women_50_69", "demand")


@job(SPEC, SampleOptions)
def sample(options: SampleOptions, progress: Progress) -> Result:
    """Write the region's files, and return its layers."""
    region = make_region(options.seed)
    files = {
        "roads.osm": formats.osm_file(region),
        "boundaries.geojson": formats.geojson_file(region.towns),
        "population.csv": formats.sidra_export(region),
        "hospitals.geojson": formats.geojson_file(region.hospitals),
        "equipment.dbf": formats.cnes_equipment_file(region),
    }
    progress.advance(0.5)
    towns = _with_demand(region.towns, files["population.csv"])
    demand = int(towns["demand"].sum())
    units = demand // ServiceOptions().capacity
    files |= {"towns.geojson": formats.geojson_file(towns), "README.txt": _readme(units).encode()}
    folder = options.output.absolute()
    save_files(folder, files)
    progress.log(tr("The region is fictional. {path} has commands to try.", path=folder / "README.txt"))
    return Result(
        layers={"towns": towns, "river": region.river, "roads": region.roads, "hospitals": region.hospitals},
        summary={
            **{f"{Path(name).stem}_file": str(folder / name) for name in FILES},
            "demand": demand,
            "suggested_units": units,
        },
    )


def _with_demand(boundaries: gpd.GeoDataFrame, sidra_export: bytes) -> gpd.GeoDataFrame:
    """Read the export back as any user's would be read."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "population.csv"
        table.write_bytes(sidra_export)
        people = attachpopulation(towns=boundaries, table=table).layers["towns"]
    towns = estimatedemand(towns=people).layers["towns"]
    return boundaries.assign(**{field: towns[field].astype("int64") for field in _TOWN_FIELDS})


def _readme(units: int) -> str:
    inputs = "--towns towns.geojson --roads roads.osm"
    lines = [
        NOTICE,
        tr("Every name, code and number here is invented. The region lies in the open Atlantic."),
        "",
        *(f"  {name:20}{tr(meaning)}" for name, meaning in FILES.items()),
        "",
        tr("In this folder, plan fixed and mobile units, and make a report:"),
        f"  alcance plan {inputs} --units {units} --candidate-field infrastructure "
        "--depot-field infrastructure --output plan.gpkg",
        "  alcance report --results plan.gpkg --output report.html",
        "",
        tr("Judge the units that exist today:"),
        f"  alcance assess {inputs} --units-field units --output today.gpkg",
        "",
        tr("Prepare the towns from the raw files:"),
        "  alcance attachpopulation --towns boundaries.geojson --table population.csv --output people.gpkg",
        "  alcance estimatedemand --towns people.gpkg --output demand.gpkg",
        "  alcance attachequipment --towns demand.gpkg --table equipment.dbf --hospitals hospitals.geojson "
        "--output prepared.gpkg",
    ]
    return "\n".join(lines) + "\n"
