"""Options that many jobs share."""

from __future__ import annotations

from .kinds import Choice, Field, Integer, Number, Source, Text
from .options import Options, SourceLike, option

# Tried in turn when no name field is given.
NAME_FIELDS = ("name", "nome", "nm_mun", "nome_municipio", "municipio")


class ReadingOptions(Options):
    """How to settle what a text file leaves ambiguous."""

    encoding: str | None = option(
        Text(),
        "Text encoding",
        "Encoding of text files, such as utf-8 or cp1252. Needed only when it cannot be detected.",
        default=None,
        advanced=True,
    )
    decimal: str = option(
        Choice({"auto": "Detect", "dot": "Dot (1,234.5)", "comma": "Comma (1.234,5)"}),
        "Decimal mark",
        "Decimal mark of numbers stored as text. Needed only when it cannot be detected.",
        default="auto",
        advanced=True,
    )


class TownsOptions(ReadingOptions):
    """The towns layer."""

    towns: SourceLike = option(
        Source(), "Towns", "A point or polygon layer, or a table with latitude and longitude."
    )
    id_field: str = option(Field("towns"), "Id field", "The field that identifies each town.", default="code")
    name_field: str | None = option(
        Field("towns"),
        "Name field",
        "The field that names each town in labels and messages. When unset, a field called name is used.",
        default=None,
        advanced=True,
    )


class DemandOptions(TownsOptions):
    """Towns with their demand."""

    demand_field: str = option(
        Field("towns"), "Demand field", "The field with each town's demand for a year.", default="demand"
    )


class SearchOptions(Options):
    """How long a solver searches."""

    time_limit: float = option(
        Number(above=0),
        "Time limit (seconds)",
        "The search stops then with its best plan, or sooner once a plan is proven optimal.",
        default=30.0,
    )
    seed: int = option(
        Integer(minimum=0), "Random seed", "Another seed gives another search.", default=0, advanced=True
    )
    iterations: int | None = option(
        Integer(minimum=1),
        "Iteration limit",
        "Stop after this many rounds of search. The same seed and iteration limit give the same plan, "
        "provided that the time limit does not strike first.",
        default=None,
        advanced=True,
    )
