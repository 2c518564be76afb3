"""Files on disk: an existing one is replaced only by a finished one."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .errors import AlcanceError, InputError
from .text import tr
from .unfinished import remove_unfinished, unfinished_path

# How every GeoPackage starts.
SQLITE_MARK = b"SQLite format 3\0"
_PROBE_BYTES = 2**20
_folders_in_use: set[Path] = set()


def is_database(path: Path) -> bool:
    """Tell whether there is an SQLite file, such as a GeoPackage, at ``path``."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(SQLITE_MARK)) == SQLITE_MARK


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a file that could not be written."""
    if path.is_dir():
        raise InputError(tr("{path} is a folder: name a file to write.", path=path))
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise InputError(
            tr("{path} cannot be written, because {folder} is not a folder.", path=path, folder=folder)
        )
    # Renaming would replace a read-only file, and the superuser passes every access test.
    for target in (folder, path):
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise InputError(tr("{path} is read-only: choose another output.", path=target))


def check_extension(path: Path, extensions: tuple[str, ...]) -> None:
    """Refuse an output that ends in none of ``extensions``, if there are any."""
    endings = tuple("." + extension.lstrip(".") for extension in extensions)
    if endings and not path.name.lower().endswith(endings):
        raise InputError(
            tr("The output {path} must end in {endings}.", path=path, endings=tr(" or ").join(endings))
        )


def write_failure(path: Path, cause: object) -> AlcanceError:
    """Explain that ``path`` could not be written."""
    return AlcanceError(
        tr(
            "{path} could not be written and is unchanged ({cause}). "
            "Check that the disk has room and that no other program holds the file.",
            path=path,
            cause=getattr(cause, "strerror", None) or str(cause)[-200:],
        )
    )


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Yield an unused name beside ``path``; whatever bears it is deleted afterwards."""
    check_writable(path)
    draft = unfinished_path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _folders_in_use.add(path.parent)
        yield draft
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        for leftover in path.parent.glob(f"{draft.stem}*"):
            leftover.unlink(missing_ok=True)


def check_room(folder: Path) -> None:
    """Raise ``OSError`` if the disk is full. QGIS's writers leave a cut file then, and report success."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(os.urandom(_PROBE_BYTES))
        probe.flush()
        os.fsync(probe.fileno())


def put_in_place(draft: Path, path: Path) -> None:
    """Make a finished draft the file at ``path``, in one step."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    if path.exists():
        shutil.copymode(path, draft)
    draft.replace(path)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which becomes ``path`` only if the block ends without error."""
    path = path.resolve()
    with draft_of(path) as draft:
        yield draft
        put_in_place(draft, path)


def remove_drafts() -> None:
    """Delete this process's drafts, when it is about to stop without unwinding."""
    for folder in list(_folders_in_use):
        remove_unfinished(folder)
