"""What the benchmarks share: the data, timing a whole process, peers' environments, and tables."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import venv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("ALCANCE_DATA", REPOSITORY.parent / "shared" / "data"))
ALCANCE = [sys.executable, "-I", str(REPOSITORY / "__main__.py")]
# A child's peak memory starts at its parent's, so a small process stands between it and the benchmark.
_STOPWATCH = """
import os, sys, time
figures, *command = sys.argv[1:]
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
with open(figures, "w") as file:
    print(time.perf_counter() - started, usage.ru_maxrss, file=file)
sys.exit(os.waitstatus_to_exitcode(status))
"""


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
    words = [str(word) for word in command]
    with tempfile.NamedTemporaryFile("r") as figures:
        done = subprocess.run(
            [sys.executable, "-I", "-S", "-c", _STOPWATCH, figures.name, *words],
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise RuntimeError(f"{' '.join(words)} exited with {done.returncode}:\n{done.stderr[-2000:]}")
        seconds, peak_kb = map(float, figures.read().split())
    return Measured(seconds, peak_kb / 1024, done.stdout)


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
