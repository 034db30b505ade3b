"""Rules about leaks and loops, and `diff`, on a provider of 100 PoPs and on Internet2.

usage: intents.py [provider] [internet2]    both by default

The baseline is `inventory` on the same folders, which only reads them and brings up their sessions.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from measure import SHARED, routeproof, run, table

UPSTREAMS = "~TRANSIT|PEER"
# The ranges that Internet2's own policy SANITY-IN calls martians.
MARTIANS = [
    "0.0.0.0/0",
    "192.88.99.1/32",
    *(
        f"{prefix} le 32"
        for prefix in "10.0.0.0/8 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.2.0/24 192.168.0.0/16 "
        "198.18.0.0/15 224.0.0.0/4 240.0.0.0/4".split()
    ),
]


def row(name: str, command: Sequence[str], folders: Sequence[Path], *options: str) -> list[object]:
    baseline = sum(routeproof("inventory", folder).cpu_seconds for folder in folders)
    done = routeproof(*command, *folders, *options)
    report = done.json()
    sessions = sum(len(finding.get("sessions", [])) for finding in report.get("findings", []))
    costs = [done.cpu_seconds, done.cpu_seconds / baseline, done.peak_megabytes]
    return [name, report["verdict"], sessions or "", *costs]


def provider() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as scratch:
        sound, leaky, renamed = (Path(scratch, name) for name in ("sound", "leaky", "renamed"))
        for folder, fault in ((sound, []), (leaky, ["--fault", "leak"]), (renamed, [])):
            run(sys.executable, SHARED / "generators" / "isp.py", folder, "--pops", 100, *fault)
        for file in renamed.iterdir():
            file.write_text(file.read_text().replace("BOGONS", "MARTIANS"))
        rule = ["--to", UPSTREAMS, "--from", UPSTREAMS]
        yield row("100 PoPs: no transit between upstreams", ["prove", "never-sent"], [sound], *rule)
        yield row("the same with `--fault leak`", ["prove", "never-sent"], [leaky], *rule)
        yield row("100 PoPs: `diff` with a list renamed", ["diff"], [sound, renamed])
        yield row("100 PoPs: `diff` with `--fault leak`", ["diff"], [sound, leaky])
        yield row("100 PoPs: `loop-free`", ["prove", "loop-free"], [sound])


def internet2() -> Iterator[list[object]]:
    folders = [SHARED / "data" / "production" / "internet2"]
    tagged = ["--to", "any", "--community", "11537:888", "--timeout", "120"]
    yield row("Internet2: no route with 11537:888 is sent", ["prove", "never-sent"], folders, *tagged)
    martians = ["--from", "any", *(word for prefix in MARTIANS for word in ("--prefix", prefix))]
    yield row("Internet2: no martian is accepted", ["prove", "never-accepted"], folders, *martians)


if __name__ == "__main__":
    parts = {"provider": provider, "internet2": internet2}
    rows = (one for name in sys.argv[1:] or parts for one in parts[name]())
    table(["question", "verdict", "sessions listed", "CPU s", "times reading", "MB"], rows)
