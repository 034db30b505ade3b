//! Seeded random networks.

use fastrand::Rng;
use itertools::Itertools;

use crate::lab::{Lab, Vendor};

/// Five ASes with random preferences, prepending, MEDs, communities and filters.
pub fn ebgp(vendor: Vendor, seed: u64) -> Lab {
    let mut rng = Rng::with_seed(seed);
    let names = ["o", "a", "b", "c", "d"];
    let mut lab =
        Lab::new(vendor, "o:1 a:2 b:3 c:4 d:5").originate("o").everywhere("bgp bestpath compare-routerid");
    for name in names {
        let lists = (2..=5).map(|asn| {
            format!("LIST as-path access-list {asn} permit _{asn}_;LIST as-path access-list 1{asn} permit ^{asn}_1$;LIST community-list standard C{asn} permit 1:{asn}")
        });
        lab = lab.top(name, &lists.collect_vec().join(";"));
    }
    for [a, b] in names.into_iter().array_combinations() {
        if rng.u8(..10) < 7 {
            lab = lab.direct(&format!("{a}-{b}"));
            for (at, of) in [(a, b), (b, a)] {
                lab =
                    lab.map(at, "in", of, &import(&mut rng, of == "o")).map(at, "out", of, &export(&mut rng));
                lab = lab.neighbor(at, of, "send-community");
            }
        }
    }
    lab
}

fn import(rng: &mut Rng, from_origin: bool) -> String {
    let test = match rng.u8(..4) {
        0 => format!("as-path {}", rng.u8(2..=5)),
        1 => format!("community C{}", rng.u8(2..=5)),
        _ => format!("as-path 1{}", rng.u8(2..=5)),
    };
    let first = if rng.u8(..5) == 0 {
        "deny 1".to_owned()
    } else {
        format!("permit 1; set local-preference {}", rng.u32(9..20) * 10)
    };
    format!(
        "{first}; match {test} | permit 2; set local-preference {}",
        if from_origin { 100 } else { rng.u32(8..14) * 10 }
    )
}

fn export(rng: &mut Rng) -> String {
    match rng.u8(..6) {
        0 => format!("permit 1; set as-path prepend {}", rng.u8(2..=7)),
        1 | 2 => format!("permit 1; set community 1:{} additive", rng.u8(2..=5)),
        3 => format!("deny 1; match as-path {} | permit 2; set origin incomplete", rng.u8(2..=5)),
        _ => "permit 1".to_owned(),
    }
}

/// The routers of [`reflected`] at which exits are.
pub const BORDERS: [&str; 3] = ["c1", "c2", "c3"];

/// AS 9: two or three reflectors and three clients, with random IGP costs. `others` are further routers.
pub fn reflected(vendor: Vendor, rng: &mut Rng, others: &str) -> Lab {
    let reflectors = &["r1", "r2", "r3"][..rng.usize(2..=3)];
    let routers = reflectors.iter().chain(&BORDERS).map(|name| format!("{name}:9")).join(" ");
    let mut lab = Lab::new(vendor, &format!("{routers} {others}"))
        .everywhere("bgp deterministic-med; bgp bestpath compare-routerid");
    for [a, b] in reflectors.iter().array_combinations() {
        lab = lab.ibgp(&format!("{a}-{b}"));
    }
    for (index, client) in BORDERS.into_iter().enumerate() {
        lab = lab.ibgp(&format!("{}>{client}", reflectors[index % reflectors.len()]));
        for (place, reflector) in reflectors.iter().enumerate() {
            // Without the noise, each reflector would prefer its neighbour's client, and the AS would oscillate.
            lab = lab.ospf(reflector, client, [20, 24, 16][(index + 3 - place) % 3] + rng.u32(..14));
        }
    }
    lab
}

/// A reflected AS whose three exits lead to two ASes that send MEDs.
pub fn ibgp(vendor: Vendor, seed: u64) -> Lab {
    let mut rng = Rng::with_seed(seed);
    let others = format!("x1:{} x2:{} x3:{}", rng.u8(1..=2), rng.u8(1..=2), rng.u8(1..=2));
    BORDERS.into_iter().zip(["x1", "x2", "x3"]).fold(
        reflected(vendor, &mut rng, &others),
        |lab, (border, exit)| {
            let lab = lab.direct(&format!("{border}-{exit}")).originate(exit);
            lab.map(exit, "out", border, &format!("permit 1; set metric {}", rng.u8(..3)))
        },
    )
}
