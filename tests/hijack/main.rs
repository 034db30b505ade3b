//! The `hijack` commands, end to end.

mod certificates;
mod commands;
mod graphs;

use std::path::Path;

use serde_json::Value;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/hijack/selective.txt");

/// A scratch folder that holds the example as `graph.txt`.
struct Folder(tempfile::TempDir);

struct Output {
    status: i32,
    text: String,
    errors: String,
}

impl Folder {
    fn new() -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("graph.txt", std::fs::read(EXAMPLE).unwrap());
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: impl AsRef<Path>) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, arguments: &str) -> Output {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_routeproof"));
        let done = command.current_dir(self.0.path()).args(arguments.split_whitespace()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output { status: done.status.code().unwrap(), text: text(done.stdout), errors: text(done.stderr) }
    }

    fn json(&self, arguments: &str) -> Value {
        let output = self.run(&format!("{arguments} --json"));
        serde_json::from_str(&output.text).unwrap_or_else(|_| panic!("{arguments}: {}", output.errors))
    }

    /// Asserts that the command is refused with a message that holds `expected`.
    fn refuses(&self, arguments: &str, expected: &str) {
        let Output { status, errors, .. } = self.run(arguments);
        assert!(status == 2 && errors.contains(expected), "{arguments}: exit {status}, {errors}");
    }
}
