"""Time and memory of `check` on large folders of configs.

usage: routers.py [fat-tree] [reflected] [external]    all three by default

The baseline is the same command for a destination that does not exist, which only reads the folder.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import BINARY, routeproof, run, table
from networks import Network, fat_tree, provider, reflected

SUITES: dict[str, list[tuple[str, Callable[[], Network], str]]] = {
    "fat-tree": [
        ("fat tree", lambda: fat_tree(12), "safe"),
        ("fat tree", lambda: fat_tree(40), "safe"),
    ],
    "reflected": [
        ("reflected AS, 5 exits", lambda: reflected(50, 5, 1000), "safe"),
        ("reflected AS, 50 exits", lambda: reflected(500, 50, 10_000), "safe"),
    ],
    "external": [
        ("10 neighbours, sound", lambda: provider(20, faulty=False), "safe"),
        ("10 neighbours, one fault", lambda: provider(20, faulty=True), "unsafe"),
        ("30 neighbours, sound", lambda: provider(60, faulty=False), "safe"),
        ("30 neighbours, one fault", lambda: provider(60, faulty=True), "unsafe"),
        ("100 neighbours, sound", lambda: provider(200, faulty=False), "safe"),
        ("100 neighbours, one fault", lambda: provider(200, faulty=True), "unsafe"),
    ],
}


def rows(suites: list[str]) -> Iterator[list[object]]:
    for name, build, expected in (case for suite in suites for case in SUITES[suite]):
        with tempfile.TemporaryDirectory() as scratch:
            network = build()
            folder = network.write(Path(scratch, "configs"))
            baseline = run(BINARY, "check", folder, "--dest", "none")
            done = routeproof("check", folder, "--timeout", 120)
        report = done.json()
        verdict = report["verdict"] + ("" if report["verdict"] == expected else f" (should be {expected})")
        ratio = done.cpu_seconds / baseline.cpu_seconds
        yield [
            name,
            len(network.routers),
            len(report["destinations"]),
            verdict,
            done.cpu_seconds,
            ratio,
            done.peak_megabytes,
        ]


if __name__ == "__main__":
    table(
        ["network", "routers", "destinations", "verdict", "CPU s", "times reading", "MB"],
        rows(sys.argv[1:] or list(SUITES)),
    )
