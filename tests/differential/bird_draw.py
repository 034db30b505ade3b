"""Draws BIRD's side of a case: sessions with options, and filters with functions, variables and sets."""

from case import address
from plan import CONFEDERATION, PREFIXES, Dice, End, Plan, family_of

MARKS = (
    "function marks(int mark) { if (1, mark) ~ bgp_community then return false; "
    "bgp_community.add((2, mark)); return true; }\n"
)
RANGES = {
    4: "20.0.0.0/8+|20.0.1.0/24-|20.0.0.0/16{8,20}|0.0.0.0/0{12,16}|20.0.0.0/16|20.0.2.0/24, 30.0.0.0/8",
    6: "2001:db8::/32+|2001:db8:2001::/48-|2001:db8:2000::/36{16,40}|::/0{20,36}|3001::/16",
}


class Filters:
    def __init__(self, dice: Dice, plan: Plan, family: int, is_import: bool) -> None:
        self.dice, self.plan, self.family, self.is_import = dice, plan, family, is_import

    def test(self, depth: int) -> str:
        dice, value = self.dice, self.dice.randint(1, 3)
        asn = dice.choice(list(self.plan.asn.values()))
        simple = [
            f"net ~ [ {dice.word(RANGES[self.family])} ]",
            f"net = {dice.choice(PREFIXES[self.family])}",
            f"net.len {dice.word('<|>=|=|!=')} {16 if self.family == 4 else 36}",
            f"(1, {value}) ~ bgp_community",
            f"bgp_community {dice.word('~|!~')} [(1, 2..3), (2, *)]",
            f"(1, 1, {value}) ~ bgp_large_community",
            f"bgp_path ~ [= {dice.word(f'* {asn} *|? ?|{asn} *|* [2..4]|{asn}+ *')} =]",
            f"bgp_path.{dice.word('first|last')} = {asn}",
            f"{dice.word('bgp_path.len|bgp_med')} {dice.word('<|>=|=')} {value - 1}",
            f"{asn} ~ bgp_path",
            f"source = {dice.word('RTS_BGP|RTS_STATIC')}",
            f"marks({value})",
        ]
        if depth == 0 or dice.chance(0.75):
            return dice.choice(simple)
        first = self.test(depth - 1)
        return (
            f"!({first})"
            if dice.chance(0.3)
            else f"{first} {dice.choice(('&&', '||'))} {self.test(depth - 1)}"
        )

    def command(self, depth: int) -> str:
        dice, value = self.dice, self.dice.randint(1, 3)
        simple = [
            f"bgp_local_pref = {80 + 10 * value};",
            f"bgp_med = {value};",
            f"bgp_community.add(({dice.randint(1, 2)}, {value}));",
            f"bgp_community.{dice.word('delete|filter')}([(1, {value}..3)]);",
            f"bgp_large_community.add((1, 1, {value}));",
            f"bgp_origin = ORIGIN_{dice.word('IGP|EGP|INCOMPLETE')};",
            f"level = {value};",
            "bgp_community.add((3, level));",
        ] + [f"bgp_local_pref = bgp_local_pref + {value};"] * self.is_import
        simple += [f"bgp_path.prepend({dice.word('OWN|9')});"] * (not self.plan.members)
        if depth == 0 or dice.chance(0.55):
            return dice.choice(simple)
        one, other = self.command(depth - 1), self.command(depth - 1)
        nested = [
            f"seen = {self.test(1)};",
            f"if seen then {{ {one} }}",
            f"case level {{ 1: {one} 2..3: {other} }}",
            f"if {self.test(1)} then {dice.word('accept;|reject;|bgp_community.add((65535, 65281));')}",
            *[f"if {self.test(2)} then {{ {one} }} else {{ {other} }}"] * 2,
        ]
        return dice.choice(nested)

    def filter(self, name: str) -> str:
        commands = "".join(f"\t{self.command(2)}\n" for _ in range(self.dice.choice((0, 0, 0, 1, 2, 3))))
        start = "bool seen; int level; {\n\tseen = false; level = 0;\n" if commands else "{\n"
        return f"filter {name} {start}{commands}\taccept;\n}}\n"


def config(dice: Dice, plan: Plan, router: int, release: str) -> str:
    text = f"router id {address(router, None, 4)};\ndefine OWN = {plan.asn[router]};\n"
    text += f"protocol device {{}}\n{MARKS}"
    for family in plan.families:
        own = [prefix for origin, prefix in plan.origins if origin == router and family_of(prefix) == family]
        preference = dice.word("|||| { preference 90; }")
        routes = " ".join(f"route {one} blackhole;" for one in own)
        text += f"protocol static {{ ipv{family}{preference}; {routes} }}\n"
    knobs = dice.word("||med metric on;|path metric off;|deterministic med;|deterministic med;|prefer older;")
    # With it, BIRD 3 may pass over its best route. docs/vendors/bird.md says when.
    knobs = knobs.replace("deterministic med;", "") if release == "bird-3" else knobs
    knobs += " rr cluster id 1;" * dice.chance(0.2) + " interpret communities off;" * dice.chance(0.1)
    knobs += f" confederation {CONFEDERATION};" * (router in plan.members)
    timers = "connect delay time 1; connect retry time 2; error wait time 1, 2;"
    text += f"template bgp peers {{\n\tlocal as OWN; direct; {timers}\n\t{knobs}\n}}\n"
    return text + "".join(session(dice, plan, end) for end in plan.ends_at(router))


def session(dice: Dice, plan: Plan, end: End) -> str:
    name, is_internal = f"to{end.transport}r{end.peer}", plan.is_internal(end)
    is_member = not is_internal and {end.router, end.peer} <= plan.members
    if is_internal:
        option = dice.word("|rr client;|rr client;")
    else:
        option = dice.word("|||allow local as 1;|default bgp_local_pref 105;")
    option += " confederation member;" * is_member
    text, channels = "", ""
    for family in end.families:
        text += Filters(dice, plan, family, True).filter(f"in{name}")
        text += Filters(dice, plan, family, False).filter(f"out{name}")
        hop = "next hop self;" if is_internal or is_member else dice.word("||next hop self;")
        paths = dice.word("|||||add paths rx;|add paths on;")
        filters = f"import filter in{name}; export filter out{name};"
        channels += f"\tipv{family} {{\n\t\t{filters}\n\t\t{hop} {paths}\n\t}};\n"
    neighbor = f"neighbor {end.neighbor} as {plan.remote_as(end)};"
    return f"{text}protocol bgp {name} from peers {{\n\t{neighbor}\n\t{option}\n{channels}}}\n"
