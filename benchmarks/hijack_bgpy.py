"""Times BGPy on a local AS graph. `hijack.py` runs this under a Python that has `bgpy_pkg`.

usage: hijack_bgpy.py GRAPH.bz2 VICTIM ATTACKER...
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


def attack(engine: Any, victim: int, attacker: int) -> dict[str, float]:
    framework = importlib.import_module("bgpy.simulation_framework")
    scenario = framework.PrefixHijack(
        scenario_config=framework.ScenarioConfig(ScenarioCls=framework.PrefixHijack),
        engine=engine,
        attacker_asns=frozenset([attacker]),
        victim_asns=frozenset([victim]),
    )
    engine.setup(scenario)
    start = time.process_time()
    engine.run(0, scenario)
    seconds = time.process_time() - start
    routes = (route for system in engine.as_graph for route in system.policy.local_rib.values())
    return {"seconds": seconds, "attracted": sum(route.as_path[-1] == attacker for route in routes) - 1}


def main() -> None:
    archive, victim, *attackers = sys.argv[1:]
    start = time.process_time()
    engine = importlib.import_module("bgpy.simulation_engine").SimulationEngine(load(Path(archive)))
    loading = time.process_time() - start
    attacks = [attack(engine, int(victim), int(attacker)) for attacker in attackers]
    print(json.dumps({"loading": loading, "attacks": attacks}))


if __name__ == "__main__":
    main()
