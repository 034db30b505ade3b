"""A case, the wiring that all cases share, and what routers show, in no daemon's words."""

import re
from dataclasses import dataclass, field

ROUTERS = (1, 2, 3, 4)
# The interface that all routers share a subnet on. Interface `ethN` leads to router N alone.
LAN = 0


def address(router: int, port: int | None, family: int) -> str:
    """A router's address on a port, or on its loopback. Its last number is always the router's."""
    if port is None:
        return f"10.255.0.{router}" if family == 4 else f"2001:db8:255::{router}"
    link = 100 if port == LAN else 10 * min(router, port) + max(router, port)
    return f"10.0.{link}.{router}" if family == 4 else f"2001:db8:{link}::{router}"


def owner(name: str) -> str:
    """The router behind an address or an interface."""
    return "r" + re.split(r"[.:h]", name.split("%")[0])[-1]


def ports(router: int) -> list[int]:
    return [LAN, *(other for other in ROUTERS if other != router)]


def addressing(router: int) -> list[str]:
    """The arguments of `ip` that give a router its addresses."""
    lines = [f"address add {address(router, None, 4)}/32 dev lo"]
    lines += [f"address add {address(router, None, 6)}/128 dev lo"]
    for port in ports(router):
        lines += [f"address add {address(router, port, 4)}/24 dev eth{port}"]
        lines += [f"address add {address(router, port, 6)}/64 dev eth{port}"]
    return lines


@dataclass(frozen=True)
class Software:
    """What one router runs."""

    daemon: str
    # Those of FRR's daemons that not every case needs.
    extras: tuple[str, ...] = ()


@dataclass
class Case:
    name: str
    software: tuple[Software, ...]
    configs: list[str]
    # How many seconds of silence show that no timer is still to fire.
    quiet: float = 1.2
    # Each is a router and a statement that is removed and typed again. With none, its sessions are reset.
    flaps: list[tuple[int, str]] = field(default_factory=list)
    # For a line of a router's config, the phrase of the reader's tables that it was drawn for.
    drawn: dict[tuple[int, str], str] = field(default_factory=dict)


@dataclass
class View:
    """The sessions that are up, as `r1>r2`, and each prefix's routes as `describe` words them. All sorted."""

    sessions: list[str]
    routes: dict[str, list[str]]


def describe(
    router: str,
    sender: str | None,
    *,
    best: bool,
    path: list[int],
    preference: int,
    med: int | None,
    origin: str,
    next_hop: str | None,
    weight: int,
    communities: list[str],
) -> str:
    """One accepted route. A link-local next hop, and that of a router's own route, are left out."""
    parts = [router, "best" if best else "also", f"from {sender}" if sender else "own"]
    parts += [f"path [{' '.join(map(str, path))}] pref {preference} origin {origin}"]
    parts += [f"med {med}"] * (med is not None)
    parts += [f"via {next_hop}"] * bool(sender and next_hop and not next_hop.startswith("fe80"))
    parts += [f"weight {weight}"] * bool(sender and weight)
    return " ".join(parts + sorted(set(communities)))
