"""Translation and number formats for everything that users read."""

from __future__ import annotations

import json
import numbers
import os
import re
import string
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

from .about import RESOURCES

LANGUAGE_VARIABLE = "ALCANCE_LANGUAGE"
TRANSLATIONS = RESOURCES / "translations"
_SWAP_SEPARATORS = str.maketrans(",.", ".,")
_NOT_ALPHANUMERIC = re.compile(r"[^a-z0-9]+")


def language() -> str:
    """Return ``pt_BR`` or ``en``."""
    return "pt_BR" if os.environ.get(LANGUAGE_VARIABLE, "").lower().startswith("pt") else "en"


@cache
def translations(code: str) -> dict[str, str]:
    """Return a language's texts by their English original."""
    texts: dict[str, str] = {}
    for path in sorted((TRANSLATIONS / code).glob("*.json")):
        texts.update(json.loads(path.read_text(encoding="utf-8")))
    return texts


def format_number(value: float, spec: str = "") -> str:
    """Write a number for a reader: grouped thousands unless ``spec`` says otherwise."""
    if not spec:
        spec = ",d" if isinstance(value, numbers.Integral) else ",.10g"
    text = format(value, spec)
    return text.translate(_SWAP_SEPARATORS) if language() == "pt_BR" else text


class _LocalFormatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return format_number(value, format_spec)  # type: ignore[arg-type]
        return format(value, format_spec)


def tr(text: str, /, **values: object) -> str:
    """Translate ``text`` and fill its ``{placeholders}``, with numbers in the local format."""
    translated = translations(language()).get(text, text)
    return _LocalFormatter().format(translated, **values) if values else translated


def later(text: str) -> str:
    """Mark a constant for translation; ``tr`` is applied where it is shown."""
    return text


def plain_words(text: str) -> str:
    """Return lower-case words without accents or punctuation, for comparing names."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _NOT_ALPHANUMERIC.sub(" ", bare).strip()


def lower_first(sentence: str) -> str:
    """Fit a sentence to follow a colon."""
    return sentence[:1].lower() + sentence[1:]


def list_some(items: Iterable[object], most: int = 5) -> str:
    """Name the first few items and count the rest."""
    names = [re.sub(r"\s+", " ", str(item))[:80] for item in items]
    shown = ", ".join(names[:most])
    if len(names) <= most:
        return shown
    return tr("{shown} and {count} more", shown=shown, count=len(names) - most)
