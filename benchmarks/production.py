"""The verdict on each production network in ../shared, with no option but a limit of 60 s.

usage: production.py [NAME...]    all by default

The baseline is the same command for a destination that does not exist, which only reads the folder.
"""

import sys
from collections.abc import Iterator

from measure import BINARY, SHARED, routeproof, run, table


def rows(names: list[str]) -> Iterator[list[object]]:
    for folder in sorted(path for path in (SHARED / "data" / "production").iterdir() if path.is_dir()):
        if names and folder.name not in names:
            continue
        baseline = run(BINARY, "check", folder, "--dest", "none")
        done = routeproof("check", folder, "--timeout", 60)
        report = done.json()
        unknown = sum(one["safety"] == "unknown" for one in report["destinations"])
        costs = [done.cpu_seconds, done.cpu_seconds / baseline.cpu_seconds, done.peak_megabytes]
        yield [folder.name, report["verdict"], len(report["destinations"]), unknown, *costs]


if __name__ == "__main__":
    table(
        ["network", "verdict", "destinations", "unknown", "CPU s", "times reading", "MB"], rows(sys.argv[1:])
    )
