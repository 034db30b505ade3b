"""Throughput of elephant flows on fat trees, under hashing, EQUILIBRIUM-ALGO and simulated annealing.

This follows the simulation in "Traffic Engineering with ECMP" at the level of flows. Flows arrive as a
Poisson process, so at any moment each host has a Poisson number of them; each sample is one such moment.
As in Hedera, a flow's size is estimated as its fair share of the hosts' own links. Max-min fair rates on the
chosen paths stand for TCP.
"""

import heapq
import random
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from measure import routeproof, table

SAMPLES = 10
Link = tuple[str, str]


def fair_rates(paths: Sequence[Sequence[Link]]) -> list[float]:
    """Max-min fair rates on links of capacity 1, by filling the tightest link first."""
    users: defaultdict[Link, set[int]] = defaultdict(set)
    for flow, path in enumerate(paths):
        for link in path:
            users[link].add(flow)
    spare = dict.fromkeys(users, 1.0)
    rates = [0.0] * len(paths)
    tightest = sorted((1 / len(flows), link) for link, flows in users.items())
    while tightest:
        share, full = heapq.heappop(tightest)
        if not users[full]:
            continue
        if spare[full] / len(users[full]) > share + 1e-12:
            heapq.heappush(tightest, (spare[full] / len(users[full]), full))
            continue
        for flow in list(users[full]):
            rates[flow] = share
            for link in paths[flow]:
                users[link].remove(flow)
                spare[link] -= share
    return rates


def moment(hosts: int, flows_per_host: float, draws: random.Random) -> list[tuple[int, int]]:
    """The flows that are running, each between two random hosts."""
    flows = []
    clock = draws.expovariate(flows_per_host * hosts)
    while clock < 1:
        source, target = draws.sample(range(hosts), 2)
        flows.append((source, target))
        clock += draws.expovariate(flows_per_host * hosts)
    return flows


def throughputs(graph: Path, ports: int, flows: Sequence[tuple[int, int]], seed: int) -> list[float]:
    """The total rate under hashing, at equilibrium, after annealing, and through a non-blocking switch."""
    access = [[(f"host{source}", "out"), (f"host{target}", "in")] for source, target in flows]
    sizes = fair_rates(access)
    ends = [(f"s1_{source // (ports // 2)}", f"s1_{target // (ports // 2)}") for source, target in flows]
    demands = graph.with_name("flows.csv")
    demands.write_text("".join(f"{a},{b},{size:.6f}\n" for (a, b), size in zip(ends, sizes, strict=True)))
    totals = []
    for scheduler in ["hashing", "equilibrium"]:
        options = ["--demands", demands, "--scheduler", scheduler, "--seed", seed]
        routed = iter(routeproof("ecmp", "elephants", graph, *options).json()["flows"])
        inner = [list(pairwise(next(routed)["path"])) if a != b else [] for a, b in ends]
        totals.append(sum(fair_rates([own + path for own, path in zip(access, inner, strict=True)])))
    # Annealing gives each destination host a top switch, so its network has the hosts as a stage.
    rows = zip(flows, sizes, strict=True)
    demands.write_text("".join(f"s1_{a},s1_{b},{size:.6f}\n" for (a, b), size in rows))
    options = ["--demands", demands, "--scheduler", "annealing", "--seed", seed]
    annealed = routeproof("ecmp", "elephants", graph.with_name("hosts.graph"), *options).json()["flows"]
    totals.append(sum(fair_rates([list(pairwise(flow["path"])) for flow in annealed])))
    return [*totals, sum(sizes)]


def row(graph: Path, ports: int, flows_per_host: float) -> list[object]:
    half, hosts, draws = ports // 2, ports**3 // 4, random.Random(1)
    stages = f"{half}x{half},{ports}x{half}"
    routeproof("ecmp", "generate", "--clos", stages, "--out", graph)
    routeproof("ecmp", "generate", "--clos", f"{half}x1,{stages}", "--out", graph.with_name("hosts.graph"))
    samples = [
        throughputs(graph, ports, moment(hosts, flows_per_host, draws), seed) for seed in range(SAMPLES)
    ]
    hashing, equilibrium, annealing, ideal = (sum(column) for column in zip(*samples, strict=True))
    shares = (f"{total / ideal:.1%}" for total in (hashing, equilibrium, annealing))
    return [hosts, flows_per_host, *shares, f"{equilibrium / hashing - 1:+.1%}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(Path(folder, "fat.graph"), ports, load) for ports in (8, 16) for load in (0.25, 1.0, 4.0))
        table(["hosts", "flows a host", "hashing", "equilibrium", "annealing", "gain"], rows)


if __name__ == "__main__":
    main()
