//! BIRD: the filter language, includes, tables and pipes.

use itertools::Itertools;

use crate::lab::Lab;

const KEPT: &str = "[1 7 8] 100 med=5 1:10 1:20";
const RAISED: &str = "[1 7 8] 200 med=5 1:10 1:20";

/// `channel` is that of the session to the sender. `definitions` stand in an included file.
fn expect(node: &str, definitions: &str, channel: &str, routes: &[(&str, &str)]) {
    let config = format!(
        "router id 2.0.0.1;\nprotocol device {{}}\ninclude \"/etc/bird/parts/*.conf\";\n\
         template bgp peers {{ local as 2; ipv4 {{ import all; export all; }}; }}\n\
         protocol bgp sender from peers {{ neighbor 10.0.1.1 as 1; ipv4 {{ {channel} }}; }}\n\
         protocol bgp receiver from peers {{ neighbor 10.0.3.1 as 3; }}\n"
    );
    let startup = "ip address add 10.0.1.2/30 dev eth0\nip address add 10.0.3.2/30 dev eth1\n";
    let files = [
        ("dut/etc/bird/bird.conf", &config[..]),
        ("dut/etc/bird/parts/a.conf", definitions),
        ("dut.startup", startup),
    ];
    Lab::around(&files, &routes.iter().map(|route| route.0).collect_vec()).expect(node, routes);
}

#[test]
fn functions_variables_and_case() {
    let definitions = "define HIGH = 2 * 100;
        function within(prefix set listed) { return net ~ listed; }
        function level(int kind) { case kind { 1, 2: return 100; 3..5: return HIGH; else: return 0; } }
        filter f bool listed; int kind; {
            listed = within([ 20.0.0.0/8{16,20}, 30.0.0.0/16- ]);
            kind = 1;
            if listed then kind = 4;
            if net.len > 23 then reject;
            bgp_local_pref = level(kind);
            accept;
        }";
    let routes =
        [("20.1.0.0/16", RAISED), ("20.0.0.0/8", KEPT), ("30.0.0.0/8", RAISED), ("20.0.0.0/24", "none")];
    expect("dut", definitions, "import filter f;", &routes);
}

#[test]
fn paths_and_communities() {
    for (test, route) in [
        ("bgp_path ~ [= 1 * 8 =] && bgp_path.len = 3 && bgp_path.last ~ [5..9]", KEPT),
        ("bgp_path ~ [= ? 8 =]", "none"),
        ("7 ~ bgp_path && (1, 10) ~ bgp_community && bgp_community !~ [(2, *)]", KEPT),
        // `&&` and `||` bind alike, from the left.
        ("true || true && false", "none"),
    ] {
        expect("dut", "", &format!("import where {test};"), &[("20.0.0.0/8", route)]);
    }
}

#[test]
fn static_roas_are_checked_exactly() {
    let definitions = "roa4 table roas;
        protocol static { roa4 { table roas; }; route 20.0.0.0/8 max 16 as 8; route 30.0.0.0/8 max 8 as 9; }
        filter f { case roa_check(roas) { ROA_VALID: bgp_local_pref = 200; ROA_INVALID: reject; } accept; }";
    let routes =
        [("20.0.0.0/16", RAISED), ("20.0.0.0/17", "none"), ("30.0.0.0/8", "none"), ("40.0.0.0/8", KEPT)];
    expect("dut", definitions, "import filter f;", &routes);
}

#[test]
fn a_pipe_passes_what_its_filter_accepts() {
    let definitions = "ipv4 table own;
        protocol pipe { table master4; peer table own; import where net = 20.0.0.0/8; export none; }";
    expect(
        "receiver",
        definitions,
        "table own;",
        &[("20.0.0.0/8", "[2 1 7 8] 100 1:10 1:20"), ("30.0.0.0/8", "none")],
    );
}

#[test]
fn the_higher_preference_wins() {
    let definitions = "protocol static { ipv4; route 20.0.0.0/8 blackhole { bgp_community.add((2, 1)); }; }
        protocol static { ipv4 { preference 50; }; route 30.0.0.0/8 blackhole; }";
    expect(
        "receiver",
        definitions,
        "",
        &[("20.0.0.0/8", "[2] 100 2:1"), ("30.0.0.0/8", "[2 1 7 8] 100 1:10 1:20")],
    );
}
