//! What a Linux system sets outside its routing daemon's config: addresses, VRFs and routes.

mod commands;
mod interfaces;
mod sonic;

use std::path::Path;

use routeproof_files::InputError;

pub(crate) use interfaces::add_interfaces;

use crate::modal::host::Host;
use crate::vendor::{Reading, RouterFiles, SourceFile};

fn optional(path: &Path) -> Result<Option<SourceFile>, InputError> {
    path.is_file().then(|| SourceFile::open(path, path)).transpose()
}

/// Reads the files beside a router's config: a startup script, `interfaces` and `config_db.json`.
pub(crate) fn host(files: &RouterFiles, reading: &mut Reading) -> Result<Host, InputError> {
    let mut host = Host::default();
    let own_name = files.name.rsplit('/').next().unwrap_or_default();
    let script = format!("{own_name}.startup");
    // A folder that other routers share has no files of just this one's, but for those with its name.
    let is_own = files.folder.canonicalize().is_ok_and(|folder| folder.ends_with(own_name));
    let scripts = [files.folder.join(&script), files.folder.with_file_name(&script)];
    for path in &scripts[..1 + usize::from(is_own)] {
        if let Some(file) = optional(path)? {
            commands::add_script(&mut host, &file)?;
        }
    }
    for name in ["interfaces", "etc/network/interfaces"].into_iter().filter(|_| is_own) {
        if let Some(file) = optional(&files.folder.join(name))? {
            add_interfaces(&mut host, &file, file.text.lines().zip(1..))?;
        }
    }
    for name in ["config_db.json", "etc/sonic/config_db.json"].into_iter().filter(|_| is_own) {
        if let Some(file) = optional(&files.folder.join(name))? {
            sonic::add_database(&mut host, &file)?;
            reading.included.insert(file.path);
        }
    }
    Ok(host)
}

/// The daemons that the file `daemons` beside a config turns off.
pub(crate) fn stopped_daemons(config: &SourceFile) -> Result<Vec<String>, InputError> {
    let text = optional(&config.path.with_file_name("daemons"))?.map(|file| file.text).unwrap_or_default();
    Ok(text.lines().filter_map(|line| line.trim().strip_suffix("=no")).map(str::to_owned).collect())
}
