"""How many prefixes of each lab in ../shared are decided, and whether real routers agree."""

import json
from collections.abc import Iterator
from pathlib import Path

from measure import SHARED, routeproof, table


def agreement(lab: Path, unsafe: bool, decided: set[str]) -> str:
    """Compares the decided prefixes with every table that was seen on routers."""
    file = SHARED / "data" / "observed" / lab.parent.name / f"{lab.name}.json"
    if not file.exists():
        return ""
    seen = json.loads(file.read_text())
    listing = routeproof("states", lab, "--ties", "arrival", "--limit", 1000).json()["destinations"]
    listed = {one["destination"]: [state["as_paths"] for state in one["states"]] for one in listing}
    unknown = listed.keys() - decided
    tables = [
        item for one in seen["observations"] for item in one["prefixes"].items() if item[0] not in unknown
    ]
    results = [routes in listed.get(prefix, []) for prefix, routes in tables]
    if seen["oscillates"] and decided:
        results.append(unsafe)
    return f"{sum(results)} of {len(results)}"


def rows() -> Iterator[list[object]]:
    decided_in_all = unknown_in_all = 0
    for lab in sorted(path for path in (SHARED / "data" / "labs").glob("*/*") if path.is_dir()):
        report = routeproof("check", lab, "--external", "silent").json()
        decided = {one["destination"] for one in report["destinations"] if one["safety"] != "unknown"}
        unknown = len(report["destinations"]) - len(decided)
        decided_in_all, unknown_in_all = decided_in_all + len(decided), unknown_in_all + unknown
        agrees = agreement(lab, report["verdict"] == "unsafe", decided)
        yield [f"{lab.parent.name}/{lab.name}", report["verdict"], len(decided), unknown, agrees]
    share = decided_in_all / (decided_in_all + unknown_in_all)
    yield ["all", f"{share:.1%} decided", decided_in_all, unknown_in_all, ""]


if __name__ == "__main__":
    table(["lab", "verdict", "decided", "unknown", "observations matched"], rows())
