import pandas as pd
import pytest

from alcance.geodata.roads.profile import parse_duration, parse_maxspeed, rate, read_speeds
from alcance.interface.common import ReadingOptions
from alcance.interface.errors import InputError
from alcance.interface.progress import Progress


def speeds(table=None):
    return read_speeds(table, ReadingOptions(), Progress())


SPEEDS = speeds()


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ("highway=primary", 70, 70),
        ("highway=primary oneway=yes", 70, 0),
        ("highway=primary oneway=True", 70, 0),
        ("highway=primary oneway=-1", 0, 70),
        ("highway=primary oneway=alternating", 70, 70),
        ("highway=primary oneway=yes oneway:motor_vehicle=no", 70, 70),
        ("highway=primary junction=roundabout", 70, 0),
        ("highway=primary junction=roundabout oneway=no", 70, 70),
        ("highway=motorway", 100, 0),
        ("highway=motorway oneway=no", 100, 100),
        ("highway=primary access=private", 0, 0),
        ("highway=primary access=no motorcar=yes", 70, 70),
        ("highway=primary access=yes motor_vehicle=no", 0, 0),
        ("highway=primary access=agricultural;destination", 70, 70),
        ("highway=primary motor_vehicle:backward=no", 70, 0),
        ("highway=primary surface=dirt", 40, 40),
        ("highway=primary surface=asphalt;gravel", 40, 40),
        ("highway=primary surface=unpaved maxspeed=80", 40, 40),
        ("highway=primary surface=unpaved maxspeed=20", 20, 20),
        ("highway=primary maxspeed=90 maxspeed:backward=50", 90, 50),
        ("highway=residential maxspeed=BR:urban", 30, 30),
        ("highway=track", 15, 15),
        ("highway=track tracktype=grade1 maxspeed=80", 25, 25),
        ("highway=track smoothness=impassable", 0, 0),
        ("highway=footway maxspeed=20", 0, 0),
        ("highway=construction", 0, 0),
        ("highway=service area=yes", 0, 0),
        ("route=ferry", 0, 0),
        ("route=ferry foot=yes", 0, 0),
        ("route=ferry motor_vehicle=yes", 10, 10),
        ("route=ferry ferry=primary", 10, 10),
        ("route=ferry motor_vehicle=yes motorcar=no", 0, 0),
    ],
)
def test_tags_give_each_direction_its_speed(tags, forward, backward):
    rating = rate(dict(tag.split("=") for tag in tags.split()), SPEEDS)
    assert (rating.forward_kmh, rating.backward_kmh) == (forward, backward)


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *[
            (text, 60)
            for text in ("60", "60 km/h", "60kmh", "60 KPH", "60.0", "80;60", "80|60", "60-80", "80,60")
        ],
        ("12,5", 12.5),
        ("50 mph", 80.4672),
        ("10 knots", 18.52),
        ("BR:urban", 40),
        ("BR:zone30", 30),
        ("BR:zone:30", 30),
        ("walk", 6),
        *[(text, None) for text in ("", "none", "signals", "BR:rural", "0", "-50", "999", "fast")],
    ],
)
def test_maxspeed_is_read_in_all_its_spellings(text, kmh):
    assert parse_maxspeed(text) == pytest.approx(kmh)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("20", 20),
        ("00:20", 20),
        ("1:30:30", 90.5),
        ("PT1H30M", 90),
        ("15 min", 15),
        ("1h30", 90),
        ("soon", 0),
    ],
)
def test_a_ferrys_duration_is_read(text, minutes):
    assert parse_duration(text) == minutes


def test_a_users_rows_replace_only_their_own_classes():
    own = speeds(pd.DataFrame({"highway": ["Primary", "track"], "kmh": [35, 0]}))
    assert (own["primary"], own["track"], own["trunk"]) == ((35, 35), (0, 0), SPEEDS["trunk"])


@pytest.mark.parametrize(("kinds", "kmh"), [(["primary", "primary"], [50, 60]), (["primary"], [-5])])
def test_a_contradictory_speed_table_is_refused(kinds, kmh):
    with pytest.raises(InputError, match="row"):
        speeds(pd.DataFrame({"highway": kinds, "kmh": kmh}))
