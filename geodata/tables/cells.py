"""What one cell says, as text or as an id."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x00\x1a"))
_ESCAPED = re.compile(r"'[\d=+@-]")
_ZERO_FRACTION = re.compile(r"(-?\d+)[.,]0+")
_GROUPED_ID = re.compile(r"[1-9]\d{0,2}([., ])\d{3}(?:\1\d{3})+")
_SCIENTIFIC = re.compile(r"(\d)[.,](\d+)[eE]\+(\d{1,2})")


def text_of(cell: object) -> str:
    """Return a cell as trimmed text: empty when missing, and a whole number without its ``.0``."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ")
        cell = cell.strip(" \t\r\n\x00\x1a")
        # Spreadsheets keep text from becoming a number or a formula by writing ="0123" or '0123.
        if cell.startswith('="') and cell.endswith('"'):
            return cell[2:-1]
        return cell[1:] if cell.startswith("'") and _ESCAPED.match(cell) else cell
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, (float, np.floating)) and float(cell).is_integer():
        return str(int(cell))
    return str(cell)


def id_of(cell: object) -> str:
    """Return a cell as an id, the same whether a code was saved as text or as a formatted number."""
    if isinstance(cell, str) and cell.isdigit():
        return cell
    text = text_of(cell)
    if _GROUPED_ID.fullmatch(text):
        return re.sub(r"\D", "", text)
    if whole := _ZERO_FRACTION.fullmatch(text):
        return whole[1]
    if scientific := _SCIENTIFIC.fullmatch(text):
        digits, length = scientific[1] + scientific[2], int(scientific[3]) + 1
        if len(digits) >= length and not digits[length:].strip("0"):
            return digits[:length]
    return text


def is_blank(text: str) -> bool:
    """Say whether a cell is empty, or only has the dashes that people put in an empty cell."""
    return not text.strip("-–—")


def has_lost_digits(identifier: str) -> bool:
    """Say whether a spreadsheet rounded a long code to something like 3,1062E+14."""
    return "+" in identifier and _SCIENTIFIC.fullmatch(identifier) is not None
