"""How the child process speaks to QGIS: one JSON object a line on standard output.

Kinds: ``log``, ``warning``, ``progress`` (0 to 1), ``error``, ``done`` (the summary), and ``partial``
(the file that holds what a cancelled study had found). QGIS cancels by closing the child's standard
input, so the child also stops if QGIS dies.
"""

from __future__ import annotations

import json
from typing import Any


def encode_event(kind: str, content: object) -> str:
    """Return an event as one line of ASCII."""
    return json.dumps({"event": kind, "content": content})


def decode_event(line: str) -> tuple[str, Any]:
    """Return a line's kind and content. A line that is no event has the kind ``text``."""
    try:
        event = json.loads(line)
        return str(event["event"]), event["content"]
    except (ValueError, TypeError, KeyError):
        return "text", line.rstrip()
