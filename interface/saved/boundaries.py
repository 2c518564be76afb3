"""Gives towns that are points their boundaries."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..errors import InputError
from ..kinds import Field, Source
from ..options import Options, SourceLike, option
from ..text import list_some, tr
from .plan import Plan
from .result import SHAPE, Row, as_text, field_of

_ID_FIELDS = ("code", "codarea", "cd_mun", "cd_geocmu", "code_muni", "geocodigo", "id")


class BoundariesOptions(Options):
    """The polygons that towns are drawn with."""

    boundaries: SourceLike | None = option(
        Source(("polygon",)),
        "Boundaries",
        "The towns' polygons, for a result whose towns are points. Without them, towns are drawn as dots.",
        default=None,
    )
    boundary_id_field: str | None = option(
        Field("boundaries"),
        "Boundaries: id field",
        "Needed only when it has neither the name of the towns' id field nor one of IBGE's.",
        default=None,
        advanced=True,
    )


def match_boundaries(
    plans: Sequence[Plan], boundaries: Sequence[Row], named_field: str | None, warn: Callable[[str], None]
) -> dict[str, Any]:
    """Return the shapes by town id. A code of six digits matches the one of seven that begins with it."""
    towns_fields = [plan.result.options.get("id_field") for plan in plans]
    names = [named_field] if named_field else dict.fromkeys([*towns_fields, *_ID_FIELDS])
    fields = [field for name in names if boundaries and (field := field_of(boundaries[0], name))]
    ids = {town.id: town.name for plan in plans for town in plan.towns}
    shapes: dict[str, Any] = max((_match(ids, boundaries, field) for field in fields), key=len, default={})
    if not shapes:
        raise InputError(
            tr(
                "No boundary has the id of a town, such as {ids}: check the layer, or name its id field "
                "(--boundary-id-field).",
                ids=list_some(list(ids)[:3]),
            )
        )
    lacking = [name for code, name in ids.items() if code not in shapes]
    if lacking:
        warn(
            tr(
                "These towns have no single boundary, so they are drawn as dots: {towns}.",
                towns=list_some(lacking),
            )
        )
    return shapes


def _match(ids: dict[str, str], boundaries: Sequence[Row], field: str) -> dict[str, Any]:
    found: dict[str, list[Any]] = {}
    for row in boundaries:
        code = as_text(row[field])
        if row.get(SHAPE) is not None:
            found.setdefault(code, []).append(row[SHAPE])
            if len(code) == 7 and code.isdecimal():
                found.setdefault(code[:6], []).append(row[SHAPE])
    matches = {code: found.get(code) or (found.get(code[:6], []) if len(code) == 7 else []) for code in ids}
    return {code: shapes[0] for code, shapes in matches.items() if len(shapes) == 1}
