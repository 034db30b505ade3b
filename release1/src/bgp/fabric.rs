//! The sessions of a network as a topology, with all that is the same for every prefix.

use std::net::Ipv4Addr;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::config::{Bgp, Configs, Filters, Peer, Reach, RemoteAs, Router};
use super::external::Outside;
use super::features::Features;
use super::sessions::{End, Kind, Sessions};
use super::underlay::{Cable, Underlay, Wiring};
use routeproof_model::routing::{Doubt, LinkId, Mark, NodeId, Session, SessionId, Topology};

type Ordered<T> = IndexSet<T, FxBuildHasher>;

/// One direction of a session.
#[derive(Clone, Debug)]
pub struct Channel {
    /// `None` for an external neighbour.
    pub sender: Option<End>,
    pub receiver: End,
    pub from: NodeId,
    pub kind: Kind,
    /// The sender's address, as the receiver sees it.
    pub address: Option<Ipv4Addr>,
    /// Whether a route is sent back to the router that it came from. Routers build one update for
    /// all neighbours with equal settings, and leave the rest to loop detection.
    pub echoes: bool,
    /// Whether loop detection may let a route that came on this channel go back.
    pub may_return: bool,
}

impl Channel {
    /// Whether the next hop is used as it is, without a route to it.
    pub fn is_direct(&self) -> bool {
        self.receiver.port.is_some() && self.kind == Kind::External
    }
}

/// What a router does with routes, whatever their prefix.
#[derive(Clone, Debug, Default)]
pub struct Speaker {
    /// Whether it has iBGP or confederation sessions.
    pub relays: bool,
    pub reflects: bool,
    /// Whether what it learns can reach an IOS router by iBGP.
    pub tells_ios: bool,
    /// Whether the routes of two of its sessions can start with the same AS.
    pub hears_an_as_twice: bool,
    /// Its sessions but the iBGP ones.
    pub outward: Vec<SessionId>,
    /// What taints every route that it hears or originates.
    pub doubts: Vec<Doubt>,
}

/// What loop detection looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Marked {
    As(u32),
    Cluster(u32, Ipv4Addr),
}

/// The routers and their sessions.
#[derive(Debug)]
pub struct Fabric {
    pub configs: Arc<Configs>,
    pub wiring: Wiring,
    pub topology: Topology,
    /// By session.
    pub channels: Vec<Channel>,
    /// By link.
    pub cables: Vec<Cable>,
    /// By router.
    pub speakers: Vec<Speaker>,
    pub outside: Outside,
    /// The different filters between routers that have configs.
    pub filters: Ordered<Filters>,
    /// The ASes that `allowas-in` counts. They have no marks.
    pub counted: FxHashSet<u32>,
    marks: Ordered<Marked>,
}

impl Fabric {
    pub fn new(
        configs: Arc<Configs>,
        wiring: Wiring,
        underlay: &Underlay,
        sessions: &Sessions,
        mut outside: Outside,
    ) -> Self {
        let routers = &configs.routers;
        let mut names = routers.iter().map(|router| router.name.clone()).collect_vec();
        let mut channels = inner_channels(routers, sessions);
        for neighbour in &outside.neighbours {
            let address = if let Peer::Address(address) = neighbour.peer { Some(address) } else { None };
            let (from, receiver) = (NodeId::new(names.len()), neighbour.end);
            let (sender, kind) = (None, Kind::External);
            channels.push(Channel {
                sender,
                receiver,
                from,
                kind,
                address,
                echoes: false,
                may_return: false,
            });
            names.push(neighbour.name.clone());
        }
        channels.sort_by_key(|channel| (channel.receiver.router, channel.address.is_none(), channel.address));
        for (index, channel) in channels.iter().enumerate().filter(|(_, channel)| channel.sender.is_none()) {
            outside.neighbours[channel.from.index() - routers.len()].session = SessionId::new(index);
        }

        let mut cables: Ordered<Cable> = Ordered::default();
        let directed = channels.iter().map(|channel| {
            let link = cable_of(channel).map(|cable| LinkId::new(cables.insert_full(cable).0));
            Session { from: channel.from, to: channel.receiver.router, link }
        });
        let directed = directed.collect();
        cables.extend(underlay.cables().chain(static_cables(routers, &wiring, underlay)));
        let topology = Topology::new(names, directed, cables.iter().map(|cable| cable.ends()).collect());

        let internal =
            channels.iter().filter(|channel| channel.kind == Kind::Internal).map(|channel| channel.receiver);
        let with_ios =
            internal.filter(|end| end.router(routers).dialect.is_ios()).map(|end| end.asn).collect();
        let speakers = (0..routers.len())
            .map(|index| speaker(routers, &topology, &channels, &with_ios, NodeId::new(index)));
        let speakers = speakers.collect_vec();
        let inner = sessions.established.iter().flat_map(|(ends, _)| ends).map(|end| end.neighbor(routers));
        let filters = inner.flat_map(|neighbor| [neighbor.import.clone(), neighbor.export.clone()]).collect();
        let lenient = channels.iter().map(|channel| channel.receiver);
        let lenient = lenient.filter(|end| end.neighbor(routers).options.allow_own_as.is_some());
        let counted: FxHashSet<u32> =
            lenient.flat_map(|end| [end.asn, end.bgp(routers).asn, end.bgp(routers).public_asn()]).collect();
        let marks = marks(routers, &channels, &speakers, &counted);
        let cables = cables.into_iter().collect();
        Self { configs, wiring, topology, channels, cables, speakers, outside, filters, counted, marks }
    }

    pub fn routers(&self) -> &[Router] {
        &self.configs.routers
    }

    /// The routers that run BGP.
    pub fn processes(&self) -> impl Iterator<Item = (NodeId, &Router, &Bgp)> + Clone {
        let routers = self.routers().iter().enumerate();
        routers.filter_map(|(index, router)| Some((NodeId::new(index), router, router.bgp.as_ref()?)))
    }

    pub fn mark(&self, marked: Marked) -> Option<Mark> {
        self.marks.get_index_of(&marked).map(Mark::new)
    }

    /// The ASes that some router's loop detection looks for, in order.
    pub fn own_ases(&self) -> impl Iterator<Item = u32> {
        let marked =
            self.marks.iter().filter_map(|&mark| if let Marked::As(asn) = mark { Some(asn) } else { None });
        marked.chain(self.counted.iter().copied()).sorted()
    }

    /// No cluster list is longer than this.
    pub fn cluster_count(&self) -> usize {
        self.speakers.iter().filter(|speaker| speaker.reflects).count()
    }
}

fn inner_channels(routers: &[Router], sessions: &Sessions) -> Vec<Channel> {
    let update_group = |end: &End, kind: Kind| {
        let neighbor = end.neighbor(routers);
        (end.router, kind, &neighbor.export, neighbor.options.client, neighbor.options.next_hop)
    };
    let mut group_sizes: FxHashMap<_, usize> = FxHashMap::default();
    for (ends, kind) in &sessions.established {
        ends.iter().for_each(|end| *group_sizes.entry(update_group(end, *kind)).or_default() += 1);
    }
    let directions = sessions.established.iter().flat_map(|&([a, b], kind)| [(a, b, kind), (b, a, kind)]);
    let channel = |(sender, receiver, kind): (End, End, Kind)| Channel {
        sender: Some(sender),
        receiver,
        from: sender.router,
        kind,
        address: sender.address,
        echoes: kind == Kind::External && group_sizes[&update_group(&sender, kind)] > 1,
        may_return: sender.neighbor(routers).options.allow_own_as.is_some(),
    };
    directions.map(channel).collect()
}

fn cable_of(channel: &Channel) -> Option<Cable> {
    let port = channel.receiver.port?;
    match channel.sender {
        Some(sender) => sender.port.map(|other| Cable::between(port, other)),
        None => Some(Cable::Outward(port, channel.from)),
    }
}

fn static_cables(routers: &[Router], wiring: &Wiring, underlay: &Underlay) -> Vec<Cable> {
    let targets = routers.iter().enumerate().flat_map(|(index, router)| {
        let forwarding =
            router.statics.iter().filter(|route| route.gateway.is_some() || route.interface.is_some());
        forwarding.map(move |route| (NodeId::new(index), route.gateway.unwrap_or(route.prefix.addr())))
    });
    let hops = targets.unique().flat_map(|(router, target)| underlay.hops(wiring, router, target));
    hops.filter_map(|hop| Some(Cable::between(hop.out, hop.into?))).collect()
}

fn speaker(
    routers: &[Router],
    topology: &Topology,
    channels: &[Channel],
    with_ios: &FxHashSet<u32>,
    node: NodeId,
) -> Speaker {
    let outgoing = topology.outgoing(node).iter().map(|&id| (id, &channels[id.index()]));
    let is_client =
        |channel: &Channel| channel.sender.is_some_and(|end| end.neighbor(routers).options.client);
    let unsupported = routers[node.index()].unsupported.iter().filter(|(reach, _)| *reach == Reach::Routes);
    let first_ases: Option<Vec<_>> =
        topology.incoming(node).iter().map(|id| first_as(routers, &channels[id.index()])).collect();
    Speaker {
        relays: outgoing.clone().any(|(_, channel)| channel.kind != Kind::External),
        reflects: outgoing.clone().any(|(_, channel)| channel.kind == Kind::Internal && is_client(channel)),
        tells_ios: outgoing
            .clone()
            .any(|(_, channel)| channel.kind == Kind::Internal && with_ios.contains(&channel.receiver.asn)),
        hears_an_as_twice: first_ases.is_none_or(|ases| !ases.iter().all_unique()),
        outward: outgoing.filter(|(_, channel)| channel.kind != Kind::Internal).map(|(id, _)| id).collect(),
        doubts: unsupported.map(|(_, line)| line.unsupported()).collect(),
    }
}

/// The AS that starts every path which is accepted on a channel, if there is one.
fn first_as(routers: &[Router], channel: &Channel) -> Option<u32> {
    let neighbor = channel.receiver.neighbor(routers);
    let mut import = Features::default();
    import.add_for_any_prefix(&neighbor.import);
    let is_kept =
        import.prepended == 0 && import.whole_paths.is_none() && neighbor.options.local_as.is_none();
    let named = if let RemoteAs::Number(asn) = neighbor.remote_as { Some(asn) } else { None };
    channel.sender.map(|end| end.asn).or(named).filter(|_| is_kept && channel.kind == Kind::External)
}

fn marks(
    routers: &[Router],
    channels: &[Channel],
    speakers: &[Speaker],
    counted: &FxHashSet<u32>,
) -> Ordered<Marked> {
    let ases = channels.iter().flat_map(|Channel { receiver, .. }| {
        [receiver.asn, receiver.bgp(routers).asn, receiver.bgp(routers).public_asn()]
    });
    let processes = routers.iter().zip(speakers).filter(|(_, speaker)| speaker.reflects);
    // A route can enter a counted AS twice, and marks of its first visit would be stale.
    let reflectors =
        processes.filter_map(|(router, _)| router.bgp.as_ref()).filter(|bgp| !counted.contains(&bgp.asn));
    let clusters = reflectors.map(|bgp| Marked::Cluster(bgp.asn, bgp.cluster_id));
    ases.filter(|asn| !counted.contains(asn)).map(Marked::As).chain(clusters).collect()
}
