//! The files that `check` and `prove` can write beside their report.

use std::path::{Path, PathBuf};

use routeproof::Error;
use routeproof::stability::Report;

use crate::cli::Shell;

/// Other forms of a report.
#[derive(clap::Args)]
pub struct Outputs {
    /// Also write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Also write it as SARIF 2.1.0
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Also write it for Graphviz
    #[arg(long, value_name = "FILE")]
    dot: Option<PathBuf>,
    /// Write the announcements of the first finding, for use with --announcements
    #[arg(long, value_name = "FILE")]
    save_announcements: Option<PathBuf>,
}

impl Outputs {
    pub fn paths(&self) -> [Option<&Path>; 4] {
        [&self.html, &self.sarif, &self.dot, &self.save_announcements].map(Option::as_deref)
    }

    pub fn write(&self, report: &Report, shell: &Shell) -> Result<(), Error> {
        shell.write(self.html.as_deref(), || report.to_html())?;
        shell.write(self.sarif.as_deref(), || report.to_sarif())?;
        shell.write(self.dot.as_deref(), || report.to_dot())?;
        if let Some(path) = &self.save_announcements {
            let scenarios =
                report.destinations.iter().filter_map(|destination| destination.finding.scenario.as_ref());
            let others = report
                .findings
                .iter()
                .map(|fault| &fault.announcement_lines)
                .filter(|lines| !lines.is_empty());
            match scenarios.map(|scenario| &scenario.announcement_lines).chain(others).next() {
                Some(lines) => routeproof::write_atomically(path, |out| {
                    lines.iter().try_for_each(|line| writeln!(out, "{line}"))
                })?,
                None => shell
                    .warn(format!("no finding needs announcements, so {} is not written", path.display())),
            }
        }
        Ok(())
    }
}
