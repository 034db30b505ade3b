//! The vendors, and the choice among them for one file.

use std::path::Path;

use itertools::Itertools;

use super::foreign;
use crate::spelling::Spelling;
use crate::vendor::{Recognition, SourceFile, Vendor};
use crate::{bird, eos, frr, ios, iosxr, junos, nxos};

/// Each with its name for `--dialect`. Where the clues leave several, the first is tried.
const VENDORS: [(&str, &dyn Vendor); 7] = [
    ("frr", &frr::Frr),
    ("ios", &ios::Ios),
    ("eos", &eos::Eos),
    ("nxos", &nxos::Nxos),
    ("iosxr", &iosxr::IosXr),
    ("junos", &junos::Junos),
    ("bird", &bird::Bird),
];

/// The first words of the lines that come by the thousand, and how many in a row are looked at for clues.
const LIST_OPENINGS: [&str; 3] = ["ip", "ipv6", "access-list"];
const TELLING_ENTRIES: usize = 100;

/// What a file is.
pub(super) enum Language {
    /// The vendors that fit it best, as indices for [`vendor`].
    Read(Vec<usize>),
    /// The config of a device whose language is not read.
    Foreign(&'static str),
    None,
}

pub(super) fn vendor(index: usize) -> (&'static str, &'static dyn Vendor) {
    VENDORS[index]
}

/// How new statements are written for a router of this dialect.
pub fn spelling_of(dialect: &str) -> Option<Spelling> {
    vendor_named(dialect)?.spelling()
}

/// The vendor of a router's dialect, which may end in a release.
pub(crate) fn vendor_named(dialect: &str) -> Option<&'static dyn Vendor> {
    let name = dialect.split([' ', '-']).next().unwrap_or_default().to_ascii_lowercase();
    VENDORS.into_iter().map(|entry| entry.1).find(|vendor| vendor.is_named(dialect) || vendor.is_named(&name))
}

/// Checks a value of `--dialect`.
pub fn check_dialect(name: &str) -> Result<(), String> {
    if VENDORS.iter().any(|(_, vendor)| vendor.is_named(&name.to_ascii_lowercase())) {
        return Ok(());
    }
    let names = VENDORS.iter().map(|(name, _)| name).join(", ");
    Err(format!("the dialect `{name}` is unknown; use {names}, quagga or frr-VERSION"))
}

/// Whether a file is the config of some device.
pub fn is_config(path: &Path) -> bool {
    SourceFile::open(path, path).is_ok_and(|file| !matches!(language(&file, None), Language::None))
}

/// A file less the later entries of its long lists, which tell nothing new of its language.
fn excerpt(file: &SourceFile) -> SourceFile {
    let is_entry = |line: &str| line.trim_ascii_start().starts_with(|c: char| c.is_ascii_digit());
    let runs = file.text.split_inclusive('\n').chunk_by(|line| {
        let mut words = line.split_ascii_whitespace().filter(|_| !is_entry(line));
        [words.next(), words.next()]
    });
    let kept = runs.into_iter().flat_map(|(words, run)| {
        let is_list = words[0].is_none_or(|first| LIST_OPENINGS.contains(&first));
        run.take(if is_list { TELLING_ENTRIES } else { usize::MAX })
    });
    SourceFile {
        text: kept.collect(),
        name: file.name.clone(),
        path: file.path.clone(),
        trail: file.trail.clone(),
    }
}

/// A dialect that the user named holds for every file that is some router's config.
pub(super) fn language(file: &SourceFile, dialect: Option<&str>) -> Language {
    let excerpt = excerpt(file);
    let answers = VENDORS.map(|(_, vendor)| vendor.recognise(&excerpt));
    let best = answers.into_iter().max().unwrap_or(Recognition::No);
    let named = dialect.and_then(|dialect| VENDORS.iter().position(|(_, vendor)| vendor.is_named(dialect)));
    match (foreign::device(&file.text).filter(|_| best < Recognition::ByName), named) {
        (Some(device), _) => Language::Foreign(device),
        _ if best == Recognition::No => Language::None,
        (_, Some(named)) => Language::Read(vec![named]),
        (_, None) => Language::Read(answers.iter().positions(|&answer| answer == best).collect()),
    }
}
