"""Loading and sweeping the 2026 AS graph, beside BGPy.

usage: hijack.py PYTHON    where PYTHON has the package bgpy_pkg
"""

import bz2
import random
import statistics
import sys
import tempfile
from pathlib import Path

from measure import SHARED, Run, routeproof, run, table

GRAPH = SHARED / "data" / "as-graphs" / "20260401.as-rel2.txt.bz2"
# A stub, a regional network and a tier-1 network.
VICTIMS = [17164, 35179, 3320]
SAMPLE = 10_000
BGPY_ATTACKERS = 3
ROUNDS = 3


def sweep(victim: int, sample: int, *options: object, threads: int = 1) -> Run:
    size = ["--sample", sample, "--threads", threads]
    return routeproof("hijack", "sweep", GRAPH, "--victim", victim, *size, *options)


def write_adopters(path: Path) -> None:
    """A seeded fifth of the ASes, and the victims."""
    with bz2.open(GRAPH, "rt") as rows:
        ases = sorted({int(end) for row in rows if not row.startswith("#") for end in row.split("|")[:2]})
    chosen = {*random.Random(1).sample(ases, len(ases) // 5), *VICTIMS}
    path.write_text("".join(f"{number}\n" for number in sorted(chosen)))


def cost(victim: int, *options: object) -> float:
    """The CPU seconds that one more attacker adds to a sweep."""
    many, one = (sweep(victim, sample, *options).cpu_seconds for sample in (SAMPLE + 1, 1))
    return (many - one) / SAMPLE


def beside_bgpy(adopters: Path) -> None:
    aspa = ["--defence", "aspa", "--adopters", adopters]
    attackers = [row["attacker"] for row in sweep(VICTIMS[0], BGPY_ATTACKERS).json()["attackers"]]
    script = Path(__file__).with_name("hijack_bgpy.py")
    peer = run(sys.argv[1], script, GRAPH, adopters, VICTIMS[0], *attackers)
    if peer.status != 0:
        raise SystemExit(peer.errors)
    propagation, commands = {}, {}
    for name, options in [("plain", []), ("aspa", [*aspa, "--capability", "forged-origin"])]:
        impact = ["hijack", "impact", GRAPH, "--victim", VICTIMS[0], *options]
        ours, theirs = [routeproof(*impact, "--attacker", it) for it in attackers], peer.json()[name]
        counts = [done.json()["attracted"] for done in ours]
        if counts != [attack["attracted"] for attack in theirs]:
            raise SystemExit(f"BGPy disagrees: {theirs}, against {counts}")
        propagation[name] = statistics.median(attack["seconds"] for attack in theirs)
        commands[name] = sorted(ours, key=lambda done: done.cpu_seconds)[len(ours) // 2]
    command, whole = commands["plain"], peer.json()["loading"] + propagation["plain"]
    table(
        ["", "loading and one attack, CPU s", "peak MB"],
        [["routeproof", command.cpu_seconds, command.peak_megabytes], ["BGPy", whole, peer.peak_megabytes]],
    )
    print(f"One whole command is {whole / command.cpu_seconds:.0f} times faster.")
    plain, defended = propagation["plain"], propagation["aspa"]
    print(f"One BGPy propagation: {plain:.2f} CPU s, and {defended:.2f} under ASPA\n")

    def row(victim: int, capability: str) -> list[object]:
        able = ["--capability", capability]
        rounds = [(cost(victim, *able), cost(victim, *able, *aspa)) for _ in range(ROUNDS)]
        bare, filtered = (statistics.median(times) for times in zip(*rounds, strict=True))
        shares = [f"1/{plain / bare:,.0f}", f"1/{defended / filtered:,.0f}"]
        return [f"AS{victim}", f"`{capability}`", bare * 1000, filtered * 1000, filtered / bare, *shares]

    cases = [(victim, "origin") for victim in VICTIMS]
    cases += [(VICTIMS[0], capability) for capability in ["forged-origin", "sbgp", "subprefix", "leak"]]
    header = ["victim", "capability", "CPU ms", "under ASPA", "ratio", "of BGPy's", "of BGPy's under ASPA"]
    table(header, (row(*case) for case in cases))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        adopters = Path(folder, "adopters.txt")
        write_adopters(adopters)
        beside_bgpy(adopters)

    # Other work on the host only ever slows a run, so the fastest of several is the steadiest figure.
    jobs = [(1, 1), (SAMPLE, 1), (SAMPLE, 2)]
    rounds = [[sweep(VICTIMS[0], n, threads=t).wall_seconds for n, t in jobs] for _ in range(7)]
    start, one, two = (min(times) for times in zip(*rounds, strict=True))
    print(f"Two threads give {(one - start) / (two - start):.2f} times the throughput of one.")


if __name__ == "__main__":
    main()
