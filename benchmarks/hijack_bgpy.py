"""Times BGPy on a local AS graph. `hijack.py` runs this under a Python that has `bgpy_pkg`.

usage: hijack_bgpy.py GRAPH.bz2 ADOPTERS VICTIM ATTACKER...

Each attacker claims the origin with no defence, and then forges it while ADOPTERS deploy ASPA.
"""

import bz2
import importlib
import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any


def load(archive: Path) -> Any:
    graphs = importlib.import_module("bgpy.as_graphs")
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "graph.txt")
        text.write_bytes(bz2.decompress(archive.read_bytes()))

        class LocalFile:
            """Stands in for the collector that would download a graph."""

            def run(self) -> Path:
                return text

        return graphs.CAIDAASGraphConstructor(ASGraphCollectorCls=LocalFile).run()


def attack(engine: Any, victim: int, attacker: int, adopters: frozenset[int]) -> dict[str, float]:
    framework = importlib.import_module("bgpy.simulation_framework")
    kind = framework.ForgedOriginPrefixHijack if adopters else framework.PrefixHijack
    policies = importlib.import_module("bgpy.simulation_engine")
    defence = {"AdoptPolicyCls": policies.ASPA, "override_adopting_asns": adopters} if adopters else {}
    scenario = kind(
        scenario_config=framework.ScenarioConfig(ScenarioCls=kind, **defence),
        engine=engine,
        attacker_asns=frozenset([attacker]),
        victim_asns=frozenset([victim]),
    )
    engine.setup(scenario)
    start = time.process_time()
    engine.run(0, scenario)
    seconds = time.process_time() - start
    routes = (route for system in engine.as_graph for route in system.policy.local_rib.values())
    return {"seconds": seconds, "attracted": sum(attacker in route.as_path for route in routes) - 1}


def main() -> None:
    archive, listed, victim, *attackers = sys.argv[1:]
    adopters = frozenset(map(int, Path(listed).read_text().split()))
    start = time.process_time()
    engine = importlib.import_module("bgpy.simulation_engine").SimulationEngine(load(Path(archive)))
    result: dict[str, object] = {"loading": time.process_time() - start}
    for name, defended in [("plain", frozenset[int]()), ("aspa", adopters)]:
        result[name] = [attack(engine, int(victim), int(attacker), defended) for attacker in attackers]
    print(json.dumps(result))


if __name__ == "__main__":
    main()
