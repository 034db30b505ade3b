"""One router's FRR config while it is drawn, and the ways in which people lay such a file out."""

from dataclasses import dataclass, field

from plan import Dice


@dataclass
class Block:
    """`node` is vtysh's name for the mode that the head opens."""

    head: str
    node: str
    lines: list[str] = field(default_factory=list)
    inner: list["Block"] = field(default_factory=list)


class Text:
    def __init__(self, process: str) -> None:
        self.top = Block("", "config")
        self.bgp = Block(process, "bgp")
        self.top.inner.append(self.bgp)
        # The phrase that each line was drawn for.
        self.drawn: dict[str, str] = {}
        self.names = 0

    def block(self, head: str, node: str, within: Block | None = None) -> Block:
        inner = (within or self.top).inner
        if not any(block.head == head for block in inner):
            inner.append(Block(head, node))
        return next(block for block in inner if block.head == head)

    def family(self, family: int) -> Block:
        node = "bgp ipv4 unicast" if family == 4 else "bgp ipv6"
        return self.block(f"address-family ipv{family} unicast", node, self.bgp)

    def interface(self, port: int | None) -> Block:
        return self.block("interface lo" if port is None else f"interface eth{port}", "interface")

    def blocks(self) -> list[Block]:
        return [self.top, *self.top.inner, *self.bgp.inner]

    def fresh(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def render(self, dice: Dice) -> str:
        """Varies the order of blocks, indentation, and whether blocks are closed."""
        closes, step = dice.choice((0.0, 0.5, 1.0, 1.0)), dice.choice(("", " ", " ", " ", "  "))

        def lines(block: Block, indent: str) -> list[str]:
            is_family = block.head.startswith("address-family")
            if block.node == "bgp ipv4 unicast" and block is self.bgp.inner[0] and dice.chance(0.1):
                return [indent + line for line in block.lines]
            body = [indent + step + part for line in block.lines for part in line.split("\n")]
            body += [line for inner in block.inner for line in lines(inner, indent + step)]
            end = "exit-address-family" if is_family else "exit-vrf" if block.node == "vrf" else "exit"
            return [indent + block.head, *body, *[indent + end] * dice.chance(closes)]

        parts = [self.top.lines, *(lines(block, "") for block in self.top.inner)]
        if dice.chance(0.5):
            dice.shuffle(parts)
        return "".join(line + "\n" for part in parts for line in part)
