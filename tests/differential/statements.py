"""The reader's tables of statements, joined with the commands that a release of FRR says it has."""

import random
import re
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from programs import Programs

SOURCES = Path(__file__).resolve().parents[2] / "configs/src"
# vtysh's nodes, and the reader's mode for each.
MODES = {
    "config": "Top",
    "interface": "Interface",
    "vrf": "Vrf",
    "bgp": "Bgp",
    "bgp ipv4 unicast": "Family",
    "bgp ipv6": "Family",
    "bgp evpn": "Family",
    "routemap": "RouteMap",
    "ospf": "Igp",
    "ospf6": "Igp",
    "isis": "Igp",
    "rip": "Igp",
}
ROW = re.compile(
    r'Row::(new|of_neighbor)\(\s*&\[(.*?)\],\s*(\w+)[\w():]*,\s*(?:"(.*?)"|phrases::(\w+))', re.S
)
TOKEN = re.compile(r"\(-?\d+--?\d+\)|\.\.\.(?!\.)|[<>\[\]{}|]|(?:(?!\.\.\.)[^\s<>\[\]{}|!])+")

# A command with its choices made: keywords, and placeholders such as `(1-10)` and `WORD`.
Shape = tuple[str, ...]


@dataclass(frozen=True)
class Phrase:
    mode: str
    words: str
    treatment: str

    def __str__(self) -> str:
        return f"{self.mode}: {self.words}"


def phrases() -> list[Phrase]:
    """The rows of FRR's tables. A later one overrides an earlier."""
    shared = (SOURCES / "modal/phrases.rs").read_text().partition("const DEVICES")[0]
    text = shared + (SOURCES / "frr/statements.rs").read_text()
    named = dict(re.findall(r'const (\w+): &str = "(.*?)"', text, re.S))
    rows, found = ROW.findall(text), {}
    assert len(rows) == text.count("Row::"), "a row of the reader's tables was not understood"
    for kind, modes, treatment, listed, name in rows:
        for mode in modes.split(", "):
            for entry in (listed or named[name]).replace("\\", "").split(","):
                words = "neighbor * " * (kind == "of_neighbor") + entry.split(" = ")[0].strip()
                found[mode, words] = Phrase(mode, words, treatment)
    return [phrase for phrase in found.values() if phrase.mode in MODES.values()]


def expand(tokens: list[str], rng: random.Random) -> list[str]:
    """Makes the choices in one alternative of a command's syntax, and takes its tokens off the list."""
    words: list[str] = []
    while tokens and tokens[-1] not in ("|", ">", "]", "}"):
        token = tokens.pop()
        if token in ("<", "[", "{"):
            options = [expand(tokens, rng)]
            while tokens.pop() == "|":
                options.append(expand(tokens, rng))
            count = {"<": 1, "[": rng.randrange(2), "{": rng.choice((1, 1, 2))}[token]
            words += [word for option in rng.sample(options, min(count, len(options))) for word in option]
        elif token == "...":
            words[-1] += token
        else:
            words.append(token)
    return words


class Statements:
    """For each node of vtysh, the shapes of its commands by the phrase that the reader takes them for."""

    def __init__(self, release: str, programs: Programs) -> None:
        self.phrases = phrases()
        self.index = {(phrase.mode, tuple(phrase.words.split())): phrase for phrase in self.phrases}
        self.shapes: dict[str, dict[Phrase | None, list[Shape]]] = defaultdict(lambda: defaultdict(list))
        # The same for the forms with `no`, which is left off.
        self.negations: dict[str, dict[Phrase | None, list[Shape]]] = defaultdict(lambda: defaultdict(list))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "vtysh.conf").touch()
            options = ["--config_dir", folder, "--vty_socket", folder, "--dryrun", "-c", "find ."]
            listing = subprocess.check_output(
                programs.command(release, "/usr/bin/vtysh") + options, text=True
            )
        for node, syntax in sorted(re.findall(r"(?m)^ *\((.*?)\)  (.*)", listing)):
            if node not in ("view", "enable") and not re.match(
                r"(exit|quit|end|list|find|output|no output)\b", syntax
            ):
                self.add(node, syntax)

    def add(self, node: str, syntax: str) -> None:
        rng, tokens, misses = random.Random(syntax), TOKEN.findall(syntax)[::-1], 0
        found: dict[Shape, None] = {}
        while misses < 3 * tokens.count("|") + 5 * tokens.count("[") + 1 and len(found) < 200:
            shape = tuple(expand(tokens.copy(), rng))
            misses = misses + 1 if shape in found else 0
            found[shape] = None
        for shape in found:
            table, shape = (self.negations, shape[1:]) if shape[0] == "no" else (self.shapes, shape)
            table[node][self.phrase_of(MODES.get(node, ""), shape)].append(shape)

    def phrase_of(self, mode: str, shape: Shape) -> Phrase | None:
        """The longest phrase that a shape starts with."""
        words = tuple(word.lower() for word in shape)
        for length in range(min(len(words), 6), 0, -1):
            starred = [(*words[:at], "*", *words[at + 1 : length]) for at in range(1, min(length, 3))]
            for key in (words[:length], *starred):
                if phrase := self.index.get((mode, key)):
                    return phrase
        return None

    def of(self, node: str, *treatments: str) -> list[Phrase]:
        return [phrase for phrase in self.shapes[node] if phrase and phrase.treatment in treatments]

    def drawable(self) -> set[Phrase]:
        """The modelled and harmless phrases that this release has a command for."""
        kinds = ("Modelled", "Harmless", "HarmlessBlock")
        return {phrase for node in MODES for phrase in self.of(node, *kinds)}
