"""Groups and rates as users type them: "women 50-69 = 0.589; women 40-49 = 0.2"."""

from __future__ import annotations

import re

from ...interface.errors import InputError
from ...interface.text import tr
from . import labels
from .groups import PEOPLE, Group, group_of_field

_RATE = re.compile(r"(\d{1,9}(?:[.,]\d+)?|[.,]\d+)\s*(%|/\s*([1-9]\d{0,8}))?")


def read_group(text: str) -> Group:
    """Return the group in "women 50-69", "mulheres 50 a 69", "men_80_plus", "0-14" or "population"."""
    if group := group_of_field(text.strip()):
        return group
    label = labels.read_header(text.strip())
    if label is None or label.year:
        raise InputError(
            tr(
                '"{text}" is not a group of people: write it like "women 50-69" or "people 60+".',
                text=text.strip(),
            )
        )
    return Group(label.sex or PEOPLE, *(label.ages or labels.ALL_AGES))


def _pairs(text: str, example: str) -> list[tuple[str, str]]:
    # A comma parts two entries unless it is a decimal mark.
    entries = [entry for entry in re.split(r"[;\r\n]|,(?!\d)", text) if entry.strip()]
    pairs = [re.fullmatch(r"(.+)[=:]([^=:]+)", entry) for entry in entries]
    if not pairs or not all(pairs):
        raise InputError(
            tr('"{text}" cannot be read: write it like "{example}".', text=text, example=example)
        )
    return [(pair[1].strip(), pair[2].strip()) for pair in pairs if pair]


def read_rates(text: str) -> dict[Group, float]:
    """Return each group's rate. A rate may also be written 58.9% or 6.5/100000."""
    example = "women 50-69 = 0.589; women 40-49 = 0.2"
    rates: dict[Group, float] = {}
    for who, rate in _pairs(text, example):
        group, number = read_group(who), _RATE.fullmatch(rate)
        if not number:
            raise InputError(
                tr(
                    '"{text}" cannot be read: write it like "{example}".',
                    text=f"{who} = {rate}",
                    example=example,
                )
            )
        if twice := next((other for other in rates if group.overlaps(other)), None):
            raise InputError(
                tr(
                    "The rates of {first} and {second} count the same people: make the groups distinct.",
                    first=twice.field,
                    second=group.field,
                )
            )
        rates[group] = float(number[1].replace(",", ".")) / (100 if number[2] == "%" else int(number[3] or 1))
    return rates


def read_columns(text: str) -> dict[str, Group]:
    """Return the group of each field in "F40 = women 40-49; F50 = women 50-69". A group's fields add up."""
    return {field: read_group(who) for field, who in _pairs(text, "F40 = women 40-49; F50 = women 50-69")}
