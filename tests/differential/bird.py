"""Runs BIRD. It starts so quickly that each case gets a new process."""

import re
import socket
import subprocess

from case import Software, View, describe
from daemon import Router, connect, receive
from hosts import Host
from programs import Programs


class Bird(Router):
    control: socket.socket

    def __init__(self, host: Host, name: str, software: Software, programs: Programs) -> None:
        self.host, self.name = host, name
        self.program = programs.command(software.daemon, "/usr/sbin/bird")

    def load(self, config: str) -> list[str]:
        config = config or "router id 1; protocol device {}"
        (self.host.folder / "bird.conf").write_text(config)
        (self.host.folder / "bird.ctl").unlink(missing_ok=True)
        options = ["-f", "-c", "/run/bird.conf", "-s", "/run/bird.ctl"]
        process = self.host.start(self.program + options, stderr=subprocess.PIPE)
        self.control = connect(self.host.folder / "bird.ctl", process)
        self.answer()
        return []

    def answer(self) -> str:
        text = b""
        while not re.search(rb"(^|\n)[089]\d{3} .*\n\Z", text[-500:]):
            text += receive(self.control)
        return re.sub(r"(?m)^(\d{4}[ -]| )", "", text.decode())

    def ask(self, command: str) -> str:
        self.control.sendall(command.encode() + b"\n")
        return self.answer()

    def printed(self) -> None:
        return None

    def activity(self) -> object:
        return re.findall(
            r"Established|(?:Import|Export) (?:updates|withdraws).*", self.ask("show protocols all")
        )

    def view(self) -> View:
        # A session's name ends in its neighbour's.
        up = re.findall(r"(?m)^\w*(r\d) +BGP .*Established", self.ask("show protocols"))
        view, prefix = View([f"{self.name}>{peer}" for peer in up], {}), ""
        for first, head, details in re.findall(
            r"(?m)^(\S*) +(\w+ \[.*)\n((?:\t.*\n)*)", self.ask("show route all")
        ):
            prefix = first or prefix
            view.routes.setdefault(prefix, []).append(route(self.name, head, details))
        return view

    def flap(self, statement: str, down: bool) -> None:
        self.ask(f"{'disable' if down else 'enable'} {statement or chr(34) + 'to*' + chr(34)}")

    def clear(self) -> None:
        self.control.close()
        self.host.stop()


def route(node: str, head: str, details: str) -> str:
    # BIRD 2 writes `BGP.as_path`, and BIRD 3 `bgp_path`.
    fields = dict(re.findall(r"(?m)^\t(?:BGP\.|bgp_)(?:as_)?(\w+): ?(.*)", details))
    sender = re.search(r"\[to\w*(r\d) ", head)
    tuples = re.findall(r"\((.*?)\)", " ".join(text for name, text in fields.items() if "community" in name))
    return describe(
        node,
        sender[1] if sender else None,
        best="] *" in head,
        path=[int(asn) for asn in re.findall(r"\d+", fields.get("path", ""))],
        preference=int(fields.get("local_pref", 100)),
        med=int(fields["med"]) if "med" in fields else None,
        origin=fields.get("origin", "igp").lower(),
        next_hop=fields.get("next_hop", "::").split()[0],
        weight=0,
        communities=[re.sub(", ?", ":", one).replace("ro:", "soo:") for one in tuples],
    )
