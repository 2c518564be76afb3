"""JSON tables: a list of records, as IBGE's two APIs give."""

from __future__ import annotations

import json
from typing import Any

import pandas as pd

from .columns import name_fields
from .faults import damaged, unknown_format
from .sidra import VALUE_FIELD
from .table import Table


def read_records(content: bytes, name: str) -> Table:
    """Read a JSON list of records."""
    try:
        records = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise damaged(name) from error
    return table_of_records(records, name)


def table_of_records(records: Any, name: str) -> Table:
    """Return records as a table. Both of IBGE's APIs give the long layout of a SIDRA export."""
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise unknown_format(name)
    if records and "resultados" in records[0]:
        try:
            frame = _flatten_aggregates(records)
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            raise damaged(name) from error
    elif records and records[0].get("V") == "Valor":
        frame = pd.DataFrame(records[1:], columns=list(records[0]), dtype=object)
        frame.columns = [str(label) for label in records[0].values()]
    else:
        frame = pd.DataFrame(records, dtype=object)
    frame.columns, repeated = name_fields(frame.columns)
    return Table(
        frame, name, pd.RangeIndex(1, len(frame) + 1), repeated_fields=repeated, untyped=True, usual_mark="."
    )


def _flatten_aggregates(variables: list[Any]) -> pd.DataFrame:
    rows = []
    for variable in variables:
        for result in variable["resultados"]:
            categories = {}
            for classification in result["classificacoes"]:
                (categories[str(classification["nome"])],) = classification["categoria"].values()
            for series in result["series"]:
                place = series["localidade"]
                shared = {
                    "Nível Territorial": place.get("nivel", {}).get("nome", "Município"),
                    "Município (Código)": place["id"],
                    "Município": place.get("nome"),
                    "Variável": variable.get("variavel", "População residente"),
                    "Unidade de Medida": variable.get("unidade"),
                    **categories,
                }
                rows += [
                    {**shared, "Ano": year, VALUE_FIELD: value} for year, value in series["serie"].items()
                ]
    return pd.DataFrame(rows, dtype=object)
