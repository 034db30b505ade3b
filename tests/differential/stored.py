"""The files of `seen/`, which main.rs checks with no router: a title, configs, and what routers showed."""

import re
from pathlib import Path

from case import ROUTERS, Case, Software, View
from draw import SLOW
from frr_igps import DAEMONS

import model


def text(title: str, case: Case, view: View) -> str:
    """The startup scripts are left out, since all cases have the same."""
    files = model.files(case.software, case.configs)
    configs = "".join(f"== {name}\n{config}" for name, config in files.items() if name.endswith(".conf"))
    routes = "".join(f"{prefix} {route}\n" for prefix in sorted(view.routes) for route in view.routes[prefix])
    return f"{title}\n{configs}== sessions\n{' '.join(view.sessions)}\n== routes\n{routes}"


def read(path: Path) -> tuple[str, Case]:
    """A file's title and case. BIRD is taken to be 2."""
    whole = path.read_text()
    title, *parts = re.split(r"(?m)^== (.*)\n", whole)
    configs = dict(zip(parts[::2], parts[1::2], strict=True))
    version = re.search(r"frr version (\S+)", whole)
    extras = tuple(name for name, (head, _, _) in DAEMONS.items() if f"\n{head}\n" in whole)
    frr = Software(f"frr-{version[1]}", extras) if version else Software("bird-2")
    software = tuple(Software("bird-2") if f"r{router}/bird.conf" in configs else frr for router in ROUTERS)
    texts = [
        configs.get(f"r{router}/frr.conf") or configs.get(f"r{router}/bird.conf", "") for router in ROUTERS
    ]
    is_slow = extras or any(words in whole for words in SLOW)
    return title.strip(), Case(str(path), software, texts, quiet=8.0 if is_slow else 3.0)
