"""What the benchmarks share: the data, timing a whole process, peers' environments, and tables."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("ALCANCE_DATA", REPOSITORY.parent / "shared" / "data"))
ALCANCE = [sys.executable, "-I", str(REPOSITORY / "__main__.py")]


@dataclass(frozen=True)
class Measured:
    """One finished process."""

    seconds: float
    peak_mb: float
    stdout: str

    @property
    def summary(self) -> Any:
        """Return the JSON on the last line of its output."""
        return json.loads(self.stdout.splitlines()[-1])


def measure(command: Sequence[object], env: Mapping[str, str] | None = None) -> Measured:
    """Run a command, and return its wall time, the peak memory of its largest process, and its output."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        words = [str(word) for word in command]
        process = subprocess.Popen(words, stdout=stdout, stderr=stderr, env={**os.environ, **(env or {})})
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        if process.returncode:
            raise RuntimeError(
                f"{' '.join(words)} exited with {process.returncode}:\n{stderr.read()[-2000:]}"
            )
        return Measured(seconds, usage.ru_maxrss / 1024, stdout.read())


def flags_of(options: Mapping[str, object]) -> list[str]:
    """Spell keywords as flags."""
    return [
        "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, value in options.items()
        if value is not None and value is not False
    ]


def measure_alcance(job: str, **options: object) -> Measured:
    """Measure ``alcance JOB --json`` with the keywords as flags."""
    return measure([*ALCANCE, job, *flags_of(options), "--json"])


def check_plan(kind: str, plan: Path, rules: Mapping[str, object]) -> Any:
    """Return the totals that the data's independent checker recomputes. A broken rule raises."""
    return measure(
        [sys.executable, DATA.parent / "tools" / "check_plan.py", kind, plan, *flags_of(rules)]
    ).summary


def peer_python(name: str, *requirements: str) -> Path:
    """Return the Python of a peer's own environment, making it on first use."""
    folder = REPOSITORY / ".build" / "peers" / name
    python, record = folder / "bin" / "python", folder / "installed.txt"
    if not record.exists() or record.read_text() != "\n".join(requirements):
        venv.create(folder, clear=True, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", *requirements], check=True)
        record.write_text("\n".join(requirements))
    return python


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    """Print rows as a Markdown table."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    for cells in (columns, ["---"] * len(columns), *([row.get(c, "") for c in columns] for row in rows)):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
