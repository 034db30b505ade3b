"""The reductions whose questions have no one formula or a large one, and the polynomial packet schedules.

usage: papers.py [reductions] [packets]    both by default
"""

import random
import sys
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from measure import routeproof, table

SEEDS = [1, 2, 3]


def reductions(folder: Path) -> Iterator[list[object]]:
    for name, size in [("robustness", 50), ("k-robustness", 50), ("wheel", 150)]:
        source = ["--family", "planted", "--size", size, "--out", folder / "instance.spp"]
        runs = [routeproof("gen", name, *source, "--seed", s, "--solve", "--timeout", 120) for s in SEEDS]
        answered = sum(done.json().get("satisfiable") is True for done in runs)
        yield [name, size, answered, *(done.cpu_seconds for done in runs)]


def next_hops(nodes: int, loops: bool, nearer: int, seed: int) -> str:
    """Each node likes two random nodes best, and then some that are nearer to the sink."""
    draws, rows = random.Random(seed), ["model next-hop", "loops allowed" if loops else "", "dest 0"]
    for node in range(1, nodes):
        hops = [draws.randrange(1, nodes), draws.randrange(1, nodes), *draws.choices(range(node), k=nearer)]
        rows.append(f"{node}: " + " > ".join(str(hop) for hop in dict.fromkeys(hops) if hop != node))
    return "\n".join(rows)


def packets(folder: Path) -> Iterator[list[object]]:
    goals = [("nothing", True, []), ("themselves", False, []), ("themselves", False, ["--until-stable"])]
    for (filters, loops, options), nodes in product(goals, [1_000, 10_000]):
        file, runs = folder / "network.spp", []
        # With more choices nearer to the sink, more nodes start with a route.
        for nearer, seed in product([1, 8], SEEDS):
            file.write_text(next_hops(nodes, loops, nearer, seed))
            runs.append(routeproof("packets", file, "--solve", "--seed", seed, "--rounds", nodes, *options))
        if not all(done.json()["succeeded"] for done in runs):
            raise SystemExit(f"no schedule for {nodes} nodes that filter {filters}")
        rounds = max(len(done.json()["rounds"]) for done in runs)
        goal = "stable" if options else "delivered"
        yield [filters, goal, nodes, rounds, max(done.cpu_seconds for done in runs)]


if __name__ == "__main__":
    parts = sys.argv[1:] or ["reductions", "packets"]
    with tempfile.TemporaryDirectory() as scratch:
        if "reductions" in parts:
            header = ["reduction", "variables", "answered", *(f"seed {seed} (s)" for seed in SEEDS)]
            table(header, reductions(Path(scratch)))
        if "packets" in parts:
            table(["nodes filter", "until", "nodes", "most rounds", "most CPU s"], packets(Path(scratch)))
