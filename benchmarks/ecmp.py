"""The weight search beside the baseline on Repetita's networks, its bound, and the harder questions.

usage: ecmp.py [search] [changes] [failures] [exact]
"""

import csv
import functools
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import SHARED, Run, routeproof, run, table

DATA = SHARED / "data" / "repetita"
SECONDS = 5
FAILURE_SECONDS = 30
LONG_SECONDS = 60


def files(name: str) -> tuple[Path, Path]:
    return DATA / f"{name}.graph", DATA / f"{name}.demands"


def optimize(name: str, seconds: int, *options: object) -> Run:
    graph, demands = files(name)
    return routeproof(
        "ecmp", "optimize", graph, "--demands", demands, "--threads", 1, "--timeout", seconds, *options
    )


@functools.cache
def plain(name: str) -> Run:
    return optimize(name, SECONDS)


def references() -> list[dict[str, str]]:
    """One for each network, from the smallest."""
    return list(csv.DictReader((DATA / "reference.tsv").read_text().splitlines(), delimiter="\t"))


def bound_share(found: float, reference: str) -> str:
    """The bound as a part of the LP's."""
    return f"({found:.4f})" if reference == "NA" else f"{found / float(reference):.4f}"


def search(baseline: Path) -> None:
    ratios: list[float] = []
    runs: list[Run] = []

    def row(reference: dict[str, str]) -> list[object]:
        name = reference["instance"]
        runs.append(plain(name))
        # Our limit is by the wall clock, so on a busy machine the baseline gets the CPU time that we got.
        share = min(1.0, runs[-1].cpu_seconds / runs[-1].wall_seconds)
        theirs = float(run(baseline, *files(name), SECONDS * share).output.split()[0])
        ours = runs[-1].json()
        ratios.append(ours["max_utilization"] / theirs)
        figures = [float(reference["repetita_tabu_5s"]), theirs, ours["max_utilization"], ratios[-1]]
        bound = bound_share(ours["lower_bound"], reference["lp_bound"])
        return [
            name,
            reference["nodes"],
            *(f"{figure:.4f}" for figure in figures),
            bound,
            runs[-1].cpu_seconds,
        ]

    header = ["network", "nodes", "Repetita", "baseline", "routeproof", "ratio", "bound / LP", "CPU s"]
    table(header, map(row, references()))
    print(f"Ratio: geometric mean {statistics.geometric_mean(ratios):.4f}, worst {max(ratios):.4f}.")
    print(f"At most {max(done.cpu_seconds for done in runs):.2f} CPU s", end=" ")
    print(f"and {max(done.peak_megabytes for done in runs):.0f} MB.\n")


def changes() -> None:
    """A tenth of the weights against all, on every second network."""
    shares: list[float] = []

    def row(reference: dict[str, str]) -> list[object]:
        name, tenth = reference["instance"], max(1, int(reference["arcs"]) // 10)
        done = optimize(name, SECONDS, "--max-changes", tenth)
        whole, few = plain(name).json(), done.json()
        before, gain = whole["value_before"], whole["value_before"] - whole["value"]
        share = "no gain"
        if gain > 0:
            shares.append(min(1.0, (before - few["value"]) / gain))
            share = f"{shares[-1]:.0%}"
        figures = (f"{answer['value']:.4f} ({answer['changes']})" for answer in (whole, few))
        return [name, f"{before:.4f}", *figures, share, done.cpu_seconds]

    header = ["network", "file", "all (changes)", "a tenth (changes)", "share of the gain", "CPU s"]
    table(header, map(row, references()[::2]))
    print(f"Mean share {statistics.mean(shares):.1%}.\n")


def failures() -> None:
    """The worst case with and without --failures 1, on every network of up to 100 nodes."""
    falls: list[float] = []
    ceilings: list[float] = []

    def row(reference: dict[str, str]) -> list[object]:
        name = reference["instance"]
        done = optimize(name, FAILURE_SECONDS, "--failures", 1)
        aware, unaware = done.json(), plain(name).json()
        without = max(unaware["value"], (unaware["worst_failure"] or {}).get("max_utilization", 0))
        falls.append(1 - aware["value"] / without)
        ceilings.append(1 - aware["lower_bound"] / without)
        figures = [aware["value_before"], without, aware["value"], aware["value"] / aware["lower_bound"]]
        shares = (f"{share:.1%}" for share in (falls[-1], ceilings[-1]))
        return [name, *(f"{figure:.3f}" for figure in figures), *shares, done.cpu_seconds]

    small = [reference for reference in references() if int(reference["nodes"]) <= 100]
    header = ["network", "file", "without", "with", "with / bound", "fall", "most possible", "CPU s"]
    table(header, map(row, small))
    print(f"Mean fall {statistics.mean(falls):.1%}; the bounds allow {statistics.mean(ceilings):.1%}.\n")


def exact() -> Iterator[list[object]]:
    for name in ["Sprint", "Abilene", "Gridnet"]:
        done = optimize(name, LONG_SECONDS, "--exact")
        found = done.json()
        figures = (f"{found[field]:.6f}" for field in ["max_utilization", "lower_bound"])
        yield [name, *figures, found["proof"] or "not proved", done.cpu_seconds]


def main() -> None:
    parts = sys.argv[1:] or ["search", "changes", "failures", "exact"]
    if "search" in parts:
        with tempfile.TemporaryDirectory() as folder:
            baseline = Path(folder, "weights")
            built = run("g++", "-O3", "-o", baseline, SHARED / "baselines" / "weights.cpp")
            if built.status != 0:
                raise SystemExit(built.errors)
            search(baseline)
    if "changes" in parts:
        changes()
    if "failures" in parts:
        failures()
    if "exact" in parts:
        table(["network", "utilization", "bound", "optimal by", "CPU s"], exact())


if __name__ == "__main__":
    main()
