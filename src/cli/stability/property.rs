//! A property, as the command line names it.

use routeproof::Error;
use routeproof::stability::{Property, RouteFilter};

/// A property, and the nodes that it is about.
#[derive(clap::Args)]
pub struct Asked {
    #[arg(value_name = "PROPERTY")]
    name: PropertyName,
    /// The node, for routable, reachable, always-reachable and anycast. For never-sent and never-accepted, the
    /// neighbours that the route came from: any, an address, AS64501, or ~REGEX on descriptions and groups
    #[arg(long, value_name = "NODE|WHO")]
    from: Vec<String>,
    /// For never-sent: the neighbours that must not be sent the route. May be repeated
    #[arg(long, value_name = "WHO")]
    to: Vec<String>,
    /// For never-sent and never-accepted: only these prefixes, as in '10.0.0.0/8 le 32'. May be repeated
    #[arg(long, value_name = "RANGE")]
    prefix: Vec<String>,
    /// For never-sent and never-accepted: only routes that entered with this community. May be repeated
    #[arg(long, value_name = "C")]
    community: Vec<String>,
    /// The two nodes, for symmetric
    #[arg(long, num_args = 2, value_names = ["A", "B"])]
    between: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PropertyName {
    /// There is a stable state
    Solvable,
    /// There is at most one
    Deterministic,
    /// There is exactly one
    Unique,
    /// The node has a permitted path
    Routable,
    /// Some stable state gives the node a route
    Reachable,
    /// There is a stable state, and every one gives the node a route
    AlwaysReachable,
    /// That holds for every non-empty subset of the origins announcing
    Anycast,
    /// Some stable state gives every node a route
    Spanning,
    /// In every stable state, each node's route to the other is the other's reversed
    Symmetric,
    /// Every fair run converges
    Safe,
    /// From every reachable state, some stable state can still be reached
    TrapFree,
    /// There is no dispute wheel
    WheelFree,
    /// There is no dispute reel
    ReelFree,
    /// Safe whichever paths or fragments are removed
    FilterSafe,
    /// In no stable state does a packet go round in a circle
    LoopFree,
    /// In no stable state is such a route sent to such a neighbour
    NeverSent,
    /// In no stable state does a router select such a route
    NeverAccepted,
    /// For encode and decode: the stable state that routes the most nodes
    LargestTree,
}

impl Asked {
    pub fn is_largest_tree(&self) -> bool {
        matches!(self.name, PropertyName::LargestTree)
    }

    pub fn property(&self) -> Result<Property, Error> {
        let (mut routes, mut between) = (RouteFilter::default(), self.between.clone());
        (routes.to, routes.from) = (self.to.clone(), self.from.clone());
        (routes.prefixes, routes.communities) = (self.prefix.clone(), self.community.clone());
        let mut node = || match <[String; 1]>::try_from(std::mem::take(&mut routes.from)) {
            Ok([node]) => Ok(node),
            Err(_) => Err(Error::Usage("this property needs --from NODE, once".to_owned())),
        };
        let property = match self.name {
            PropertyName::Solvable => Property::Solvable,
            PropertyName::Deterministic => Property::Deterministic,
            PropertyName::Unique => Property::Unique,
            PropertyName::Routable => Property::Routable(node()?),
            PropertyName::Reachable => Property::Reachable(node()?),
            PropertyName::AlwaysReachable => Property::AlwaysReachable(node()?),
            PropertyName::Anycast => Property::Anycast(node()?),
            PropertyName::Spanning => Property::Spanning,
            PropertyName::Symmetric => match <[String; 2]>::try_from(std::mem::take(&mut between)) {
                Ok([a, b]) => Property::Symmetric(a, b),
                Err(_) => return Err(Error::Usage("this property needs --between A B".to_owned())),
            },
            PropertyName::Safe => Property::Safe,
            PropertyName::TrapFree => Property::TrapFree,
            PropertyName::WheelFree => Property::WheelFree,
            PropertyName::ReelFree => Property::ReelFree,
            PropertyName::FilterSafe => Property::FilterSafe,
            PropertyName::LoopFree => Property::LoopFree,
            PropertyName::NeverSent => Property::NeverSent(std::mem::take(&mut routes)),
            PropertyName::NeverAccepted => Property::NeverAccepted(std::mem::take(&mut routes)),
            PropertyName::LargestTree => {
                return Err(Error::Usage("largest-tree is a command of its own".to_owned()));
            }
        };
        let given = [
            ("from", routes.from),
            ("to", routes.to),
            ("prefix", routes.prefixes),
            ("community", routes.communities),
            ("between", between),
        ];
        match given.iter().find(|(_, values)| !values.is_empty()) {
            Some((option, _)) => Err(Error::Usage(format!("this property takes no --{option}"))),
            None => Ok(property),
        }
    }
}
