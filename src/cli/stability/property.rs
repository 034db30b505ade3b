//! A property, as the command line names it.

use routeproof::Error;
use routeproof::stability::Property;

/// A property, and the nodes that it is about.
#[derive(clap::Args)]
pub struct Asked {
    #[arg(value_name = "PROPERTY")]
    name: PropertyName,
    /// The node, for routable, reachable, always-reachable and anycast
    #[arg(long, value_name = "NODE")]
    from: Option<String>,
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
    /// For encode and decode: the stable state that routes the most nodes
    LargestTree,
}

impl Asked {
    pub fn is_largest_tree(&self) -> bool {
        matches!(self.name, PropertyName::LargestTree)
    }

    pub fn property(&self) -> Result<Property, Error> {
        let (mut from, mut between) = (self.from.clone(), self.between.clone());
        let mut node =
            || from.take().ok_or_else(|| Error::Usage("this property needs --from NODE".to_owned()));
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
            PropertyName::LargestTree => {
                return Err(Error::Usage("largest-tree is a command of its own".to_owned()));
            }
        };
        match (from, between.is_empty()) {
            (None, true) => Ok(property),
            (Some(_), _) => Err(Error::Usage("this property takes no --from".to_owned())),
            (_, false) => Err(Error::Usage("this property takes no --between".to_owned())),
        }
    }
}
