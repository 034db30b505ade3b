"""Writes large networks as FRR configs, for the benchmarks in routers.py."""

from dataclasses import dataclass, field
from ipaddress import IPv4Address
from pathlib import Path

OWN_AS = 64500


@dataclass
class Router:
    name: str
    asn: int
    loopback: IPv4Address
    top: list[str] = field(default_factory=list)
    bgp: list[str] = field(default_factory=list)
    family: list[str] = field(default_factory=list)
    ports: int = 0

    def plug(self, address: IPv4Address, settings: str = "") -> None:
        self.top.append(f"interface eth{self.ports}\n ip address {address}/31{settings}")
        self.ports += 1

    def text(self) -> str:
        lines = [f"frr defaults datacenter\nhostname {self.name}", *self.top]
        lines += [f"router bgp {self.asn}\n bgp router-id {self.loopback}", *self.bgp]
        return "\n".join([*lines, " address-family ipv4 unicast", *self.family, " exit-address-family\n"])


class Network:
    def __init__(self) -> None:
        self.routers: list[Router] = []
        self.links = 0

    def add(self, name: str, asn: int) -> Router:
        self.routers.append(Router(name, asn, IPv4Address("172.16.0.1") + len(self.routers)))
        return self.routers[-1]

    def subnet(self) -> tuple[IPv4Address, IPv4Address]:
        self.links += 1
        first = IPv4Address("10.0.0.0") + 2 * self.links
        return first, first + 1

    def ebgp(self, a: Router, b: Router) -> tuple[IPv4Address, IPv4Address]:
        near, far = self.subnet()
        for router, own, address, other in ((a, near, far, b), (b, far, near, a)):
            router.plug(own)
            router.bgp.append(f" neighbor {address} remote-as {other.asn}")
        return near, far

    def ospf(self, a: Router, b: Router, cost: int) -> None:
        for router, own in zip((a, b), self.subnet(), strict=True):
            router.plug(own, f"\n ip ospf area 0\n ip ospf cost {cost}")

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True)
        for router in self.routers:
            (folder / f"{router.name}.conf").write_text(router.text())
        return folder


def prefix(number: int) -> str:
    return f"{IPv4Address('100.0.0.0') + 256 * number}/24"


def originate(router: Router, number: int) -> None:
    router.top.append(f"ip route {prefix(number)} blackhole")
    router.family.append(f"  network {prefix(number)}")


def fat_tree(k: int) -> Network:
    """5k²/4 routers, each with its own AS, and one prefix at each of the k²/2 edge routers."""
    network, half = Network(), k // 2

    def add(name: str) -> Router:
        return network.add(name, 4_200_000_000 + len(network.routers))

    cores = [add(f"core{index}") for index in range(half * half)]
    for pod in range(k):
        edges = [add(f"edge{pod}-{index}") for index in range(half)]
        for index in range(half):
            originate(edges[index], pod * half + index)
            aggregation = add(f"aggregation{pod}-{index}")
            for other in edges + cores[index * half : (index + 1) * half]:
                network.ebgp(aggregation, other)
    return network


def ibgp(a: Router, b: Router, reflects: bool) -> None:
    for router, other in ((a, b), (b, a)):
        router.bgp.append(f" neighbor {other.loopback} remote-as {OWN_AS}")
        router.bgp.append(f" neighbor {other.loopback} update-source lo")
        router.family.append(f"  neighbor {other.loopback} next-hop-self")
    if reflects:
        a.family.append(f"  neighbor {b.loopback} route-reflector-client")


def backbone(size: int) -> tuple[Network, list[Router], list[Router]]:
    """An AS of fully meshed reflectors on a ring, each nearest to its own 19 clients or fewer."""
    network = Network()
    count = max(2, size // 20)
    reflectors = [network.add(f"rr{index}", OWN_AS) for index in range(count)]
    clients = [network.add(f"pe{index}", OWN_AS) for index in range(size - count)]
    for router in network.routers:
        router.top.append(f"router ospf\ninterface lo\n ip address {router.loopback}/32\n ip ospf area 0")
    for index, reflector in enumerate(reflectors):
        network.ospf(reflector, reflectors[index - 1], 100 + index)
        for other in reflectors[:index]:
            ibgp(reflector, other, reflects=False)
    for index, client in enumerate(clients):
        network.ospf(reflectors[index % count], client, 10 + index // count)
        ibgp(reflectors[index % count], client, reflects=True)
    return network, reflectors, clients


def reflected(size: int, exits: int, prefixes: int, classes: int = 20) -> Network:
    """Every exit hears every prefix from its own AS, and ranks the classes of prefixes its own way."""
    network, _, clients = backbone(size)
    origin = network.add("origin", 65000)
    for number in range(prefixes):
        originate(origin, number)
    lists = [f"ip prefix-list CLASS-{number % classes} permit {prefix(number)}" for number in range(prefixes)]
    for index, border in enumerate(clients[:exits]):
        upstream = network.add(f"upstream{index}", 65001 + index)
        network.ebgp(origin, upstream)
        _, address = network.ebgp(border, upstream)
        border.family.append(f"  neighbor {address} route-map IN in")
        border.top += lists
        for kind in range(classes):
            border.top.append(f"route-map IN permit {kind + 1}\n match ip address prefix-list CLASS-{kind}")
            border.top.append(f" set local-preference {100 + 10 * ((index + kind) % 3)}")
    return network


def provider(size: int, faulty: bool) -> Network:
    """Half as many external neighbours as routers. One in five is a transit, and the rest are customers.

    Each customer AS may announce only its own prefixes. Every import resets MED. The fault is two links
    that bring two reflectors nearer to each other's transit exits than to their own.
    """
    network, reflectors, clients = backbone(size)
    neighbours, ases = size // 2, max(3, size * 3 // 20)
    transits = neighbours // 5
    for index, border in enumerate(clients[:neighbours]):
        kind = index % (ases // 5 + 1) if index < transits else ases // 5 + 1 + index % (ases - ases // 5 - 1)
        own, address = network.subnet()
        border.plug(own)
        border.bgp.append(f" neighbor {address} remote-as {65001 + kind}")
        border.family.append(f"  neighbor {address} route-map IN in")
        if index < transits:
            border.top.append(
                "ip prefix-list IN deny 10.0.0.0/8 le 32\nip prefix-list IN permit 0.0.0.0/0 le 24"
            )
        else:
            border.top += [f"ip prefix-list IN permit {prefix(4 * kind + part)}" for part in range(4)]
        border.top.append("route-map IN permit 1\n match ip address prefix-list IN\n set metric 0")
        border.top.append(f" set local-preference {100 if index < transits else 200}")
    if faulty:
        network.ospf(reflectors[0], clients[1], 6)
        network.ospf(reflectors[1], clients[0], 6)
    return network
