//! The statements that cannot change which route is best, by the words that they start with.

/// Outside any block.
pub(super) const GLOBAL: &str = "\
    aaa, access-session, agentx, alias, allow-external-route-update, allow-reserved-ranges, app-hosting, archive, arp, \
    async-bootp, authentication, auto, banner, bba-group, bfd, bfd-template, boot, boot-end-marker, boot-start-marker, \
    bridge, bridge-domain, buffers, building configuration, call-home, card, cdp, cef, chat-script, class-map, clns, clock, \
    cns, config-register, configuration, configure, control-plane, controller, copy, crypto, cts, \
    current configuration, debug, default-value, device-sensor, device-tracking, diagnostic, dial-peer, dialer-list, \
    do, domainname, dot11, dot1x, dspfarm, dump, enable, energywise, errdisable, esmc, ethernet, event, evpn, exception, \
    facility-alarm, fhrp, file, flow, flow-sampler-map, fpm, frame-relay, frr, gatekeeper, gateway, hostname, hw-module, \
    identity, iox, ipc, ipv6, isdn, key, kron, l2, l2tp-class, l2vpn, lacp, license, line, lldp, load-interval, location, log, \
    logging, login, mac, mac-address-table, macro, map-class, mdns-sd, media, memory, memory-size, menu, mgcp, mka, mls, mmi, \
    module, monitor, mpls, multilink, netconf, netconf-yang, network-clock, network-clock-participate, \
    network-clock-select, nexthop-group, nmsp, ntp, object-group, parameter-map, parser, password, pbr, pbr-map, performance, \
    platform, pnp, policy-map, port-channel, power, ppp, privilege, process, process-max-time, product, prompt, \
    pseudowire-class, ptp, qos, radius, radius-server, redundancy, resource, restconf, rmon, \
    rpki, sampler, sccp, scheduler, sdm, secure, \
    security, segment-routing, service, service-policy, setup, show, sip-ua, smux, snmp, snmp-server, sntp, spanning-tree, \
    srv6, stack-mac, standby, subscriber, switch, system, table-map, tacacs, tacacs-server, telemetry, telephony-service, \
    template, terminal, tftp-server, time-range, track, transceiver, udld, upgrade, username, using, version, virtual-service, \
    vlan, vni, voice, voice-card, voice-port, vpdn, vpdn-group, vrf, vrrp, vstack, vtp, warm-reboot, write, wsma, xconnect, \
    yang-interfaces, zebra, zone, zone-pair, avc, et-analytics, gnxi, ip bgp fast-external-fallover, ip nhrp, macsec, \
    stackwise-virtual, bgp extcommunity-list, bgp route-map delay-timer, bgp send-extra-data, bgp update-delay, \
    bgp input-queue-limit, bgp output-queue-limit, bgp session-dscp, bgp snmp, \
    bgp graceful-restart, bgp multiple-instance, ip accounting-list, ip accounting-threshold, ip admission, ip arp, \
    ip audit, ip auth-proxy, ip bgp-community, ip bootp, ip cef, ip classless, ip default-gateway, ip device, ip dhcp, \
    ip dhcp-server, ip dns, ip domain, ip domain-list, ip domain-lookup, ip domain-name, ip explicit-path, \
    ip extcommunity-list, ip finger, ip flow, ip flow-aggregation, ip flow-cache, ip flow-export, ip flow-top-talkers, \
    ip forward-protocol, ip forwarding, ip ftp, ip gratuitous-arps, ip host, ip http, ip icmp, ip identd, ip igmp, \
    ip inspect, ip ips, ip local, ip mroute, ip msdp, ip multicast, ip multicast-routing, ip name-server, ip nat, ip nbar, \
    ip options, ip ospf name-lookup, ip pim, ip port-map, ip radius, ip rcmd, ip routing, ip rsvp, ip scp, \
    ip sftp, ip sla, ip source-route, ip spd, ip ssh, ip subnet-zero, ip tacacs, ip tcp, ip telnet, ip tftp, ip vrf, ip wccp";

/// Outside any block too, but starting like a statement that matters.
pub(super) const LOOKALIKES: &str = "\
    bgp community alias, ip route profile, ip route static, ip prefix-list sequence-number, ip access-list helper, \
    ip access-list log-update, ip access-list logging, ip access-list match-local-traffic, ip access-list persistent, \
    ip access-list resequence";

/// After `router`.
pub(super) const ROUTERS: &str = "ospf6, ospfv3, ripng, pim, pim6";

/// Those of [`GLOBAL`] that open a block, for files whose indentation does not say so.
pub(super) const BLOCKS: &str = "\
    archive, call-home, class-map, control-plane, controller, crypto ikev2, crypto ipsec, crypto isakmp, crypto keyring, \
    crypto pki, event manager, flow exporter, flow monitor, flow record, ip dhcp pool, ip explicit-path, ip sla, ip vrf, \
    ipv6 access-list, ipv6 router, key chain, line, nexthop-group, object-group, pbr-map, policy-map, vrf";

/// FRR's blocks whose opening words also start statements inside other blocks.
pub(super) const BARE_BLOCKS: &str = "bfd, mpls ldp, rpki, segment-routing";

/// In `router bgp`.
pub(super) const BGP: &str = "\
    bfd, bmp, coalesce-time, maximum-paths, read-quanta, timers, update-delay, write-quanta, \
    bgp additional-paths install, bgp aggregate-timer, bgp allow-martian-nexthop, bgp asnotation, \
    bgp bestpath as-path multipath-relax, bgp bestpath bandwidth, bgp bestpath cost-community, bgp bestpath peer-type, \
    bgp conditional-advertisement, bgp consistency-checker, bgp dampening, bgp default dynamic-capability, \
    bgp default ipv4-labeled-unicast, bgp default ipv4-multicast, bgp default ipv4-vpn, bgp default ipv6-unicast, \
    bgp default l2vpn-evpn, bgp default route-target, bgp default show-hostname, bgp default show-nexthop-hostname, \
    bgp default software-version-capability, bgp default subgroup-pkt-queue-max, bgp dmzlink-bw, bgp enforce-first-as, \
    bgp enhanced-error, bgp fast-convergence, bgp fast-external-failover, bgp fast-external-fallover, \
    bgp graceful-restart, bgp graceful-restart-disable, bgp hard-administrative-reset, bgp listen limit, \
    bgp log-neighbor-changes, bgp max-med on-startup, bgp maxcommunity-limit, bgp maxextcommunity-limit, \
    bgp long-lived-graceful-restart, bgp minimum-holdtime, bgp nexthop trigger, \
    bgp nopeerup-delay, bgp recursion, bgp refresh, bgp regexp, bgp route-map delay-timer, \
    bgp scan-time, bgp slow-peer, bgp soft-reconfig-backup, bgp sso, bgp suppress-duplicates, \
    bgp tcp-keepalive, bgp transport, bgp update-delay, bgp update-group, bgp upgrade-cli";

/// After `neighbor X`.
pub(super) const NEIGHBOR: &str = "\
    advertisement-interval, bfd, bmp-activate, capability dynamic, capability extended-nexthop, capability fqdn, \
    capability link-local, capability orf, capability route-refresh, capability software-version, dampening, disable-addpath-rx, \
    dmzlink-bw, dont-capability-negotiate, enforce-first-as, extended-optional-parameters, fall-over, graceful-restart, \
    graceful-restart-disable, graceful-restart-helper, ha-mode, log-neighbor-changes, \
    override-capability, send-community extended, shutdown rtt, slow-peer, soft-reconfiguration, strict-capability-match, tcp-mss, \
    timers, transport multi-session, transport path-mtu-discovery, version";

/// In a route-map.
pub(super) const ROUTE_MAP: &str = "\
    description, set aggregator, set atomic-aggregate, set automatic-tag, set dampening, set extcommunity bandwidth, \
    set extcommunity color, set extcommunity nt, set extcommunity rt, set extcomm-list, set extended-comm-list, \
    set ip precedence, set ip qos-group, set ipv6, set label-index, set mpls-label, set src, set traffic-index";

/// In `router ospf`, `router isis` and `router rip`.
pub(super) const IGP: &str = "\
    address-family ipv4, area-password, authentication, bfd, capability opaque, compatible rfc1583, domain-password, \
    event-log, exit-address-family, fast-flood, fast-reroute, graceful-restart, hello padding, hostname, ignore, ispf, \
    log-adjacency-changes, lsp-gen-interval, lsp-mtu, lsp-refresh-interval, lsp-timers, max-lsa, max-lsp-lifetime, \
    maximum-paths, metric-style, mpls ldp, mpls traffic-eng, mpls-te, nsf, nsr, ospf opaque-lsa, ospf rfc1583compatibility, \
    ospf router-id, prc-interval, proactive-arp, queue-depth, redistribute ipv6, refresh, router-id, router-info, \
    segment-routing, set-overload-bit on-startup, max-metric router-lsa on-startup, spf-delay-ietf, spf-interval, timers, \
    topology ipv6-unicast, write-multiplier, allow-ecmp, capability vrf-lite, domain-id, limit retransmissions, \
    max-metric router-lsa on-shutdown, microloop, ospf abr-type cisco, ospf send-extra-data, ospf write-multiplier, \
    prefix-priority, socket buffer, ttl-security";

/// In an interface, all is harmless but these...
pub(super) const INTERFACE_MATTERS: &str = "\
    backup interface, bandwidth, channel-group, description, ip address, ip ospf, ip rip, ip router, ip summary-address, \
    ip unnumbered, ip vrf, isis, ospf, ospfv3, shutdown, speed, tunnel mpls traffic-eng autoroute, \
    tunnel mpls traffic-eng forwarding-adjacency, vrf";

/// ...and of those, these are harmless too.
pub(super) const INTERFACE: &str = "\
    bandwidth inherit, bandwidth qos-reference, bandwidth receive, ip ospf authentication, ip ospf authentication-key, \
    ip ospf bfd, ip ospf dead-interval, ip ospf demand-circuit, ip ospf fast-reroute, ip ospf flood-reduction, \
    ip ospf graceful-restart, ip ospf hello-interval, ip ospf lls, ip ospf message-digest-key, ip ospf mtu-ignore, \
    ip ospf prefix-suppression disable, \
    ip ospf priority, ip ospf resync-timeout, ip ospf retransmit-interval, ip ospf transmit-delay, ip ospf ttl-security, \
    ip rip authentication, ip rip bfd, ip rip split-horizon, isis authentication, isis bfd, isis csnp-interval, \
    isis fast-reroute, isis hello, isis hello-interval, isis hello-multiplier, isis ipv6, isis lsp-interval, isis network, \
    isis password, isis priority, isis psnp-interval, isis retransmit-interval, isis three-way-handshake, isis topology";

/// These open a part of an interface that has a `shutdown` of its own.
pub(super) const INTERFACE_PARTS: &str = "service instance, vrrp, pvc, cem";
