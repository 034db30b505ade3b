"""Where each release's programs are."""

import os
import platform
from dataclasses import dataclass
from pathlib import Path

# The releases of Debian 13, which `.ci/debian-root` unpacks. The others are the machine's own, of Debian 12.
UNPACKED = ("frr-10.3", "bird-3")
RELEASES = ("frr-8.4", "bird-2", *UNPACKED)


@dataclass(frozen=True)
class Programs:
    routeproof: Path
    root: Path

    def command(self, release: str, path: str) -> list[str]:
        if release not in UNPACKED:
            return [path]
        libraries = self.root / "usr/lib" / f"{platform.machine()}-linux-gnu"
        loader = next(libraries.glob("ld-linux*"), None)
        if not loader:
            raise SystemExit(f"{release} is missing: run .ci/debian-root {self.root}")
        search = os.pathsep.join(map(str, (libraries, libraries / "frr")))
        return [str(loader), "--library-path", search, f"{self.root}{path}"]

    def modules(self, release: str) -> str:
        root = self.root if release in UNPACKED else ""
        return f"{root}/usr/lib/{platform.machine()}-linux-gnu/frr/modules"
