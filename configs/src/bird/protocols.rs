//! Protocol instances, with the statements of their templates before their own.

use super::cursor::Parsed;
use super::reader::Reader;
use super::settings::{Channel, Instance, Settings};

#[rustfmt::skip]
const KINDS: [&str; 17] = [
    "aggregator", "babel", "bfd", "bgp", "bmp", "device", "direct", "kernel", "l3vpn", "mrt", "ospf", "perf", "pipe", "radv",
    "rip", "rpki", "static",
];

const CHANNELS: [&str; 11] =
    ["ipv4", "ipv6", "vpn4", "vpn6", "roa4", "roa6", "flow4", "flow6", "mpls", "evpn", "aspa"];

pub(super) fn is_kind(word: &str) -> bool {
    KINDS.contains(&word)
}

impl<'a> Reader<'a> {
    /// Fills in the constants, and the instances that are not disabled.
    pub fn read_instances(&mut self) -> Parsed<()> {
        for (name, value, at) in &self.config.constants {
            let value = self.constant(value, *at)?;
            self.constants.insert(name, value);
        }
        // A protocol may serve as a template too.
        let mut defined: rustc_hash::FxHashMap<String, Instance> = Default::default();
        let mut unnamed: rustc_hash::FxHashMap<&str, usize> = Default::default();
        for head in self
            .config
            .statements
            .iter()
            .filter(|statement| ["protocol", "template"].contains(&statement.word(0)))
        {
            let shape = head.shape();
            let kind = head.word(1);
            let rest = shape.get(2..).unwrap_or_default();
            let (name, template) = match rest
                .strip_prefix(&["v2"])
                .or(rest.strip_prefix(&["v3"]))
                .or(rest.strip_prefix(&["ng"]))
                .unwrap_or(rest)
            {
                [] => ("", ""),
                [name] => (*name, ""),
                ["from", template] => ("", *template),
                [name, "from", template] => (*name, *template),
                _ => return head.at.refuse("expected a name, then perhaps `from` and a template"),
            };
            let count = unnamed.entry(kind).or_default();
            *count += usize::from(name.is_empty());
            let name = if name.is_empty() { format!("{kind}{count}") } else { name.to_owned() };
            let mut instance =
                Instance { kind, name, template, settings: Settings::default(), channels: Vec::new(), head };
            if !template.is_empty() {
                let Some(base) = defined.get(template) else {
                    return head.at.refuse("this template is not defined above");
                };
                (instance.settings, instance.channels) = (base.settings.clone(), base.channels.clone());
            }
            for statement in &head.block {
                let kind = (statement.word(0), statement.word(1));
                if !CHANNELS.contains(&kind.0) {
                    instance.settings.0.push(statement);
                } else if let Some(channel) =
                    instance.channels.iter_mut().find(|channel| channel.kind == kind)
                {
                    channel.settings.0.extend(&statement.block);
                } else {
                    instance.channels.push(Channel {
                        kind,
                        settings: Settings(statement.block.iter().collect()),
                        head: statement,
                    });
                }
            }
            if head.word(0) == "protocol" && !self.is_on(&instance.settings, "disabled")? {
                self.instances.push(instance.clone());
            }
            defined.insert(instance.name.clone(), instance);
        }
        Ok(())
    }

    /// The switch `keywords`, if it is given.
    pub fn given(&mut self, settings: &Settings<'a>, keywords: &str) -> Parsed<Option<bool>> {
        settings
            .last(keywords)
            .map(|statement| self.switch(statement, keywords.split(' ').count()))
            .transpose()
    }

    pub fn is_on(&mut self, settings: &Settings<'a>, keywords: &str) -> Parsed<bool> {
        Ok(self.given(settings, keywords)?.unwrap_or(false))
    }

    /// The number that ends the statement `keywords`, if it is given.
    pub fn count(&mut self, settings: &Settings<'a>, keywords: &str) -> Parsed<Option<u32>> {
        settings.last(keywords).map(|statement| self.last_number(statement)).transpose()
    }
}
