//! Outputs that are links, pipes or standard output.

use std::os::unix::fs::{FileTypeExt, symlink};
use std::process::Command;

use crate::support::{Scratch, example, routeproof};

fn draw(out: &std::path::Path) -> (i32, String, String) {
    routeproof(&[&"check", &example("gadgets/bad.spp"), &"--dot", &out])
}

#[test]
fn a_link_stays_and_its_target_is_written() {
    let scratch = Scratch::new("");
    scratch.write("old.dot", "old");
    for target in ["old.dot", "new.dot"] {
        let (inner, outer) = (scratch.path(&format!("to-{target}")), scratch.path(&format!("via-{target}")));
        symlink(target, &inner).unwrap();
        symlink(&inner, &outer).unwrap();
        assert_eq!(draw(&outer).0, 1);
        assert!(inner.is_symlink() && outer.is_symlink());
        assert!(std::fs::read_to_string(scratch.path(target)).unwrap().contains("digraph"));
    }
}

#[test]
fn a_circle_of_links_is_an_error() {
    let scratch = Scratch::new("");
    symlink("circle", scratch.path("circle")).unwrap();
    let (status, _, messages) = draw(&scratch.path("circle"));
    assert!(status == 2 && messages.contains("cannot be written"), "{messages}");
    assert!(scratch.path("circle").is_symlink());
}

#[test]
fn a_pipe_is_written_through() {
    let scratch = Scratch::new("");
    let pipe = scratch.path("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let reader = std::thread::spawn({
        let pipe = pipe.clone();
        move || std::fs::read_to_string(pipe).unwrap()
    });
    assert_eq!(draw(&pipe).0, 1);
    assert!(pipe.metadata().unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().contains("digraph"));
}

#[test]
fn a_dash_is_standard_output_and_moves_the_summary() {
    let (status, output, messages) = draw("-".as_ref());
    assert_eq!(status, 1);
    assert!(output.starts_with("digraph") && output.trim_end().ends_with('}'), "{output}");
    assert!(messages.contains("unsafe"), "{messages}");
    let (status, _, messages) = routeproof(&[&"repair", &example("wedgie"), &"--out", &"-"]);
    assert!(status == 2 && messages.contains("is a folder"), "{messages}");
}

#[test]
fn a_link_to_the_file_that_takes_standard_output_loses_nothing() {
    let scratch = Scratch::new("");
    let log = std::fs::File::create(scratch.path("log")).unwrap();
    symlink("log", scratch.path("link")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_routeproof"));
    command.arg("check").arg(example("gadgets/bad.spp")).arg("--dot").arg(scratch.path("link"));
    assert_eq!(command.stdout(log).status().unwrap().code(), Some(1));
    let log = std::fs::read_to_string(scratch.path("log")).unwrap();
    assert!(log.contains("digraph") && log.contains("unsafe: 1 destination"), "{log}");
}

#[test]
fn a_link_to_an_empty_folder_receives_the_repaired_copy() {
    let scratch = Scratch::new("");
    std::fs::create_dir(scratch.path("empty")).unwrap();
    symlink("empty", scratch.path("link")).unwrap();
    let (status, _, messages) = routeproof(&[&"repair", &example("wedgie"), &"--out", &scratch.path("link")]);
    assert_eq!(status, 0, "{messages}");
    assert!(scratch.path("link").is_symlink() && scratch.path("empty/backup.conf").is_file());
}

#[test]
fn a_config_in_the_input_folder_is_never_overwritten_but_a_report_there_is() {
    let scratch = Scratch::new("");
    let config = std::fs::read_to_string(example("wedgie/backup.conf")).unwrap();
    scratch.write("backup.conf", &config);
    let write = |name: &str| routeproof(&[&"check", &scratch.path(""), &"--html", &scratch.path(name)]);
    let (status, _, messages) = write("backup.conf");
    assert!(status == 2 && messages.contains("never overwritten"), "{messages}");
    assert_eq!(std::fs::read_to_string(scratch.path("backup.conf")).unwrap(), config);
    assert!([write("report.html").0, write("report.html").0].iter().all(|&status| status != 2));
}
