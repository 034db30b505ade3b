"""The weight search beside the baseline on Repetita's networks, its bound, and the exact search.

usage: ecmp.py [search] [exact]
"""

import csv
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import SHARED, Run, routeproof, run, table

DATA = SHARED / "data" / "repetita"
SECONDS = 5
LONG_SECONDS = 60


def files(name: str) -> tuple[Path, Path]:
    return DATA / f"{name}.graph", DATA / f"{name}.demands"


def optimize(name: str, seconds: int, *options: object) -> Run:
    graph, demands = files(name)
    return routeproof(
        "ecmp", "optimize", graph, "--demands", demands, "--threads", 1, "--timeout", seconds, *options
    )


def bound_share(name: str, found: float, reference: str) -> str:
    """The bound as a part of the LP's. One that misses by over 1% gets the long run too."""
    if reference == "NA":
        return f"({found:.4f})"
    share = found / float(reference)
    if share >= 0.99:
        return f"{share:.4f}"
    longer = optimize(name, LONG_SECONDS).json()["lower_bound"] / float(reference)
    return f"{share:.4f}; {longer:.4f} in {LONG_SECONDS} s"


def search(baseline: Path) -> None:
    ratios: list[float] = []
    runs: list[Run] = []

    def row(reference: dict[str, str]) -> list[object]:
        name = reference["instance"]
        theirs = float(run(baseline, *files(name), SECONDS).output.split()[0])
        runs.append(optimize(name, SECONDS))
        ours = runs[-1].json()
        ratios.append(ours["max_utilization"] / theirs)
        figures = [float(reference["repetita_tabu_5s"]), theirs, ours["max_utilization"], ratios[-1]]
        bound = bound_share(name, ours["lower_bound"], reference["lp_bound"])
        return [
            name,
            reference["nodes"],
            *(f"{figure:.4f}" for figure in figures),
            bound,
            ours["proof"] or "",
        ]

    references = csv.DictReader((DATA / "reference.tsv").read_text().splitlines(), delimiter="\t")
    header = ["network", "nodes", "Repetita", "baseline", "routeproof", "ratio", "bound / LP", "optimal by"]
    table(header, map(row, references))
    print(f"Ratio: geometric mean {statistics.geometric_mean(ratios):.4f}, worst {max(ratios):.4f}.")
    print(f"At most {max(done.cpu_seconds for done in runs):.2f} CPU s", end=" ")
    print(f"and {max(done.peak_megabytes for done in runs):.0f} MB.\n")


def exact() -> Iterator[list[object]]:
    for name in ["Renam", "Netrail", "Heanet", "Abilene"]:
        done = optimize(name, LONG_SECONDS, "--exact")
        found = done.json()
        figures = (f"{found[field]:.6f}" for field in ["max_utilization", "lower_bound"])
        yield [name, *figures, found["proof"] or "not proved", done.cpu_seconds]


def main() -> None:
    parts = sys.argv[1:] or ["search", "exact"]
    if "search" in parts:
        with tempfile.TemporaryDirectory() as folder:
            baseline = Path(folder, "weights")
            built = run("g++", "-O3", "-o", baseline, SHARED / "baselines" / "weights.cpp")
            if built.status != 0:
                raise SystemExit(built.errors)
            search(baseline)
    if "exact" in parts:
        table(["network", "utilization", "bound", "optimal by", "CPU s"], exact())


if __name__ == "__main__":
    main()
