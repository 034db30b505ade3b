//! Draws small networks of BIRD routers with random filters.

use fastrand::Rng;
use itertools::Itertools;

pub const ROUTERS: usize = 5;
pub const PREFIXES: [&str; 4] = ["20.0.0.0/8", "20.1.0.0/16", "20.1.2.0/24", "30.0.0.0/12"];

pub struct Network {
    /// Link `n` is `eth{n}` at both ends, which have the addresses `10.0.n.1` and `10.0.n.2`.
    pub links: Vec<[usize; 2]>,
    pub configs: Vec<String>,
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn test(rng: &mut Rng, depth: u32) -> String {
    let (asn, value) = (rng.u32(1..=5), rng.u32(1..=3));
    match rng.u32(0..if depth == 0 { 11 } else { 14 }) {
        0 => format!(
            "net ~ [ {} ]",
            pick(
                rng,
                &["20.0.0.0/8+", "20.1.0.0/16-", "20.1.0.0/16{8,20}", "0.0.0.0/0{12,16}", "20.1.0.0/16"]
            )
        ),
        1 => format!("net.len {} 16", pick(rng, &["<", ">=", "=", "!="])),
        2 => format!("(1, {value}) ~ bgp_community"),
        3 => format!("bgp_community {} [(1, 2..3), (2, *)]", pick(rng, &["~", "!~"])),
        4 => format!("(1, 1, {value}) ~ bgp_large_community"),
        5 => format!("bgp_path ~ [= {} =]", pick(rng, &["* 2 *", "? ?", "1 *", "* [2..4]", "3+ *"])),
        6 => format!("bgp_path.{} = {asn}", pick(rng, &["first", "last"])),
        7 => format!(
            "{} {} {}",
            pick(rng, &["bgp_path.len", "bgp_med"]),
            pick(rng, &["<", ">=", "="]),
            value - 1
        ),
        8 => format!("{asn} ~ bgp_path"),
        9 => format!("source = {}", pick(rng, &["RTS_BGP", "RTS_STATIC"])),
        10 => format!("marks({value})"),
        11 => format!("!({})", test(rng, depth - 1)),
        _ => format!("{} {} {}", test(rng, depth - 1), pick(rng, &["&&", "||"]), test(rng, depth - 1)),
    }
}

fn command(rng: &mut Rng, import: bool, depth: u32) -> String {
    let value = rng.u32(1..=3);
    match rng.u32(0..if depth == 0 { 9 } else { 16 }) {
        0 if import => format!("bgp_local_pref = {};", 80 + 10 * value),
        1 if import => format!("bgp_local_pref = bgp_local_pref + {value};"),
        0 | 2 => format!("bgp_med = {value};"),
        1 | 3 => format!("bgp_community.add(({}, {value}));", rng.u32(1..=2)),
        4 => format!("bgp_community.{}([(1, {value}..3)]);", pick(rng, &["delete", "filter"])),
        5 => format!("bgp_large_community.add((1, 1, {value}));"),
        6 => format!("bgp_path.prepend({});", pick(rng, &["OWN", "9"])),
        7 => format!("level = {value};"),
        8 => "bgp_community.add((3, level));".to_owned(),
        9 => format!("seen = {};", test(rng, 1)),
        10 => format!("if seen then {{ {} }}", command(rng, import, depth - 1)),
        11 => format!(
            "case level {{ 1: {} 2..3: {} }}",
            command(rng, import, depth - 1),
            command(rng, import, depth - 1)
        ),
        12 => format!(
            "if {} then {}",
            test(rng, 1),
            pick(rng, &["accept;", "reject;", "bgp_community.add((65535, 65281));"])
        ),
        _ => format!(
            "if {} then {{ {} }} else {{ {} }}",
            test(rng, 2),
            command(rng, import, depth - 1),
            command(rng, import, depth - 1)
        ),
    }
}

fn filter(rng: &mut Rng, import: bool) -> String {
    let commands = (0..rng.u32(0..4)).map(|_| command(rng, import, 2)).join("\n\t");
    format!("bool seen; int level; {{\n\tseen = false; level = 0;\n\t{commands}\n\taccept;\n}}\n")
}

/// Routers of one AS use direct sessions, and always set the next hop.
pub fn network(seed: u64) -> Network {
    let rng = &mut Rng::with_seed(seed);
    let asns = (0..ROUTERS).map(|_| rng.u32(1..=5)).collect_vec();
    let pairs = (0..ROUTERS).array_combinations::<2>();
    let links = pairs.filter(|[a, b]| a + 1 == *b || rng.u32(..5) < 2).collect_vec();
    let origins = PREFIXES.map(|_| [rng.usize(..ROUTERS), rng.usize(..ROUTERS)]);
    let config = |router: usize| {
        let mut text = format!(
            "router id 1.0.0.{};\ndefine OWN = {};\nprotocol device {{}}\n\
             function marks(int value) {{ if (1, value) ~ bgp_community then return false; bgp_community.add((2, value)); return true; }}\n",
            router + 1,
            asns[router]
        );
        let own = PREFIXES.iter().zip(origins).filter(|(_, origins)| origins.contains(&router));
        text += &format!(
            "protocol static {{ ipv4; {} }}\n",
            own.map(|(prefix, _)| format!("route {prefix} blackhole;")).join(" ")
        );
        let knob = pick(rng, &["", "", "med metric on;", "path metric off;"]);
        text += &format!(
            "template bgp peers {{ local as OWN; direct; deterministic med; connect delay time 1; connect retry time 1; error wait time 1, 2; {knob} }}\n"
        );
        for (number, link) in links.iter().enumerate().filter(|(_, link)| link.contains(&router)) {
            let far = usize::from(link[0] == router);
            let option = match asns[link[far]] == asns[router] {
                true => pick(rng, &["", "rr client;"]),
                false => pick(rng, &["", "", "", "allow local as 1;", "default bgp_local_pref 105;"]),
            };
            text += &format!(
                "filter in{number} {}filter out{number} {}protocol bgp link{number} from peers {{\n\tneighbor 10.0.{number}.{} as {}; {option} {}\n\
                 \tipv4 {{ next hop self; import filter in{number}; export filter out{number}; }};\n}}\n",
                filter(rng, true),
                filter(rng, false),
                far + 1,
                asns[link[far]],
                if far == 0 { "passive;" } else { "" },
            );
        }
        text
    };
    let configs = (0..ROUTERS).map(config).collect();
    Network { links, configs }
}
