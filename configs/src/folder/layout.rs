//! Finds each router's files: one file, or a sub-folder as Kathara, topotests and Batfish lay it out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rayon::prelude::*;
use routeproof_files::InputError;

use super::files::{Exclusions, real};
use super::foreign;
use super::names::{self, Kind};
use super::unread::UnreadFiles;
use super::vendors::{self, Language};
use crate::vendor::{Reading, RouterFiles, SourceFile, Vendor, plain_name};

/// The routers of a folder.
#[derive(Default)]
pub(super) struct Layout {
    pub(super) places: Vec<Place>,
    pub(super) unread: UnreadFiles,
    /// Phrases for the verdict line.
    pub(super) assumed: Vec<String>,
}

/// One router's files, and who reads them.
pub(super) struct Place {
    pub(super) vendor: &'static dyn Vendor,
    pub(super) files: RouterFiles,
}

/// A file that some vendor recognises.
struct Config {
    file: SourceFile,
    vendors: Vec<usize>,
}

impl Config {
    fn vendor(&self) -> &'static dyn Vendor {
        vendors::vendor(self.vendors[0]).1
    }

    fn part(&self) -> Option<usize> {
        self.vendor().part_of_router(&self.file)
    }
}

impl Place {
    pub(super) fn includes(&self) -> bool {
        self.files
            .configs
            .iter()
            .any(|file| file.text.lines().any(|line| line.trim_start().starts_with("include ")))
    }

    fn runs_bgp(&self) -> bool {
        self.files.configs.iter().any(|file| foreign::bgp_line(&file.text).is_some())
    }
}

impl Layout {
    pub(super) fn new(
        root: &Path,
        paths: &[PathBuf],
        dialect: Option<&str>,
        exclusions: &mut Exclusions,
        reading: &mut Reading,
    ) -> Result<Self, InputError> {
        let own_name = PathBuf::from(plain_name(&real(root)));
        let open = |path: &PathBuf| {
            let file = SourceFile::open(path, &own_name.join(path.strip_prefix(root).unwrap_or(path)))?;
            let is_candidate = matches!(names::kind(path), Kind::Config | Kind::Any);
            Ok((if is_candidate { vendors::language(&file, dialect) } else { Language::None }, file))
        };
        let paths = paths.iter().filter(|path| names::kind(path) != Kind::Other);
        let paths =
            paths.filter(|path| !exclusions.leaves_out(&[Path::new(&names::stem(path))])).collect_vec();
        let opened: Vec<Result<_, InputError>> = paths.par_iter().map(|path| open(path)).collect();
        let (mut layout, mut configs, mut others) = (Self::default(), Vec::new(), Vec::new());
        for (path, result) in paths.into_iter().zip(opened) {
            match result {
                Ok((Language::Read(vendors), file)) => configs.push(Config { file, vendors }),
                Ok((Language::Foreign(device), file)) => layout.unread.add_foreign(device, &file, reading),
                Ok((Language::None, file)) => others.push(file),
                Err(error) if names::kind(path) == Kind::Config => return Err(error),
                Err(error) => layout.unread.add_unreadable(path, &error),
            }
        }
        let (parts, mut singles): (Vec<_>, Vec<_>) =
            configs.into_iter().partition(|config| config.part().is_some());
        let mut owners = layout.add_parts(root, parts, dialect);
        singles = singles
            .into_iter()
            .filter_map(|config| layout.add_to_owner(root, &owners, config, reading))
            .collect();
        layout.add_singles(root, singles, dialect)?;
        let own_folders = layout
            .places
            .iter()
            .enumerate()
            .filter(|(_, place)| place.files.folder.ends_with(&place.files.name));
        owners.extend(own_folders.map(|(index, place)| (place.files.folder.clone(), index)));
        for file in others {
            let is_inside = file.path.ancestors().any(|folder| owners.contains_key(folder));
            layout.unread.add_other(&file, is_inside, reading)?;
        }
        layout.qualify_names(root, reading);
        Ok(layout)
    }

    /// Makes one router of the files in a folder that are named by its software. Returns the routers by folder.
    fn add_parts(
        &mut self,
        root: &Path,
        parts: Vec<Config>,
        dialect: Option<&str>,
    ) -> BTreeMap<PathBuf, usize> {
        let mut owners = BTreeMap::new();
        for config in parts.into_iter().sorted_by_key(|config| (config.vendors[0], config.part())) {
            let folder = names::router_folder(&config.file.path, root).to_owned();
            let index = *owners.entry(folder.clone()).or_insert_with(|| {
                let files = RouterFiles {
                    name: folder_name(&folder, root),
                    folder,
                    configs: Vec::new(),
                    dialect: dialect.map(str::to_owned),
                };
                self.places.push(Place { vendor: config.vendor(), files });
                self.places.len() - 1
            });
            let place = &mut self.places[index];
            let is_beside = |first: &SourceFile| first.path.parent() == config.file.path.parent();
            if place.vendor.part_of_router(&config.file).is_some()
                && place.files.configs.first().is_none_or(is_beside)
            {
                place.files.configs.push(config.file);
            } else {
                self.unread.doubt(&config.file, SECOND_CONFIG);
            }
        }
        owners
    }

    /// Deals with a config inside a router's own folder. Returns it if it is a router of its own.
    fn add_to_owner(
        &mut self,
        root: &Path,
        owners: &BTreeMap<PathBuf, usize>,
        config: Config,
        reading: &mut Reading,
    ) -> Option<Config> {
        let file = &config.file;
        let Some(&index) = file.path.ancestors().find_map(|folder| owners.get(folder)) else {
            return Some(config);
        };
        let place = &mut self.places[index];
        let is_daemons = names::stem(&file.path).ends_with('d') && foreign::bgp_line(&file.text).is_none();
        let is_named = names::hostname(&file.text)
            .is_some_and(|name| name == names::stem(&file.path) && name != place.files.name);
        if !is_daemons && (is_named || place.files.folder == root) {
            return Some(config);
        }
        let is_beside = place.files.configs[0].path.parent() == file.path.parent();
        if is_beside && !place.includes() && !place.runs_bgp() && foreign::bgp_line(&file.text).is_some() {
            reading.warn_of_file(
                &file.name,
                "a file is read as part of its folder's router, whatever its name",
                "",
            );
            place.files.configs.push(config.file);
        } else {
            self.unread.doubt(file, SECOND_CONFIG);
        }
        None
    }

    fn add_singles(
        &mut self,
        root: &Path,
        singles: Vec<Config>,
        dialect: Option<&str>,
    ) -> Result<(), InputError> {
        let parent = |config: &Config| config.file.path.parent().unwrap_or(root).to_owned();
        let (in_folder, with_stem) = (
            singles.iter().counts_by(parent),
            singles.iter().counts_by(|config| names::stem(&config.file.path)),
        );
        let mut named: BTreeMap<(PathBuf, String), Vec<Config>> = BTreeMap::new();
        let certain = singles
            .iter()
            .filter(|config| config.vendors.len() == 1)
            .map(|config| (config.vendors[0], parent(config)));
        let certain: BTreeSet<_> = certain.collect();
        for mut config in singles {
            // A file with no clue of its own is taken to be like those beside it, if they are all alike.
            let beside =
                config.vendors.iter().copied().filter(|&vendor| certain.contains(&(vendor, parent(&config))));
            if let Ok(vendor) = beside.exactly_one().map_err(drop)
                && config.vendors.len() > 1
            {
                config.vendors = vec![vendor];
                if config.file.text.contains("neighbor") {
                    self.assumed.push(format!(
                        "taking {} for {}",
                        plain_name(&config.file.path),
                        vendors::vendor(vendor).0
                    ));
                }
            }
            let (stem, folder) =
                (names::stem(&config.file.path), names::router_folder(&config.file.path, root));
            let own = folder_name(folder, root);
            let says_so =
                names::hostname(&config.file.text).is_some_and(|name| name.eq_ignore_ascii_case(&own));
            let is_alone = folder != root && in_folder[&parent(&config)] == 1;
            let key = if names::is_generic(&stem) || (is_alone && (says_so || with_stem[&stem] > 1)) {
                (folder.to_owned(), own)
            } else {
                (parent(&config), stem)
            };
            named.entry(key).or_default().push(config);
        }
        for ((folder, name), mut configs) in named {
            let is_running = |config: &Config| plain_name(&config.file.path).contains("run");
            if configs.iter().any(is_running) {
                configs.retain(is_running);
            }
            if let [first, second, ..] = &configs[..] {
                let cause = format!("{} is also a config of {name}; keep one of them", first.file.name);
                return Err(InputError::in_file(&second.file.path, cause));
            }
            let Some(config) = configs.pop() else { continue };
            if config.vendors.len() > 1 {
                let choices = config.vendors.iter().map(|&index| vendors::vendor(index).0).join(" or ");
                self.unread.doubt(
                    &config.file,
                    format!("this file may be {choices}, which behave differently; say which with --dialect"),
                );
            }
            let vendor = config.vendor();
            let files =
                RouterFiles { name, folder, configs: vec![config.file], dialect: dialect.map(str::to_owned) };
            self.places.push(Place { vendor, files });
        }
        Ok(())
    }

    /// Routers of one name in different folders are named by their paths.
    fn qualify_names(&mut self, root: &Path, reading: &mut Reading) {
        let counts = self.places.iter().counts_by(|place| place.files.name.clone());
        for files in
            self.places.iter_mut().map(|place| &mut place.files).filter(|files| counts[&files.name] > 1)
        {
            reading.warn_of_file(
                &files.configs[0].name,
                "several routers have one name, so each is named by its path",
                &files.name,
            );
            let inside = files.folder.strip_prefix(root).unwrap_or(&files.folder);
            let path =
                if inside.ends_with(&files.name) { inside.to_owned() } else { inside.join(&files.name) };
            files.name = path.iter().map(|part| part.to_string_lossy()).join("/");
        }
    }
}

const SECOND_CONFIG: &str =
    "this file runs BGP beside its router's config, and is not read; leave it out with --exclude";

fn folder_name(folder: &Path, root: &Path) -> String {
    plain_name(&if folder == root { real(root) } else { folder.to_owned() })
}
