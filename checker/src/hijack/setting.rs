//! The graph and the defences that a claim assumes.

use std::borrow::Cow;

use itertools::Itertools;
use routeproof_model::as_graph::{AsGraph, Asn};
use routeproof_model::hijack::{Deployment, Role, Setting};

use crate::{Rejection, ensure};

/// How many members of a set the words name.
const NAMED: usize = 8;

/// The graph without what the setting leaves out.
pub(super) fn graph<'a>(whole: &'a AsGraph, setting: &Setting) -> Result<Cow<'a, AsGraph>, Rejection> {
    setting.without_ases.iter().try_for_each(|&number| super::id(whole, number).map(drop))?;
    for &[a, b] in &setting.without_links {
        let link = whole.relation(super::id(whole, a)?, super::id(whole, b)?);
        ensure!(link.is_some(), "the graph has no link between AS{a} and AS{b}");
    }
    Ok(if setting.without_ases.is_empty() && setting.without_links.is_empty() {
        Cow::Borrowed(whole)
    } else {
        Cow::Owned(whole.without(&setting.without_ases, &setting.without_links))
    })
}

pub(super) fn deployment(graph: &AsGraph, setting: &Setting) -> Result<Deployment, Rejection> {
    let ids = |numbers: &[Asn]| numbers.iter().map(|&n| super::id(graph, n)).collect::<Result<Vec<_>, _>>();
    let mut deployment = Deployment::default();
    for adopters in &setting.defences {
        deployment.add(Role::filtering(adopters.defence), ids(&adopters.filterers)?);
        deployment.add(Role::publishing(adopters.defence), ids(&adopters.publishers)?);
    }
    Ok(deployment)
}

/// The setting as the end of a sentence, so that nobody takes the claim for one about the bare graph.
pub(super) fn in_words(setting: &Setting) -> String {
    let defences = setting.defences.iter().map(|adopters| {
        let (filterers, publishers) = (ases(&adopters.filterers), ases(&adopters.publishers));
        let duties = match &adopters.publishers {
            same if *same == adopters.filterers => format!("adopted by {filterers}"),
            none if none.is_empty() => format!("filtered by {filterers}"),
            _ => format!("filtered by {filterers} and published by {publishers}"),
        };
        format!("with {} {duties}", adopters.defence)
    });
    let links = setting.without_links.iter().map(|[a, b]| format!("{a}-{b}")).unique().collect_vec();
    let no_ases =
        (!setting.without_ases.is_empty()).then(|| format!("without {}", ases(&setting.without_ases)));
    let no_links = (!links.is_empty()).then(|| format!("without {}", listed(&links, "links")));
    defences.chain(no_ases).chain(no_links).join("; ")
}

fn ases(numbers: &[Asn]) -> String {
    listed(&numbers.iter().unique().map(|number| format!("AS{number}")).collect_vec(), "ASes")
}

fn listed(names: &[String], kind: &str) -> String {
    match names.len() {
        0 => "nobody".to_owned(),
        1..=NAMED => names.join(", "),
        count => format!("the {count} {kind} that the certificate lists"),
    }
}
