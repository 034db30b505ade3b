"""Runs commands and measures them. Every benchmark script uses this."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
BINARY = Path(os.environ.get("ROUTEPROOF", ROOT / "target" / "release" / "routeproof"))


@dataclass(frozen=True)
class Run:
    """What one command printed and used."""

    status: int
    output: str
    errors: str
    cpu_seconds: float
    wall_seconds: float
    peak_megabytes: float

    def json(self) -> Any:
        return json.loads(self.output)


def run(*command: object) -> Run:
    """Runs a command to its end, without a shell."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.monotonic()
        child = subprocess.Popen([str(word) for word in command], stdout=output, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.monotonic() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        cpu = usage.ru_utime + usage.ru_stime
        return Run(child.returncode, output.read(), errors.read(), cpu, wall, usage.ru_maxrss / 1024)


def routeproof(*arguments: object) -> Run:
    """Runs the release build with --json, and stops the benchmark on bad input."""
    done = run(BINARY, *arguments, "--json")
    if done.status not in (0, 1, 3):
        raise SystemExit(f"routeproof {' '.join(map(str, arguments))}: {done.errors}")
    return done


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, a row at a time."""
    print("| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) and cell < 100 else cell for cell in row)
        print(
            "| " + " | ".join(f"{c:.0f}" if isinstance(c, float) else str(c) for c in cells) + " |",
            flush=True,
        )
    print()
