//! Bad input to the readers of Junos, BIRD and IOS XR: errors, limits, secrets, and random damage.

use std::path::Path;

use routeproof_configs::{Options, read};
use routeproof_files::InputError;
use routeproof_routers::config::Configs;

const JUNOS: &str = include_str!("samples/junos.conf");
const JUNOS_SET: &str = include_str!("samples/junos-set.conf");
const BIRD: &str = include_str!("samples/bird.conf");
const XR: &str = include_str!("samples/iosxr.cfg");
const SAMPLES: [(&str, &str); 4] =
    [("r.conf", JUNOS), ("r.conf", JUNOS_SET), ("r/bird.conf", BIRD), ("r.cfg", XR)];

fn write(folder: &Path, name: &str, text: &str) {
    std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    std::fs::write(folder.join(name), text).unwrap();
}

fn read_one(name: &str, text: &str) -> Result<Configs, InputError> {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), name, text);
    read(folder.path(), &Options::default())
}

/// `more` goes after the sample, and `line` counts from there.
#[track_caller]
fn refused((name, sample): (&str, &str), more: &str, line: usize, cause: &str) {
    let error = read_one(name, &format!("{sample}{more}\n")).unwrap_err();
    assert!(error.file.ends_with(name) && error.cause.contains(cause), "{error}");
    assert_eq!(error.line, Some(sample.lines().count() + line), "{error}");
}

#[test]
fn the_samples_are_read_whole() {
    for ((name, text), dialect) in SAMPLES.into_iter().zip(["junos", "junos", "bird", "iosxr"]) {
        let configs = read_one(name, text).unwrap();
        assert_eq!(configs.routers[0].dialect, dialect);
        assert!(
            configs.routers[0].vrfs.iter().all(|vrf| vrf.unknown.is_empty()),
            "{:?}",
            configs.routers[0].vrfs
        );
        assert_eq!(configs.routers[0].vrfs[0].bgp.as_ref().unwrap().neighbors.len(), 2);
    }
}

#[test]
fn a_title_blank_lines_and_line_ends_change_nothing() {
    for ((name, text), title) in SAMPLES.into_iter().zip([
        "me@r> show configuration",
        "Backup of r",
        "# Backup",
        "Building configuration...",
    ]) {
        let digest = |text: &str| read_one(name, text).unwrap().digest;
        assert_eq!(digest(&format!("{title}\n\n{}", text.replace('\n', "\r\n\r\n"))), digest(text));
        assert_eq!(digest(&text.replace("hunter2", "other")), digest(text));
        assert_ne!(digest(&text.replace("200", "201")), digest(text));
    }
}

#[test]
fn faults_name_their_line() {
    let [junos, set, bird, xr] = SAMPLES;
    refused(junos, "protocols {\n lldp {\n }", 1, "never closed");
    refused(junos, "protocols {\n bgp {\n  passive\n  hold-time 9;\n }\n}", 3, "no `;`");
    refused(junos, &"a {\n".repeat(101), 101, "nested more than 100");
    refused(junos, "apply-groups MISSING;", 1, "not defined");
    refused(set, "set policy-options policy-statement SUB term z from policy IN", 1, "calls itself");
    refused(set, "set protocols bgp group E neighbor 10.0.0.9 peer-as many", 1, "an AS number");
    refused(("r/bird.conf", ""), "# Nothing else.", 1, "empty");
    refused(bird, "filter open {\n accept;", 1, "never closed");
    refused(
        bird,
        "function f() { return f(); }\nprotocol pipe { table master4; peer table t; import where f(); }",
        1,
        "calls itself",
    );
    refused(bird, &format!("define X = {}1;", "(".repeat(200)), 1, "nested more than 100");
    refused(bird, "include \"bird.conf\";", 1, "includes itself");

    refused(xr, "route-policy OPEN\n pass", 1, "no `end-policy`");
    refused(xr, "route-policy OPEN\n if med eq 1 then\n pass\nend-policy", 2, "no `endif`");
    refused(xr, "route-policy SUB($a)\n apply IN\nend-policy", 2, "applies itself");
    refused(
        xr,
        &format!("route-policy DEEP\n{}end-policy", "if med eq 1 then\n".repeat(150)),
        102,
        "nested more than 100",
    );
}

#[test]
fn calls_that_multiply_end_in_an_error() {
    let policies =
        (1..40).map(|n| format!("route-policy P{n}\n apply P{0}\n apply P{0}\nend-policy\n", n + 1));
    let text = format!(
        "{XR}route-policy SUB($a)\n apply P1\nend-policy\n{}route-policy P40\nend-policy\n",
        policies.collect::<String>()
    );
    assert!(read_one("r.cfg", &text).unwrap_err().cause.contains("once pasted"));
}

#[test]
#[cfg(unix)]
fn an_include_stays_in_the_routers_folder() {
    let scratch = tempfile::tempdir().unwrap();
    write(scratch.path(), "outside/a.inc", "define X = 1;\n");
    write(scratch.path(), "lab/r/bird.conf", BIRD);
    std::os::unix::fs::symlink(scratch.path().join("outside/a.inc"), scratch.path().join("lab/r/link.inc"))
        .unwrap();

    for path in ["../../outside/a.inc", "/../../outside/*.inc", "link.inc", "*.inc"] {
        write(scratch.path(), "lab/r/bird.conf", &format!("include \"{path}\";\n{BIRD}"));
        let error = read(&scratch.path().join("lab"), &Options::default()).unwrap_err();
        assert!(error.line == Some(1) && error.cause.contains("the router's folder"), "{path}: {error}");
    }
    // An absolute path is one on the router, whose folder here lacks the file.
    let absolute = scratch.path().join("outside/a.inc");
    write(scratch.path(), "lab/r/bird.conf", &format!("include \"{}\";\n{BIRD}", absolute.display()));
    let configs = read(&scratch.path().join("lab"), &Options::default()).unwrap();
    assert_eq!(configs.routers[0].vrfs[0].unknown[0].1.0.line, 1);
}

#[test]
fn no_secret_is_kept_even_after_a_misspelt_keyword() {
    for (name, text) in SAMPLES {
        assert!(text.contains("hunter2"));
        for text in [
            text.to_owned(),
            text.replace("password", "pasword").replace("authentication-key", "authentcation-key"),
        ] {
            assert!(!format!("{:?}", read_one(name, &text).unwrap()).contains("hunter2"), "{name}");
        }
    }
}

#[test]
fn lines_left_by_scrubbing_tools_are_skipped() {
    let text = JUNOS.replace("authentication-key \"hunter2\";", "Authentication Data Removed")
        + "Firewall Stanza Removed}\n";
    let configs = read_one("r.conf", &text).unwrap();
    let neighbors = &configs.routers[0].vrfs[0].bgp.as_ref().unwrap().neighbors;
    assert!(
        neighbors.iter().all(|neighbor| neighbor.may_be_down.is_empty())
            && configs.routers[0].vrfs[0].unknown.is_empty()
    );
}

#[test]
fn random_damage_never_panics() {
    const ODD: [&str; 16] =
        ["{", "}", ";", "[", "]", "(", ")", "\"", "'", "/*", "\n", "é", "4294967296", "0", "$", "<*>"];
    let mut rng = fastrand::Rng::with_seed(18);
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    for (name, text) in SAMPLES {
        let (folder, mut accepted) = (tempfile::tempdir().unwrap(), 0);
        for _ in 0..rounds {
            let mut pieces: Vec<&str> = text.split_inclusive([' ', '\n', ';', '/', '(']).collect();
            for _ in 0..rng.usize(1..4) {
                let (here, there) = (rng.usize(..pieces.len()), rng.usize(..pieces.len()));
                match rng.u8(..4) {
                    0 => pieces[here] = "",
                    1 => pieces[here] = pieces[there],
                    2 => pieces.insert(here, ODD[rng.usize(..ODD.len())]),
                    _ => pieces.swap(here, there),
                }
            }
            write(folder.path(), name, &pieces.concat());
            match read(folder.path(), &Options::default()) {
                Ok(_) => accepted += 1,
                Err(error) => assert!(error.line.is_some() && !error.cause.contains("hunter2"), "{error}"),
            }
        }
        assert!(0 < accepted && accepted < rounds, "{name}: {accepted}");
    }
}
