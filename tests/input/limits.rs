//! Past each limit the refusal is clear, and needs under 1 GB. `docs/limits.md` has the table.

use std::io::Write;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use crate::folder::Folder;

const GADGET: &str = include_str!("../../examples/gadgets/disagree.spp");
const ROUTER: &str = "router bgp 1\n neighbor 10.0.0.2 remote-as 2\n neighbor 10.0.0.2 filter-list A in\n";

const GRAPH: &str = "hijack impact f --victim 1 --attacker 2";
const NETWORK: &str = "ecmp evaluate f --all-pairs 1";
const DEMANDS: &str = "ecmp evaluate ring --demands f";
const FORMULA: &str = "gen twisted --cnf f --out out";
const CIRCUIT: &str = "gen circuit --aiger f --out out";
const SUITE: &str = "bench f --out out";
const SCHEDULE: &str = "simulate net.spp --schedule f";
const ANNOUNCEMENTS: &str = "check configs --announcements f";

/// Good files for the commands whose other input, `f`, is at fault. `configs/r.conf` leads to `f` too.
fn folder() -> Folder {
    let folder =
        Folder::with(&[("net.spp", GADGET), ("ring", include_str!("../../examples/ecmp/ring.graph"))]);
    std::fs::create_dir(folder.path("configs")).unwrap();
    symlink("../f", folder.path("configs/r.conf")).unwrap();
    folder
}

/// The exit status and the messages, with 1 GB of address space.
fn capped(folder: &Folder, arguments: &str) -> (Option<i32>, String) {
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 1000000 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_routeproof")]);
    let done = shell.args(arguments.split(' ')).current_dir(folder.path("")).output().unwrap();
    (done.status.code(), String::from_utf8(done.stderr).unwrap())
}

fn refuses(folder: &Folder, arguments: &str, expected: &str) {
    let (status, errors) = capped(folder, arguments);
    assert!(status == Some(2) && errors.contains(expected), "{arguments}: exit {status:?}, {errors}");
    assert!(errors.len() < 5_000, "{arguments}");
}

/// An archive of `head`, and then of `unit` over and over, for about this many MiB.
fn archive(head: &str, unit: &[u8], mebibytes: usize) -> Vec<u8> {
    let [head, block] = [head.into(), unit.repeat((1 << 20) / unit.len())].map(|bytes: Vec<u8>| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(&bytes).and_then(|()| encoder.finish()).unwrap()
    });
    [head, block.repeat(mebibytes)].concat()
}

#[test]
fn every_reader_stops_at_a_device_or_a_line_with_no_end() {
    let (device, line) = (folder(), folder());
    symlink("/dev/zero", device.path("f")).unwrap();
    line.write("f", archive("", b"a", 2_000));
    let others =
        ["check f", "merge f", "simulate net.spp --delays f", "decode deterministic net.spp --model f"];
    for command in
        [GRAPH, NETWORK, DEMANDS, FORMULA, CIRCUIT, SUITE, SCHEDULE, ANNOUNCEMENTS].iter().chain(&others)
    {
        refuses(&device, command, "f:1: this is not a text file");
        refuses(&line, command, "f:1: the line holds more than the limit");
    }
    refuses(&line, "check configs", "r.conf:1: the line holds more than the limit of 1 MiB");
    assert_eq!(capped(&device, "verify f net.spp").0, Some(1));
}

#[test]
fn archives_that_expand_hugely_are_refused() {
    let (folder, comment) = (folder(), [&[b'#'; 999][..], b"\n"].concat());
    let rules = "model rules\nlink 0 1\n";
    let rule = format!("import 1 from 0: {}true => allow\n", "has 9 or ".repeat(99));
    for (command, head, unit, mebibytes, expected) in [
        (NETWORK, "", &comment[..], 2_000, "the file holds more than the limit of 256 MiB"),
        // Each of these bytes takes three as UTF-8.
        (NETWORK, "", &[0x80], 30, "f:1: the line holds more than the limit of 64 MiB"),
        (NETWORK, "NODES 1\n", b"1 ", 40, "f:2: more than the limit of 65536 bytes in a row"),
        (DEMANDS, "", b"0,1,1\n", 30, "f:4000001: more than the limit of 4000000 rows"),
        (DEMANDS, "0,1,1\n", b"\"\n\",,,", 1, "f:2: more than the limit of 65536 bytes in a row"),
        (NETWORK, "<network>", b"<a/>", 10, "2000000 elements"),
        (SUITE, "", b"solver a\n", 1, "f:100001: the file holds more than the limit of 100000 lines"),
        (SCHEDULE, "", b"\n", 2, "f:2000001: "),
        (ANNOUNCEMENTS, "", b"\n", 2, "f:2000001: "),
        ("check configs", ROUTER, b"\n", 5, "r.conf:5000001: "),
        ("check f", rules, rule.as_bytes(), 40, "the rules hold more than the limit of 32 MiB"),
        ("merge f", "[", b"{\"a\":0},", 30, "f:1: this is not a shard's"),
        (SCHEDULE, "", &[b'a'; 1 << 20], 1, "f:1: unknown node aaa"),
    ] {
        folder.write("f", archive(head, unit, mebibytes));
        refuses(&folder, command, expected);
    }
}

#[test]
fn what_a_file_declares_is_checked_before_anything_is_built() {
    let (folder, list) = (folder(), "5,".repeat(999));
    let expression = |text: &str| format!("{ROUTER}bgp as-path access-list A permit {text}\n");
    for (command, text, expected) in [
        (NETWORK, "NODES 4000000000\n".to_owned(), "f:1: NODES announces more than the limit"),
        (
            NETWORK,
            "NODES 1\na 0 0\nEDGES 4000000000\n".to_owned(),
            "f:3: EDGES announces more than the limit",
        ),
        (DEMANDS, "0,1,1e999999999\n".to_owned(), "f:1: the volume"),
        (FORMULA, "p cnf 4000000000 1\n".to_owned(), "f:1: expected one `p cnf"),
        (CIRCUIT, "aag 4000000000 1 0 0 4000000000\n".to_owned(), "f:1: the circuit has 4000000001 parts"),
        (SUITE, format!("solver a\nrun reel random {list}5 {list}5\n"), "f:2: the suite has more than"),
        ("check configs", expression(&"1".repeat(5_000)), "r.conf:4: "),
        ("check configs", expression("^.{30}1.*"), "r.conf:4: the regular expression is too complex"),
    ] {
        folder.write("f", text);
        refuses(&folder, command, expected);
    }
}

#[test]
fn a_certificate_must_fit_the_memory() {
    let folder = folder();
    std::fs::File::create(folder.path("f")).unwrap().set_len(5 << 30).unwrap();
    folder.refuses("verify f net.spp", "f: is larger than the limit of 4096 MiB");
    refuses(&folder, "verify f net.spp", "f: is larger than the limit of 195 MiB, a fifth of the cap");
}

#[test]
fn a_certificate_cannot_ask_for_an_endless_formula() {
    let folder = Folder::with(&[("net.spp", include_str!("../../examples/gadgets/naughty.spp"))]);
    let sample = include_str!("../samples/stability-1/gadgets_naughty.spp--schedule.cert");
    folder.write("f", sample.replace("\"passes\":", "\"passes\":4000000"));
    let (status, errors) = capped(&folder, "verify f net.spp");
    assert!(status == Some(1) && errors.contains("limit of 1000 passes"), "{errors}");
}

#[test]
fn links_that_lead_in_circles_are_not_followed() {
    let folder = folder();
    folder.write("f", ROUTER.lines().take(2).map(|line| format!("{line}\n")).collect::<String>());
    let clean = folder.json("check configs");
    std::fs::create_dir(folder.path("configs/inner")).unwrap();
    for number in 0..40 {
        for (target, place) in [(".", "here"), (".", "inner/here"), ("../..", "inner/up")] {
            symlink(target, folder.path(format!("configs/{place}{number}"))).unwrap();
        }
    }
    assert_eq!(folder.json("check configs"), clean);
}

#[test]
fn many_threads_fit_under_the_cap() {
    let folder = Folder::with(&[("net.spp", "model rules\nlink 0 1\noriginate 0 a\noriginate 1 b\n")]);
    assert_eq!(capped(&folder, "check net.spp --threads 256"), (Some(0), String::new()));
}

#[test]
fn a_pipe_is_read_once() {
    let graph = include_str!("../../examples/hijack/selective.txt");
    for (text, options) in [(GADGET, ""), (graph, "--dest 64500")] {
        let folder = Folder::with(&[("f", text)]);
        let mut command = folder.command(&format!("states /dev/stdin {options}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
        let printed = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
        assert!(
            !printed.is_empty() && printed == folder.run(&format!("states f {options}")).text,
            "{printed}"
        );
    }
}

#[test]
fn the_timeout_ends_a_read_that_never_does() {
    let folder = folder();
    let commands =
        ["check /dev/stdin", "verify /dev/stdin net.spp", "ecmp optimize ring --demands /dev/stdin"];
    let children = commands.map(|arguments| {
        let mut command = folder.command(&format!("{arguments} --json --timeout 0"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
    });
    for mut child in children {
        let _held_open = child.stdin.take();
        let done = child.wait_with_output().unwrap();
        let answer: serde_json::Value = serde_json::from_slice(&done.stdout).unwrap();
        assert_eq!(
            (done.status.code(), &answer["format"], &answer["verdict"]),
            (Some(3), &1.into(), &"unknown".into())
        );
    }
}

#[test]
fn a_run_that_is_killed_while_it_writes_leaves_the_old_output() {
    let folder = Folder::with(&[("out", "old")]);
    // The system kills a process whose file passes this size.
    let script = "ulimit -c 0 && ulimit -f 8 && exec \"$0\" gen twisted --family random --size 30 --out out";
    let mut shell = Command::new("sh");
    let status =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_routeproof")]).current_dir(folder.path("")).status();
    assert_eq!((status.unwrap().code(), folder.read("out").as_str()), (None, "old"));
    assert_eq!(folder.path("").read_dir().unwrap().count(), 1);
}
