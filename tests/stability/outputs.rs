//! The page, SARIF and DOT, and how the command behaves in a shell.

use std::process::{Command, Stdio};

use crate::support::{Scratch, example, routeproof};

/// The wedgie example, with routers whose names mean something in HTML, DOT and spreadsheets.
fn hostile_wedgie() -> Scratch {
    let scratch = Scratch::new("");
    std::fs::create_dir(scratch.path("lab")).unwrap();
    for (router, name) in
        [("backup", "<script>"), ("transit", "a\"b"), ("primary", "=1+1"), ("customer", "c\\N&amp;")]
    {
        let config = std::fs::read_to_string(example(&format!("wedgie/{router}.conf"))).unwrap();
        let password = |line: &str| {
            line.split_once(" remote-as").map(|(neighbour, _)| format!("{neighbour} password hunter2\n"))
        };
        let lines = config.lines().map(|line| format!("{line}\n{}", password(line).unwrap_or_default()));
        scratch.write(&format!("lab/{name}.conf"), lines.collect::<String>());
    }
    let [html, sarif, dot, certificate] =
        ["page.html", "log.sarif", "graph.dot", "answer.cert"].map(|name| scratch.path(name));
    let lab = scratch.path("lab");
    let (status, output, messages) = routeproof(&[
        &"check",
        &lab,
        &"--html",
        &html,
        &"--sarif",
        &sarif,
        &"--dot",
        &dot,
        &"--certificate",
        &certificate,
    ]);
    assert_eq!(status, 1, "{output}{messages}");
    scratch.write("output.txt", output + &messages);
    scratch
}

fn read(scratch: &Scratch, name: &str) -> String {
    std::fs::read_to_string(scratch.path(name)).unwrap()
}

#[test]
fn names_stay_text_and_passwords_stay_out() {
    let scratch = hostile_wedgie();
    for name in ["page.html", "log.sarif", "graph.dot", "answer.cert", "output.txt"] {
        assert!(!read(&scratch, name).contains("hunter2"), "{name}");
    }
    let page = read(&scratch, "page.html");
    assert!(
        page.matches("<script>").count() == 1 && page.contains("&lt;script&gt;") && !page.contains("a\"b")
    );
    assert!(page.contains("<svg") && !page.contains("src=") && !page.contains("href="));
}

#[test]
fn sarif_locates_the_cited_lines() {
    let log: serde_json::Value = serde_json::from_str(&read(&hostile_wedgie(), "log.sarif")).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!((&log["version"], &result["ruleId"]), (&"2.1.0".into(), &"wedgie".into()));
    let place = &result["locations"][0]["physicalLocation"];
    assert!(place["artifactLocation"]["uri"].as_str().unwrap().contains("/lab/"));
    assert!(place["artifactLocation"]["uri"].as_str().unwrap().bytes().all(|byte| !b"<>\" ".contains(&byte)));
    assert!(place["region"]["snippet"]["text"].as_str().unwrap().contains("local-preference"));
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_shows_each_name_as_it_is() {
    let scratch = hostile_wedgie();
    let drawn = Command::new("dot").arg("-Tsvg").arg(scratch.path("graph.dot")).output().unwrap();
    let svg = String::from_utf8(drawn.stdout).unwrap();
    for name in [">&lt;script&gt;<", ">a&quot;b<", ">=1+1<", ">c\\N&amp;amp;<"] {
        assert!(svg.contains(name), "{name}\n{svg}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_lasso_can_be_stepped_through_in_a_browser() {
    let scratch = Scratch::new("");
    let page = scratch.path("page.html");
    assert_eq!(routeproof(&[&"check", &example("gadgets/naughty.spp"), &"--html", &page]).0, 1);
    let probe = "<script>const seen = []; for (let i = 0; i < 60; i++) { \
                 const frames = [...document.querySelectorAll('[data-frame]')].filter(f => f.style.display != 'none'); \
                 const step = document.querySelector('li.current'); \
                 if (frames.length == 1 && step.classList.contains('cycle')) seen.push(step.value); \
                 document.querySelector('.next').click(); } \
                 document.title = 'shown ' + seen.length + ' moved ' + (new Set(seen).size > 1);</script>";
    scratch.write("page.html", read(&scratch, "page.html") + probe);
    let mut browser = Command::new("chromium");
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args(["--disable-component-update", "--disable-sync", "--dump-dom"]);
    browser.arg(format!("--user-data-dir={}", scratch.path("profile").display()));
    // Chromium refuses to run as root with its sandbox.
    browser.args((Command::new("id").arg("-u").output().unwrap().stdout == b"0\n").then_some("--no-sandbox"));
    let dom = String::from_utf8(browser.arg(format!("file://{}", page.display())).output().unwrap().stdout)
        .unwrap();
    assert!(dom.contains("<title>shown 60 moved true</title>"), "{dom}");
}

#[test]
fn a_closed_pipe_ends_the_output_quietly() {
    let rows: String = (1..3_000).map(|node| format!("{node}: {node} 0\n")).collect();
    let scratch = Scratch::new(&format!("dest 0\n{rows}"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_routeproof"));
    let mut child = command
        .args(["states", "--json"])
        .arg(&scratch.input)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let done = child.wait_with_output().unwrap();
    assert_eq!((done.status.code(), done.stderr), (Some(0), Vec::new()));
}

#[test]
fn the_thread_count_does_not_change_the_output() {
    let origins: String = (0..3).map(|node| format!("originate {node} d{node}\n")).collect();
    let scratch = Scratch::new(&format!(
        "model rules\nlink 0 1\nlink 1 2\nlink 0 2\n{origins}import 1 from 2: true => pref 200\nimport 2 from 1: true => pref 200\n"
    ));
    let with = |threads: &str| routeproof(&[&"check", &scratch.input, &"--json", &"--threads", &threads]);
    assert_eq!(with("1"), with("4"));
}

#[test]
fn completions_and_the_man_page_know_the_commands() {
    assert!(routeproof(&[&"completions", &"bash"]).1.contains("largest-tree"));
    assert!(routeproof(&[&"man", &"check"]).1.contains("\\-\\-sarif"));
}
