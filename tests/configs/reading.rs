//! Layouts, dialects, untidy files and bad input.

use routeproof::Control;
use routeproof::stability::{self, Options, Verdict};

use crate::lab::{self, Lab, PREFIX, Vendor, folder, options};
use crate::random;

/// Gives the files for a router's name and config.
type Layout = fn(&str, &str) -> Vec<(String, String)>;

fn outline_of(files: impl IntoIterator<Item = (String, String)>) -> Vec<String> {
    lab::outline(&lab::list(folder(files).path(), &Options::default()))
}

fn pair(vendor: Vendor) -> Lab {
    Lab::new(vendor, "a:1 b:2").direct("a-b").originate("a")
}

fn error_of(files: impl IntoIterator<Item = (String, String)>) -> String {
    let folder = folder(files);
    let error = stability::check(folder.path(), &Options::default(), &Control::new()).unwrap_err();
    error.to_string().replace(&format!("{}/", folder.path().display()), "")
}

#[test]
fn every_layout_reads_alike() {
    let files = random::ebgp(Vendor::Frr, 4).files();
    let layouts: [Layout; 5] = [
        |name, text| {
            vec![(format!("configs/{name}"), text.to_owned()), ("hosts/h.json".to_owned(), "{}".to_owned())]
        },
        |name, text| {
            vec![
                (format!("{name}/frr.conf"), text.to_owned()),
                (format!("{name}/show_ip_route.ref"), "B 1".to_owned()),
            ]
        },
        |name, text| {
            vec![
                (format!("{name}.conf"), text.to_owned()),
                (format!("{name}.conf.bak"), "router bgp 7".to_owned()),
            ]
        },
        |name, text| {
            let (zebra, bgpd) = text.split_at(text.find("bgp as-path").unwrap());
            vec![
                (format!("{name}/zebra.conf"), zebra.to_owned()),
                (format!("{name}/bgpd.conf"), bgpd.to_owned()),
            ]
        },
        |name, text| {
            let (interfaces, rest) =
                text.split_at(text.find("ip route").or(text.find("bgp as-path")).unwrap());
            let blocks = interfaces
                .split("interface ")
                .skip(1)
                .map(|block| block.split_whitespace().collect::<Vec<_>>());
            let startup =
                blocks.map(|words| format!("ip address add {} dev {}\n", words[3], words[0])).collect();
            vec![(format!("{name}/etc/frr/frr.conf"), rest.to_owned()), (format!("{name}.startup"), startup)]
        },
    ];
    let expected = outline_of(files.clone());
    assert!(expected[0].matches("\"o\"").count() > 3);
    for layout in layouts {
        assert_eq!(
            outline_of(files.iter().flat_map(|(name, text)| layout(name.trim_end_matches(".conf"), text))),
            expected
        );
    }
}

#[test]
fn untidy_ios_configs_read_like_clean_ones() {
    const NOISE: &str = "banner motd ^C\nrouter bgp 7\n^C\nclass-map match-any VOICE\n match ip dscp ef\n\
        ip dhcp pool LAN\n network 10.9.0.0 255.255.0.0\nline vty 0 4\n transport input ssh\nsnmp-server community X RO\nrouter bgp";
    let files = random::ibgp(Vendor::Ios, 5).files();
    let flat = |text: &str| text.lines().map(|line| format!("{}\n", line.trim())).collect::<String>();
    let changes: [&dyn Fn(&str) -> String; 9] = [
        &|text| {
            format!(
                "Core router, March\nr#show run\nBuilding configuration...\n{text}end\nr#exit\nConnection closed.\n"
            )
        },
        &flat,
        &|text| {
            text.lines()
                .map(|line| format!("    {line}\n"))
                .collect::<String>()
                .replace("    router bgp", "    line vty 0\n     length 0\n    router bgp")
        },
        &|text| text.lines().map(|line| format!("r(config-if)#{}\n", line.trim())).collect(),
        &|text| text.replace("router bgp", NOISE),
        &|text| flat(&text.replace("router bgp", NOISE)),
        &|text| {
            text.replace("neighbor", "nei")
                .replace("interface GigabitEthernet", "int Gi")
                .replace("source Loopback", "source lo ")
        },
        &|text| text.replace("router", "ROUTER").replace("remote-as", "Remote-AS").replace(' ', "\t"),
        &|text| text.replace(" neighbor", " --More-- \u{8}\u{8}\u{8}   \u{8}\u{8}\u{8} neighbor"),
    ];
    let expected = outline_of(files.clone());
    for (index, change) in changes.into_iter().enumerate() {
        assert_eq!(
            outline_of(files.iter().map(|(name, text)| (name.clone(), change(text)))),
            expected,
            "change {index}"
        );
    }
}

#[test]
fn the_dialect_comes_from_the_header_the_path_or_the_option() {
    let reaches_b = |place: &str, header: &str, dialect: Option<&str>| {
        let files = pair(Vendor::Frr).with_defaults().files().into_iter();
        let folder = folder(files.map(|(name, text)| {
            (place.replace('*', name.trim_end_matches(".conf")), format!("{header}\n{text}"))
        }));
        let report =
            lab::list(folder.path(), &options(|options| options.dialect = dialect.map(str::to_owned)));
        let reaches = lab::states(&report, PREFIX)[0].paths.contains_key("b");
        assert_eq!(report.warnings.iter().any(|warning| warning.contains("ebgp-requires-policy")), !reaches);
        reaches
    };
    assert!(!reaches_b("*.conf", "", None));
    assert!(!reaches_b("*.conf", "frr version 7.4", None));
    assert!(reaches_b("*.conf", "frr version 7.3.1", None));
    assert!(reaches_b("*.conf", "frr defaults datacenter", None));
    assert!(reaches_b("*/etc/quagga/bgpd.conf", "", None));
    assert!(reaches_b("*.conf", "", Some("quagga")));
}

#[test]
fn peer_groups_and_templates_give_way_to_a_neighbours_own_settings() {
    let maps = "route-map ONE permit 1; set as-path prepend 7;route-map TWO permit 1; set as-path prepend 8";
    let path = |inherit: &str, own: &str| {
        let report = lab::list(
            pair(Vendor::Ios).top("b", maps).bgp("b", inherit).family("b", own).write().path(),
            &Options::default(),
        );
        lab::states(&report, PREFIX)[0].as_paths.as_ref().unwrap()["b"].clone()
    };
    let group = "neighbor G peer-group; neighbor G route-map ONE in; neighbor 10.0.1.1 peer-group G";
    let template = "template peer-policy T;  route-map ONE in; exit-peer-policy; neighbor 10.0.1.1 inherit peer-policy T";
    for inherit in [group, template] {
        assert_eq!(path(inherit, ""), [7, 1]);
        assert_eq!(path(inherit, "neighbor 10.0.1.1 route-map TWO in"), [8, 1]);
    }
}

#[test]
fn bad_input_names_its_line_and_cause() {
    for (lines, expected) in [
        ("router bgp 4294967296", "r.conf:2: `4294967296` is not an AS number"),
        ("router bgp 1\nrouter bgp 2", "r.conf:3: the router already runs BGP as AS 1"),
        ("interface e0\n ip address 10.0.0.300/24", "r.conf:3: `10.0.0.300/24` is not an IPv4 prefix"),
        ("ip route 10.0.0.0 255.0.255.0 Null0", "r.conf:2: `255.0.255.0` is not a subnet mask"),
        (
            "router bgp 1\n neighbor 10.0.0.2 remote-as",
            "r.conf:3: the line ends where an AS number should follow",
        ),
        ("router bgp 1\n neighbor 10.0.0 remote-as 2", "r.conf:3: `10.0.0` is not an IPv4 address"),
        (
            "interface GigabitEthernet0/0\n ip address 10.0.0.1 255.0.0.0\nrouter bgp 1\n neighbor 10.0.0.2 peer-group G",
            "r.cfg:5: no such peer-group",
        ),
        (
            "router bgp 1\n neighbor 10.0.0.2 remote-as 2\n neighbor 10.0.0.2 route-map M",
            "r.conf:4: a name and then `in` or `out`",
        ),
        ("route-map M permit 1\n set local-preference high", "r.conf:3: `high` is not a number"),
        ("route-map M permit 1\n set community 1:70000", "r.conf:3: `1:70000` is not a community"),
        ("route-map M permit 1\n call M", "r.conf:3: the route-map calls itself"),
        (
            "route-map M permit 5\n on-match goto 5",
            "r.conf:3: a route-map can only go on with a later clause",
        ),
        ("ip prefix-list P permit 10.0.0.0/24 le 8", "r.conf:2: no length lies between"),
        ("bgp as-path access-list A permit (1", "r.conf:2: the regular expression is malformed"),
        (
            "interface GigabitEthernet0/0\n ip address 10.0.0.1 255.0.0.0\nbanner motd ^C\nhello",
            "r.cfg:4: this banner never ends",
        ),
    ] {
        let name = expected.split(':').next().unwrap().to_owned();
        let error = error_of([(name, format!("hostname r\n{lines}\n"))]);
        assert!(error.starts_with(expected), "{error}");
    }
    let file = |name: &str, text: &str| (name.to_owned(), text.to_owned());
    assert!(error_of([file("README.md", "router bgp 1")]).contains("holds no router's config"));
    assert!(
        error_of([file("r.cfg", "hostname r"), file("r.conf", "hostname r")]).contains("also a config of r")
    );
    assert_eq!(error_of([file("r.cfg", "hostname r\n\0")]), "r.cfg:2: this is not a text file");
}

#[test]
fn no_damaged_config_causes_a_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    let labs: Vec<_> = crate::scenarios::all().into_iter().map(|scenario| scenario.lab.files()).collect();
    let words: Vec<&str> = labs
        .iter()
        .flatten()
        .flat_map(|(_, text)| text.split_whitespace())
        .chain(["no", "é", "0", "4294967295", "\n"])
        .collect();
    let mut outcomes = [0, 0];
    for _ in 0..1500 {
        let mut files = labs[rng.usize(..labs.len())].clone();
        for _ in 0..rng.usize(1..4) {
            let victim = rng.usize(..files.len());
            let mut parts: Vec<&str> = files[victim].1.split_inclusive([' ', '\n']).collect();
            let (at, word) = (rng.usize(..parts.len()), format!("{} ", words[rng.usize(..words.len())]));
            parts.splice(at..at + rng.usize(..2), rng.bool().then_some(word.as_str()));
            files[victim].1 = parts.concat();
        }
        let result = stability::check(folder(files).path(), &Options::default(), &Control::new());
        assert!(!matches!(result, Err(routeproof::Error::Internal(_))), "{result:?}");
        outcomes[usize::from(result.is_ok())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn what_is_not_covered_is_named_with_the_verdict() {
    let lab = pair(Vendor::Frr)
        .bgp("a", "address-family ipv4 multicast; network 198.51.100.0/24; exit-address-family");
    let report = lab.check();
    assert_eq!(report.verdict, Some(Verdict::Safe));
    assert!(report.assumptions.contains(&"not covered: multicast".to_owned()), "{:?}", report.assumptions);
}

#[test]
fn secrets_reach_no_output_and_no_digest() {
    let with_secret = |secret: &str| {
        let lab = pair(Vendor::Ios).session("a", "b", &format!("password {secret}")).session(
            "b",
            "a",
            &format!("password {secret}"),
        );
        lab.session("b", "a", &format!("ao-key {secret}"))
            .top("a", &format!("frobnicate secret 5 {secret};fetch ftp://me:{secret}@host/file"))
            .write()
    };
    let control = Control::new().certify(true);
    let lenient = options(|options| options.ignore_unsupported = true);
    let report = stability::check(with_secret("hunter2").path(), &lenient, &control).unwrap();
    assert!(
        report.warnings.iter().any(|warning| warning.contains("frobnicate ...")),
        "{:?}",
        report.warnings
    );
    assert!(!format!("{report:?}").contains("hunter2"));
    let file = tempfile::NamedTempFile::new().unwrap();
    report.certificate.unwrap().save(file.path()).unwrap();
    let verification = routeproof::verify(file.path(), with_secret("swordfish").path(), &control).unwrap();
    assert!(matches!(verification, routeproof::Verification::Valid { .. }), "{verification:?}");
}

#[test]
fn folded_classes_give_the_states_that_whole_paths_give() {
    for seed in 0..60 {
        let lab =
            if seed % 2 == 0 { random::ebgp(Vendor::Frr, seed) } else { random::ibgp(Vendor::Frr, seed) };
        // Excluding an AS that no path holds changes nothing, but makes every class a whole path.
        let whole = lab
            .files()
            .into_iter()
            .map(|(name, text)| (name, text.replace("\nexit\n", "\n set as-path exclude 99\nexit\n")));
        assert_eq!(outline_of(whole), outline_of(lab.files()), "seed {seed}");
    }
}

#[test]
fn the_harmless_bulk_of_production_configs_is_skipped_in_silence() {
    let configs = crate::external::without_neighbours("production");
    let report = lab::check(configs.path(), &Options::default());
    assert_eq!(report.verdict, Some(Verdict::Safe));
    assert!(report.warnings.iter().all(|warning| warning.contains("own subnets")), "{:?}", report.warnings);
    let silent = lab::list(configs.path(), &Options::default());
    for prefix in [PREFIX, "203.0.113.0/24"] {
        assert_eq!(lab::states(&silent, prefix)[0].paths["core"], ["core", "edge"]);
    }
}
