//! Writes a folder and reads it.

use routeproof_configs::Options;
use routeproof_routers::config::{Bgp, Configs, Router};
use tempfile::TempDir;

pub const FRR: &str = "frr version 8.4\n";
pub const IOS: &str = "version 17.3\nip cef\n";
pub const EOS: &str = "service routing protocols model multi-agent\nip routing\n";
pub const NXOS: &str = "feature bgp\n";

pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

pub fn read(files: &[(&str, &str)]) -> Configs {
    routeproof_configs::read(folder(files).path(), &Options::default()).unwrap()
}

/// One router. A `;` in its lines stands for a line end.
pub fn single(header: &str, lines: &str) -> Configs {
    read(&[("r.cfg", &format!("{header}hostname r\n{}\n", lines.replace(';', "\n")))])
}

pub fn router(header: &str, lines: &str) -> Router {
    single(header, lines).routers.remove(0)
}

pub fn bgp(header: &str, lines: &str) -> Bgp {
    router(header, lines).vrfs.remove(0).bgp.unwrap()
}

pub fn names(configs: &Configs) -> Vec<&str> {
    configs.routers.iter().map(|router| router.name.as_str()).collect()
}

pub fn addresses(router: &Router) -> Vec<String> {
    let up = router.interfaces.iter().filter(|one| !one.shut);
    up.flat_map(|one| one.addresses.iter().map(|address| format!("{} {address}", one.name))).collect()
}
