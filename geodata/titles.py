"""What the lines above a TabNet table say about the selection that it counts."""

from __future__ import annotations

from .tables import Table
from .tables.cells import plain_words


def title_lines(table: Table) -> list[str]:
    """Return the lines above the header."""
    return [", ".join(filter(None, row)) for row in table.heading[:-1] if any(row)]


def selections(table: Table) -> dict[str, list[str]]:
    """Return lines such as "Sexo: Feminino" as {"sexo": ["Feminino"]}."""
    pairs = (line.partition(":") for line in title_lines(table))
    return {
        plain_words(subject): [item.strip() for item in chosen.split(",")]
        for subject, _, chosen in pairs
        if chosen.strip()
    }
