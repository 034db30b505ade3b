"""Time and memory of `check` on large folders of configs.

usage: routers.py [fat-tree] [reflected] [provider] [hub] [vpn]    all by default

The baseline is the same command with `--dest`, for one prefix.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from measure import SHARED, routeproof, table
from networks import fat_tree, hub, reflected, vpns


def provider(pops: int, fault: str, folder: Path) -> object:
    options = ["--pops", str(pops), *(["--fault", fault] if fault else [])]
    generator = SHARED / "generators" / "isp.py"
    return subprocess.run([sys.executable, generator, folder, *options], check=True, capture_output=True)


SUITES: dict[str, list[tuple[str, Callable[[Path], object], str]]] = {
    "fat-tree": [
        ("fat tree, 180 routers", lambda folder: fat_tree(12).write(folder), "safe"),
        ("fat tree, 5,120 routers", lambda folder: fat_tree(64).write(folder), "safe"),
    ],
    "reflected": [
        ("reflected AS, 5 exits", lambda folder: reflected(50, 5, 1000).write(folder), "safe"),
        ("reflected AS, 50 exits", lambda folder: reflected(500, 50, 10_000).write(folder), "safe"),
    ],
    "provider": [
        (f"{pops} PoPs, {fault or 'sound'}", partial(provider, pops, fault), "unsafe" if fault else "safe")
        for pops in (10, 100)
        for fault in ("", "costs", "med")
    ],
    "hub": [("one router, 2,000 neighbours", lambda folder: hub(2000).write(folder), "safe")],
    "vpn": [
        ("10 PEs, 50 VRFs", lambda folder: vpns(10, 50, 1000).write(folder), "safe"),
        ("100 PEs, 500 VRFs", lambda folder: vpns(100, 500, 10_000).write(folder), "safe"),
    ],
}


def rows(suites: list[str]) -> Iterator[list[object]]:
    for name, write, expected in (case for suite in suites for case in SUITES[suite]):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "configs")
            write(folder)
            baseline = routeproof("check", folder, "--dest", "100.0.0.0/24", "--timeout", 60)
            done = routeproof("check", folder, "--timeout", 60)
        report = done.json()
        verdict = report["verdict"] + ("" if report["verdict"] == expected else f" (should be {expected})")
        unknown = sum(one["safety"] == "unknown" for one in report["destinations"])
        ratio = done.cpu_seconds / baseline.cpu_seconds
        yield [
            name,
            verdict,
            len(report["destinations"]),
            unknown,
            done.cpu_seconds,
            ratio,
            done.peak_megabytes,
        ]


if __name__ == "__main__":
    table(
        ["network", "verdict", "destinations", "unknown", "CPU s", "times one prefix", "MB"],
        rows(sys.argv[1:] or list(SUITES)),
    )
