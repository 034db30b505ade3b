//! Filters, communities and loop detection.

use super::{Scenario, scenario};
use crate::lab::Vendor::{Frr, Ios};
use crate::lab::{Lab, Vendor};

/// `a` originates, and the route goes on to `b` and `c`.
fn chain(vendor: Vendor) -> Lab {
    Lab::new(vendor, "a:1 b:2 c:3").direct("a-b b-c").originate("a")
}

const PASSES: &str = "c: via b, path 2 1";
const STOPS: &str = "b: via a, path 1 | c: none";

pub fn all() -> Vec<Scenario> {
    [defaults(), route_maps(), communities(), loops(), roles()].into_iter().flatten().collect()
}

fn defaults() -> Vec<Scenario> {
    vec![
        scenario(
            "one filter each way satisfies RFC 8212",
            chain(Frr).with_defaults().map("a", "out", "b", "permit 1").map("b", "in", "a", "permit 1"),
            STOPS,
        ),
        scenario(
            "a neighbour can need activating",
            chain(Ios).first("c", "no bgp default ipv4-unicast"),
            STOPS,
        ),
        scenario("but not on FRR if it is older", chain(Frr).bgp("c", "no bgp default ipv4-unicast"), PASSES),
        scenario("new neighbours can start shut down", chain(Frr).first("c", "bgp default shutdown"), STOPS),
        scenario("which leaves older ones up", chain(Frr).bgp("c", "bgp default shutdown"), PASSES),
        scenario("ttl-security is for both ends", chain(Frr).session("c", "b", "ttl-security hops 1"), STOPS),
        scenario(
            "and then does no harm",
            chain(Frr).session("c", "b", "ttl-security hops 1").session("b", "c", "ttl-security hops 1"),
            PASSES,
        ),
        scenario(
            "an outbound map leaves default-originate alone",
            chain(Frr).neighbor("b", "c", "default-originate").map(
                "b",
                "out",
                "c",
                "permit 1; set as-path prepend 7",
            ),
            "c: via b, path 2",
        )
        .of("0.0.0.0/0"),
        scenario("a neighbour can be shut down", chain(Frr).session("c", "b", "shutdown"), STOPS),
    ]
}

fn route_maps() -> Vec<Scenario> {
    let filtered = |vendor, list: &str, test: &str| {
        chain(vendor).top("c", list).map("c", "in", "b", &format!("permit 1; match {test}"))
    };
    vec![
        scenario(
            "goto skips clauses",
            chain(Frr).map("c", "in", "b", "permit 1; on-match goto 3 | deny 2 | permit 3"),
            PASSES,
        ),
        scenario(
            "a called map can deny",
            chain(Frr).top("c", "route-map NO deny 1").map("c", "in", "b", "permit 1; call NO"),
            STOPS,
        ),
        scenario(
            "an undefined call is skipped",
            chain(Frr).map("c", "in", "b", "permit 1; call NOPE"),
            PASSES,
        ),
        scenario(
            "an access list covers longer prefixes",
            filtered(Frr, "access-list A permit 192.0.0.0/16", "ip address A"),
            PASSES,
        ),
        scenario(
            "exact-match does not",
            filtered(Frr, "access-list A permit 192.0.0.0/16 exact-match", "ip address A"),
            STOPS,
        ),
        scenario(
            "an extended list tests the mask",
            filtered(Ios, "access-list 100 permit ip any host 255.255.0.0", "ip address 100"),
            STOPS,
        ),
        scenario(
            "a standard list does not",
            filtered(Ios, "ip access-list standard A; 10 permit 192.0.0.0 0.0.254.0", "ip address A"),
            PASSES,
        ),
        scenario(
            "an IPv6 test fails",
            filtered(Frr, "ipv6 prefix-list A permit any", "ipv6 address prefix-list A"),
            STOPS,
        ),
        scenario(
            "an expression reads the path as received",
            filtered(Frr, "LIST as-path access-list A permit ^2_1$", "as-path A"),
            PASSES,
        ),
        scenario(
            "an outbound expression does not see the sender",
            chain(Frr).top("b", "LIST as-path access-list A permit _2_").neighbor(
                "b",
                "c",
                "filter-list A out",
            ),
            STOPS,
        ),
        scenario(
            "last-as repeats the neighbour",
            chain(Frr).map("b", "in", "a", "permit 1; set as-path prepend last-as 2"),
            "c: via b, path 2 1 1 1",
        ),
        scenario(
            "exclusion shortens the path",
            chain(Frr).map("c", "in", "b", "permit 1; set as-path exclude 1"),
            "c: via b, path 2",
        ),
    ]
}

fn communities() -> Vec<Scenario> {
    let tagged = |vendor, set: &str| chain(vendor).map("a", "out", "b", &format!("permit 1; set {set}"));
    let needs = |lab: Lab, list: &str, test: &str| {
        lab.top("b", list).map("b", "out", "c", &format!("permit 1; match {test}"))
    };
    let standard = "LIST community-list standard A permit 1:1 1:2";
    let deleting = tagged(Frr, "community 1:1 1:2").top("b", "LIST community-list expanded D permit :2$");
    vec![
        scenario(
            "send-community sends them",
            tagged(Ios, "community no-advertise").neighbor("a", "b", "send-community"),
            STOPS,
        ),
        scenario(
            "sending can be turned off",
            tagged(Frr, "community local-AS").neighbor("a", "b", "no send-community"),
            PASSES,
        ),
        scenario("a blackhole route stays in its AS", tagged(Frr, "community blackhole"), STOPS),
        scenario(
            "a line needs all its communities",
            needs(tagged(Frr, "community 1:1"), standard, "community A"),
            STOPS,
        ),
        scenario(
            "more do no harm",
            needs(tagged(Frr, "community 1:1 1:2 1:3"), standard, "community A"),
            PASSES,
        ),
        scenario(
            "unless the match is exact",
            needs(tagged(Frr, "community 1:1 1:2 1:3"), standard, "community A exact-match"),
            STOPS,
        ),
        scenario(
            "an expression reads the sorted set",
            needs(
                tagged(Frr, "community 2:1 1:9"),
                "LIST community-list expanded A permit ^1:9_2:1$",
                "community A",
            ),
            PASSES,
        ),
        scenario(
            "communities can be deleted",
            needs(deleting.map("b", "in", "a", "permit 1; set comm-list D delete"), standard, "community A"),
            STOPS,
        ),
        scenario(
            "large communities travel",
            needs(
                tagged(Frr, "large-community 1:2:3"),
                "LIST large-community-list standard A permit 1:2:3",
                "large-community A",
            ),
            PASSES,
        ),
    ]
}

fn loops() -> Vec<Scenario> {
    let sites = |vendor| Lab::new(vendor, "a:65001 b:2 c:65001").direct("a-b b-c").originate("a");
    let private = || Lab::new(Frr, "a:65001 b:2 c:3").direct("a-b b-c").originate("a");
    let mixed = || private().map("a", "out", "b", "permit 1; set as-path prepend 9");
    let migrating = |setting: &str| chain(Frr).session("b", "c", setting).session("c", "b", "remote-as 20");
    vec![
        scenario("a path with the own AS is dropped", sites(Ios), "c: none"),
        scenario(
            "so is a poisoned one",
            chain(Frr).map("a", "out", "b", "permit 1; set as-path prepend 3"),
            "b: via a, path 1 3 | c: none",
        ),
        scenario(
            "allowas-in lets it in",
            sites(Frr).neighbor("c", "b", "allowas-in 1"),
            "c: via b, path 2 65001",
        ),
        scenario(
            "allowas-in counts",
            sites(Frr).neighbor("c", "b", "allowas-in 1").map(
                "a",
                "out",
                "b",
                "permit 1; set as-path prepend 65001",
            ),
            "c: none",
        ),
        scenario(
            "allowas-in origin",
            sites(Frr).neighbor("c", "b", "allowas-in origin"),
            "c: via b, path 2 65001",
        ),
        scenario("as-override hides it", sites(Frr).neighbor("b", "c", "as-override"), "c: via b, path 2 2"),
        scenario(
            "also beside other ASes",
            sites(Frr).neighbor("b", "c", "as-override").map(
                "a",
                "out",
                "b",
                "permit 1; set as-path prepend 9",
            ),
            "c: via b, path 2 2 9",
        ),
        scenario(
            "private ASes are removed",
            private().neighbor("b", "c", "remove-private-AS"),
            "c: via b, path 2",
        ),
        scenario(
            "but not beside public ones",
            mixed().neighbor("b", "c", "remove-private-AS"),
            "c: via b, path 2 65001 9",
        ),
        scenario(
            "unless all are",
            mixed().neighbor("b", "c", "remove-private-AS all replace-AS"),
            "c: via b, path 2 2 9",
        ),
        scenario("local-as adds an AS", migrating("local-as 20"), "c: via b, path 20 2 1"),
        scenario(
            "replace-as hides the real one",
            migrating("local-as 20 no-prepend replace-as"),
            "c: via b, path 20 1",
        ),
        scenario(
            "local-as is added on import",
            chain(Frr).session("c", "b", "local-as 30").session("b", "c", "remote-as 30"),
            "c: via b, path 30 2 1",
        ),
    ]
}

/// FRR's bgp_otc_filter and bgp_otc_egress (bgpd/bgp_route.c), which follow RFC 9234.
fn roles() -> Vec<Scenario> {
    let with = |roles: &str| {
        roles.split(", ").fold(chain(Frr), |lab, text| {
            lab.session(&text[..1], &text[1..2], &format!("local-role {}", &text[3..]))
        })
    };
    vec![
        scenario(
            "a provider's route goes to a customer",
            with("ba customer, bc provider, cb customer"),
            PASSES,
        ),
        scenario("but not to a peer", with("ba customer, bc peer"), STOPS),
        scenario("a customer's route goes to a provider", with("ba provider, bc customer"), PASSES),
        scenario("a leak is seen two ASes on", with("ab provider, cb provider"), STOPS),
        scenario("roles must fit", with("bc provider, cb peer"), STOPS),
        scenario("a strict role needs another", with("cb customer strict-mode"), STOPS),
    ]
}
