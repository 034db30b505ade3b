//! New weights as a diff of the configs that they came from.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use routeproof_configs::costs::{self, Port};
use routeproof_model::ecmp::Reading;

use super::Network;
use crate::Error;
use crate::read::ecmp::read_network;

impl Network {
    /// Whether the network was read from a folder of router configs.
    pub fn is_from_configs(&self) -> bool {
        !self.topology.ports.is_empty()
    }

    /// The configs that have the network's costs, if it was read from any.
    pub fn config_files(&self) -> Vec<PathBuf> {
        self.topology.ports.iter().flat_map(Port::files).unique().map(PathBuf::from).collect()
    }

    /// A unified diff, for `patch -p1` in the folder of configs, that gives the interfaces these costs. It has no
    /// context lines, which could hold passwords. A changed copy of the folder is read back to check it.
    ///
    /// # Errors
    /// If the network is not from configs, the number of weights is wrong, or some cost cannot be set by itself,
    /// as when one statement covers several interfaces.
    pub fn config_diff(&self, weights: &[u32]) -> Result<String, Error> {
        let (ports, folder) = (&self.topology.ports, Path::new(&self.topology.name));
        if !self.is_from_configs() || weights.len() != self.topology.wires.len() {
            return Err(Error::Usage(
                "a diff needs a folder of router configs, and a weight for each link".to_owned(),
            ));
        }
        // An undirected link has two interfaces.
        let wanted = (0..ports.len()).map(|port| weights[port * weights.len() / ports.len()]).collect_vec();
        let changes = ports.iter().zip(wanted.iter().copied()).filter(|(port, cost)| port.cost != *cost);
        let edited = costs::rewrite(changes)?;

        let (copy, mut diff) =
            (tempfile::tempdir().map_err(|fault| Error::in_file(folder, fault))?, String::new());
        let root = copy.path().join(
            folder.canonicalize().ok().and_then(|it| Some(it.file_name()?.to_owned())).unwrap_or_default(),
        );
        let mut texts = BTreeMap::new();
        for (file, [old, new]) in &edited {
            let inside = Path::new(&**file)
                .strip_prefix(folder)
                .map_err(|_| Error::in_file(&**file, "is outside the folder"))?;
            let [from, to] = ["a", "b"].map(|side| format!("{side}/{}", inside.display()));
            diff += &similar::TextDiff::from_lines(old, new)
                .unified_diff()
                .context_radius(0)
                .header(&from, &to)
                .to_string();
            texts.insert(folder.join(inside), new.as_str());
        }
        copy_with(folder, &root, &texts)
            .map_err(|fault| Error::in_file(folder, format!("cannot be copied: {fault}")))?;
        let again =
            read_network(&root, &Reading { undirected: false, ..self.topology.reading.clone() })?.ports;
        let is_wrong = |&(index, port): &(usize, &Port)| {
            again.get(index).is_none_or(|new| new.cost != wanted[index] || new.interface != port.interface)
        };
        ports
            .iter()
            .enumerate()
            .find(is_wrong)
            .map_or(Ok(diff), |(index, port)| Err(port.by_hand(wanted[index]).into()))
    }
}

/// Copies a folder, with other texts in some files. Links to folders are not followed.
fn copy_with(from: &Path, to: &Path, texts: &BTreeMap<PathBuf, &str>) -> std::io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (path, copy) = (entry.path(), to.join(entry.file_name()));
        if entry.file_type()?.is_dir() && entry.file_name() != ".git" {
            copy_with(&path, &copy, texts)?;
        } else if let Some(text) = texts.get(&path) {
            fs::write(copy, text)?;
        } else if path.is_file() {
            fs::copy(&path, copy)?;
        }
    }
    Ok(())
}
