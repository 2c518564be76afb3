"""Saves the sample without replacing any file that is somebody's own."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from pathlib import Path

from ...interface.errors import InputError
from ...interface.files import check_writable, replacing
from ...interface.text import list_some, tr

# The checksums of what was written, by which a later run knows its own files.
_RECORD = ".alcance-sample"


def save_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file, or none if one would replace a file that the sample did not leave as it is."""
    for name in (*files, _RECORD):
        check_writable(folder / name)
    record = folder / _RECORD
    ours = {_checksum(content) for content in files.values()}
    if record.exists():
        ours.update(record.read_text(encoding="ascii", errors="ignore").split())
    foreign = [name for name in files if (folder / name).exists() and _checksum_of(folder / name) not in ours]
    if foreign:
        raise InputError(
            tr(
                "{folder} already has {files}, which the sample did not write or somebody has edited: "
                "choose another folder.",
                folder=folder,
                files=list_some(foreign),
            )
        )
    # The record goes first, so that a run that is cut short can be repeated.
    for name, content in {_RECORD: "\n".join(sorted(ours)).encode(), **files}.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(content)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _checksum_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
