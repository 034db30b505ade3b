//! Cisco NX-OS.

mod behaviours;
mod statements;

use routeproof_files::InputError;
use routeproof_routers::config::Router;

use crate::modal::host::Host;
use crate::modal::{self, clues};
use crate::vendor::{Reading, Recognition, RouterFiles, SourceFile, Vendor};

const OWN_STATEMENTS: [&str; 10] = [
    "feature bgp",
    "feature ospf",
    "feature eigrp",
    "feature isis",
    "feature interface-vlan",
    "feature lacp",
    "boot nxos",
    "vdc ",
    "vrf context ",
    "nv overlay",
];

pub(crate) struct Nxos;

impl Vendor for Nxos {
    fn is_named(&self, dialect: &str) -> bool {
        ["nxos", "nx-os"].contains(&dialect)
    }

    fn recognise(&self, file: &SourceFile) -> Recognition {
        let text = &file.text;
        // IOS XR has blocks for neighbours too, but writes addresses and policies otherwise.
        let has_blocks = clues::has_line(text, &["remote-as ", "inherit peer "])
            && !clues::has_line(
                text,
                &["template peer-session", "ipv4 address ", "route-policy ", "bgp router-id"],
            );
        if !clues::is_config(text) {
            Recognition::No
        } else if clues::has_line(text, &OWN_STATEMENTS) || clues::has_comment(text, &["type: cisco-nx"]) {
            Recognition::ByName
        } else if has_blocks || clues::has_line(text, &["ip router ospf "]) {
            Recognition::BySyntax
        } else {
            Recognition::No
        }
    }

    fn read(&self, files: &RouterFiles, reading: &mut Reading) -> Result<Router, InputError> {
        let tree = modal::parse(&files.configs, &statements::GRAMMAR)?;
        modal::read(&files.name, &tree, &behaviours::dialect(), &Host::default(), reading)
    }
}
