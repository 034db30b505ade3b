//! Arista EOS, in both of its protocol models.

mod behaviours;
mod statements;

use routeproof_files::InputError;
use routeproof_routers::config::Router;

use crate::modal::dialect::split_name;
use crate::modal::host::Host;
use crate::modal::{self, clues};
use crate::vendor::{Reading, Recognition, RouterFiles, SourceFile, Vendor};

const OWN_STATEMENTS: [&str; 6] = [
    "service routing protocols model",
    "transceiver qsfp",
    "vrf instance",
    "management api",
    "mlag configuration",
    "aaa root",
];

/// The first release whose default is the multi-agent model.
const FIRST_MULTI_AGENT: (u32, u32) = (4, 30);

pub(crate) struct Eos;

impl Vendor for Eos {
    fn is_named(&self, dialect: &str) -> bool {
        ["eos", "arista", "eos-ribd"].contains(&dialect)
    }

    fn recognise(&self, file: &SourceFile) -> Recognition {
        let text = &file.text;
        let is_own_neighbor = |mut words: modal::syntax::Words| {
            words.eat("neighbor")
                && words.next().is_some()
                && ["maximum-routes", "peer group"].iter().any(|own| words.rest().starts_with(own))
        };
        let is_own_port =
            |name: &str| ["Ethernet", "Management"].contains(&split_name(name).0) && !name.contains('/');
        let (masks, lengths) = clues::notations(text);
        if !clues::is_config(text) {
            Recognition::No
        } else if clues::has_comment(text, &["eos-", "type: arista", ".swi"])
            || clues::has_line(text, &OWN_STATEMENTS)
            || clues::statements(text).any(is_own_neighbor)
        {
            Recognition::ByName
        } else if masks {
            Recognition::No
        } else if (lengths || clues::interfaces(text).any(is_own_port))
            && clues::has_line(text, &["ip routing", "switchport"])
        {
            Recognition::BySyntax
        } else {
            Recognition::Possible
        }
    }

    fn read(&self, files: &RouterFiles, reading: &mut Reading) -> Result<Router, InputError> {
        let tree = modal::parse(&files.configs, &statements::GRAMMAR)?;
        let stated =
            tree.all("service routing protocols model").next_back().map(|model| model.has("multi-agent"));
        let header = files.configs[0].text.lines().take(10).find_map(|line| line.strip_prefix("! device:"));
        let release = header.and_then(|header| clues::release(header.rsplit_once("EOS-")?.1));
        let by_default = release.is_none_or(|release| release >= FIRST_MULTI_AGENT);
        let is_multi_agent = stated.unwrap_or(by_default && files.dialect.as_deref() != Some("eos-ribd"));
        modal::read(&files.name, &tree, &behaviours::dialect(is_multi_agent), &Host::default(), reading)
    }
}
