"""Stable states and safety in the policy languages. Usage: stability.py [NAME...]"""

import json
import random
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import ROOT, SHARED, Run, routeproof, run, table

Formula = list[list[int]]
SATISFIABLE = 10


def formulas(folder: Path, variables: int, clauses: int) -> Iterator[tuple[Formula, Run]]:
    """Seeded random 3-SAT, each formula with CaDiCaL's run on it."""
    for seed in range(1_000):
        rng = random.Random(seed)
        picks = (rng.sample(range(1, variables + 1), 3) for _ in range(clauses))
        formula = [[rng.choice((-1, 1)) * variable for variable in pick] for pick in picks]
        rows = "".join(" ".join(map(str, clause)) + " 0\n" for clause in formula)
        (folder / "source.cnf").write_text(f"p cnf {variables} {clauses}\n{rows}")
        yield formula, run("cadical", "-q", "-n", folder / "source.cnf")


def literal(number: int) -> str:
    return f"x{number}" if number > 0 else f"nx{-number}"


def twisted_rows(formula: Formula, variables: int) -> Iterator[str]:
    yield "dest d"
    for i in range(1, variables + 1):
        for own, other, near, far in ((f"x{i}", f"nx{i}", "a", "b"), (f"nx{i}", f"x{i}", "b", "a")):
            through_clauses = "".join(f"{own} c{j} d > " for j in range(len(formula)))
            yield f"{near}{i}: {near}{i} {own} {other} {far}{i} d > {near}{i} d"
            yield f"{own}: {own} {near}{i} d > {through_clauses}{own} {other} {far}{i} d"
    for j, clause in enumerate(formula):
        paths = (f"c{j} {literal(n)} {literal(-n)} {'b' if n > 0 else 'a'}{abs(n)} d > " for n in clause)
        yield f"c{j}: {''.join(paths)}c{j} d"


def reel_rows(formula: Formula, variables: int) -> Iterator[str]:
    yield "dest d"
    for i in range(1, variables + 1):
        yield from (f"x{i}: x{i} d", f"nx{i}: nx{i} d", f"a{i}: a{i} x{i} d > a{i} nx{i} d")
    for j, clause in enumerate(formula):
        spokes = [f"c{j}_{k} a{abs(n)} {literal(n)} d" for k, n in enumerate(clause)]
        for k, spoke in enumerate(spokes):
            yield f"c{j}_{k}: c{j}_{k} c{(j + 1) % len(formula)} d > {spoke}"
        yield f"c{j}: {''.join(f'c{j} {spoke} > ' for spoke in spokes)}c{j} d"


def write(folder: Path, rows: Iterator[str] | list[str]) -> Path:
    with (folder / "net.spp").open("w") as file:
        file.writelines(row + "\n" for row in rows)
    return folder / "net.spp"


def twisted(folder: Path) -> None:
    """`prove deterministic` on the twisted reduction, against CaDiCaL on its source."""
    rows: list[tuple[float, float, float, float]] = []
    for formula, source in formulas(folder, 240, 1070):
        if source.status != SATISFIABLE:
            ours = routeproof("prove", "deterministic", write(folder, twisted_rows(formula, 240)))
            assert ours.json()["verdict"] == "holds"
            ratio = ours.cpu_seconds / source.cpu_seconds
            rows.append((source.cpu_seconds, ours.cpu_seconds, ratio, ours.peak_megabytes))
        if len(rows) == 5:
            break
    table(("CaDiCaL (s)", "routeproof (s)", "ratio", "peak (MB)"), rows)
    print(f"geometric mean of the ratio: {statistics.geometric_mean(row[2] for row in rows):.2f}\n")


def small(_: Path) -> None:
    """The whole of `check` on a small lab."""
    runs = [routeproof("check", ROOT / "examples" / "wedgie") for _ in range(20)]
    print(f"examples/wedgie: {1000 * statistics.median(it.wall_seconds for it in runs):.1f} ms\n")


def scale(folder: Path) -> None:
    """The shared cases whose paths are too many to list."""

    def rows() -> Iterator[tuple[object, ...]]:
        for case in map(json.loads, (SHARED / "cases" / "scale.jsonl").read_text().splitlines()):
            network, ask = write(folder, case["files"]["net.spp"].splitlines()), case["asks"][0]
            done = routeproof(*(network if word == "net.spp" else word for word in ask["args"]))
            assert done.status == ask["exit"]
            yield case["name"], done.cpu_seconds, done.peak_megabytes

    table(("case", "CPU (s)", "peak (MB)"), rows())


def internet(folder: Path) -> None:
    """The 2026 AS graph, as it is and with one backup link, against decompressing it."""
    graph = SHARED / "data" / "as-graphs" / "20260401.as-rel2.txt.bz2"
    unpacking = run("bzip2", "--test", graph).cpu_seconds
    plain = ["model rules", f"relationships {graph}", "originate 63302 d"]

    def row(name: str, rules: list[str]) -> tuple[object, ...]:
        done = routeproof("check", write(folder, rules))
        found = done.json()["destinations"][0]["stable_states"]
        return name, found, done.cpu_seconds, done.cpu_seconds / unpacking, done.peak_megabytes

    backup = [*plain, "import 7015 from 63302: true => pref 50"]
    header = ("policy", "stable states", "CPU (s)", "ratio to bzip2", "peak (MB)")
    table(header, (row("Gao-Rexford", plain), row("one backup link", backup)))


def ladder(language: str, rungs: int) -> list[str]:
    """Two rails, where the ends of each rung prefer each other. It permits exponentially many paths."""
    rows = [f"model {language}", "originate d d" if language == "rules" else "dest d"]
    rows += ["metric cost sum", "metric width min"] * (language == "metrics")

    def below(i: int) -> list[str]:
        return ["d"] if i == 0 else [f"a{i - 1}", f"b{i - 1}"]

    for i in range(rungs):
        for node, other in ((f"a{i}", f"b{i}"), (f"b{i}", f"a{i}")):
            if language == "next-hop":
                rows.append(f"{node}: {' > '.join([other, *below(i)])}")
            elif language == "3-spp":
                across = [f"{node} {other} {hop}" for hop in below(i)]
                down = [
                    f"{node} {hop} {on}" for hop in below(i) for on in below(i - 1) + below(i) if on != hop
                ]
                rows.append(f"{node}: {' = '.join(across)} > {' = '.join(down) if i else f'{node} d'}")
            elif language == "rules":
                rows += [f"link {node} {other}", f"import {node} from {other}: true => pref 200"]
                rows += [f"link {node} {hop}\nexport {node} to {hop}: true => reject" for hop in below(i)]
            else:
                wide = node.startswith("b")
                rows += [
                    f"link {node} {hop} cost={5 if wide else 1} width={9 if wide else 2}" for hop in below(i)
                ]
                rows += [f"link {node} {other} cost=1", f"order {node}: {'cost' if wide else 'width'}"]
    return rows


def growth(folder: Path) -> None:
    """The symbolic formula for two stable states, and deciding that, at 1 and 10 times the size."""

    def row(language: str, rungs: int) -> tuple[object, ...]:
        asked = ("deterministic", write(folder, ladder(language, rungs)), "--encoding", "symbolic")
        routeproof("encode", *asked, "--format", "dimacs", "--out", folder / "formula.cnf")
        with (folder / "formula.cnf").open() as formula:
            variables, clauses = next(line for line in formula if line.startswith("p ")).split()[2:]
        done = routeproof("prove", *asked, "--timeout", 30)
        return language, 2 * rungs, variables, clauses, done.json()["verdict"], done.cpu_seconds

    languages = ("3-spp", "next-hop", "rules", "metrics")
    header = ("language", "nodes", "variables", "clauses", "verdict", "CPU (s)")
    table(header, (row(language, rungs) for language in languages for rungs in (15, 150)))


def naughty(folder: Path) -> None:
    """A NAUGHTY GADGET in a safe network of 10,000 nodes, against that network with a GOOD one."""

    def row(name: str) -> tuple[object, ...]:
        rng = random.Random(1)
        rows = (ROOT / "examples" / "gadgets" / f"{name}.spp").read_text().splitlines()
        paths = [["0"], ["1 3 0", "1 0"], ["2 1 0", "2 0"], ["3 0"], ["4 3 0", "4 2 0"]]
        for node in range(len(paths), 10_000):
            hops = rng.sample(range(node), 3)
            paths.append([f"{node} {tail}" for hop in hops for tail in paths[hop][:2]])
            rows.append(f"{node}: {' > '.join(paths[node])}")
        done = routeproof("prove", "safe", write(folder, rows))
        lasso = done.json()["destinations"][0].get("lasso")
        return (
            name,
            done.json()["verdict"],
            len(lasso["cycle"]) if lasso else "",
            done.cpu_seconds,
            done.peak_megabytes,
        )

    table(("gadget", "safe", "steps in the cycle", "CPU (s)", "peak (MB)"), map(row, ("good", "naughty")))


def reel(folder: Path) -> None:
    """`prove reel-free` on the reel reduction of formulas with 50 variables."""
    seconds: dict[str, list[float]] = {"holds": [], "fails": []}
    for formula, source in formulas(folder, 50, 218):
        done = routeproof("prove", "reel-free", write(folder, reel_rows(formula, 50)))
        assert (done.json()["verdict"] == "fails") == (source.status == SATISFIABLE)
        seconds[done.json()["verdict"]].append(done.cpu_seconds)
        if min(map(len, seconds.values())) >= 3:
            break
    table(("verdict", "formulas", "slowest (s)"), ((key, len(it), max(it)) for key, it in seconds.items()))


def twisted_safety(folder: Path) -> None:
    """`prove safe` on twisted reductions of unsatisfiable formulas, which have reels and yet are safe."""

    def row(variables: int) -> tuple[object, ...]:
        clauses = max(30, round(4.5 * variables))
        formula = next(
            it for it, source in formulas(folder, variables, clauses) if source.status != SATISFIABLE
        )
        done = routeproof("prove", "safe", write(folder, twisted_rows(formula, variables)), "--timeout", 60)
        return variables, clauses, done.json()["verdict"], done.cpu_seconds

    table(("variables", "clauses", "safe", "CPU (s)"), map(row, (5, 50, 120, 180)))


BENCHMARKS: tuple[Callable[[Path], None], ...] = (
    twisted,
    small,
    scale,
    internet,
    growth,
    naughty,
    reel,
    twisted_safety,
)

if __name__ == "__main__":
    for benchmark in BENCHMARKS:
        if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"## {benchmark.__name__}: {benchmark.__doc__}\n")
            with tempfile.TemporaryDirectory() as scratch:
                benchmark(Path(scratch))
