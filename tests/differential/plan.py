"""Draws a network's outline, which each daemon's writer turns into a config: ASes, sessions and prefixes."""

import itertools
import random
from collections.abc import Sequence
from dataclasses import dataclass

from case import LAN, address

# The first covers the next two.
PREFIXES = {
    4: ("20.0.0.0/16", "20.0.1.0/24", "20.0.2.0/24", "30.0.0.0/8"),
    6: ("2001:db8:2000::/36", "2001:db8:2001::/48", "2001:db8:2002::/48", "3001::/16"),
}
DEFAULT = {4: "0.0.0.0/0", 6: "::/0"}
# It covers every link and loopback.
INFRASTRUCTURE = {4: "10.0.0.0/8", 6: "2001:db8::/38"}
ASES = (1, 2, 3, 4, 65001, 65002)
CONFEDERATION = 7
# Routers with one letter are in one AS. Capitals are members of the confederation.
SHAPES = ("abcd", "abcd", "abca", "abac", "abbc", "abbc", "abbb", "aaab", "aaaa", "aBCd", "aBBC", "BCDa")


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def word(self, options: str) -> str:
        """One of the options, which bars separate."""
        return self.choice(options.split("|"))


@dataclass(frozen=True)
class End:
    """One end of a session. It runs over a `link`, the `lan`, between `loopback`s, or is `unnumbered`."""

    router: int
    peer: int
    over: str
    transport: int
    families: tuple[int, ...]

    def address_of(self, router: int, family: int = 0) -> str:
        other = self.router + self.peer - router
        port = {"lan": LAN, "loopback": None}.get(self.over, other)
        return address(router, port, family or self.transport)

    @property
    def neighbor(self) -> str:
        return f"eth{self.peer}" if self.over == "unnumbered" else self.address_of(self.peer)


@dataclass
class Plan:
    asn: dict[int, int]
    members: set[int]
    families: tuple[int, ...]
    ends: list[End]
    origins: list[tuple[int, str]]

    def ends_at(self, router: int) -> list[End]:
        return [end for end in self.ends if end.router == router]

    def is_internal(self, end: End) -> bool:
        return self.asn[end.router] == self.asn[end.peer]

    def remote_as(self, end: End) -> int:
        is_hidden = end.peer in self.members and end.router not in self.members
        return CONFEDERATION if is_hidden else self.asn[end.peer]


def family_of(prefix: str) -> int:
    return 6 if ":" in prefix else 4


def draw(dice: Dice, ways: str, size: int, shapes: Sequence[str] = SHAPES, is_plain: bool = False) -> Plan:
    """`ways` lists what sessions may run over. Unless `is_plain`, one session may carry both families."""
    shape, numbers = dice.choice(shapes)[:size], dice.sample(ASES, 4)
    asn = {at + 1: numbers["abcd".index(letter.lower())] for at, letter in enumerate(shape)}
    members = {at + 1 for at, letter in enumerate(shape) if letter.isupper()}
    families = dice.choice([(4,), (4,), (4,), (4,), (6,), (6,), (4, 6)])
    ends = []
    for a, b in itertools.combinations(asn, 2):
        if b == a + 1 or dice.chance(0.4):
            over = dice.word(ways)
            carriers: list[tuple[int, tuple[int, ...]]] = [(family, (family,)) for family in families]
            if over == "unnumbered":
                carriers = [(6, families)]
            elif not is_plain and over != "loopback" and dice.chance(0.5 if len(families) == 2 else 0.05):
                carriers = [(dice.choice((4, 6)), families)]
            ends += [End(x, y, over, *carrier) for carrier in carriers for x, y in ((a, b), (b, a))]
    origins = [
        (router, prefix)
        for family in families
        for prefix in dice.sample(PREFIXES[family], 4 - len(families))
        for router in dice.sample(sorted(asn), dice.choice((1, 1, 2)))
    ]
    return Plan(asn, members, families, ends, origins)
