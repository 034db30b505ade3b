//! Tells the files of devices whose language is not read, and whether a file runs BGP.

/// Openings of lines that only such a device's files have. Several of them look much like IOS.
const DEVICES: [(&str, &[&str]); 14] = [
    (
        "Cisco ASA",
        &["ASA Version", "PIX Version", "FWSM Version", "NGFW Version", "nameif ", "security-level "],
    ),
    (
        "A10 ACOS",
        &[
            "slb server ",
            "slb virtual-server ",
            "slb template ",
            "vrrp-a ",
            "!version ACOS",
            "!64-bit Advanced Core OS",
        ],
    ),
    ("HP ProCurve", &["; J", "; hpStack", "untagged ", "snmpv3 enable"]),
    ("Aruba CX", &["!Version ArubaOS-CX", "!Version AOS-CX"]),
    ("F5 BIG-IP", &["#TMSH-VERSION", "ltm ", "sys global-settings", "net self ", "net vlan "]),
    ("Brocade", &["router-interface ve ", "interface ve ", "ver 0"]),
    ("Dell", &["! Version 10.", "!RANCID-CONTENT-TYPE: force10", "stack-unit "]),
    ("Huawei or Comware", &["sysname "]),
    ("RouterOS", &["/routing bgp", "/ip address", "/interface "]),
    ("Nokia", &["# TiMOS", "configure {", "/configure ", "set / network-instance"]),
    ("FortiOS", &["config system global", "config router ", "#config-version="]),
    ("PAN-OS", &["set deviceconfig ", "set network virtual-router"]),
    (
        "VyOS",
        &[
            "set protocols bgp system-as",
            "// vyos-config-version",
            "/* === vyatta-config-version",
            "set interfaces ethernet ",
        ],
    ),
    ("ExtremeXOS", &["configure bgp ", "create vlan "]),
];

/// The device, if a file is one of theirs.
pub(super) fn device(text: &str) -> Option<&'static str> {
    let of_line =
        |line: &str| DEVICES.iter().find(|(_, openings)| openings.iter().any(|one| line.starts_with(one)));
    text.lines().find_map(|line| of_line(line.trim_start())).map(|&(device, _)| device)
}

/// The number of the first line that configures BGP, in any language.
pub(super) fn bgp_line(text: &str) -> Option<u32> {
    const SETTINGS: [&str; 7] =
        ["remote-as", "peer-as", "as-number", "local-as", "remote.as", "system-as", "bgp_neighbor"];
    const BEFORE: [&str; 7] =
        ["router", "protocol", "protocols", "/routing", "configure", "enable", "template"];
    let configures = |line: &str| {
        let line = line.trim_start().to_ascii_lowercase();
        let words: Vec<&str> =
            line.split([' ', '\t', '"', '=', ':']).filter(|word| !word.is_empty()).take(12).collect();
        let is_first = matches!(words[..], ["bgp", next] | ["bgp", next, "{"] if next == "{" || next.parse::<f64>().is_ok());
        let is_named = words.windows(2).take(4).any(|pair| BEFORE.contains(&pair[0]) && pair[1] == "bgp")
            && words.len() < 9;
        !line.starts_with(['!', '#', ';'])
            && (is_first || is_named || words.iter().any(|word| SETTINGS.contains(word)))
    };
    text.lines().zip(1..).find(|(line, _)| configures(line)).map(|(_, number)| number)
}
