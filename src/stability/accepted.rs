//! Lists states with what `show bgp` has besides the best routes: the sessions, and every accepted route.

use std::path::Path;

use routeproof_model::evidence::Question;

use super::{Job, Options, Report, Session, SessionEnd};
use crate::{Control, Error};

pub(super) fn states(
    input: &Path,
    limit: usize,
    options: &Options,
    control: &Control,
) -> Result<Report, Error> {
    if !input.is_dir() {
        return Err(Error::Usage("--accepted and --router need a folder of router configs".to_owned()));
    }
    let claim = options.claim(Question::States)?;
    let job = Job::of_configs(input, claim, options, control)?;
    let routers = job.configs()?;
    if let Some(name) = options.router.as_ref().filter(|name| !routers.has_table(name)) {
        return Err(Error::Usage(format!("the input has no router {name} that runs BGP")));
    }
    let end = |(node, address): (&str, Option<std::net::IpAddr>)| SessionEnd {
        node: node.to_owned(),
        address: address.map(|address| address.to_string()),
    };
    let sessions =
        routers.sessions().map(|(ends, certain)| Session { ends: ends.map(end), certain }).collect();
    let report = Job { limit, lists_accepted: true, ..job }.run()?;
    Ok(Report { sessions: Some(sessions), router: options.router.clone(), ..report })
}
