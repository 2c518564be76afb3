"""Options of mobile units, shared by the jobs that route them."""

from __future__ import annotations

import datetime

from .kinds import Choice, Date, Field, Flag, Integer, Number, Several, Source
from .options import Options, SourceLike, option
from .text import later

WEEKDAYS = {
    "mon": later("Monday"),
    "tue": later("Tuesday"),
    "wed": later("Wednesday"),
    "thu": later("Thursday"),
    "fri": later("Friday"),
    "sat": later("Saturday"),
    "sun": later("Sunday"),
}


class MobileOptions(Options):
    """The depots, the fleet, the rules of a route and the working calendar."""

    depot_field: str | None = option(
        Field("towns"),
        "Depot field",
        "Routes start in the towns flagged in this field, such as those with a hospital. With neither this "
        "nor a depot layer, a route may start in any town.",
        default=None,
    )
    max_leg: float = option(
        Number(minimum=0), "Longest leg (km)", "The most that a vehicle drives between stops.", default=180.0
    )
    hours: float = option(
        Number(above=0),
        "Hours of a vehicle",
        "What one vehicle has in the year for driving, setting up and exams.",
        default=1689.5,
    )
    fleet: int | None = option(
        Integer(minimum=0),
        "Vehicles available",
        "With a number, the plan serves the most exams, then drives the fewest km. When unset, it serves "
        "every reachable exam with the fewest vehicles, then the fewest km.",
        default=None,
    )
    stopovers: bool = option(
        Flag(),
        "Allow stopovers",
        "A vehicle may halt in any town without doing exams, to cross an empty region. "
        "Each halt costs a set-up.",
        default=False,
    )
    depots: SourceLike | None = option(
        Source(),
        "Depot layer",
        "Depots as their own layer or table, in place of the depot field. A matrix must hold their ids.",
        default=None,
        advanced=True,
    )
    depot_id_field: str = option(
        Field("depots"),
        "Depot id field",
        "The field that identifies each depot.",
        default="code",
        advanced=True,
    )
    depot_vehicles_field: str | None = option(
        Field("depots"),
        "Vehicles per depot field",
        "The field of the depot layer with the most vehicles that start at each depot. Unlimited when unset.",
        default=None,
        advanced=True,
    )
    mammographs: tuple[int, ...] = option(
        Several(Integer(minimum=1, maximum=100)),
        "Mammographs on each vehicle",
        "One number for the whole fleet, or one per vehicle, of which the last holds for all further "
        "vehicles: 2,2,1 is two vehicles with two mammographs and the rest with one.",
        default=(1,),
        advanced=True,
    )
    exams_per_hour: float = option(
        Number(above=0, maximum=1e6),
        "Exams per hour",
        "What one mammograph does in an hour.",
        default=4.0,
        advanced=True,
    )
    setup_hours: float = option(
        Number(minimum=0),
        "Set-up (hours)",
        "Spent at every stop, one in the depot's own town included.",
        default=1.0,
        advanced=True,
    )
    speed: float = option(
        Number(above=0), "Speed (km/h)", "Turns a leg's km into driving time.", default=60.0, advanced=True
    )
    driving_time: str = option(
        Choice({"speed": "From the speed", "minutes": "From the minutes of the matrix or the roads"}),
        "Driving time",
        "Where the driving time of a leg comes from.",
        default="speed",
        advanced=True,
    )
    min_stop_exams: int = option(
        Integer(minimum=1),
        "Least exams worth a stop",
        "Every stop but a stopover does at least this many. Towns with less demand are left out.",
        default=1,
        advanced=True,
    )
    free_first_leg: bool = option(
        Flag(),
        "No limit on the first leg",
        "The drive from the depot may be of any length, and so may the drive back to it.",
        default=False,
        advanced=True,
    )
    return_to_depot: bool = option(
        Flag(),
        "Return to the depot",
        "Each route ends at the depot where it began. The drive back is a leg like any other.",
        default=False,
        advanced=True,
    )
    route_objective: str = option(
        Choice(
            {"vehicles": "Fewest vehicles, then fewest km", "km": "Fewest km, with any number of vehicles"}
        ),
        "Aim of the routes",
        "What to save once the most exams are served. A given fleet always saves km.",
        default="vehicles",
        advanced=True,
    )
    start_date: datetime.date | None = option(
        Date(),
        "Start date",
        "The day on which the vehicles set out, as YYYY-MM-DD. When unset, next 1 January.",
        default=None,
        advanced=True,
    )
    working_days: tuple[str, ...] = option(
        Several(Choice(WEEKDAYS)),
        "Working days",
        "The days of the week on which crews drive and work.",
        default=("mon", "tue", "wed", "thu", "fri"),
        advanced=True,
    )
    hours_per_day: float = option(
        Number(minimum=0.1, maximum=24),
        "Hours of a working day",
        "Turns a route's hours into dates.",
        default=8.0,
        advanced=True,
    )
    holidays: tuple[datetime.date, ...] = option(
        Several(Date()),
        "Holidays",
        "Days without work, as YYYY-MM-DD with commas between them.",
        default=(),
        advanced=True,
    )


class JointOptions(Options):
    """Planning fixed and mobile units together."""

    joint: bool = option(
        Flag(),
        "Plan fixed and mobile units together",
        "Among fixed plans of equal coverage, looks for the one whose remainder needs the fewest vehicles "
        "and km. Trips to the fixed units may grow; the log says by how much.",
        default=False,
        advanced=True,
    )
    joint_loss: float = option(
        Number(minimum=0, maximum=1),
        "Loss allowed in joint planning (share)",
        "The share of their exams that fixed units may hand over to the vehicles: 0.01 is 1%.",
        default=0.0,
        advanced=True,
    )
    joint_seconds: float = option(
        Number(above=0),
        "Time for joint planning (seconds)",
        "Comes on top of the time limit, which goes to planning one after the other first.",
        default=30.0,
        advanced=True,
    )
