"""Runs the product and the independent checker as a user would."""

import csv
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
ALCANCE = [sys.executable, "-I", str(REPOSITORY / "__main__.py")]


@dataclass
class Finished:
    code: int
    stdout: str
    stderr: str

    @property
    def summary(self):
        assert self.code == 0, self.stderr
        return json.loads(self.stdout)


def flags(**options):
    """Spell keywords as flags: ``whole_towns=True`` is ``--whole-towns``."""
    spelled = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is not None and value is not False:
            spelled.append(flag if value is True else f"{flag}={value}")
    return spelled


def run(command, *, env=None, **keywords):
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, **(env or {})},
        check=False,
        **keywords,
    )
    return Finished(done.returncode, done.stdout, done.stderr)


def run_alcance(*arguments, env=None, **options):
    """Run ``alcance ARGUMENTS --json`` with the keywords as further flags."""
    return run([*ALCANCE, *arguments, *flags(**options), "--json"], env=env)


def check_plan(real_data, kind, plan, **options):
    """Return the totals that the checker beside the real data recomputes; fail on a broken rule."""
    checker = real_data.parent / "tools" / "check_plan.py"
    return run([sys.executable, checker, kind, plan, *flags(**options)]).summary


def write_remainder(plan, path):
    """Write a plan's towns with what its fixed units leave as their demand, for checking its routes."""
    with closing(sqlite3.connect(plan)) as database, path.open("w", newline="") as file:
        rows = database.execute("SELECT code, unserved, CAST(infrastructure AS INTEGER) FROM towns")
        csv.writer(file).writerows([("code", "demand", "infrastructure"), *rows])
    return path
