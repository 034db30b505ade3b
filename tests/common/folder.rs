//! A scratch folder in which tests run the command.

use std::path::Path;

use serde_json::Value;

pub struct Folder(tempfile::TempDir);

pub struct Output {
    pub status: i32,
    pub text: String,
    pub errors: String,
}

impl Folder {
    /// A folder with these files, each given by its name and content.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, content)| folder.write(name, content));
        folder
    }

    #[allow(dead_code, reason = "not every test program needs it")]
    pub fn path(&self, name: impl AsRef<Path>) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The command, to be run here. Arguments are separated by blanks.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_routeproof"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        let done = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output { status: done.status.code().unwrap(), text: text(done.stdout), errors: text(done.stderr) }
    }

    pub fn json(&self, arguments: &str) -> Value {
        let output = self.run(&format!("{arguments} --json"));
        serde_json::from_str(&output.text).unwrap_or_else(|_| panic!("{arguments}: {}", output.errors))
    }

    /// Asserts that the command is refused with a message that holds `expected`.
    pub fn refuses(&self, arguments: &str, expected: &str) {
        let Output { status, errors, .. } = self.run(arguments);
        assert!(status == 2 && errors.contains(expected), "{arguments}: exit {status}, {errors}");
    }

    /// Has the command write a certificate about `input`, damages its body, and asserts that `verify`, which
    /// accepted it before, now names `reason`.
    pub fn rejects(&self, arguments: &str, input: &str, reason: &str, damage: impl FnOnce(&mut Value)) {
        self.run(&format!("{arguments} --certificate answer.cert"));
        let verify = format!("verify answer.cert {input}");
        assert_eq!(self.run(&verify).status, 0, "{arguments}");
        let mut certificate: Value = serde_json::from_str(&self.read("answer.cert")).unwrap();
        damage(only_field(&mut certificate["body"]));
        self.write("answer.cert", certificate.to_string());
        let output = self.run(&verify);
        assert!(
            output.status == 1 && output.errors.contains(reason),
            "expected {reason:?}: {}",
            output.errors
        );
    }
}

/// The content of an enum's variant.
pub fn only_field(object: &mut Value) -> &mut Value {
    object.as_object_mut().unwrap().values_mut().next().unwrap()
}
