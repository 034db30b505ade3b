//! Asking with the certificate checked, and scratch folders that hold the examples.

use std::path::Path;

use routeproof::stability::{Options, Property, Report, RouteFilter, Verdict, diff, prove};
use routeproof::{Control, Verification, verify, verify_diff};

use crate::folder::Folder;

fn certified(report: Report, check: impl FnOnce(&Path) -> Verification) -> Report {
    assert_eq!(report.certificate.is_none(), report.verdict == Some(Verdict::Unknown), "{report}");
    if let Some(certificate) = &report.certificate {
        let scratch = tempfile::tempdir().unwrap();
        certificate.save(scratch.path().join("answer.cert")).unwrap();
        let verification = check(&scratch.path().join("answer.cert"));
        assert!(matches!(verification, Verification::Valid { .. }), "{verification:?}\n{report}");
    }
    report
}

pub fn ask(property: &Property, input: &Path, options: &Options) -> Report {
    let report = prove(property, input, options, &Control::new().certify(true)).unwrap();
    certified(report, |file| verify(file, input, &Control::new()).unwrap())
}

pub fn compare(old: &Path, new: &Path) -> Report {
    let report = diff(old, new, &Options::default(), &Control::new().certify(true)).unwrap();
    certified(report, |file| verify_diff(file, old, new, &Control::new()).unwrap())
}

/// Each list is given with commas between its values.
pub fn routes(to: &str, from: &str, prefixes: &str, communities: &str) -> RouteFilter {
    let mut routes = RouteFilter::default();
    [routes.to, routes.from, routes.prefixes, routes.communities] =
        [to, from, prefixes, communities].map(|list| list.split_terminator(',').map(str::to_owned).collect());
    routes
}

/// A scratch folder with a copy of each of these folders of the repository, under its last name.
pub fn copies(folders: &[&str]) -> Folder {
    let scratch = Folder::with(&[]);
    for folder in folders.iter().map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)) {
        copy(&folder, &scratch.path(folder.file_name().unwrap()));
    }
    scratch
}

pub fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        std::fs::copy(from, to).unwrap();
        return;
    }
    std::fs::create_dir(to).unwrap();
    from.read_dir()
        .unwrap()
        .map(Result::unwrap)
        .for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
}

/// Replaces the first occurrence of a text in a file of a scratch folder.
pub fn edit(scratch: &Folder, file: &str, old: &str, new: &str) {
    let text = scratch.read(file);
    assert!(text.contains(old), "{file} lacks {old}");
    scratch.write(file, text.replacen(old, new, 1));
}
