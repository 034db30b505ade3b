//! `/etc/network/interfaces`, as ifupdown and Cumulus Linux read it.

use itertools::Itertools;
use routeproof_files::InputError;
use routeproof_routers::config::Family;

use super::commands;
use crate::modal::host::{Host, HostRoute};
use crate::vendor::SourceFile;

pub(crate) fn add_interfaces<'t>(
    host: &mut Host,
    file: &SourceFile,
    lines: impl Iterator<Item = (&'t str, u32)>,
) -> Result<(), InputError> {
    let lines =
        lines.map(|(text, number)| (text.split_whitespace().collect_vec(), text, number)).collect_vec();
    for stanza in lines.chunk_by(|_, next| next.0.first() != Some(&"iface")) {
        let ["iface", name, ref method @ ..] = stanza[0].0[..] else { continue };
        let value = |keyword: &str| {
            stanza
                .iter()
                .find(|line| line.0.first() == Some(&keyword))
                .and_then(|line| line.0.get(1).copied())
        };
        host.is_known = true;
        let interface = host.interface(name);
        interface.vrf =
            value("vrf").or(value("vrf-table").map(|_| name)).map(str::to_owned).or(interface.vrf.take());
        if method.contains(&"dhcp") {
            interface.hidden_address = Some(commands::cite(file, stanza[0].2, stanza[0].1));
        }
        for (words, text, number) in stanza {
            let fault = |cause| InputError::at(&file.name, *number as usize, cause);
            match words[..] {
                ["address", address, ..] => {
                    let address = commands::prefix(address, value("netmask")).map_err(fault)?;
                    host.interface(name).addresses.push(address);
                }
                ["alias", ..] => host.interface(name).description = words[1..].join(" "),
                ["link-down", "yes"] => host.interface(name).shut = true,
                ["gateway", gateway] if value("vrf").is_none() => {
                    let gateway = commands::prefix(gateway, None).map_err(fault)?.addr();
                    let (prefix, line) =
                        (Family::of(gateway).default_route(), commands::cite(file, *number, text));
                    host.routes.push(HostRoute { prefix, gateway: Some(gateway), interface: None, line });
                }
                ["up" | "post-up" | "pre-up", ..] => {
                    commands::add_line(host, file, *number, &words[1..].join(" ").replace("$IFACE", name))?;
                }
                _ => {}
            }
        }
    }
    Ok(())
}
