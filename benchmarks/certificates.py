"""The cost of `verify` beside that of the `check` that wrote the certificate.

usage: certificates.py [fat-tree] [internet2]    both by default
"""

import sys
import tempfile
from pathlib import Path

from measure import SHARED, routeproof, table
from networks import fat_tree


def row(name: str, scratch: Path) -> list[object]:
    folder, certificate = SHARED / "data" / "production" / name, scratch / f"{name}.cert"
    if name == "fat-tree":
        folder = scratch / name
        fat_tree(64).write(folder)
    proved = routeproof("check", folder, "--certificate", certificate, "--timeout", 300)
    verdict = proved.json()["verdict"]
    if not certificate.exists():
        return [name, verdict, proved.cpu_seconds, "no certificate", "", ""]
    verified = routeproof("verify", certificate, folder)
    if verified.status != 0:
        raise SystemExit(f"{name}: {verified.output}")
    costs = [proved.cpu_seconds, verified.cpu_seconds, verified.cpu_seconds / proved.cpu_seconds]
    return [name, verdict, *costs, certificate.stat().st_size / 1e6]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = (row(name, Path(scratch)) for name in sys.argv[1:] or ["fat-tree", "internet2"])
        table(["network", "verdict", "check (s)", "verify (s)", "ratio", "certificate (MB)"], rows)
