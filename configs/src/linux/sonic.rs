//! SONiC's `config_db.json`: the addresses, VRFs and state of its interfaces.

use routeproof_files::InputError;
use serde_json::Value;

use super::commands;
use crate::modal::host::Host;
use crate::vendor::SourceFile;

/// Tables from which SONiC writes FRR's config, unless the two are kept apart.
const OF_ROUTING: [&str; 3] = ["BGP_NEIGHBOR", "BGP_PEER_RANGE", "STATIC_ROUTE"];

pub(super) fn add_database(host: &mut Host, file: &SourceFile) -> Result<(), InputError> {
    let database: Value = serde_json::from_str(&file.text)
        .map_err(|fault| InputError::at(&file.name, fault.line().max(1), "this is not well-formed JSON"))?;
    let place = |text: &str| file.text.lines().position(|line| line.contains(text)).unwrap_or(0) + 1;
    let mode =
        database.pointer("/DEVICE_METADATA/localhost/docker_routing_config_mode").and_then(Value::as_str);
    host.is_known = true;
    for (table, entries) in database.as_object().into_iter().flatten() {
        let entries = || entries.as_object().into_iter().flatten();
        if OF_ROUTING.contains(&table.as_str())
            && entries().next().is_some()
            && !mode.is_some_and(|mode| mode.starts_with("split"))
        {
            let mut line = commands::cite(file, place(table) as u32, "");
            line.0.text = table.as_str().into();
            host.unknown.push(line);
        }
        let is_port = table == "PORT" || table == "PORTCHANNEL";
        for (key, fields) in
            entries().filter(|_| is_port || (table.ends_with("INTERFACE") && !table.starts_with("BGP")))
        {
            let field = |name: &str| fields.get(name).and_then(Value::as_str);
            let (name, address) =
                key.split_once('|').map_or((key.as_str(), None), |(name, address)| (name, Some(address)));
            let address = address
                .filter(|address| address.contains('/'))
                .map(|address| commands::prefix(address, None));
            let interface = host.interface(name);
            interface
                .addresses
                .extend(address.transpose().map_err(|cause| InputError::at(&file.name, place(key), cause))?);
            interface.shut |= field("admin_status") == Some("down");
            interface.vrf = field("vrf_name").map(str::to_owned).or(interface.vrf.take());
            interface.description.push_str(field("description").unwrap_or_default());
        }
    }
    Ok(())
}
