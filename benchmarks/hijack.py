"""Loading and sweeping the 2026 AS graph, beside BGPy.

usage: hijack.py PYTHON    where PYTHON has the package bgpy_pkg
"""

import statistics
import sys
from pathlib import Path

from measure import SHARED, Run, routeproof, run, table

GRAPH = SHARED / "data" / "as-graphs" / "20260401.as-rel2.txt.bz2"
# A stub, a regional network and a tier-1 network.
VICTIMS = [17164, 35179, 3320]
SAMPLE = 20_000
BGPY_ATTACKERS = 3


def sweep(victim: int, sample: int, threads: int = 1, capability: str = "origin") -> Run:
    options = ["--sample", sample, "--threads", threads, "--capability", capability]
    return routeproof("hijack", "sweep", GRAPH, "--victim", victim, *options)


def main() -> None:
    few = sweep(VICTIMS[0], BGPY_ATTACKERS).json()["attackers"]
    script = Path(__file__).with_name("hijack_bgpy.py")
    peer = run(sys.argv[1], script, GRAPH, VICTIMS[0], *(row["attacker"] for row in few))
    if peer.status != 0:
        raise SystemExit(peer.errors)
    attacks = peer.json()["attacks"]
    if [row["attracted"] for row in few] != [attack["attracted"] for attack in attacks]:
        raise SystemExit(f"BGPy disagrees: {attacks}, against {few}")
    propagation = statistics.median(attack["seconds"] for attack in attacks)

    loading = sorted((sweep(VICTIMS[0], 1) for _ in range(5)), key=lambda done: done.cpu_seconds)[2]
    table(
        ["", "loading, CPU s", "peak MB"],
        [
            ["routeproof", loading.cpu_seconds, loading.peak_megabytes],
            ["BGPy", peer.json()["loading"], peer.peak_megabytes],
        ],
    )

    def cost(victim: int, capability: str) -> list[object]:
        each = (sweep(victim, SAMPLE, 1, capability).cpu_seconds - loading.cpu_seconds) / SAMPLE
        return [f"AS{victim}", capability, each * 1000, f"1/{propagation / each:,.0f}"]

    print(f"One BGPy propagation: {propagation:.2f} CPU s\n")
    cases = [(victim, "origin") for victim in VICTIMS] + [(VICTIMS[0], "sbgp")]
    table(
        ["victim", "capability", "CPU ms an attacker", "of one BGPy propagation"], (cost(*c) for c in cases)
    )

    # Other work on the host only ever slows a run, so the fastest of several is the steadiest figure.
    jobs = [(1, 1), (SAMPLE, 1), (SAMPLE, 2)]
    rounds = [[sweep(VICTIMS[0], *job).wall_seconds for job in jobs] for _ in range(7)]
    start, one, two = (min(times) for times in zip(*rounds, strict=True))
    print(f"Two threads give {(one - start) / (two - start):.2f} times the throughput of one.")


if __name__ == "__main__":
    main()
