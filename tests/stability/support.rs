//! Scratch files, and asking a question with its certificate checked.

use std::path::{Path, PathBuf};

use routeproof::stability::{Encoding, Options, Property, Report, Verdict, prove};
use routeproof::{Control, Solver, Verification, verify};

/// A scratch folder with one input in it.
pub struct Scratch {
    folder: tempfile::TempDir,
    pub input: PathBuf,
}

impl Scratch {
    pub fn new(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Self { input: folder.path().join("net.spp"), folder };
        scratch.write("net.spp", text);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    /// Proves a property, and checks the certificate of a verdict.
    pub fn prove(&self, property: &Property, options: &Options, control: &Control) -> Report {
        let report = prove(property, &self.input, options, control)
            .unwrap_or_else(|error| panic!("{error}\n{}", self.text()));
        self.certified(report)
    }

    pub fn certified(&self, report: Report) -> Report {
        assert_eq!(report.certificate.is_none(), report.verdict == Some(Verdict::Unknown));
        if let Some(certificate) = &report.certificate {
            certificate.save(self.path("answer.cert")).unwrap();
            let verification = verify(self.path("answer.cert"), &self.input, &Control::new()).unwrap();
            assert!(
                matches!(verification, Verification::Valid { .. }),
                "{verification:?}\n{report}\n{}",
                self.text()
            );
        }
        report
    }

    pub fn text(&self) -> String {
        std::fs::read_to_string(&self.input).unwrap()
    }
}

/// Each pairing of an encoding and a solver comes up in turn, as the seed grows.
pub fn setting(seed: u64) -> (Options, Control) {
    let mut options = Options::default();
    options.encoding = Some([Encoding::Listed, Encoding::Symbolic][seed as usize % 2]);
    let solver = if seed % 4 < 2 { Solver::default() } else { Solver::Varisat };
    (options, Control::new().solver(solver).certify(true).threads(1))
}

pub fn verdict(holds: bool) -> Option<Verdict> {
    Some(if holds { Verdict::Holds } else { Verdict::Fails })
}

pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name)
}

/// Runs the command, and gives its exit status, output and messages.
pub fn routeproof(arguments: &[&dyn AsRef<std::ffi::OsStr>]) -> (i32, String, String) {
    let done = std::process::Command::new(env!("CARGO_BIN_EXE_routeproof")).args(arguments).output().unwrap();
    (
        done.status.code().unwrap(),
        String::from_utf8(done.stdout).unwrap(),
        String::from_utf8(done.stderr).unwrap(),
    )
}
