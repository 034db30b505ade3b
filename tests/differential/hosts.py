"""Network namespaces that are joined to one another and to nothing else."""

import subprocess
from pathlib import Path
from typing import Any

from case import LAN, ROUTERS, addressing, ports

# Daemons keep state under these, so each namespace sees its own scratch folder there instead.
PRIVATE = ("/run", "/var/tmp", "/var/lib", "/var/log", "/etc/frr")
# The kernel's numbers for routes of BIRD, zebra, BGP, IS-IS, OSPF, RIP, RIPng and staticd.
PROTOCOLS = (12, 11, 186, 187, 188, 189, 190, 196)
SETTINGS = {
    "ipv4/ip_forward": 1,
    "ipv4/conf/all/rp_filter": 0,
    "ipv4/conf/default/rp_filter": 0,
    "ipv6/conf/all/forwarding": 1,
    "ipv6/conf/all/keep_addr_on_down": 1,
    "ipv6/conf/default/accept_dad": 0,
    "ipv6/conf/default/addr_gen_mode": 1,
}


class Host:
    """One namespace. It has no name, and ends with the processes in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True)
        folder.chmod(0o777)
        steps = [f'mount --bind "$0" {path}' for path in PRIVATE]
        steps += [f"echo {value} >/proc/sys/net/{name}" for name, value in SETTINGS.items()]
        script = " && ".join([*steps, "echo ready", "exec cat"])
        command = ["unshare", "--net", "--mount", "--uts", "sh", "-c", script, str(folder)]
        self.holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.children: list[subprocess.Popen[bytes]] = []
        self.setup: list[str] = []
        if not (self.holder.stdout and self.holder.stdout.readline()):
            raise SystemExit("no namespace can be made: this needs root, util-linux, iproute2 and frr")

    def start(self, command: list[str], **streams: Any) -> "subprocess.Popen[bytes]":
        enter = ["nsenter", f"--target={self.holder.pid}", "--net", "--mount", "--uts", "--wdns=/run"]
        silent: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        self.children.append(subprocess.Popen(enter + command, **(silent | streams)))
        return self.children[-1]

    def ip(self, lines: list[str], family: int = 0) -> None:
        command = ["ip", f"-{family}", "-batch", "-"] if family else ["ip", "-batch", "-"]
        process = self.start(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
        _, errors = self.children.pop().communicate("\n".join(lines).encode())
        if process.returncode:
            raise RuntimeError(f"ip: {errors.decode()}")

    def stop(self) -> None:
        """Ends the processes that `start` began."""
        while self.children:
            with self.children.pop() as child:
                child.kill()

    def reset(self) -> None:
        """Removes the routes and addresses that daemons left in the kernel, and gives the host its own."""
        self.ip(["nexthop flush", "address flush scope global", "route flush table main"])
        self.ip([f"route flush proto {protocol}" for protocol in PROTOCOLS], 6)
        self.ip(self.setup)

    def close(self) -> None:
        self.stop()
        self.holder.communicate()


def wire(hosts: list[Host], switch: Host) -> None:
    """Joins each two routers by a link, and all by a bridge."""
    pids = {router: host.holder.pid for router, host in zip(ROUTERS, hosts, strict=True)}
    lines = ["link add lan up type bridge mcast_snooping 0"]
    for a in ROUTERS:
        lines += [f"link add port{a} up master lan type veth peer name eth{LAN} netns {pids[a]}"]
        lines += [
            f"link add eth{b} netns {pids[a]} type veth peer name eth{a} netns {pids[b]}"
            for b in ROUTERS
            if a < b
        ]
    switch.ip(lines)
    for router, host in zip(ROUTERS, hosts, strict=True):
        host.setup = ["link set lo up", *addressing(router)]
        for port in ports(router):
            host.setup += [f"address replace fe80::{router}/64 dev eth{port}", f"link set eth{port} up"]
        host.ip(host.setup)
