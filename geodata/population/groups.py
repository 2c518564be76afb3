"""Groups of people by sex and age, and how to add them up without counting anyone twice."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...interface.errors import InputError
from ...interface.text import list_some, tr

WOMEN, MEN, PEOPLE = "women", "men", "people"
OLDEST = 999
_FIELD = re.compile(r"(women|men|people)(?:_(\d{1,3})_(\d{1,3}|plus))?")


class Group(NamedTuple):
    """People of one sex, or of both, from age ``first`` to age ``last`` inclusive."""

    sex: str = PEOPLE
    first: int = 0
    last: int = OLDEST

    @property
    def is_all_ages(self) -> bool:
        return (self.first, self.last) == (0, OLDEST)

    @property
    def field(self) -> str:
        """The group's field in a towns layer: population, women, women_40_49, men_80_plus."""
        if self.is_all_ages:
            return "population" if self.sex == PEOPLE else self.sex
        return f"{self.sex}_{self.first}_{'plus' if self.last == OLDEST else self.last}"

    def overlaps(self, other: Group) -> bool:
        shares_sex = self.sex == other.sex or PEOPLE in (self.sex, other.sex)
        return shares_sex and self.first <= other.last and other.first <= self.last


Counts = Mapping[Group, NDArray[np.float64]]
EVERYONE = Group()
# The bands of the mammography presets, which are written whenever a table can give them.
SCREENED = (Group(WOMEN, 40, 49), Group(WOMEN, 50, 69), Group(WOMEN, 50, 74))


def group_of_field(name: str) -> Group | None:
    """Return the group whose ``field`` this is."""
    found = _FIELD.fullmatch(name.lower().replace("population", PEOPLE))
    if not found:
        return None
    first, last = int(found[2] or 0), OLDEST if found[3] in (None, "plus") else int(found[3])
    return Group(found[1], first, last) if first <= last else None


def total(counts: Counts, group: Group) -> NDArray[np.float64] | None:
    """Return a group's size in each town, or None if the bands at hand cannot make it up.

    Bands are laid end to end, the widest first, so nested ones are never both counted. Where a
    band is missing in a town, narrower ones stand in; failing those, the size is NaN.
    """
    size = _end_to_end(counts, group)
    if group.sex == PEOPLE and (size is None or np.isnan(size).any()):
        women, men = (_end_to_end(counts, group._replace(sex=sex)) for sex in (WOMEN, MEN))
        if women is not None and men is not None:
            return women + men if size is None else np.where(np.isnan(size), women + men, size)
    return size


def _end_to_end(counts: Counts, group: Group) -> NDArray[np.float64] | None:
    starting = defaultdict(list)
    for band in sorted(counts, key=lambda band: -band.last):
        if band.sex == group.sex and group.first <= band.first and band.last <= group.last:
            starting[band.first].append(band)
    from_age: dict[int, NDArray[np.float64]] = {}
    for age in sorted(starting, reverse=True):
        for band in starting[age]:
            if band.last == group.last or band.last + 1 in from_age:
                size = counts[band] + from_age.get(band.last + 1, 0)
                from_age[age] = (
                    np.where(np.isnan(from_age[age]), size, from_age[age]) if age in from_age else size
                )
    return from_age.get(group.first)


def can_make(bands: Iterable[Group], group: Group) -> bool:
    """Say whether these bands add up to a group."""
    return total(dict.fromkeys(bands, np.zeros(1)), group) is not None


def groups_to_write(bands: Iterable[Group]) -> list[Group]:
    """Choose the fields of a towns layer: totals, the presets' bands, then five-year or the table's own."""
    bands = sorted(bands, key=lambda band: (band.last - band.first, band))
    usual = [group for group in (EVERYONE, Group(WOMEN), Group(MEN), *SCREENED) if can_make(bands, group)]
    chosen: list[Group] = []
    for sex in (WOMEN, MEN, PEOPLE):
        five_year = (Group(sex, age, age + 4) for age in range(0, 100, 5))
        own = [band for band in bands if band.sex == sex and not band.is_all_ages]
        for group in [*(group for group in five_year if can_make(own, group)), *own]:
            wider = {other.sex for other in chosen if other.first <= group.first and group.last <= other.last}
            if sex not in wider and wider != {WOMEN, MEN} and not can_make(chosen, group):
                chosen.append(group)
    order = [WOMEN, MEN, PEOPLE]
    return list(dict.fromkeys([*usual, *sorted(chosen, key=lambda group: (order.index(group.sex), group))]))


def require_total(counts: Counts, group: Group, file: str) -> NDArray[np.float64]:
    """Return a group's size, or say which bands the file has instead."""
    size = total(counts, group)
    if size is not None:
        return size
    if not counts:
        raise InputError(
            tr(
                '{file} has no field such as {group}: run "Attach population" first.',
                file=file,
                group=group.field,
            )
        )
    nearest = sorted(counts, key=lambda band: (band.sex != group.sex, not band.overlaps(group), band))
    raise InputError(
        tr(
            "The bands of {file} ({bands}) cannot give {group}: attach a table with that sex and those "
            "ages, or ask for other ages.",
            file=file,
            bands=list_some([band.field for band in nearest], 8),
            group=group.field,
        )
    )
