"""The driving profile: which way a car may go on a road with given tags, and how fast."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...interface.common import ReadingOptions
from ...interface.options import SourceLike
from ...interface.progress import Progress
from ...interface.text import list_some, tr
from ..matrix.pairs import Indexes
from ..tables import read_table

Tags = Mapping[str, str]
# Paved and unpaved km/h, by the value of the highway tag.
Speeds = dict[str, tuple[float, float]]

FERRY = "ferry"
BUILT_IN_SPEEDS = Path(__file__).parents[2] / "resources" / "speeds.csv"
# The first of these that a road has decides.
_VEHICLES = ("motorcar", "motor_vehicle", "vehicle")
_ACCESS_KEYS = (*_VEHICLES, "access")
_ONEWAY_KEYS = (*(f"oneway:{vehicle}" for vehicle in _VEHICLES), "oneway")
KEYS = (
    *("highway", "route", "ferry", "duration", "junction", "area", "service"),
    *("surface", "tracktype", "smoothness"),
    *_ONEWAY_KEYS,
    *(key + side for key in (*_ACCESS_KEYS, "maxspeed") for side in ("", ":forward", ":backward")),
)
_BARRED = {
    "no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi", "delivery",
    "permit",
}  # fmt: skip
_ALLOWED = frozenset(["yes", "designated", "permissive", "destination", "customers"])
_UNPAVED = {
    "unpaved", "compacted", "fine_gravel", "gravel", "pebblestone", "rock", "ground", "dirt", "earth", "soil",
    "clay", "grass", "mud", "sand", "laterite", "terra", "cascalho",
}  # fmt: skip
_FORWARD, _BACKWARD = frozenset({"yes", "true", "1"}), frozenset({"-1", "reverse"})
_TWO_WAY = frozenset({"no", "false", "0", "reversible", "alternating"})
_KMH_IN = {"mph": 1.609344, "knots": 1.852, "kn": 1.852}
_NAMED_LIMITS = {"walk": 6.0, "living_street": 10.0, "urban": 40.0}
_LIMIT = re.compile(r"(?:[a-z-]{2,6}:)?(?:zone:?)?(\d{1,3}(?:[.,]\d+)?) *(km/?h|kph|km|mph|knots|kn)?")
_PLAUSIBLE_KMH = (1, 200)


class Rating(NamedTuple):
    """How a road may be driven. A closed direction has speed 0."""

    kind: str
    forward_kmh: float
    backward_kmh: float
    # A ferry's crossing time, which replaces the speeds; else 0.
    minutes: float = 0.0

    @property
    def is_open(self) -> bool:
        return self.forward_kmh > 0 or self.backward_kmh > 0


def read_speeds(source: SourceLike | None, reading: ReadingOptions, progress: Progress) -> Speeds:
    """Return the built-in speeds, with the rows of the user's table in place of theirs."""
    speeds = _speed_rows(BUILT_IN_SPEEDS, ReadingOptions(), {}, progress)
    if source is None:
        return speeds
    own = _speed_rows(source, reading, speeds, progress)
    if added := sorted(own.keys() - speeds.keys()):
        progress.warn(
            tr("The speed table opens road classes that are not built in: {names}.", names=list_some(added))
        )
    return speeds | own


def _speed_rows(source: SourceLike, reading: ReadingOptions, built_in: Speeds, progress: Progress) -> Speeds:
    table = read_table(source, reading, prefer="speeds", expected=["highway"])
    table.require_rows()
    kinds = np.array([kind.lower() for kind in table.ids("highway")], dtype=object)
    _, group, counts = np.unique(kinds, return_inverse=True, return_counts=True)
    table.refuse("highway", counts[group] > 1, tr("repeats a road class"), tr("keep one row for each"))
    speed_field = table.find_any(("kmh", "km/h", "speed")) or "kmh"
    paved = table.numbers(speed_field, 0, maximum=300, grouped=False)
    unpaved = np.minimum(paved, [built_in.get(kind, (0, np.inf))[1] for kind in kinds])
    if table.find("unpaved_kmh"):
        stated = table.numbers("unpaved_kmh", 0, np.nan, maximum=300, grouped=False)
        unpaved = np.where(np.isnan(stated), unpaved, stated)
    elif unread := [field for field in table.fields if field not in (table.find("highway"), speed_field)]:
        progress.warn(
            tr(
                "The speed table's fields {names} are ignored: speeds on unpaved roads go in unpaved_kmh.",
                names=list_some(unread),
            )
        )
    return {kind: (float(a), float(b)) for kind, a, b in zip(kinds, paved, unpaved, strict=True)}


def is_road(tags: Tags) -> bool:
    """Tell whether some speed table could open a way with these tags."""
    return "highway" in tags or tags.get("route") == FERRY


def rate(raw_tags: Tags, speeds: Speeds) -> Rating:
    """Return how a car may drive a way."""
    tags = {key: value.strip().lower() for key, value in raw_tags.items()}
    is_ferry = tags.get("route") == FERRY
    kind = FERRY if is_ferry else tags.get("highway", "")
    if _is_unfit(tags) or (is_ferry and not _carries_cars(tags, speeds)):
        return Rating(kind, 0.0, 0.0)
    forward, backward = (
        _speed(tags, side, kind, speeds) if is_open and _admits_cars(tags, side) else 0.0
        for side, is_open in zip((":forward", ":backward"), _directions(tags), strict=True)
    )
    return Rating(kind, forward, backward, parse_duration(tags.get("duration", "")) if is_ferry else 0.0)


def rate_all(
    tag_sets: Sequence[Tags],
    tag_set: Indexes,
    speeds: Speeds,
    name: str,
    progress: Progress,
    *,
    untagged_ferries: bool,
) -> list[Rating]:
    """Rate each set of tags, and warn of the ferries left out. ``tag_set`` gives each way's set."""
    is_untagged = np.array([_is_untagged_ferry(tags, speeds) for tags in tag_sets], dtype=bool)
    if not untagged_ferries and (boats := int(is_untagged[tag_set].sum())):
        progress.warn(
            tr(
                "Ferry lines in {file} that say nothing of cars were left out: {count}. "
                "If they carry cars, use --untagged-ferries.",
                file=name,
                count=boats,
            )
        )
    return [
        rate({**tags, "motorcar": "yes"} if untagged and untagged_ferries else tags, speeds)
        for tags, untagged in zip(tag_sets, is_untagged, strict=True)
    ]


def _is_untagged_ferry(tags: Tags, speeds: Speeds) -> bool:
    """Tell whether a way is a ferry that neither admits nor bars cars."""
    is_ferry = tags.get("route") == FERRY
    return is_ferry and not _carries_cars(tags, speeds) and _admits_cars(tags, "")


def _is_unfit(tags: Tags) -> bool:
    return (
        tags.get("area") == "yes"
        or tags.get("smoothness") == "impassable"
        or tags.get("service") == "emergency_access"
    )


def _carries_cars(tags: Tags, speeds: Speeds) -> bool:
    """A boat line that says nothing of cars is taken for a passenger boat."""
    on_a_road = any(tags.get(key) in speeds.keys() - {FERRY} for key in ("ferry", "highway"))
    return on_a_road or any(_values(tags, key) & _ALLOWED for key in _VEHICLES)


def _values(tags: Tags, key: str) -> set[str]:
    return {value.strip() for value in tags.get(key, "").split(";")}


def _admits_cars(tags: Tags, side: str) -> bool:
    for key in _ACCESS_KEYS:
        for values in (_values(tags, key + side), _values(tags, key)):
            if values & (_ALLOWED | _BARRED):
                return bool(values & _ALLOWED)
    return True


def _directions(tags: Tags) -> tuple[bool, bool]:
    for key in _ONEWAY_KEYS:
        value = tags.get(key)
        if value in _FORWARD | _BACKWARD | _TWO_WAY:
            return value not in _BACKWARD, value not in _FORWARD
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return True, not implied


def _speed(tags: Tags, side: str, kind: str, speeds: Speeds) -> float:
    paved, unpaved = speeds.get(kind, (0.0, 0.0))
    if not paved:
        return 0.0
    posted = tags.get("maxspeed" + side) or tags.get("maxspeed", "")
    limit = parse_maxspeed(posted)
    usual = unpaved if _is_unpaved(tags) else paved
    # On a bad road, or by a rule that covers a whole town, the limit says little about the pace.
    only_caps = _is_unpaved(tags) or kind in ("track", FERRY) or not any(map(str.isdigit, posted))
    return usual if limit is None else min(usual, limit) if only_caps else limit


def _is_unpaved(tags: Tags) -> bool:
    if tags.get("surface"):
        return not _UNPAVED.isdisjoint(re.split(r"[;/, ]+", tags["surface"]))
    grade = tags.get("tracktype", "grade2" if tags.get("highway") == "track" else "grade1")
    return grade != "grade1"


def parse_maxspeed(text: str) -> float | None:
    """Return the lowest limit that a maxspeed tag states, in km/h."""
    limits = []
    for item in re.split(r"[;|]|,(?!\d(?!\d))|(?<=\d) ?[-/] ?(?=\d)", text.lower()):
        if found := _LIMIT.fullmatch(item.strip()):
            limits.append(float(found[1].replace(",", ".")) * _KMH_IN.get(found[2], 1))
        elif named := _NAMED_LIMITS.get(item.strip().rpartition(":")[2]):
            limits.append(named)
    least, most = _PLAUSIBLE_KMH
    return min((limit for limit in limits if least <= limit <= most), default=None)


def parse_duration(text: str) -> float:
    """Return the minutes in ``mm``, ``hh:mm``, ``hh:mm:ss`` or ISO 8601's ``PT1H30M``; else 0."""
    found = (
        re.fullmatch(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?", text)
        or re.fullmatch(r"()(\d{1,4}(?:\.\d{1,3})?)() *(?:min\w*)?", text)
        or re.fullmatch(r"(?:pt)?(?:(\d{1,3})h)?(?:(\d{1,4})m?)?(?:(\d{1,4})s)?", text.lower())
    )
    hours, minutes, seconds = (float(number or 0) for number in found.groups()) if found else (0, 0, 0)
    return 60 * hours + minutes + seconds / 60
