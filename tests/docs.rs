//! Runs the commands that the README and the docs show.
//!
//! In a `console` block, each `$ routeproof` line is run in a scratch folder that has `examples/`, and
//! must print what follows it, where `...` stands for any text.

use std::path::{Path, PathBuf};
use std::process::Command;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
        .collect()
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    match pattern.split_once("...") {
        None => pattern.trim_end() == text.trim_end(),
        Some((start, rest)) => text.strip_prefix(start).is_some_and(|text| {
            text.char_indices().map(|(at, _)| at).chain([text.len()]).any(|at| matches(rest, &text[at..]))
        }),
    }
}

#[test]
fn commands_print_what_the_docs_show() {
    let mut commands = 0;
    for page in pages() {
        let scratch = tempfile::tempdir().unwrap();
        copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"), &scratch.path().join("examples"));
        let text = std::fs::read_to_string(&page).unwrap();
        let blocks = text.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
        for (command, expected) in blocks
            .flat_map(|block| block.split("\n$ ").skip(1))
            .map(|it| it.split_once('\n').unwrap_or((it, "...")))
        {
            let Some(arguments) =
                command.strip_prefix("routeproof ").or(command.strip_prefix("cargo run -- "))
            else {
                continue;
            };
            let mut program = Command::new(env!("CARGO_BIN_EXE_routeproof"));
            let done =
                program.args(arguments.split_whitespace()).current_dir(scratch.path()).output().unwrap();
            let (output, messages) =
                (String::from_utf8_lossy(&done.stdout), String::from_utf8_lossy(&done.stderr));
            assert!(matches!(done.status.code(), Some(0 | 1)), "{page:?}: {command}\n{output}{messages}");
            assert!(matches(expected, &output), "{page:?}: {command}\n{output}");
            commands += 1;
        }
    }
    assert!(commands > 15);
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{page:?}: {link}");
            let headings =
                std::fs::read_to_string(target).unwrap_or_default().to_lowercase().replace(' ', "-");
            assert!(anchor.is_empty() || headings.contains(&format!("#-{anchor}\n")), "{page:?}: {link}");
        }
    }
}
